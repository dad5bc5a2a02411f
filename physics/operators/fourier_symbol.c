#include "physics/operators/fourier_symbol.h"

#include <complex.h>
#include <float.h>
#include <math.h>

static const double round_off = 16 * DBL_EPSILON; // of a stencil's weights, against the sum of their sizes

typedef struct {
  const SwMesh *mesh;
  int fields;
  const SwWeights *weights;
  SwWaves (*waves)[3];
  double *sums, *sizes; // Σ w and Σ |w|: [field written][field read]
  bool coupled, symmetric;
  double complex *phases[3]; // exp(−2πi j / period) − 1
  PetscInt64 period[3];
} Analysis;

// ---- The stencil

// Whether each weight has its equal at the offset that is negated along the axes in `axes`, a set of bits.
static bool is_even(const Analysis *analysis, unsigned axes) {
  const SwWeight *at = analysis->weights->at;
  for (int field = 0; field < analysis->fields; field++) {
    const int first = analysis->weights->starts[field], end = analysis->weights->starts[field + 1];
    for (int n = first; n < end; n++) {
      int opposite[3];
      double image = 0;
      for (int axis = 0; axis < 3; axis++) opposite[axis] = axes >> axis & 1 ? -at[n].offset[axis] : at[n].offset[axis];
      for (int m = first; m < end; m++)
        if (at[m].slot == at[n].slot && !memcmp(at[m].offset, opposite, sizeof opposite)) image = at[m].value;
      if (!(fabs(image - at[n].value) <= round_off * fabs(at[n].value))) return false;
    }
  }
  return true;
}

// Returns whether all weights are finite.
static bool sum_weights(Analysis *analysis) {
  const int fields = analysis->fields;
  bool finite = true;
  for (int field = 0; field < fields; field++)
    for (int n = analysis->weights->starts[field]; n < analysis->weights->starts[field + 1]; n++) {
      const SwWeight *weight = &analysis->weights->at[n];
      analysis->sums[field * fields + weight->slot] += weight->value;
      analysis->sizes[field * fields + weight->slot] += fabs(weight->value);
      analysis->coupled |= weight->slot != field;
      finite &= !!isfinite(weight->value);
    }
  // Derivatives must leave a constant exactly alone, or mass would drift.
  for (int i = 0; i < fields * fields; i++)
    if (fabs(analysis->sums[i]) <= round_off * analysis->sizes[i]) analysis->sums[i] = 0;
  analysis->symmetric = is_even(analysis, 7);
  return finite;
}

// ---- The boundaries

// A field that is never read past a boundary takes the waves of those that it is coupled to, or else cosines.
static void spread_waves(Analysis *analysis, int axis) {
  const int fields = analysis->fields;
  for (int round = 1; round < fields; round++)
    for (int f = 0; f < fields; f++)
      for (int g = 0; g < fields && analysis->waves[f][axis] == SW_FOURIER; g++)
        if (analysis->sizes[f * fields + g] + analysis->sizes[g * fields + f] > 0)
          analysis->waves[f][axis] = analysis->waves[g][axis];
  for (int f = 0; f < fields; f++)
    if (analysis->waves[f][axis] == SW_FOURIER) analysis->waves[f][axis] = SW_EVEN_EVEN;
}

// Returns whether there are any that serve.
static bool choose_waves(Analysis *analysis, const SwFieldBoundaries *boundaries, int axis) {
  static const SwWaves by_oddness[2][2] = {{SW_EVEN_EVEN, SW_EVEN_ODD}, {SW_ODD_EVEN, SW_ODD_ODD}};
  const int fields = analysis->fields;
  for (int n = 0; n < analysis->weights->starts[fields]; n++) {
    const SwWeight *weight = &analysis->weights->at[n];
    const SwBoundary *sides = boundaries[weight->slot].at[axis];
    if (!weight->offset[axis]) continue;
    if (sides[0].parity == SW_NO_PARITY || sides[1].parity == SW_NO_PARITY) return false;
    analysis->waves[weight->slot][axis] = by_oddness[sides[0].parity == SW_ODD][sides[1].parity == SW_ODD];
  }
  spread_waves(analysis, axis);
  for (int i = 0; i < fields * fields; i++)
    if (analysis->sizes[i] > 0 && analysis->waves[i / fields][axis] != analysis->waves[i % fields][axis]) return false;
  return is_even(analysis, 1U << axis);
}

// ---- The symbol

// Waves on a bounded axis fit a whole number of times into four of its lengths.
static PetscErrorCode tabulate_phases(Analysis *analysis, int axis) {
  const bool periodic = analysis->mesh->grid.periodic[axis];
  const PetscInt64 period = analysis->period[axis] = (PetscInt64)analysis->mesh->grid.points[axis] * (periodic ? 1 : 4);
  PetscCall(PetscMalloc1(period / 2 + 1, &analysis->phases[axis]));
  for (PetscInt64 j = 0; 2 * j <= period; j++) {
    const double half_angle = M_PI * (double)j / (double)period, sine = sin(half_angle);
    analysis->phases[axis][j] = sw_complex(-2 * sine * sine, periodic && 2 * j < period ? -sin(2 * half_angle) : 0);
  }
  return PETSC_SUCCESS;
}

static double complex phase(const Analysis *analysis, int axis, SwWaves waves, PetscInt wave, int offset) {
  static const int quarter_waves[] = {[SW_EVEN_EVEN] = 0, [SW_EVEN_ODD] = 1, [SW_ODD_EVEN] = 1, [SW_ODD_ODD] = 2};
  const PetscInt64 period = analysis->period[axis];
  const PetscInt64 cycles = waves == SW_FOURIER ? wave : 2 * (PetscInt64)wave + quarter_waves[waves];
  PetscInt64 j = cycles * abs(offset);
  if (j >= period) j %= period;
  const bool far = 2 * j > period;
  const double complex value = analysis->phases[axis][far ? period - j : j];
  return far != (offset < 0) ? conj(value) : value;
}

// Σ w exp(i θ·offset), summed as Σ w + Σ w (exp − 1), which does not cancel for long waves.
static void symbol_at(void *context, const PetscInt wave[3], int field, double complex *value) {
  const Analysis *analysis = context;
  const SwWeights *weights = analysis->weights;
  const int block = analysis->coupled ? analysis->fields : 1;
  for (int i = 0, written = field; i < block; i++, written++) {
    for (int j = 0; j < block; j++) value[i * block + j] = analysis->sums[written * analysis->fields + field + j];
    for (int n = weights->starts[written]; n < weights->starts[written + 1]; n++) {
      const SwWeight *weight = &weights->at[n];
      double complex change = 0;
      for (int axis = 0; axis < 3; axis++) {
        if (!weight->offset[axis]) continue;
        const double complex along =
            phase(analysis, axis, analysis->waves[written][axis], wave[axis], -weight->offset[axis]);
        change += change == 0 ? along : along + change * along;
      }
      value[i * block + weight->slot - field] += weight->value * (analysis->symmetric ? creal(change) : change);
    }
  }
}

// The order in which the symbol is summed, which decides its last bit.
static int along_x_first(const void *first, const void *second) {
  const SwWeight *a = first, *b = second;
  for (int axis = 0; axis < 3; axis++)
    if (a->offset[axis] != b->offset[axis]) return b->offset[axis] - a->offset[axis];
  return a->slot - b->slot;
}

PetscErrorCode sw_stencil_transform_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                           const SwFieldBoundaries *boundaries, SwTransform **transform) {
  SwWeights sorted = {.starts = weights->starts};
  const int *starts = weights->starts;
  PetscCall(PetscMalloc1(starts[fields] + 1, &sorted.at));
  PetscCall(PetscArraycpy(sorted.at, weights->at, starts[fields]));
  for (int f = 0; f < fields; f++)
    qsort(sorted.at + starts[f], starts[f + 1] - starts[f], sizeof(SwWeight), along_x_first);

  Analysis analysis = {mesh, fields, .weights = &sorted};
  PetscCall(PetscCalloc3(fields, &analysis.waves, fields * fields, &analysis.sums, fields * fields, &analysis.sizes));
  bool diagonal = sum_weights(&analysis);
  for (int axis = 0; axis < 3 && diagonal; axis++) {
    if (!mesh->grid.periodic[axis]) diagonal = choose_waves(&analysis, boundaries, axis);
    PetscCall(tabulate_phases(&analysis, axis));
  }
  const SwSymbolFunction symbol = {symbol_at, &analysis, analysis.coupled ? fields : 1};
  *transform = NULL;
  if (diagonal) PetscCall(sw_transform_create(mesh, fields, (const SwWaves(*)[3])analysis.waves, &symbol, transform));
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(analysis.phases[axis]));
  PetscCall(PetscFree(sorted.at));
  return PetscFree3(analysis.waves, analysis.sums, analysis.sizes);
}
