// All that a level does on the way down, or up, is one pass through memory: its stages follow one another a slice
// apart along the last axis (temporal blocking; Douglas, Hu, Kowarschik, Rüde and Weiss 2000). The slices near the ends
// of the block, which need ghost cells from each stage, are done afterwards.
#include "physics/elliptic/v_cycle.h"

#include "physics/kernels/denormals.h"

#define INLINED static inline __attribute__((always_inline))

// The way down is an even number of `relaxations` of alternate colours, then restriction. The way up is interpolation,
// then as many.
typedef struct {
  const SwLevel *level, *coarse; // the coarsest level has no other
  int relaxations;
  bool upward;
  // On the finest level only:
  const double *r;
  double *z, r_factor, z_factor, product;
  SwCycleSums *sums; // asks for one more stage on the way up
} Pass;

// ---- The cells of one parity in one row

typedef enum { FROM_ZERO, RELAX, RESIDUAL } Operation;

INLINED void operate_as(const SwLevel *level, ptrdiff_t row, int parity, Operation operation, bool solid,
                        bool has_diagonal, float *result) {
  const ptrdiff_t own = row + parity * level->half, east = parity ? row + 1 : row + level->half;
  const ptrdiff_t count = (level->count[0] + 1 - parity) / 2, y = level->stride[1], z = level->stride[2];
  const float *x = level->solution + own, *x_east = level->solution + east, *source = level->source + own;
  const float *a_west = level->faces[0] + own, *a_east = level->faces[0] + east, *a_y = level->faces[1] + own;
  const float *a_z = solid ? level->faces[2] + own : NULL, *c = has_diagonal ? level->diagonal + own : NULL;
#pragma omp simd
  for (ptrdiff_t i = 0; i < count; i++) {
    // Fluxes come from differences, or round-off would swamp the residual of a smooth solution.
    const float centre = operation == RESIDUAL ? x[i] : 0;
    float sum = source[i], weight = (a_west[i] + a_east[i]) + (a_y[i] + a_y[i + y]);
    if (solid) weight += a_z[i] + a_z[i + z];
    if (has_diagonal) weight += c[i];
    if (operation != FROM_ZERO) {
      sum += a_west[i] * (x_east[i - 1] - centre) + a_east[i] * (x_east[i] - centre);
      sum += a_y[i] * (x[i - y] - centre) + a_y[i + y] * (x[i + y] - centre);
      if (solid) sum += a_z[i] * (x[i - z] - centre) + a_z[i + z] * (x[i + z] - centre);
    }
    if (operation == RESIDUAL) result[i] = has_diagonal ? sum - c[i] * centre : sum;
    else result[i] = weight > 0 ? sum / weight : 0;
  }
}

INLINED void operate(const SwLevel *level, ptrdiff_t row, int parity, Operation operation, float *result) {
  const bool solid = level->dimension == 3;
  if (solid && level->diagonal) operate_as(level, row, parity, operation, true, true, result);
  else if (solid) operate_as(level, row, parity, operation, true, false, result);
  else if (level->diagonal) operate_as(level, row, parity, operation, false, true, result);
  else operate_as(level, row, parity, operation, false, false, result);
}

// ---- One row

static int parity_of(const SwLevel *level, int colour, ptrdiff_t j, ptrdiff_t k) {
  return (int)((colour + level->first[0] + level->first[1] + j + level->first[2] + k) & 1);
}

static void relax(const SwLevel *level, int colour, ptrdiff_t j, ptrdiff_t k) {
  const ptrdiff_t row = sw_level_index(level, 0, j, k);
  const int parity = parity_of(level, colour, j, k);
  operate(level, row, parity, RELAX, level->solution + row + parity * level->half);
}

static void relax_from_zero(const SwLevel *level, ptrdiff_t j, ptrdiff_t k) {
  const ptrdiff_t row = sw_level_index(level, 0, j, k);
  const int parity = parity_of(level, 0, j, k);
  if (!level->chequered)
    memset(level->solution + row + !parity * level->half, 0, (level->count[0] + parity) / 2 * sizeof(float));
  operate(level, row, parity, FROM_ZERO, level->solution + row + parity * level->half);
}

// Relaxing a colour leaves it no residual, and does not read its old values, unless its cells meet across an odd
// period.
static bool is_settled(const SwLevel *level, int colour, int parity, ptrdiff_t j, ptrdiff_t k) {
  return level->chequered && parity == parity_of(level, colour, j, k);
}

static ptrdiff_t coarse_row(const SwLevel *coarse, ptrdiff_t j, ptrdiff_t k) {
  return sw_level_index(coarse, 0, j >> coarse->axes[1].halved, k >> coarse->axes[2].halved);
}

static void restrict_residual(const SwLevel *level, const SwLevel *coarse, ptrdiff_t j, ptrdiff_t k) {
  const ptrdiff_t row = sw_level_index(level, 0, j, k), count = level->count[0];
  float *even = level->scratch, *odd = even + level->half;
  float *to = coarse->source + coarse_row(coarse, j, k), *to_odd = to + coarse->half;
  for (int parity = 0; parity < 2; parity++) {
    if (is_settled(level, 1, parity, j, k)) memset(parity ? odd : even, 0, level->half * sizeof *even);
    else operate(level, row, parity, RESIDUAL, parity ? odd : even);
  }
  even[(count + 1) / 2] = odd[count / 2] = odd[count / 2 + 1] = 0;
  const ptrdiff_t pairs = (coarse->count[0] + 1) / 2;
  if (coarse->axes[0].halved) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < pairs; i++) {
      to[i] += even[2 * i] + odd[2 * i];
      to_odd[i] += even[2 * i + 1] + odd[2 * i + 1];
    }
  } else {
#pragma omp simd
    for (ptrdiff_t i = 0; i < pairs; i++) to[i] += even[i], to_odd[i] += odd[i];
  }
}

static void interpolate(const SwLevel *level, const SwLevel *coarse, ptrdiff_t j, ptrdiff_t k) {
  const float *from[2] = {coarse->solution + coarse_row(coarse, j, k)};
  from[1] = from[0] + coarse->half;
  if (coarse->axes[0].halved) {
    float *ordered = level->scratch;
    const ptrdiff_t pairs = (coarse->count[0] + 1) / 2;
#pragma omp simd
    for (ptrdiff_t i = 0; i < pairs; i++) ordered[2 * i] = from[0][i], ordered[2 * i + 1] = from[1][i];
    from[0] = from[1] = ordered;
  }
  for (int parity = 0; parity < 2; parity++) {
    if (is_settled(level, 1, parity, j, k)) continue;
    float *x = level->solution + sw_level_index(level, parity, j, k);
    const ptrdiff_t count = (level->count[0] + 1 - parity) / 2;
#pragma omp simd
    for (ptrdiff_t i = 0; i < count; i++) x[i] += from[parity][i];
  }
}

static void load(const Pass *pass, ptrdiff_t j, ptrdiff_t k) {
  const SwLevel *level = pass->level;
  const double *r = pass->r + level->count[0] * (j + level->count[1] * k);
  sw_level_set_row(level, level->count[0], pass->r_factor, r, level->source + sw_level_index(level, 0, j, k));
}

static void store(Pass *pass, ptrdiff_t j, ptrdiff_t k) {
  const SwLevel *level = pass->level;
  const ptrdiff_t count = level->count[0], row = sw_level_index(level, 0, j, k), pairs = count / 2;
  const float *even = level->solution + row, *odd = even + level->half;
  const float *r_even = level->source + row, *r_odd = r_even + level->half;
  const double factor = pass->z_factor;
  double *z = pass->z + count * (j + level->count[1] * k), product = 0;
#pragma omp simd reduction(+ : product)
  for (ptrdiff_t i = 0; i < pairs; i++) {
    z[2 * i] = factor * even[i];
    z[2 * i + 1] = factor * odd[i];
    product += even[i] * r_even[i] + odd[i] * r_odd[i];
  }
  if (count % 2) z[count - 1] = factor * even[pairs], product += even[pairs] * r_even[pairs];
  pass->product += product;
}

static void measure(const SwLevel *level, ptrdiff_t j, ptrdiff_t k, SwCycleSums *sums) {
  const ptrdiff_t row = sw_level_index(level, 0, j, k);
  float total = 0, rz = 0, sz = 0, rs = 0, ss = 0, *s = level->scratch;
  for (int parity = 0; parity < 2; parity++) {
    const float *r = level->source + row + parity * level->half, *z = level->solution + row + parity * level->half;
    const ptrdiff_t count = (level->count[0] + 1 - parity) / 2;
    operate(level, row, parity, RESIDUAL, s);
#pragma omp simd reduction(+ : total, rz, sz, rs, ss)
    for (ptrdiff_t i = 0; i < count; i++) {
      total += z[i];
      rz += r[i] * z[i];
      sz += s[i] * z[i];
      rs += r[i] * s[i];
      ss += s[i] * s[i];
    }
  }
  *sums = (SwCycleSums){sums->z + total, sums->rz + rz, sums->sz + sz, sums->rs + rs, sums->ss + ss};
}

static void run_row(Pass *pass, int stage, ptrdiff_t j, ptrdiff_t k) {
  const SwLevel *level = pass->level;
  if (pass->upward) {
    if (stage == 0) interpolate(level, pass->coarse, j, k);
    else if (stage > pass->relaxations) measure(level, j, k, pass->sums);
    else relax(level, (pass->relaxations - stage) & 1, j, k);
    if (stage == pass->relaxations && pass->z) store(pass, j, k);
  } else if (stage == 0) {
    if (pass->r) load(pass, j, k);
    relax_from_zero(level, j, k);
  } else if (stage < pass->relaxations) relax(level, stage & 1, j, k);
  else if (pass->coarse) restrict_residual(level, pass->coarse, j, k);
}

// ---- One level

static bool wraps_alone(const SwLevel *level, int axis) {
  return level->axes[axis].periodic && level->axes[axis].blocks == 1;
}

// A slice is a row in 2-D and a plane in 3-D. Its ghost cells change only after its own, so two cells of one colour
// that meet across an odd period see each other's old values, and the cycle stays symmetric.
static void run_slice(Pass *pass, int stage, ptrdiff_t slice) {
  const SwLevel *level = pass->level;
  const bool solid = level->dimension == 3;
  const ptrdiff_t *count = level->count, k = solid ? slice : 0, end = solid ? count[1] : slice + 1;
  for (ptrdiff_t j = solid ? 0 : slice; j < end; j++) {
    float *x = level->solution + sw_level_index(level, 0, j, k);
    run_row(pass, stage, j, k);
    if (!wraps_alone(level, 0)) continue;
    x[sw_level_index(level, -1, 0, 0)] = x[sw_level_index(level, count[0] - 1, 0, 0)];
    x[sw_level_index(level, count[0], 0, 0)] = x[0];
  }
  if (!solid || !wraps_alone(level, 1)) return;
  const ptrdiff_t row = level->stride[1];
  float *x = level->solution + k * level->stride[2];
  memcpy(x - row, x + (count[1] - 1) * row, row * sizeof *x);
  memcpy(x + count[1] * row, x, row * sizeof *x);
}

static PetscErrorCode run_pass(Pass *pass) {
  const SwLevel *level = pass->level;
  const int last = level->dimension - 1, stages = pass->relaxations + 1 + (pass->upward && pass->sums);
  const ptrdiff_t slices = level->count[last];
  const bool whole_slices = level->axes[0].blocks == 1 && level->axes[last - 1].blocks == 1;
  for (ptrdiff_t front = 0; front < slices; front++)
    for (int stage = 0; stage < (whole_slices ? stages : 1) && 2 * stage <= front; stage++)
      run_slice(pass, stage, front - stage);
  for (int stage = 1; stage < stages; stage++) {
    PetscCall(sw_level_exchange(level));
    for (ptrdiff_t slice = 0; slice < slices; slice++)
      if (!whole_slices || slice < stage || slice >= slices - stage) run_slice(pass, stage, slice);
  }
  return PETSC_SUCCESS;
}

static void take_own_part(const SwLevel *whole, const SwLevel *level) {
  const ptrdiff_t *first = level->first;
  for (ptrdiff_t k = 0; k < level->count[2]; k++)
    for (ptrdiff_t j = 0; j < level->count[1]; j++)
      for (ptrdiff_t i = 0; i < level->count[0]; i++)
        level->solution[sw_level_index(level, i, j, k)] =
            whole->solution[sw_level_index(whole, first[0] + i, first[1] + j, first[2] + k)];
}

static PetscErrorCode cycle(const SwHierarchy *hierarchy, int depth, Pass *pass) {
  const SwLevel *level = &hierarchy->levels[depth], *coarse = depth + 1 < hierarchy->count ? level + 1 : NULL;
  if (coarse && coarse->gathered) {
    PetscCall(sw_level_gather(level, level->source, -1, coarse, coarse->source));
    PetscCall(cycle(hierarchy, depth + 1, &(Pass){0}));
    take_own_part(coarse, level);
    return PETSC_SUCCESS;
  }
  pass->level = level;
  pass->coarse = coarse;
  pass->relaxations = coarse ? 4 : 1;
  if (!coarse) return run_pass(pass);
  PetscCall(
      PetscArrayzero(coarse->source, coarse->count[coarse->dimension - 1] * coarse->stride[coarse->dimension - 1]));
  PetscCall(run_pass(pass));
  PetscCall(cycle(hierarchy, depth + 1, &(Pass){0}));
  pass->upward = true;
  return run_pass(pass);
}

PetscErrorCode sw_v_cycle(const SwHierarchy *hierarchy, const double *r, double magnitude, double *z, double *product) {
  Pass finest = {.r = r, .z = z, .r_factor = 1 / magnitude, .z_factor = magnitude * hierarchy->scale};
  const unsigned long mode = sw_flush_denormals();
  const PetscErrorCode code = cycle(hierarchy, 0, &finest);
  sw_set_float_mode(mode);
  *product = finest.product * magnitude * finest.z_factor;
  return code;
}

// ---- In place

void sw_v_cycle_take_row(void *context, ptrdiff_t j, ptrdiff_t k, const double *row) {
  const SwCycleInPlace *in_place = context;
  const SwLevel *level = in_place->hierarchy->levels;
  sw_level_set_row(level, level->count[0], 1 / in_place->magnitude, row,
                   level->source + sw_level_index(level, 0, j, k));
}

PetscErrorCode sw_v_cycle_in_place(const SwCycleInPlace *in_place, SwCycleSums *sums) {
  const double r = in_place->magnitude, z = r * in_place->hierarchy->scale;
  SwCycleSums own = {0};
  const unsigned long mode = sw_flush_denormals();
  const PetscErrorCode code = cycle(in_place->hierarchy, 0, &(Pass){.sums = &own});
  sw_set_float_mode(mode);
  PetscCall(code);
  own = (SwCycleSums){own.z * z, own.rz * r * z, own.sz * r * z, own.rs * r * r, own.ss * r * r};
  PetscCallMPI(MPI_Allreduce(&own, sums, sizeof own / sizeof(double), MPI_DOUBLE, MPI_SUM,
                             in_place->hierarchy->levels->mesh->comm));
  return PETSC_SUCCESS;
}

void sw_v_cycle_add(const SwCycleInPlace *in_place, double factor, double shift, double *x) {
  const SwLevel *level = in_place->hierarchy->levels;
  const ptrdiff_t count = level->count[0], pairs = count / 2;
  factor *= in_place->magnitude * in_place->hierarchy->scale;
  for (ptrdiff_t k = 0; k < level->count[2]; k++) {
    for (ptrdiff_t j = 0; j < level->count[1]; j++, x += count) {
      const float *even = level->solution + sw_level_index(level, 0, j, k), *odd = even + level->half;
#pragma omp simd
      for (ptrdiff_t i = 0; i < pairs; i++) {
        x[2 * i] += factor * even[i] + shift;
        x[2 * i + 1] += factor * odd[i] + shift;
      }
      if (count % 2) x[count - 1] += factor * even[pairs] + shift;
    }
  }
}
