// A sum without round-off, whose result does not depend on the order of its terms.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdint.h>

enum { SW_SUM_DIGITS = 70 };

// A fixed-point number that spans all doubles. Start it as {0}.
typedef struct {
  int64_t digits[SW_SUM_DIGITS]; // to base 2³², from 2^−1074 up, with carries pending
  int terms;                     // since the carries were last made
  double not_finite;             // the sum of the terms that are not
} SwExactSum;

// Overwrites the terms.
void sw_exact_sum_add(SwExactSum *sum, int count, double *terms);

// The total over all ranks, rounded. Collective.
PetscErrorCode sw_exact_sum_total(SwExactSum *sum, MPI_Comm comm, double *total);
