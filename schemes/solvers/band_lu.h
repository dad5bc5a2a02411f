// LU with threshold pivoting, for a band so narrow that LAPACK's dgbtrf and dgbtrs spend their time in calls to BLAS
// (Golub and Van Loan 2013, 4.3.5).
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// A row holds the columns from `reach` before the diagonal to 2 `reach` after it, since exchanges widen U.
typedef struct {
  PetscInt order;
  int reach;
  double *rows;
  int *exchanges; // by row: how far below it the pivot lay
  bool has_exchanges;
} SwBand;

PetscErrorCode sw_band_create(PetscInt order, int reach, SwBand *band);
PetscErrorCode sw_band_destroy(SwBand *band);

void sw_band_set_identity(SwBand *band);
static inline double *sw_band_entry(const SwBand *band, PetscInt row, PetscInt column) {
  return band->rows + (size_t)row * 3 * band->reach + band->reach + column;
}

// A singular matrix gives solutions that are not finite.
void sw_band_factor(SwBand *band);
// In place. x has 2 `reach` further entries, which it uses as workspace.
void sw_band_solve(const SwBand *band, double *x);
