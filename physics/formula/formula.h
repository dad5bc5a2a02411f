// A user's texts as numbers, formulas and functions. A text's place is that of its first character.
// Nothing here communicates: every rank parses the same texts, and so meets the same mistakes.
#pragma once
#include "physics/formula/scope.h"

// Reads every parameter and definition, so that a mistake in an unused one is refused too. Call it last.
PetscErrorCode sw_scope_check(SwScope *scope);
// The imaginary part is NaN if the parameter is real.
PetscErrorCode sw_scope_parameter_value(SwScope *scope, int index, double *value, double *imaginary);

// The value of a formula of numbers and parameters; refused unless finite. The scope may be NULL.
PetscErrorCode sw_formula_number(SwScope *scope, SwText text, double *value);
// Refuses a formula that uses more than the SW_USES flags allow, or a derivative of a field.
PetscErrorCode sw_formula_parse(SwScope *scope, SwText text, unsigned allowed, SwFormula **formula);
// A formula in t, x, y and z, as a model or a boundary condition takes it. The scope owns its context.
PetscErrorCode sw_function_parse(SwScope *scope, SwText text, SwFunction *function);
