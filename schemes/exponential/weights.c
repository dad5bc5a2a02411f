#include "schemes/exponential/weights.h"

#include <complex.h>
#include <math.h>

#define SPECIALISED static inline __attribute__((always_inline))

typedef double Pair __attribute__((vector_size(16), aligned(8))); // a complex mode

enum { MOST_UNROLLED = 9 };
static const double negligible = 1e-100; // smaller weights would only make denormal products

PetscErrorCode sw_mode_weights_create(const SwStepRecipe *recipe, const SwTransform *transform,
                                      SwWeightFunction *function, void *context, SwModeWeights *weights) {
  const size_t block = transform->symbol.block;
  *weights = (SwModeWeights){.recipe = recipe,
                             .transform = transform,
                             .function = function,
                             .context = context,
                             .entry_size = block * block * (transform->symbol.real ? 1 : 2)};
  PetscCall(PetscCalloc4(recipe->stage_count, &weights->sums, recipe->term_count, &weights->entry_values,
                         recipe->term_count * block * block * SW_VALUES_AT_ONCE, &weights->entries, block,
                         &weights->block));
  for (int s = 0; s < recipe->stage_count; s++) {
    const SwRecipeStage *stage = &recipe->stages[s];
    const int first = weights->entry_count;
    for (int t = stage->first_term; t < stage->first_term + stage->term_count; t++) {
      int entry = first;
      while (entry < weights->entry_count && weights->entry_values[entry] != recipe->terms[t].value) entry++;
      if (entry == weights->entry_count) weights->entry_values[weights->entry_count++] = recipe->terms[t].value;
    }
    weights->sums[s] = (SwMergedSum){first, weights->entry_count - first};
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mode_weights_destroy(SwModeWeights *weights) {
  return PetscFree4(weights->sums, weights->entry_values, weights->entries, weights->block);
}

// A table holds [stage][value of the symbol][entry].
static size_t stage_start(const SwModeWeights *weights, int stage) {
  return (size_t)weights->sums[stage].first * weights->transform->symbol.count * weights->entry_size;
}

static double flushed(double weight) { return fabs(weight) < negligible ? 0 : weight; }

// Moves the entries of some values of the symbol from the scratch array to their places.
static void file_entries(const SwModeWeights *weights, PetscInt first, int count, double *table) {
  const SwSymbol *symbol = &weights->transform->symbol;
  const ptrdiff_t square = (ptrdiff_t)symbol->block * symbol->block, parts = symbol->real ? 1 : 2;
  const double *entry = (const double *)weights->entries;
  for (int s = 0; s < weights->recipe->stage_count; s++) {
    const size_t pitch = weights->sums[s].count * weights->entry_size;
    for (int e = 0; e < weights->sums[s].count; e++, entry += 2 * square * count) {
      double *place = table + stage_start(weights, s) + first * pitch + e * weights->entry_size;
      for (ptrdiff_t i = 0; i < square; i++)
        for (ptrdiff_t part = 0; part < parts; part++)
          for (int v = 0; v < count; v++)
            place[v * pitch + i * parts + part] = flushed(entry[2 * (v * square + i) + part]);
    }
  }
}

PetscErrorCode sw_mode_weights_tabulate(const SwModeWeights *weights, double h, double **table) {
  const SwSymbol *symbol = &weights->transform->symbol;
  const size_t square = (size_t)symbol->block * symbol->block;
  if (!*table) PetscCall(PetscMalloc1((size_t)weights->entry_count * symbol->count * weights->entry_size, table));
  for (PetscInt first = 0; first < symbol->count; first += SW_VALUES_AT_ONCE) {
    const int count = (int)PetscMin(SW_VALUES_AT_ONCE, symbol->count - first);
    weights->function(weights, h, count, symbol->values + first * square, weights->entries);
    file_entries(weights, first, count, *table);
  }
  return PETSC_SUCCESS;
}

// A sum over the modes of a panel, all fields in a row.
typedef struct {
  ptrdiff_t modes;
  int count; // of entries
  const int32_t *index;
  const double *table, *const *sources;
  double *sum;
} Sum;

SPECIALISED void sum_unrolled(const Sum *job, int count) {
  const Pair *sources[MOST_UNROLLED];
  const int32_t *index = job->index;
  const double *table = job->table;
  Pair *sum = (Pair *)job->sum;
  for (int e = 0; e < count; e++) sources[e] = (const Pair *)job->sources[e];
  for (ptrdiff_t m = 0, modes = job->modes; m < modes; m++) {
    const double *weight = table + (ptrdiff_t)index[m] * count;
    Pair total = weight[0] * sources[0][m];
    for (int e = 1; e < count; e++) total += weight[e] * sources[e][m];
    sum[m] = total;
  }
}

static void sum_with_real_weights(const Sum *job, int parts) {
  // clang-format off
  switch (parts == 2 ? job->count : 0) {
  case 1: sum_unrolled(job, 1); return;
  case 2: sum_unrolled(job, 2); return;
  case 3: sum_unrolled(job, 3); return;
  case 4: sum_unrolled(job, 4); return;
  case 5: sum_unrolled(job, 5); return;
  case 6: sum_unrolled(job, 6); return;
  case 7: sum_unrolled(job, 7); return;
  case 8: sum_unrolled(job, 8); return;
  case MOST_UNROLLED: sum_unrolled(job, MOST_UNROLLED); return;
  default: break;
  }
  // clang-format on
  for (ptrdiff_t m = 0; m < job->modes; m++)
    for (ptrdiff_t i = m * parts; i < (m + 1) * parts; i++) {
      const double *weight = job->table + (ptrdiff_t)job->index[m] * job->count;
      double total = 0;
      for (int e = 0; e < job->count; e++) total += weight[e] * job->sources[e][i];
      job->sum[i] = total;
    }
}

static void sum_with_complex_weights(const Sum *job) {
  for (ptrdiff_t m = 0; m < job->modes; m++) {
    const double *weight = job->table + 2 * (ptrdiff_t)job->index[m] * job->count;
    Pair along = {0, 0}, across = {0, 0};
    for (int e = 0; e < job->count; e++) {
      const Pair mode = ((const Pair *)job->sources[e])[m];
      along += weight[2 * e] * mode;
      across += weight[2 * e + 1] * mode;
    }
    ((Pair *)job->sum)[m] = along + (Pair){-across[1], across[0]};
  }
}

// Here job->modes counts those of one field.
static void sum_with_blocks(const SwModeWeights *weights, const Sum *job) {
  const int fields = weights->transform->fields, parts = weights->transform->parts;
  const bool real = weights->transform->symbol.real;
  Pair *total = (Pair *)weights->block;
  for (ptrdiff_t m = 0; m < job->modes; m++) {
    const double *weight = job->table + (size_t)job->index[m] * job->count * weights->entry_size;
    for (int i = 0; i < fields; i++) total[i] = (Pair){0, 0};
    for (int e = 0; e < job->count; e++)
      for (int i = 0; i < fields; i++)
        for (int j = 0; j < fields; j++) {
          const double *source = job->sources[e] + (j * job->modes + m) * parts;
          const Pair mode = {source[0], parts == 2 ? source[1] : 0};
          total[i] += *weight++ * mode;
          if (!real) total[i] += *weight++ * (Pair){-mode[1], mode[0]};
        }
    for (int i = 0; i < fields; i++)
      for (int part = 0; part < parts; part++) job->sum[(i * job->modes + m) * parts + part] = total[i][part];
  }
}

void sw_mode_weights_apply(const SwModeWeights *weights, const double *table, int stage, PetscInt panel,
                           const double *const *sources, double *sum) {
  const SwTransform *transform = weights->transform;
  const ptrdiff_t modes = transform->panel_modes * (transform->fields / transform->symbol.block);
  const Sum job = {.modes = modes,
                   .count = weights->sums[stage].count,
                   .index = transform->symbol.index + panel * modes,
                   .table = table + stage_start(weights, stage),
                   .sources = sources,
                   .sum = sum};
  if (transform->symbol.block > 1) sum_with_blocks(weights, &job);
  else if (transform->symbol.real) sum_with_real_weights(&job, transform->parts);
  else sum_with_complex_weights(&job);
}
