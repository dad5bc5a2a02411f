// The weights of a tableau's sums in a transform, tabulated once for each distinct value of the Fourier symbol.
#pragma once
#include "schemes/exponential/tableau.h"

// A stage's sum, with all the terms that draw on one value merged into one entry.
typedef struct {
  int first, count;
} SwMergedSum;

typedef struct SwModeWeights SwModeWeights;

enum { SW_VALUES_AT_ONCE = 16 };

// Writes the entries at a step h for up to SW_VALUES_AT_ONCE values of the symbol, as [entry][value][block × block],
// in complex numbers unless the symbol is real. Rates' weights include h.
typedef void SwWeightFunction(const SwModeWeights *weights, double h, int count, const double _Complex *values,
                              double *entries);

struct SwModeWeights {
  const SwExponentialTableau *tableau;
  const SwTransform *transform;
  SwWeightFunction *function;
  void *context; // the function's own

  SwMergedSum *sums; // by stage
  int entry_count;
  int *entry_values;       // what each entry draws on
  size_t entry_size;       // in numbers
  double *entries, *block; // scratch
};

PetscErrorCode sw_mode_weights_create(const SwExponentialTableau *tableau, const SwTransform *transform,
                                      SwWeightFunction *function, void *context, SwModeWeights *weights);
PetscErrorCode sw_mode_weights_destroy(SwModeWeights *weights);

// Fills a table for a step, allocating it if it is NULL. Free it with PetscFree.
PetscErrorCode sw_mode_weights_tabulate(const SwModeWeights *weights, double h, double **table);

// Forms a stage's sum on one panel. sources[e] is that panel in the array that the sum's entry e draws on, with its
// fields one after another, as they are in `sum`. The sum may be one of the sources.
void sw_mode_weights_apply(const SwModeWeights *weights, const double *table, int stage, PetscInt panel,
                           const double *const *sources, double *sum);
