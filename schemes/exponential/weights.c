#include "schemes/exponential/weights.h"

#include "schemes/problem/log_events.h"

#include <complex.h>
#include <math.h>

#define SPECIALISED static inline __attribute__((always_inline))

typedef double Pair __attribute__((vector_size(16), aligned(8))); // a complex mode

enum { MOST_UNROLLED = 9, AHEAD = 48 };
static const double negligible = 1e-100; // smaller weights would only make denormal products

PetscErrorCode sw_mode_weights_create(const SwExponentialTableau *tableau, const SwTransform *transform,
                                      SwWeightFunction *function, void *context, SwModeWeights *weights) {
  const size_t block = transform->symbol.block;
  *weights = (SwModeWeights){.tableau = tableau,
                             .transform = transform,
                             .function = function,
                             .context = context,
                             .entry_size = block * block * (transform->symbol.real ? 1 : 2)};
  PetscCall(PetscCalloc4(tableau->stage_count, &weights->sums, tableau->term_count, &weights->entry_values,
                         tableau->term_count * weights->entry_size * SW_VALUES_AT_ONCE, &weights->entries, 2 * block,
                         &weights->block));
  for (int s = 0; s < tableau->stage_count; s++) {
    const SwTableauStage *stage = &tableau->stages[s];
    const int first = weights->entry_count;
    for (int t = stage->first_term; t < stage->first_term + stage->term_count; t++) {
      int entry = first;
      while (entry < weights->entry_count && weights->entry_values[entry] != tableau->terms[t].value) entry++;
      if (entry == weights->entry_count) weights->entry_values[weights->entry_count++] = tableau->terms[t].value;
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

// Moves the entries of some values of the symbol from the scratch array to their places.
SPECIALISED void file_entries(const SwModeWeights *weights, PetscInt first, int count, ptrdiff_t size, double *table) {
  for (int s = 0; s < weights->tableau->stage_count; s++) {
    const SwMergedSum sum = weights->sums[s];
    const double *restrict entries = weights->entries + sum.first * size * count;
    double *restrict place = table + stage_start(weights, s) + first * size * sum.count;
    for (ptrdiff_t e = 0; e < sum.count; e++)
      for (ptrdiff_t v = 0; v < count; v++)
        for (ptrdiff_t i = 0; i < size; i++)
          place[(v * sum.count + e) * size + i] = entries[(e * count + v) * size + i];
  }
}

static void flush_entries(const SwModeWeights *weights, int count) {
  double *entries = weights->entries;
  for (size_t i = 0, size = weights->entry_size * weights->entry_count * count; i < size; i++)
    entries[i] = fabs(entries[i]) < negligible ? 0 : entries[i];
}

PetscErrorCode sw_mode_weights_tabulate(const SwModeWeights *weights, double h, double **table) {
  const SwSymbol *symbol = &weights->transform->symbol;
  const size_t square = (size_t)symbol->block * symbol->block;
  if (!*table) PetscCall(PetscMalloc1((size_t)weights->entry_count * symbol->count * weights->entry_size, table));
  PetscCall(PetscLogEventBegin(sw_exponential_event, 0, 0, 0, 0));
  for (PetscInt first = 0; first < symbol->count; first += SW_VALUES_AT_ONCE) {
    const int count = (int)PetscMin(SW_VALUES_AT_ONCE, symbol->count - first);
    weights->function(weights, h, count, symbol->values + first * square, weights->entries);
    flush_entries(weights, count);
    if (weights->entry_size == 1 && count == SW_VALUES_AT_ONCE)
      file_entries(weights, first, SW_VALUES_AT_ONCE, 1, *table);
    else file_entries(weights, first, count, (ptrdiff_t)weights->entry_size, *table);
  }
  return PetscLogEventEnd(sw_exponential_event, 0, 0, 0, 0);
}

// A sum over the modes of a panel, all fields in a row.
typedef struct {
  ptrdiff_t modes, last_index; // the last place in `index`, which runs on into later panels
  int count;                   // of entries
  const int32_t *index;
  const double *table, *const *sources;
  double *sum;
} Sum;

SPECIALISED void sum_unrolled(const Sum *job, int parts, int count) {
  const double *sources[MOST_UNROLLED], *table = job->table;
  const int32_t *index = job->index;
  const ptrdiff_t last = job->last_index;
  double *sum = job->sum;
  for (int e = 0; e < count; e++) sources[e] = job->sources[e];
  for (ptrdiff_t m = 0, modes = parts == 2 ? job->modes : 0; m < modes; m++) {
    const double *weight = table + (ptrdiff_t)index[m] * count;
    // Modes that share a value lie far apart, so the processor cannot foresee which weights come next.
    const double *later = table + (ptrdiff_t)index[PetscMin(m + AHEAD, last)] * count;
    __builtin_prefetch(later);
    __builtin_prefetch(later + count - 1);
    Pair total = weight[0] * ((const Pair *)sources[0])[m];
    for (int e = 1; e < count; e++) total += weight[e] * ((const Pair *)sources[e])[m];
    ((Pair *)sum)[m] = total;
  }
  for (ptrdiff_t m = 0, modes = parts == 1 ? job->modes : 0; m < modes; m++) {
    const double *weight = table + (ptrdiff_t)index[m] * count;
    double total = weight[0] * sources[0][m];
    for (int e = 1; e < count; e++) total += weight[e] * sources[e][m];
    sum[m] = total;
  }
}

static void sum_with_real_weights(const Sum *job, int parts) {
  // clang-format off
  switch (job->count) {
  case 1: sum_unrolled(job, parts, 1); return;
  case 2: sum_unrolled(job, parts, 2); return;
  case 3: sum_unrolled(job, parts, 3); return;
  case 4: sum_unrolled(job, parts, 4); return;
  case 5: sum_unrolled(job, parts, 5); return;
  case 6: sum_unrolled(job, parts, 6); return;
  case 7: sum_unrolled(job, parts, 7); return;
  case 8: sum_unrolled(job, parts, 8); return;
  case MOST_UNROLLED: sum_unrolled(job, parts, MOST_UNROLLED); return;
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

SPECIALISED void sum_complex(const Sum *job, int count) {
  const double *unrolled[MOST_UNROLLED], *table = job->table;
  const double *const *sources = count <= MOST_UNROLLED ? unrolled : job->sources;
  const int32_t *index = job->index;
  Pair *sum = (Pair *)job->sum;
  for (int e = 0; count <= MOST_UNROLLED && e < count; e++) unrolled[e] = job->sources[e];
  for (ptrdiff_t m = 0, modes = job->modes, last = job->last_index; m < modes; m++) {
    const double *weight = table + 2 * (ptrdiff_t)index[m] * count;
    const double *later = table + 2 * (ptrdiff_t)index[PetscMin(m + AHEAD, last)] * count;
    for (int e = 0; e < count; e += 4) __builtin_prefetch(later + 2 * e);
    __builtin_prefetch(later + 2 * count - 1);
    Pair along = {0, 0}, across = {0, 0};
    for (int e = 0; e < count; e++) {
      const Pair mode = ((const Pair *)sources[e])[m];
      along += weight[2 * e] * mode;
      across += weight[2 * e + 1] * mode;
    }
    sum[m] = along + (Pair){-across[1], across[0]};
  }
}

static void sum_with_complex_weights(const Sum *job) {
  // clang-format off
  switch (job->count) {
  case 2: sum_complex(job, 2); return;
  case 3: sum_complex(job, 3); return;
  case 4: sum_complex(job, 4); return;
  case 5: sum_complex(job, 5); return;
  case 6: sum_complex(job, 6); return;
  case 7: sum_complex(job, 7); return;
  default: sum_complex(job, job->count);
  }
  // clang-format on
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
                   .last_index = (transform->panels - panel) * modes - 1,
                   .count = weights->sums[stage].count,
                   .index = transform->symbol.index + panel * modes,
                   .table = table + stage_start(weights, stage),
                   .sources = sources,
                   .sum = sum};
  if (transform->symbol.block > 1) sum_with_blocks(weights, &job);
  else if (transform->symbol.real) sum_with_real_weights(&job, transform->parts);
  else sum_with_complex_weights(&job);
}
