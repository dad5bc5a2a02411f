// A complex field psi becomes the real fields psi_re and psi_im, and its equation two real ones. The name psi is then
// a definition, psi_re + i*psi_im, so that every other text may use it.
#pragma once
#include "physics/problem/unknowns.h"

// Makes a real field's name mean some complex value, to see where that leads. It must be split afterwards.
void sw_suppose_complex(SwScope *scope, int field);
// The same for each field whose initial value or velocity is complex.
PetscErrorCode sw_suppose_complex_by_initial(SwScope *scope, const SwEquationTexts *texts, bool *found);
// psi_re takes the field's number, and psi_im the next free one.
PetscErrorCode sw_split_field(SwScope *scope, int field);

// Turns the complex sides of an equation into the real sides of the equations for the two fields.
// A factor of the highest derivative, as in (i - g)*dt(psi), is divided out.
PetscErrorCode sw_split_equation(SwScope *scope, const int fields[2], const SwExpr sides[2], SwExpr real_sides[2][2]);

// The real fields that a user's name stands for: one, the two parts of psi or psi_t, or none.
int sw_find_field_parts(const SwScope *scope, const char *name, int fields[2]);
// Reads a value for those fields, a part for each. Only for two may it be complex.
PetscErrorCode sw_parse_parts(SwScope *scope, SwText text, unsigned allowed, int count, SwExpr parts[2]);
