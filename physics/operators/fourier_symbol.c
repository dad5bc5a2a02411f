#include "physics/operators/fourier_symbol.h"

#include "physics/operators/block_division.h"

#include <complex.h>
#include <float.h>
#include <math.h>

static const double round_off = 16 * DBL_EPSILON; // of a stencil's weights, against the sum of their sizes

typedef struct {
  const SwMesh *mesh;
  int fields;
  SwWeights weights[1]; // sorted
  SwLineWaves (*waves)[3];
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

static bool joins(int count, const Analysis *stencils, int f, int g) {
  double size = 0;
  for (int k = 0; k < count; k++)
    size += stencils[k].sizes[f * stencils->fields + g] + stencils[k].sizes[g * stencils->fields + f];
  return size > 0;
}

// A field that is never read past a boundary takes the waves of those that it is coupled to, or else cosines.
static void spread_waves(int count, Analysis *stencils, int axis) {
  const int fields = stencils->fields;
  SwLineWaves(*waves)[3] = stencils->waves;
  for (int round = 1; round < fields; round++)
    for (int f = 0; f < fields; f++)
      for (int g = 0; g < fields && waves[f][axis] == SW_FOURIER; g++)
        if (joins(count, stencils, f, g)) waves[f][axis] = waves[g][axis];
  for (int f = 0; f < fields; f++)
    if (waves[f][axis] == SW_FOURIER) waves[f][axis] = SW_EVEN_EVEN;
}

// Returns whether there are any that serve all the stencils, which share them.
static bool choose_waves(int count, Analysis *stencils, const SwFieldBoundaries *boundaries, int axis) {
  static const SwLineWaves by_oddness[2][2] = {{SW_EVEN_EVEN, SW_EVEN_ODD}, {SW_ODD_EVEN, SW_ODD_ODD}};
  const int fields = stencils->fields;
  SwLineWaves(*waves)[3] = stencils->waves;
  for (int k = 0; k < count; k++) {
    if (!is_even(&stencils[k], 1U << axis)) return false;
    for (int n = 0; n < stencils[k].weights->starts[fields]; n++) {
      const SwWeight *weight = &stencils[k].weights->at[n];
      const SwBoundary *sides = boundaries[weight->slot].at[axis];
      if (!weight->offset[axis]) continue;
      if (sides[0].parity == SW_NO_PARITY || sides[1].parity == SW_NO_PARITY) return false;
      waves[weight->slot][axis] = by_oddness[sides[0].parity == SW_ODD][sides[1].parity == SW_ODD];
    }
  }
  spread_waves(count, stencils, axis);
  for (int i = 0; i < fields * fields; i++)
    if (joins(count, stencils, i / fields, i % fields) && waves[i / fields][axis] != waves[i % fields][axis])
      return false;
  return true;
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

static double complex phase(const Analysis *analysis, int axis, SwLineWaves waves, PetscInt wave, int offset) {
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

// Gives whether all weights are finite. The waves are the caller's.
static PetscErrorCode begin_analysis(const SwMesh *mesh, int fields, const SwWeights *weights, SwLineWaves (*waves)[3],
                                     Analysis *analysis, bool *finite) {
  const int *starts = weights->starts;
  *analysis = (Analysis){mesh, fields, .weights = {{.starts = weights->starts}}, .waves = waves};
  PetscCall(PetscMalloc1(starts[fields] + 1, &analysis->weights->at));
  SwWeight *sorted = analysis->weights->at;
  PetscCall(PetscArraycpy(sorted, weights->at, starts[fields]));
  for (int f = 0; f < fields; f++) qsort(sorted + starts[f], starts[f + 1] - starts[f], sizeof *sorted, along_x_first);
  PetscCall(PetscCalloc2(fields * fields, &analysis->sums, fields * fields, &analysis->sizes));
  *finite &= sum_weights(analysis);
  for (int axis = 0; axis < 3; axis++) PetscCall(tabulate_phases(analysis, axis));
  return PETSC_SUCCESS;
}

static PetscErrorCode end_analysis(Analysis *analysis) {
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(analysis->phases[axis]));
  PetscCall(PetscFree(analysis->weights->at));
  return PetscFree2(analysis->sums, analysis->sizes);
}

// ---- One stencil over another

typedef struct {
  Analysis *pair; // the operator, and the divisor
  double complex *divisor;
  double modes[2]; // on this rank: all, and those at which the divisor is singular
} Quotient;

static void quotient_at(void *context, const PetscInt wave[3], int field, double complex *value) {
  Quotient *quotient = context;
  const Analysis *under = &quotient->pair[1];
  const int fields = under->fields, n = under->coupled ? fields : 1;
  symbol_at(&quotient->pair[0], wave, field, value);
  symbol_at(&quotient->pair[1], wave, field, quotient->divisor);
  for (int i = 0; i < n; i++) {
    double size = DBL_MIN;
    for (int j = 0; j < fields; j++) size += under->sizes[(field + i) * fields + j];
    for (int j = 0; j < n; j++) value[i * n + j] /= size, quotient->divisor[i * n + j] /= size;
  }
  quotient->modes[0]++;
  quotient->modes[1] += !sw_divide_blocks(n, round_off, quotient->divisor, value);
}

static PetscErrorCode create_quotient(Analysis pair[2], SwTransform **transform, bool *has_null_modes) {
  const int fields = pair->fields;
  Quotient quotient = {.pair = pair};
  pair[0].coupled = pair[1].coupled = pair[0].coupled || pair[1].coupled;
  PetscCall(PetscMalloc1(fields * fields, &quotient.divisor));
  const SwSymbolFunction symbol = {quotient_at, &quotient, pair->coupled ? fields : 1};
  PetscCall(sw_transform_create(pair->mesh, fields, (const SwLineWaves(*)[3])pair->waves, &symbol, transform));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, quotient.modes, 2, MPI_DOUBLE, MPI_SUM, pair->mesh->comm));
  // So many make algebraic equations.
  if (quotient.modes[1] * (pair->coupled ? 1 : fields) >= quotient.modes[0]) PetscCall(sw_transform_destroy(transform));
  if (has_null_modes) *has_null_modes = *transform && quotient.modes[1] > 0;
  return PetscFree(quotient.divisor);
}

static PetscErrorCode create(const SwMesh *mesh, int fields, const SwWeights *weights, const SwWeights *divisor,
                             const SwFieldBoundaries *boundaries, SwTransform **transform, bool *has_null_modes) {
  const int count = divisor ? 2 : 1;
  Analysis pair[2];
  SwLineWaves(*waves)[3];
  bool diagonal = true;
  PetscCall(PetscCalloc1(fields, &waves));
  for (int k = 0; k < count; k++)
    PetscCall(begin_analysis(mesh, fields, k ? divisor : weights, waves, &pair[k], &diagonal));
  for (int axis = 0; axis < 3 && diagonal; axis++)
    if (!mesh->grid.periodic[axis]) diagonal = choose_waves(count, pair, boundaries, axis);
  const SwSymbolFunction symbol = {symbol_at, pair, pair->coupled ? fields : 1};
  *transform = NULL;
  if (diagonal && divisor) PetscCall(create_quotient(pair, transform, has_null_modes));
  else if (diagonal) PetscCall(sw_transform_create(mesh, fields, (const SwLineWaves(*)[3])waves, &symbol, transform));
  for (int k = 0; k < count; k++) PetscCall(end_analysis(&pair[k]));
  return PetscFree(waves);
}

PetscErrorCode sw_stencil_transform_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                           const SwFieldBoundaries *boundaries, SwTransform **transform) {
  return create(mesh, fields, weights, NULL, boundaries, transform, NULL);
}

PetscErrorCode sw_stencil_quotient_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                          const SwWeights *divisor, const SwFieldBoundaries *boundaries,
                                          SwTransform **transform) {
  return create(mesh, fields, weights, divisor, boundaries, transform, NULL);
}

PetscErrorCode sw_stencil_inverse_create(const SwMesh *mesh, int fields, const SwWeights *weights,
                                         const SwFieldBoundaries *boundaries, SwTransform **transform,
                                         bool *has_null_modes) {
  SwWeights identity;
  PetscCall(PetscMalloc1(fields + 1, &identity.starts));
  PetscCall(PetscMalloc1(fields, &identity.at));
  for (int field = 0; field <= fields; field++) identity.starts[field] = field;
  for (int field = 0; field < fields; field++) identity.at[field] = (SwWeight){field, .value = 1};
  PetscCall(create(mesh, fields, &identity, weights, boundaries, transform, has_null_modes));
  return sw_weights_destroy(&identity);
}
