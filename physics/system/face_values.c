#include "physics/system/face_values.h"

// The constant is the one for which Σ weight(i) · (−1)ⁱ · face(i) = 0.
static double weight(const SwGrid *grid, const SwFlow *flow, int axis, ptrdiff_t i) {
  const ptrdiff_t points = grid->points[axis];
  if (grid->periodic[axis]) return points % 2 ? i == points - 1 : 1;
  if (!flow->boundaries[axis][0].is_open) return 0;
  return flow->boundaries[axis][1].is_open ? pow(sin(M_PI * (double)(i + 1) / (double)points), 8) : i == points - 1;
}

static double sign(ptrdiff_t i) { return i % 2 ? -1 : 1; }

PetscErrorCode sw_faces_from_means(const SwMesh *mesh, const SwFlow *flow, int axis, int stride, double *values) {
  const ptrdiff_t count = mesh->count[axis], first = mesh->first[axis], lines = sw_block_points(mesh) / count;
  const ptrdiff_t step = axis == 0 ? 1 : axis == 1 ? mesh->count[0] : mesh->count[0] * mesh->count[1];
  int place[3] = {mesh->place[0], mesh->place[1], mesh->place[2]};
  double *sums, *fits, total = mesh->grid.periodic[axis] && mesh->grid.points[axis] % 2;
  MPI_Comm along;
  place[axis] = 0;
  PetscCallMPI(MPI_Comm_split(mesh->comm, sw_mesh_rank(mesh, place), mesh->place[axis], &along));
  PetscCall(PetscCalloc2(lines, &sums, lines, &fits));
  for (ptrdiff_t i = 0; i < mesh->grid.points[axis]; i++) total += weight(&mesh->grid, flow, axis, i);
  for (int pass = 0; pass < 3; pass++) {
    for (ptrdiff_t n = 0; n < lines * count; n++) {
      const ptrdiff_t line = n % step + n / (step * count) * step, i = first + n / step % count;
      double *value = &values[n * stride];
      if (pass < 2) sums[line] += 2 * sign(i) * *value;
      if (pass == 1) fits[line] += weight(&mesh->grid, flow, axis, i) * (*value = sums[line]);
      if (pass == 2) *value = sign(i) * (*value - (total > 0 ? fits[line] / total : 0));
    }
    if (pass == 0) PetscCallMPI(MPI_Exscan(MPI_IN_PLACE, sums, (int)lines, MPI_DOUBLE, MPI_SUM, along));
    if (pass == 0 && !mesh->place[axis]) PetscCall(PetscArrayzero(sums, lines));
    if (pass == 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fits, (int)lines, MPI_DOUBLE, MPI_SUM, along));
  }
  PetscCallMPI(MPI_Comm_free(&along));
  return PetscFree2(sums, fits);
}
