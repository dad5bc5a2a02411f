#include "physics/transforms/stencil_transform.h"

#include "physics/transforms/plans.h"
#include "physics/transforms/response.h"

#include <complex.h>
#include <float.h>
#include <math.h>

static const double round_off = 16 * DBL_EPSILON; // of a stencil's weights, against the sum of their sizes
static const double mismatch = 1e-13;             // the most that a transformed product may be off, likewise

typedef struct {
  SwProbe probe;
  SwResponse *stencils; // by the field that is read
  SwWaves (*waves)[3];
  double *sums, *sizes; // Σ w and Σ |w| over a stencil's taps: [field written][field read]
  bool coupled, symmetric;
  double complex *phases[3]; // exp(−2πi j / period) − 1
  PetscInt64 period[3];
} Analysis;

// ---- The stencil

static void centre(const SwProbe *probe, PetscInt point[3]) {
  for (int axis = 0; axis < 3; axis++) point[axis] = probe->points[axis] / 2;
}

static bool has_mirror_image(const Analysis *analysis, int read, const SwTap *tap) {
  int opposite[3];
  for (int axis = 0; axis < 3; axis++) // half way round a periodic axis is its own opposite
    opposite[axis] = -2 * tap->offset[axis] == analysis->probe.points[axis] ? tap->offset[axis] : -tap->offset[axis];
  const double image = sw_response_weight(&analysis->stencils[read], tap->field, opposite);
  return fabs(image - tap->weight) <= round_off * fabs(tap->weight);
}

static PetscErrorCode read_stencils(Analysis *analysis) {
  const int fields = analysis->probe.fields;
  PetscInt point[3];
  centre(&analysis->probe, point);
  analysis->symmetric = true;
  for (int read = 0; read < fields; read++) {
    SwResponse *stencil = &analysis->stencils[read];
    PetscCall(sw_probe_response(&analysis->probe, read, point, stencil));
    for (const SwTap *tap = stencil->taps; tap < stencil->taps + stencil->count; tap++) {
      analysis->sums[tap->field * fields + read] += tap->weight;
      analysis->sizes[tap->field * fields + read] += fabs(tap->weight);
      if (tap->field != read) analysis->coupled = true;
      if (!has_mirror_image(analysis, read, tap)) analysis->symmetric = false;
    }
  }
  // Derivatives must leave a constant exactly alone, or mass would drift.
  for (int i = 0; i < fields * fields; i++)
    if (fabs(analysis->sums[i]) <= round_off * analysis->sizes[i]) analysis->sums[i] = 0;
  return PETSC_SUCCESS;
}

// ---- The boundaries

// An impulse beside a boundary has an image behind it. Gives a number with the image's sign, or 0 if L never reads
// there.
static PetscErrorCode reflection(Analysis *analysis, int field, int axis, int side, double *sign) {
  const SwResponse *stencil = &analysis->stencils[field];
  const int inwards = side ? -1 : 1;
  SwResponse response;
  PetscInt point[3];
  centre(&analysis->probe, point);
  point[axis] = side ? analysis->probe.points[axis] - 1 : 0;
  PetscCall(sw_probe_response(&analysis->probe, field, point, &response));
  *sign = 0;
  for (const SwTap *tap = stencil->taps; tap < stencil->taps + stencil->count; tap++) {
    if (tap->offset[axis] * inwards < 1) continue;
    int offset[3] = {tap->offset[0], tap->offset[1], tap->offset[2]};
    offset[axis] -= inwards;
    *sign += tap->weight *
             (sw_response_weight(&response, tap->field, offset) - sw_response_weight(stencil, tap->field, offset));
  }
  return PetscFree(response.taps);
}

// A field that is never read behind a boundary takes the waves of those that it is coupled to, or else cosines.
static void spread_waves(Analysis *analysis, int axis) {
  const int fields = analysis->probe.fields;
  for (int round = 1; round < fields; round++)
    for (int f = 0; f < fields; f++)
      for (int g = 0; g < fields && analysis->waves[f][axis] == SW_FOURIER; g++)
        if (analysis->sizes[f * fields + g] + analysis->sizes[g * fields + f] > 0)
          analysis->waves[f][axis] = analysis->waves[g][axis];
  for (int f = 0; f < fields; f++)
    if (analysis->waves[f][axis] == SW_FOURIER) analysis->waves[f][axis] = SW_EVEN_EVEN;
}

static PetscErrorCode choose_waves(Analysis *analysis, int axis) {
  static const SwWaves by_oddness[2][2] = {{SW_EVEN_EVEN, SW_EVEN_ODD}, {SW_ODD_EVEN, SW_ODD_ODD}};
  for (int field = 0; field < analysis->probe.fields; field++) {
    double lower, upper;
    PetscCall(reflection(analysis, field, axis, 0, &lower));
    PetscCall(reflection(analysis, field, axis, 1, &upper));
    if (lower != 0 || upper != 0) analysis->waves[field][axis] = by_oddness[lower < 0][upper < 0];
  }
  spread_waves(analysis, axis);
  return PETSC_SUCCESS;
}

// ---- The symbol

// Waves on a bounded axis fit a whole number of times into four of its lengths.
static PetscErrorCode tabulate_phases(Analysis *analysis, int axis) {
  const bool periodic = analysis->probe.periodic[axis];
  const PetscInt64 period = analysis->period[axis] = (PetscInt64)analysis->probe.points[axis] * (periodic ? 1 : 4);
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

// Σ w exp(−i θ·offset), summed as Σ w + Σ w (exp − 1), which does not cancel for long waves.
static void symbol_at(void *context, const PetscInt wave[3], int field, double complex *value) {
  const Analysis *analysis = context;
  const int fields = analysis->probe.fields, block = analysis->coupled ? fields : 1;
  for (int j = 0; j < block; j++) {
    const int read = field + j;
    const SwResponse *stencil = &analysis->stencils[read];
    for (int i = 0; i < block; i++) value[i * block + j] = analysis->sums[(field + i) * fields + read];
    for (const SwTap *tap = stencil->taps; tap < stencil->taps + stencil->count; tap++) {
      double complex change = 0;
      for (int axis = 0; axis < 3; axis++) {
        if (!tap->offset[axis]) continue;
        const double complex along = phase(analysis, axis, analysis->waves[read][axis], wave[axis], tap->offset[axis]);
        change += change == 0 ? along : along + change * along;
      }
      value[(tap->field - field) * block + j] += tap->weight * (analysis->symmetric ? creal(change) : change);
    }
  }
}

// ---- The check

static PetscErrorCode fill_with_noise(Vec vector) {
  PetscInt first, end;
  double *values;
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt i = first; i < end; i++) {
    const uint64_t bits = ((uint64_t)i + 1) * ((uint64_t)i + 1) * 0x9e3779b97f4a7c15U;
    values[i - first] = (double)(bits >> 11) * 0x1p-53 - 0.5;
  }
  return VecRestoreArray(vector, &values);
}

static PetscErrorCode diagonalises(Analysis *analysis, const SwTransform *transform, bool *holds) {
  SwProbe *probe = &analysis->probe;
  const double *direct, *transformed;
  double *allowed;
  PetscInt size;
  PetscCall(fill_with_noise(probe->in));
  PetscCall(probe->apply(probe->context, probe->in, probe->out));
  PetscCall(sw_transform_multiply(transform, probe->in, probe->in));
  PetscCall(PetscCalloc1(probe->fields, &allowed));
  for (int i = 0; i < probe->fields * probe->fields; i++) allowed[i / probe->fields] += mismatch * analysis->sizes[i];
  PetscCall(VecGetLocalSize(probe->in, &size));
  PetscCall(VecGetArrayRead(probe->in, &transformed));
  PetscCall(VecGetArrayRead(probe->out, &direct));
  *holds = true;
  for (PetscInt i = 0; i < size && *holds; i++) *holds = fabs(direct[i] - transformed[i]) <= allowed[i % probe->fields];
  PetscCall(VecRestoreArrayRead(probe->in, &transformed));
  PetscCall(VecRestoreArrayRead(probe->out, &direct));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, holds, 1, MPI_C_BOOL, MPI_LAND, PetscObjectComm((PetscObject)probe->dmda)));
  return PetscFree(allowed);
}

PetscErrorCode sw_stencil_transform_create(DM dmda, SwLinearOperator *apply, void *context, SwTransform **transform) {
  const double start = MPI_Wtime(), counted = sw_plans_seconds();
  Analysis analysis = {0};
  PetscCall(sw_probe_create(dmda, apply, context, &analysis.probe));
  const int fields = analysis.probe.fields;
  PetscCall(PetscCalloc4(fields, &analysis.stencils, fields, &analysis.waves, fields * fields, &analysis.sums,
                         fields * fields, &analysis.sizes));
  PetscCall(read_stencils(&analysis));
  for (int axis = 0; axis < 3; axis++) {
    if (!analysis.probe.periodic[axis]) PetscCall(choose_waves(&analysis, axis));
    PetscCall(tabulate_phases(&analysis, axis));
  }
  const SwSymbolFunction symbol = {symbol_at, &analysis, analysis.coupled ? fields : 1};
  bool holds;
  PetscCall(sw_transform_create(dmda, (const SwWaves(*)[3])analysis.waves, &symbol, transform));
  PetscCall(diagonalises(&analysis, *transform, &holds));
  sw_plans_add_seconds(MPI_Wtime() - start - (sw_plans_seconds() - counted));
  if (!holds) PetscCall(sw_transform_destroy(transform));

  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(analysis.phases[axis]));
  for (int field = 0; field < fields; field++) PetscCall(PetscFree(analysis.stencils[field].taps));
  PetscCall(PetscFree4(analysis.stencils, analysis.waves, analysis.sums, analysis.sizes));
  return sw_probe_destroy(&analysis.probe);
}
