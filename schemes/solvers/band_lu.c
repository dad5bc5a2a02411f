#include "schemes/solvers/band_lu.h"

#include <float.h>
#include <math.h>

// The diagonal entry stays the pivot unless another is so many times larger.
static const double most_multiplier = 10;

// Empty rows follow the last, so that no loop need stop short.
static size_t stored(const SwBand *band) { return ((size_t)band->order + band->reach) * (3 * band->reach + 1); }

PetscErrorCode sw_band_create(PetscInt order, int reach, SwBand *band) {
  *band = (SwBand){.order = order, .reach = reach};
  return PetscMalloc2(stored(band), &band->rows, order, &band->exchanges);
}

PetscErrorCode sw_band_destroy(SwBand *band) { return PetscFree2(band->rows, band->exchanges); }

void sw_band_set_identity(SwBand *band) {
  memset(band->rows, 0, stored(band) * sizeof *band->rows);
  for (PetscInt i = 0; i < band->order; i++) *sw_band_entry(band, i, i) = 1;
}

// Values that decay along the band would come to rest among the subnormal numbers, where arithmetic is slow.
static inline bool has_decayed(double value) { return fabs(value) < DBL_MIN; }

#define UNROLLED static inline __attribute__((always_inline))

// The diagonal is left holding the pivots' reciprocals.
UNROLLED void factor(SwBand *band, const int reach) {
  const size_t down = 3 * (size_t)reach;
  band->has_exchanges = false;
  for (PetscInt i = 0; i < band->order; i++) {
    double *pivot = band->rows + i * (down + 1) + reach, largest = most_multiplier * fabs(*pivot);
    int below = 0;
    for (int k = 1; k <= reach; k++)
      if (fabs(pivot[k * down]) > largest) largest = fabs(pivot[(below = k) * down]);
    band->exchanges[i] = below;
    for (int j = 0; below && j <= 2 * reach; j++) {
      const double other = pivot[below * down + j];
      pivot[below * down + j] = pivot[j];
      pivot[j] = other;
      band->has_exchanges = true;
    }
    const double inverse = *pivot = 1 / *pivot;
    for (int j = 1; j <= 2 * reach; j++)
      if (has_decayed(pivot[j])) pivot[j] = 0;
    for (int k = 1; k <= reach; k++) {
      double *row = pivot + k * down;
      if (has_decayed(*row)) {
        *row = 0;
        continue;
      }
      const double multiplier = *row *= inverse;
      for (int j = 1; j <= 2 * reach; j++) row[j] -= multiplier * pivot[j];
    }
  }
}

UNROLLED void substitute(const SwBand *band, double *restrict x, const int reach, const bool has_exchanges) {
  const size_t down = 3 * (size_t)reach;
  const double *restrict diagonal = band->rows + reach;
  for (int k = 0; k < 2 * reach; k++) x[band->order + k] = 0;
  for (PetscInt i = 0; i < band->order; i++) {
    const PetscInt from = has_exchanges ? i + band->exchanges[i] : i;
    const double value = x[from];
    x[from] = x[i];
    x[i] = value;
    if (has_decayed(value)) continue;
    for (int k = 1; k <= reach; k++) x[i + k] -= diagonal[i * (down + 1) + k * down] * value;
  }
  for (PetscInt i = band->order - 1; i >= 0; i--) {
    const double *row = diagonal + i * (down + 1);
    double value = x[i];
    for (int j = has_exchanges ? 2 * reach : reach; j > 0; j--) value -= row[j] * x[i + j];
    if (has_decayed(value)) x[i] = 0;
    else x[i] = value * *row;
  }
}

void sw_band_factor(SwBand *band) {
  if (band->reach == 1) factor(band, 1);
  else if (band->reach == 2) factor(band, 2);
  else factor(band, band->reach);
}

void sw_band_solve(const SwBand *band, double *x) {
  if (band->has_exchanges || band->reach > 2) substitute(band, x, band->reach, band->has_exchanges);
  else if (band->reach == 2) substitute(band, x, 2, false);
  else substitute(band, x, band->reach, false);
}
