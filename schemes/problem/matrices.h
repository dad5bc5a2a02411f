// Sums of matrices whose types and patterns may differ. All functions are collective.
#pragma once
#include "schemes/petsc_versions.h"

// sum += weight · matrix. The sum gains the entries that it lacks, and ends assembled.
PetscErrorCode sw_add_matrix(double weight, Mat matrix, Mat sum);
// Lets entries be set outside a matrix's pattern.
PetscErrorCode sw_let_pattern_grow(Mat matrix);
PetscErrorCode sw_finish_assembly(Mat matrix);
