// The interpolating cubic spline, with not-a-knot or periodic ends (de Boor 1978, chapter IV).
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// Its slope at each of two or more rising knots.
PetscErrorCode sw_spline_slopes(int count, const double *knots, const double *values, bool periodic, double *slopes);
