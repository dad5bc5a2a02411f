// Formulas: a user's arithmetic, parsed against a scope of names and evaluated a row of points at a time.
// Nothing here communicates: every rank parses the same texts, and so meets the same mistakes.
// A text's place is that of its first character. Texts are copied; a place's `source` must outlive the scope.
#pragma once
#include "physics/basics/refusal.h"
#include "physics/model.h"

#include <stdint.h>

// The user's names. It owns every formula that is parsed against it.
typedef struct SwScope SwScope;
typedef struct SwFormula SwFormula;

PetscErrorCode sw_scope_create(SwScope **scope);
PetscErrorCode sw_scope_destroy(SwScope **pointer);

// Names may be added in any order and may use one another: a text is read when something first needs it.
// A name that is taken, or is not a name, is refused.
PetscErrorCode sw_scope_add_parameter(SwScope *scope, SwText name, SwText formula);
PetscErrorCode sw_scope_add_value(SwScope *scope, const char *name, double value); // a parameter given as a number
PetscErrorCode sw_scope_add_definition(SwScope *scope, SwText name, SwText formula);
PetscErrorCode sw_scope_add_field(SwScope *scope, SwText name); // fields are numbered from 0, as they are added

// Makes the first `dimension` of x, y and z coordinates. Until then, and for ODEs, they are ordinary names.
PetscErrorCode sw_scope_set_dimension(SwScope *scope, int dimension);

// Reads every parameter and definition, so that a mistake in an unused one is refused too. Call it last.
PetscErrorCode sw_scope_check(SwScope *scope);

// Parameters are numbered from 0, as they are added.
int sw_scope_parameter_count(const SwScope *scope);
const char *sw_scope_parameter_name(const SwScope *scope, int index);
PetscErrorCode sw_scope_parameter_value(SwScope *scope, int index, double *value);

// The number of the field that a user's spelling names, or -1.
int sw_scope_find_field(const SwScope *scope, const char *name);

// The value of a formula of numbers and parameters; refused unless finite. The scope may be NULL.
PetscErrorCode sw_formula_number(SwScope *scope, SwText text, double *value);

// What a formula may depend on, beyond numbers and parameters.
enum { SW_USES_SPACE = 1, SW_USES_TIME = 2, SW_USES_FIELDS = 4, SW_USES_RANDOM = 8, SW_USES_DERIVATIVES = 16 };
enum { SW_INITIAL_DATA = SW_USES_SPACE | SW_USES_TIME | SW_USES_RANDOM, SW_EXACT_DATA = SW_USES_SPACE | SW_USES_TIME };

// Refuses a formula that uses more than `allowed`. Derivatives of fields need physics/system/observable.h.
PetscErrorCode sw_formula_parse(SwScope *scope, SwText text, unsigned allowed, SwFormula **formula);
unsigned sw_formula_uses(const SwFormula *formula);

// A formula in t, x, y and z, as a model or a boundary takes it. The scope owns its context.
PetscErrorCode sw_function_parse(SwScope *scope, SwText text, SwFunction *function);

// A run of points along x. For an ODE, {.count = 1, .time = t} with the fields, if any are used.
typedef struct {
  int64_t count;
  double time;
  int64_t first[3];             // the global index of the first point
  double origin[3], spacing[3]; // the point of global index i on an axis lies at origin + i · spacing
  const double *state;          // field f of the run's point i is state[i · field_count + f]; NULL if none is used
  int field_count;
  // In place of `state`: where each field has the run's first point, in arrays with halos and these strides.
  const double *const *patches;
  ptrdiff_t patch_stride[3];
} SwPoints;

// values[i · stride] = the formula at point i. A result that is not finite is the caller's to refuse.
void sw_formula_evaluate(SwFormula *formula, const SwPoints *points, double *values, int64_t stride);
