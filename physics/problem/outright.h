// Constraints on a grid that give a field outright, as mu = c^3 - c - lap(c) and u = -k*dx(p) do.
#pragma once
#include "physics/problem/problem.h"

// What residual = 0 says that the field is, or SW_ZERO unless the residual is linear in it and has no derivative of it.
PetscErrorCode sw_outright_formula(SwGraph *graph, SwExpr residual, int field, SwExpr *formula);

// Where such a formula holds a derivative and its field is differentiated again, the formula is to stand for the field
// everywhere else, as a definition would. The two derivatives then make one compact stencil, the Jacobian sees both,
// and a boundary condition on the field is one on the formula.
//
// Lists those equations, each after all that its formula needs, and sets field_of[equation] for them. On entry
// field_of is a pairing of all equations with all fields, and `orders` gives each field's highest time derivative.
PetscErrorCode sw_choose_outright(SwScope *scope, int count, const SwExpr (*sides)[2], const int *orders, int *field_of,
                                  SwList *chosen);

// A field's initial value, if a constraint gives it outright from those of others: w from lap(psi) = -w. The values
// are by field, and negative where there is none; so is the result. Derivatives are exact.
PetscErrorCode sw_initial_from_constraint(const SwProblem *problem, const SwExpr *values, int field, SwExpr *value);
