// The names of the built-in functions and derivatives.
#pragma once
#include "physics/basics/nearest.h"
#include "physics/formula/scope.h"

enum { SW_TIME_AXIS = 3, SW_BOUNDARY_NORMAL, SW_ALL_AXES, SW_NO_AXIS, SW_ABSENT_AXIS };

typedef struct {
  const char *name;
  SwOp op; // SW_OP_FLUX stands for div
  int arity, axis;
  int index; // a derivative's order, or a Bessel function's
} SwBuiltIn;

// Its name is NULL if there is none.
SwBuiltIn sw_find_function(const SwScope *scope, const char *name);
void sw_offer_functions(SwNearest *nearest);

typedef enum { SW_REAL_PART, SW_IMAGINARY_PART, SW_CONJUGATE, SW_PHASE, SW_NO_PART } SwComplexPart;

// These names are common for numbers too, as Re is, and the user's meaning wins.
SwComplexPart sw_find_complex_part(const SwScope *scope, const char *name);

// The length of the axis's name or the t that starts a text, or 0. x, y and z count on any grid.
int sw_variable_length(const SwScope *scope, const char *text);
// How often, up to 4 times, a text's first variable stands at its start.
int sw_variable_repeats(const SwScope *scope, const char *text);
bool sw_is_all_variables(const SwScope *scope, const char *text);
