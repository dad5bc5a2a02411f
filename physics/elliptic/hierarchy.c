#include "physics/elliptic/hierarchy.h"

#include "physics/kernels/denormals.h"

#include <math.h>

// A level of up to so many cells costs less to repeat on every rank than its messages would.
static const double few_cells = 4096;
// Relaxation smooths only along axes that are coupled about as strongly as the strongest, so only they are halved.
static const double weakest_halved = 0.4;

// ---- The finest level

static bool joins_itself(const SwLevel *level, int axis) {
  return level->axes[axis].periodic && sw_level_cells(level, axis) == 1;
}

static void fill_finest(const SwDiffusion *A, double scale, SwLevel *level) {
  const ptrdiff_t *count = level->count;
  for (int axis = A->diagonal ? -1 : 0; axis < level->dimension; axis++) {
    if (axis >= 0 && joins_itself(level, axis)) continue;
    const double factor = axis < 0 ? scale : scale * pow(A->mesh->inverse_spacing[axis], 2);
    const double *from = axis < 0 ? A->diagonal : A->faces[axis];
    float *to = axis < 0 ? level->diagonal : level->faces[axis];
    for (ptrdiff_t k = 0; k < count[2] + (axis == 2); k++)
      for (ptrdiff_t j = 0; j < count[1] + (axis == 1); j++, from += count[0] + (axis == 0))
        sw_level_set_row(level, count[0] + (axis == 0), factor, from, to + sw_level_index(level, 0, j, k));
  }
}

// ---- Coarser levels

// The first fine cell of a coarse one, which is also the fine face of a coarse face.
static ptrdiff_t fine_index(const SwLevel *fine, const SwLevel *coarse, int axis, ptrdiff_t index) {
  return PetscMin(index << coarse->axes[axis].halved, fine->count[axis]);
}

static bool is_boundary(const SwLevel *level, int axis, ptrdiff_t face) {
  face += level->first[axis];
  return !level->axes[axis].periodic && (face == 0 || face == sw_level_cells(level, axis));
}

static float widths_beside(const SwLevel *level, int axis, ptrdiff_t face) {
  const ptrdiff_t cells = sw_level_cells(level, axis), above = level->first[axis] + face;
  return level->axes[axis].widths[sw_residue(above - 1, cells)] + level->axes[axis].widths[sw_residue(above, cells)];
}

static float face_factor(const SwLevel *fine, const SwLevel *coarse, int axis, ptrdiff_t face) {
  if (is_boundary(coarse, axis, face)) return 1;
  if (joins_itself(coarse, axis)) return 0;
  return widths_beside(fine, axis, fine_index(fine, coarse, axis, face)) / widths_beside(coarse, axis, face);
}

// Adds a fine row to `sum`, which is in the coarse cells' natural order if x is halved, and else in the rows' layout.
static void add_row(const SwLevel *fine, const SwLevel *coarse, bool x_faces, const float *row, float *sum) {
  const ptrdiff_t cells = coarse->count[0];
  const float *odd = row + fine->half;
  if (!coarse->axes[0].halved) {
    for (ptrdiff_t i = 0; i < fine->stride[1]; i++) sum[i] += row[i];
  } else if (x_faces) {
    for (ptrdiff_t i = 0; i < cells; i++) sum[i] += row[i];
    sum[cells] += row[sw_level_index(fine, fine->count[0], 0, 0)];
  } else {
    for (ptrdiff_t i = 0; i < cells; i++) sum[i] += row[i] + odd[i];
  }
}

// Of the faces along an axis, or of the diagonal for axis −1.
static void sum_covered(const SwLevel *fine, const SwLevel *coarse, int axis, ptrdiff_t j, ptrdiff_t k, float *row) {
  const float *from = axis < 0 ? fine->diagonal : fine->faces[axis];
  const ptrdiff_t low[3] = {0, fine_index(fine, coarse, 1, j), fine_index(fine, coarse, 2, k)};
  const ptrdiff_t high[3] = {0, axis == 1 ? low[1] + 1 : fine_index(fine, coarse, 1, j + 1),
                             axis == 2 ? low[2] + 1 : fine_index(fine, coarse, 2, k + 1)};
  float *sum = coarse->axes[0].halved ? coarse->scratch : row, *odd = row + coarse->half;
  memset(sum, 0, coarse->stride[1] * sizeof *sum);
  for (ptrdiff_t z = low[2]; z < high[2]; z++)
    for (ptrdiff_t y = low[1]; y < high[1]; y++)
      add_row(fine, coarse, axis == 0, from + sw_level_index(fine, 0, y, z), sum);
  if (sum == row) return;
#pragma omp simd
  for (ptrdiff_t i = 0; i <= coarse->count[0] / 2; i++) row[i] = sum[2 * i], odd[i] = sum[2 * i + 1];
}

// The coarse centre lies further from the boundary, which puts part of the next face in series with the boundary's
// own. That halves the conductance for a given value, and leaves that of a weak Robin condition as it is.
static void move_from_boundary(const SwLevel *fine, const SwLevel *coarse, int axis, int side) {
  const ptrdiff_t face = side ? coarse->count[axis] : 0, cell = fine->first[axis] + side * (fine->count[axis] - 1);
  if (!is_boundary(coarse, axis, face) || !coarse->axes[axis].halved) return;
  const float near = fine->axes[axis].widths[cell] / coarse->axes[axis].widths[coarse->first[axis] + face - side];
  if (near == 1) return;
  const int u = (axis + 1) % 3, v = (axis + 2) % 3;
  ptrdiff_t at[3], in[3];
  at[axis] = face;
  in[axis] = side ? fine->count[axis] - 1 : 1;
  for (at[v] = 0; at[v] < coarse->count[v]; at[v]++) {
    for (at[u] = 0; at[u] < coarse->count[u]; at[u]++) {
      float *outer = &coarse->faces[axis][sw_level_index(coarse, at[0], at[1], at[2])], inner = 0;
      if (*outer == 0) continue;
      for (in[v] = fine_index(fine, coarse, v, at[v]); in[v] < fine_index(fine, coarse, v, at[v] + 1); in[v]++)
        for (in[u] = fine_index(fine, coarse, u, at[u]); in[u] < fine_index(fine, coarse, u, at[u] + 1); in[u]++)
          inner += fine->faces[axis][sw_level_index(fine, in[0], in[1], in[2])];
      *outer *= fmaxf(near, inner / (inner + (1 - near) * *outer));
    }
  }
}

static void coarsen(const SwLevel *fine, SwLevel *coarse) {
  const ptrdiff_t *count = coarse->count;
  float *x_factors = coarse->scratch + coarse->stride[1];
  for (ptrdiff_t i = 0; i <= count[0]; i++)
    x_factors[sw_level_index(coarse, i, 0, 0)] = face_factor(fine, coarse, 0, i);
  for (int axis = fine->diagonal ? -1 : 0; axis < fine->dimension; axis++) {
    for (ptrdiff_t k = 0; k < count[2] + (axis == 2); k++) {
      for (ptrdiff_t j = 0; j < count[1] + (axis == 1); j++) {
        float *row = (axis < 0 ? coarse->diagonal : coarse->faces[axis]) + sw_level_index(coarse, 0, j, k);
        sum_covered(fine, coarse, axis, j, k, row);
        if (axis < 0) continue;
        const float factor = axis ? face_factor(fine, coarse, axis, axis == 1 ? j : k) : 0;
        for (ptrdiff_t i = 0; i < coarse->stride[1]; i++) row[i] *= axis ? factor : x_factors[i];
      }
    }
    for (int side = 0; side < 2 && axis >= 0; side++) move_from_boundary(fine, coarse, axis, side);
  }
}

static PetscErrorCode gather(const SwLevel *shared, SwLevel *whole) {
  for (int axis = 0; axis < shared->dimension; axis++)
    PetscCall(sw_level_gather(shared, shared->faces[axis], axis, whole, whole->faces[axis]));
  return shared->diagonal ? sw_level_gather(shared, shared->diagonal, -1, whole, whole->diagonal) : PETSC_SUCCESS;
}

// ---- Which levels there are

typedef struct {
  bool none, gathered, halved[3];
} Successor;

static Successor choose_successor(const SwLevel *level, bool finest, const double strength[3]) {
  Successor next = {0};
  double cells = 1, strongest = 0;
  bool shared = false, stuck = false;
  for (int d = 0; d < 3; d++) {
    cells *= sw_level_cells(level, d);
    shared |= level->axes[d].blocks > 1;
    if (sw_level_cells(level, d) > 1) strongest = fmax(strongest, strength[d]);
  }
  for (int d = 0; d < 3; d++) {
    next.halved[d] = sw_level_cells(level, d) > 1 && strength[d] >= weakest_halved * strongest;
    stuck |= next.halved[d] && sw_level_cells(level, d) == level->axes[d].blocks;
  }
  if (finest) return next;
  if (shared && (stuck || cells <= few_cells)) return (Successor){.gathered = true};
  next.none = cells == 1;
  return next;
}

static bool is_as_chosen(const SwLevel *level, Successor chosen) {
  bool same = !chosen.none && level->gathered == chosen.gathered;
  for (int d = 0; d < 3; d++) same &= level->axes[d].halved == chosen.halved[d];
  return same;
}

static PetscErrorCode keep_only(SwHierarchy *hierarchy, int count) {
  while (hierarchy->count > count) PetscCall(sw_level_destroy(&hierarchy->levels[--hierarchy->count]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hierarchy_update(SwHierarchy *hierarchy, const SwDiffusion *A, const SwDiffusionSurvey *survey) {
  SwLevel *levels = hierarchy->levels;
  double strength[3] = {survey->strength[0], survey->strength[1], survey->strength[2]};
  if (!hierarchy->count) PetscCall(sw_level_create_finest(A->mesh, A->diagonal != NULL, &levels[hierarchy->count++]));
  const unsigned long mode = sw_flush_denormals();
  hierarchy->scale = survey->largest > 0 ? 1 / survey->largest : 1;
  fill_finest(A, hierarchy->scale, &levels[0]);
  for (int n = 1;; n++) {
    const Successor next = choose_successor(&levels[n - 1], n == 1, strength);
    if (n < hierarchy->count && !is_as_chosen(&levels[n], next)) PetscCall(keep_only(hierarchy, n));
    if (next.none) break;
    if (n == hierarchy->count) {
      if (next.gathered) PetscCall(sw_level_create_gathered(&levels[n - 1], &levels[n]));
      else PetscCall(sw_level_create_coarser(&levels[n - 1], next.halved, &levels[n]));
      hierarchy->count++;
    }
    if (next.gathered) PetscCall(gather(&levels[n - 1], &levels[n]));
    else coarsen(&levels[n - 1], &levels[n]);
    for (int d = 0; d < 3; d++) strength[d] /= next.halved[d] ? 4 : 1;
  }
  sw_set_float_mode(mode);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hierarchy_destroy(SwHierarchy *hierarchy) { return keep_only(hierarchy, 0); }
