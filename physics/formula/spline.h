// The interpolating cubic spline, with not-a-knot or periodic ends (de Boor 1978, chapter IV).
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// Its slope at each of two or more points, whose x rises.
PetscErrorCode sw_spline_slopes(int count, const double *x, const double *y, bool periodic, double *slopes);
