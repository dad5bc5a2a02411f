#include "physics/elliptic/survey.h"

#include <math.h>

typedef struct {
  double least, most, sum;
} Range;

static void widen(Range *range, ptrdiff_t count, const double *values) {
  enum { LANES = 16 }; // several vectors, so that none waits for the last
  double least[LANES], most[LANES], sum[LANES] = {0};
  ptrdiff_t i = 0;
  for (int lane = 0; lane < LANES; lane++) least[lane] = range->least, most[lane] = range->most;
  for (; i + LANES <= count; i += LANES) {
#pragma omp simd
    for (int lane = 0; lane < LANES; lane++) {
      least[lane] = PetscMin(least[lane], values[i + lane]);
      most[lane] = PetscMax(most[lane], values[i + lane]);
      sum[lane] += values[i + lane];
    }
  }
  for (int lane = 0; i && lane < LANES; lane++)
    *range = (Range){PetscMin(range->least, least[lane]), PetscMax(range->most, most[lane]), range->sum + sum[lane]};
  for (; i < count; i++)
    *range = (Range){PetscMin(range->least, values[i]), PetscMax(range->most, values[i]), range->sum + values[i]};
}

static void survey_faces(const SwDiffusion *A, int axis, Range *inner, Range *boundary) {
  const SwMesh *mesh = A->mesh;
  const ptrdiff_t along = mesh->count[axis], low = sw_is_boundary_face(mesh, axis, 0),
                  high = sw_is_boundary_face(mesh, axis, along);
  ptrdiff_t layer = 1, stacks = 1;
  for (int d = 0; d < 3; d++)
    if (d != axis) *(d < axis ? &layer : &stacks) *= mesh->count[d];
  if (!low && !high) {
    widen(inner, stacks * (along + 1) * layer, A->faces[axis]);
    return;
  }
  for (ptrdiff_t stack = 0; stack < stacks; stack++) {
    const double *faces = A->faces[axis] + stack * (along + 1) * layer;
    widen(boundary, low * layer, faces);
    widen(inner, (along + 1 - low - high) * layer, faces + low * layer);
    widen(boundary, high * layer, faces + along * layer);
  }
}

PetscErrorCode sw_diffusion_survey(const SwDiffusion *A, SwDiffusionSurvey *survey) {
  const SwMesh *mesh = A->mesh;
  const long long *points = mesh->grid.points;
  struct {
    double not_finite, not_definite, cut, anchor, most[3], minus_least[3];
  } top = {0};
  *survey = (SwDiffusionSurvey){.contrast = 1};
  for (int axis = -1; axis < mesh->grid.dimension; axis++) {
    Range inner = {INFINITY, 0, 0}, outer = inner;
    if (axis >= 0) survey_faces(A, axis, &inner, &outer);
    else if (A->diagonal) widen(&outer, sw_block_points(mesh), A->diagonal);
    const double weight = axis < 0 ? 1 : sw_inverse_square(mesh, axis);
    top.not_finite += !isfinite(weight * (inner.sum + outer.sum));
    top.not_definite += inner.least < 0 || outer.least < 0;
    top.anchor = fmax(top.anchor, weight * outer.most);
    if (axis < 0) continue;
    top.cut += inner.least == 0;
    top.most[axis] = weight * inner.most;
    top.minus_least[axis] = -weight * inner.least;
    survey->strength[axis] = weight * inner.sum / (double)(points[0] * points[1] * points[2]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &top, sizeof top / sizeof(double), MPI_DOUBLE, MPI_MAX, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, survey->strength, 3, MPI_DOUBLE, MPI_SUM, mesh->comm));
  survey->finite = top.not_finite == 0;
  survey->definite = top.not_definite == 0;
  survey->cut = top.cut > 0;
  survey->singular = top.anchor == 0 && !survey->cut;
  survey->largest = top.anchor;
  for (int axis = 0; axis < mesh->grid.dimension; axis++) {
    survey->largest = fmax(survey->largest, top.most[axis]);
    survey->contrast = fmax(survey->contrast, top.most[axis] / fabs(top.minus_least[axis]));
  }
  return PETSC_SUCCESS;
}
