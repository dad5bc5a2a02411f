// Evaluates an expression without compiling it, a row of points at a time.
#pragma once
#include "physics/formula/traversal.h"
#include "physics/model.h"

typedef struct SwFormula SwFormula;

// The expression holds no operator but random. The formula joins a list, and becomes its *newest.
PetscErrorCode sw_interpret(SwGraph *graph, SwExpr e, SwPlace place, SwFormula **newest);
// The same for an expression in t, x, y and z alone, as a model or a boundary condition takes it.
PetscErrorCode sw_interpret_function(SwGraph *graph, SwExpr e, SwPlace place, SwFormula **newest, SwFunction *function);
// Destroys a whole list.
PetscErrorCode sw_formulas_destroy(SwFormula **newest);

bool sw_formula_reads_field(const SwFormula *formula, int field);

// A run of points along x. For an ODE, {.count = 1, .time = t} with the fields, if any are used.
typedef struct {
  int64_t count;
  double time;
  int64_t first[3];             // the global index of the first point
  double origin[3], spacing[3]; // the point of global index i on an axis lies at origin + i · spacing
  const double *state;          // field f of the run's point i is state[i · field_count + f]; NULL if none is used
  int field_count;
  const double *reductions; // by their numbers in the scope, if any is used
  // In place of `state`: where each field has the run's first point, in arrays with halos and these strides.
  const double *const *patches;
  ptrdiff_t patch_stride[3];
} SwPoints;

// values[i · stride] = the formula at point i. A result that is not finite is the caller's to refuse.
void sw_formula_evaluate(SwFormula *formula, const SwPoints *points, double *values, int64_t stride);
