// A problem with a regular mass operator as u' = M⁻¹f, for the schemes that take no other form. Each evaluation is a
// linear solve. All functions are collective.
#pragma once
#include "schemes/problem/problem.h"

typedef struct SwSolvedForm SwSolvedForm;

// If M is regular at the TS's state, *result takes over *problem, which is replaced by one with no mass operator.
// Otherwise *result is NULL. Destroy the new problem as any other, and the form after it.
PetscErrorCode sw_solved_form_create(SwIvp **problem, SwSolvedForm **result);
PetscErrorCode sw_solved_form_destroy(SwSolvedForm **form);

PetscErrorCode sw_solved_form_archive(SwSolvedForm *form, SwArchive *archive);
