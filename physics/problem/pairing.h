// Pairs each equation with a field.
#pragma once
#include "physics/problem/unknowns.h"

// `sides` holds the two sides of each equation, parsed with no field u_t in the scope. Gives the field of each
// equation, and the order of each field's highest time derivative. Refuses a structure that is singular.
// An equation gets a field whose highest derivative it holds, where it can. Another gets a field that it holds, if one
// is left, and otherwise any that is left.
PetscErrorCode sw_pair_equations(SwScope *scope, const SwEquationTexts *texts, const SwHead *heads,
                                 const SwExpr (*sides)[2], int *field_of, int *orders);

// The start of an equation's text, on one line.
void sw_excerpt(const char *text, char *excerpt, size_t size);
