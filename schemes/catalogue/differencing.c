#include "schemes/catalogue/differencing.h"

double sw_differencing_row(const SwScheme *scheme, int row, SwDifferencingTerm *add, void *context) {
  const double c = row <= scheme->stages ? scheme->differencing->c[row - 1] : 1;
  add(context, 0, 1, c, c);
  for (const SwDifferencingEntry *entry = scheme->differencing->entries; entry->row; entry++)
    for (int k = 1; entry->row == row && k <= SW_HIGHEST_PHI; k++)
      for (int j = 2; j <= scheme->stages; j++) {
        const double weight = entry->phi[k] * entry->weights[j];
        if (weight == 0) continue;
        add(context, j - 1, k, entry->node, weight);
        add(context, 0, k, entry->node, -weight);
      }
  return c;
}

static void add_at_zero(void *row, int stage, int k, double node, double weight) {
  ((double *)row)[stage] += weight * sw_inverse_factorial(k);
}

void sw_differencing_tableau(const SwScheme *scheme, double *rows) {
  for (int row = 2; row <= scheme->stages + 1 + (scheme->embedded_order > 0); row++)
    sw_differencing_row(scheme, row, add_at_zero, rows + (row - 1) * scheme->stages);
}
