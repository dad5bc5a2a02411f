// Turns an expression into a formula that sw_formula_evaluate can run.
#pragma once
#include "physics/formula/scope.h"

// The expression holds no operator but random. The scope owns the formula.
PetscErrorCode sw_formula_create(SwScope *scope, SwExpr e, SwPlace place, SwFormula **result);

// The same for an expression in t, x, y and z alone.
PetscErrorCode sw_function_create(SwScope *scope, SwExpr e, SwPlace place, SwFunction *function);

bool sw_formula_reads_field(const SwFormula *formula, int field);

// Destroys a formula and all that its scope made before it.
PetscErrorCode sw_formulas_destroy(SwFormula **newest);
