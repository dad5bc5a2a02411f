// An equation or a boundary condition between vectors stands for one along each axis. That must be known before the
// fields are, since there are as many of them as equations, so it is told from the words alone.
#pragma once
#include "physics/problem/boundary_conditions.h"

// The scope holds the definitions, and keeps the new texts.
PetscErrorCode sw_expand_vector_equations(SwScope *scope, SwTexts texts, SwTexts *expanded);
