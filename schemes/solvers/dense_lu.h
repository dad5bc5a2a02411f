// LU with partial pivoting of an n × n matrix, stored by columns, in LAPACK's conventions.
#pragma once
#include "schemes/petsc_versions.h"

#include <petscblaslapack.h>

// A singular matrix is not reported: its solves divide by zero.
void sw_dense_factor(PetscBLASInt n, double *a, PetscBLASInt *pivots);
// Overwrites the right-hand side x with the solution.
void sw_dense_solve(PetscBLASInt n, const double *a, const PetscBLASInt *pivots, double *x);
