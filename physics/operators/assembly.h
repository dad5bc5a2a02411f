// The Jacobian of a plan as a sparse matrix, by colouring (Curtis, Powell and Reid 1974). The layout is that of the
// evaluator's group of fields alone. Both are collective.
#pragma once
#include "physics/kernels/evaluator.h"
#include "physics/operators/sparsity.h"

// With room for every entry. Refuses, at `place`, more entries than PETSc's indices can count.
PetscErrorCode sw_matrix_create(const SwLayout *layout, const SwSparsity *pattern, SwPlace place, Mat *jacobian);
PetscErrorCode sw_matrix_assemble(const SwLayout *layout, SwEvaluator *evaluator, SwSparsity *pattern, double t, Vec u,
                                  Mat jacobian);
