#include "physics/elliptic/regions.h"

#include <math.h>

enum { ANCHORED = -1, LEFT_OUT = -2 };

// The open faces to other ranks' points.
typedef struct {
  PetscInt count, *own, *foreign;
} Links;

static PetscErrorCode compare_pattern(SwRegions *regions, const SwDiffusion *A, int *changed) {
  const size_t points = sw_block_points(A->mesh);
  *changed = !regions->open;
  if (!regions->open) PetscCall(PetscCalloc1((2 * A->mesh->grid.dimension + 1) * points, &regions->open));
  bool *open = regions->open;
  int differences = 0;
  for (int axis = A->diagonal ? -1 : 0; axis < A->mesh->grid.dimension; axis++) {
    const double *values = axis < 0 ? A->diagonal : A->faces[axis];
    const size_t count = axis < 0 ? points : points + points / A->mesh->count[axis];
    for (size_t i = 0; i < count; i++) {
      differences |= open[i] != (values[i] > 0);
      open[i] = values[i] > 0;
    }
    open += count;
  }
  *changed |= differences;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, changed, 1, MPI_INT, MPI_MAX, A->mesh->comm));
  return PETSC_SUCCESS;
}

static PetscInt root_of(PetscInt *parents, PetscInt point) {
  while (parents[point] != point) point = parents[point] = parents[parents[point]];
  return point;
}

// Union–find within the block. A point's label is its row, unless it is anchored or left out.
static void join_block(const SwDiffusion *A, PetscInt *parents, double *labels, Links *links) {
  const PetscInt points = sw_block_points(A->mesh);
  for (PetscInt point = 0; point < points; point++) parents[point] = point;
  for (PetscInt point = 0; point < points; point++) {
    SwStencil row;
    sw_diffusion_stencil(A, point, &row);
    labels[point] = row.values[0] == 0 ? LEFT_OUT : row.leak > 0 ? ANCHORED : row.columns[0];
    for (int n = 1; n < row.count; n++) {
      const PetscInt other = row.columns[n] - A->first_row;
      if (row.values[n] == 0) continue;
      if (other >= 0 && other < points) {
        const PetscInt one = root_of(parents, point), two = root_of(parents, other);
        parents[PetscMax(one, two)] = PetscMin(one, two);
      } else {
        links->own[links->count] = point;
        links->foreign[links->count++] = row.columns[n];
      }
    }
  }
  for (PetscInt point = 0; point < points; point++) {
    parents[point] = root_of(parents, point);
    labels[parents[point]] = fmin(labels[parents[point]], labels[point]);
  }
}

// Gives every point the least label of its region. `labels` has a ghost entry for each link.
static PetscErrorCode spread_labels(const SwDiffusion *A, const PetscInt *parents, const Links *links, double *labels) {
  const PetscInt points = sw_block_points(A->mesh);
  Vec ghosted;
  PetscCall(
      VecCreateGhostWithArray(A->mesh->comm, points, PETSC_DECIDE, links->count, links->foreign, labels, &ghosted));
  for (int changed = 1; changed;) {
    changed = 0;
    for (PetscInt point = 0; point < points; point++) labels[point] = labels[parents[point]];
    PetscCall(VecGhostUpdateBegin(ghosted, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGhostUpdateEnd(ghosted, INSERT_VALUES, SCATTER_FORWARD));
    for (PetscInt n = 0; n < links->count; n++) {
      double *label = &labels[parents[links->own[n]]];
      if (labels[points + n] < *label) *label = labels[points + n], changed = 1;
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, A->mesh->comm));
  }
  return VecDestroy(&ghosted);
}

static PetscErrorCode number_regions(SwRegions *regions, const SwDiffusion *A, const double *labels) {
  const PetscInt points = sw_block_points(A->mesh);
  MPI_Comm comm = A->mesh->comm;
  PetscInt own = 0, end;
  for (PetscInt point = 0; point < points; point++) own += labels[point] == A->first_row + point;
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&own, &regions->count, 1, MPIU_INT, MPI_SUM, comm));
  const PetscMPIInt count = (PetscMPIInt)regions->count;
  PetscCall(PetscFree3(regions->sizes, regions->sums, regions->roots));
  PetscCall(PetscCalloc3(count + 1, &regions->sizes, count + 1, &regions->sums, count + 1, &regions->roots));
  for (PetscInt point = 0, next = end - own; point < points; point++)
    if (labels[point] == A->first_row + point) regions->roots[next++] = A->first_row + point;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, regions->roots, count, MPIU_INT, MPI_SUM, comm));
  for (PetscInt point = 0; point < points; point++) {
    PetscInt *region = &regions->of_point[point];
    *region = (PetscInt)labels[point];
    if (*region < 0) continue;
    PetscCall(PetscFindInt(*region, count, regions->roots, region));
    regions->sizes[*region]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, regions->sizes, count, MPI_DOUBLE, MPI_SUM, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_regions_update(SwRegions *regions, const SwDiffusion *A) {
  const size_t points = sw_block_points(A->mesh);
  size_t surface = 0;
  Links links = {0};
  double *labels;
  int changed;
  PetscCall(compare_pattern(regions, A, &changed));
  if (!changed) return PETSC_SUCCESS;
  for (int axis = 0; axis < A->mesh->grid.dimension; axis++) surface += 2 * points / A->mesh->count[axis];
  if (!regions->of_point) PetscCall(PetscMalloc1(points, &regions->of_point));
  PetscCall(PetscMalloc3(points + surface, &labels, surface, &links.own, surface, &links.foreign));
  join_block(A, regions->of_point, labels, &links);
  PetscCall(spread_labels(A, regions->of_point, &links, labels));
  PetscCall(number_regions(regions, A, labels));
  return PetscFree3(labels, links.own, links.foreign);
}

PetscErrorCode sw_regions_project(const SwRegions *regions, Vec values, double *largest_mean) {
  const PetscInt *of_point = regions->of_point;
  double *x, *means = regions->sums;
  PetscInt points;
  PetscCall(VecGetLocalSize(values, &points));
  PetscCall(VecGetArray(values, &x));
  PetscCall(PetscArrayzero(means, regions->count));
  for (PetscInt i = 0; i < points;) {
    const PetscInt region = of_point[i];
    double sum = 0;
    for (; i < points && of_point[i] == region; i++) sum += x[i];
    if (region >= 0) means[region] += sum / regions->sizes[region];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, means, (PetscMPIInt)regions->count, MPI_DOUBLE, MPI_SUM,
                             PetscObjectComm((PetscObject)values)));
  for (PetscInt i = 0; i < points; i++)
    if (of_point[i] != ANCHORED) x[i] = of_point[i] == LEFT_OUT ? 0 : x[i] - means[of_point[i]];
  *largest_mean = 0;
  for (PetscInt n = 0; n < regions->count; n++)
    if (fabs(means[n]) > fabs(*largest_mean)) *largest_mean = means[n];
  return VecRestoreArray(values, &x);
}

PetscErrorCode sw_regions_left_out(const SwRegions *regions, Vec values, double *largest) {
  const double *x;
  PetscInt points;
  PetscCall(VecGetLocalSize(values, &points));
  PetscCall(VecGetArrayRead(values, &x));
  *largest = 0;
  for (PetscInt i = 0; i < points; i++)
    if (regions->of_point[i] == LEFT_OUT) *largest = fmax(*largest, fabs(x[i]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPI_DOUBLE, MPI_MAX, PetscObjectComm((PetscObject)values)));
  return VecRestoreArrayRead(values, &x);
}

PetscErrorCode sw_regions_destroy(SwRegions *regions) {
  PetscCall(PetscFree3(regions->sizes, regions->sums, regions->roots));
  PetscCall(PetscFree(regions->of_point));
  return PetscFree(regions->open);
}
