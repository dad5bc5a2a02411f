#include "physics/mesh/mesh.h"

SwSetting sw_grid_setting(const SwGrid *given) {
  SwSetting setting = {.grid = *given};
  SwGrid *grid = &setting.grid;
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= grid->dimension) {
      grid->points[axis] = 1;
      grid->lower[axis] = 0;
      grid->upper[axis] = 1;
      grid->periodic[axis] = true;
    }
    setting.spacing[axis] = (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
    setting.inverse_spacing[axis] = (double)grid->points[axis] / (grid->upper[axis] - grid->lower[axis]);
    setting.mirror[axis][0] = -INFINITY;
    setting.mirror[axis][1] = INFINITY;
  }
  return setting;
}

static SwMesh uncut_mesh(MPI_Comm comm, const SwGrid *grid) {
  const SwSetting setting = sw_grid_setting(grid);
  SwMesh mesh = {.comm = comm, .halo_comm = MPI_COMM_NULL, .grid = setting.grid, .ranks = {1, 1, 1}};
  memcpy(mesh.spacing, setting.spacing, sizeof mesh.spacing);
  memcpy(mesh.inverse_spacing, setting.inverse_spacing, sizeof mesh.inverse_spacing);
  return mesh;
}

static PetscErrorCode check_grid(const SwMesh *mesh, int fields, SwPlace place) {
  const SwGrid *grid = &mesh->grid;
  if (grid->order < 2 || grid->order > 8 || grid->order % 2)
    return sw_refuse(place, "the order of the differences must be 2, 4, 6 or 8, not %d", grid->order);
  double unknowns = fields;
  for (int axis = 0; axis < grid->dimension; axis++) {
    const double h = mesh->spacing[axis];
    if (grid->points[axis] < 1 || !(h > 0) || !isnormal(h * h * h * h))
      return sw_refuse(place, "the %s axis, with %lld points from %g to %g, has no usable spacing",
                       sw_axis_name(grid, axis), grid->points[axis], grid->lower[axis], grid->upper[axis]);
    unknowns *= (double)grid->points[axis];
  }
  if (unknowns < (double)PETSC_MAX_INT) return PETSC_SUCCESS;
  return sw_refuse(place, "the grid has %.3g unknowns, too large for this PETSc's %d-bit indices: use fewer points%s",
                   unknowns, 8 * (int)sizeof(PetscInt), sizeof(PetscInt) < 8 ? ", or a PETSc with 64-bit indices" : "");
}

// The share of a block that is halo. A cut across any axis but the last also shortens rows or costs transforms a
// redistribution, and so counts for more.
static double cost_of_cuts(const SwGrid *grid, const int ranks[3]) {
  double cost = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (ranks[axis] > grid->points[axis]) return INFINITY;
    const double weight = axis == grid->dimension - 1 ? 1 : axis ? 4 : 6;
    if (ranks[axis] > 1) cost += weight * ranks[axis] / (double)grid->points[axis];
  }
  return cost;
}

static bool choose_cuts(const SwGrid *grid, int size, int best[3]) {
  double least = INFINITY;
  for (int x = 1; x <= size; x++) {
    for (int y = 1; size % x == 0 && y <= size / x; y++) {
      if (size / x % y) continue;
      const int ranks[3] = {x, y, size / x / y};
      const double cost = cost_of_cuts(grid, ranks);
      if (cost >= least) continue;
      least = cost;
      memcpy(best, ranks, sizeof ranks);
    }
  }
  return least < INFINITY;
}

ptrdiff_t sw_mesh_start(const SwMesh *mesh, int axis, int place) {
  const ptrdiff_t wider = mesh->grid.points[axis] % mesh->ranks[axis];
  return place * sw_narrowest_block(mesh, axis) + PetscMin(place, wider);
}

int sw_mesh_owner(const SwMesh *mesh, int axis, ptrdiff_t index) {
  const ptrdiff_t width = sw_narrowest_block(mesh, axis);
  const ptrdiff_t wider = mesh->grid.points[axis] % mesh->ranks[axis];
  return (int)(index < wider * (width + 1) ? index / (width + 1) : (index - wider) / width);
}

PetscInt sw_mesh_point_number(const SwMesh *mesh, const ptrdiff_t point[3]) {
  const long long *points = mesh->grid.points;
  ptrdiff_t start[3], width[3];
  for (int axis = 0; axis < 3; axis++) {
    const int owner = sw_mesh_owner(mesh, axis, point[axis]);
    start[axis] = sw_mesh_start(mesh, axis, owner);
    width[axis] = sw_mesh_start(mesh, axis, owner + 1) - start[axis];
  }
  const ptrdiff_t before = start[2] * points[0] * points[1] + width[2] * (start[1] * points[0] + width[1] * start[0]);
  const ptrdiff_t within = point[0] - start[0] + width[0] * (point[1] - start[1] + width[1] * (point[2] - start[2]));
  return (PetscInt)(before + within);
}

PetscErrorCode sw_mesh_create(MPI_Comm comm, const SwGrid *grid, int fields, SwPlace place, SwMesh *mesh) {
  PetscMPIInt rank, size;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  *mesh = uncut_mesh(comm, grid);
  PetscCall(check_grid(mesh, fields, place));
  if (!choose_cuts(&mesh->grid, size, mesh->ranks)) {
    int fewer = size - 1;
    while (!choose_cuts(&mesh->grid, fewer, mesh->ranks)) fewer--;
    return sw_refuse(place, "the grid is too small to be cut into blocks for %d ranks: use at most %d, or more points",
                     size, fewer);
  }
  for (int axis = 0; axis < 3; rank /= mesh->ranks[axis++]) {
    mesh->place[axis] = rank % mesh->ranks[axis];
    mesh->first[axis] = (PetscInt)sw_mesh_start(mesh, axis, mesh->place[axis]);
    mesh->count[axis] = (PetscInt)sw_mesh_start(mesh, axis, mesh->place[axis] + 1) - mesh->first[axis];
  }
  PetscCallMPI(MPI_Comm_dup(comm, &mesh->halo_comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mesh_create_for_odes(MPI_Comm comm, int members, SwMesh *mesh) {
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  *mesh = uncut_mesh(comm, &(SwGrid){.order = 2});
  mesh->count[0] = rank ? 0 : members;
  mesh->count[1] = mesh->count[2] = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mesh_destroy(SwMesh *mesh) {
  for (int axis = 0; axis < 3; axis++) {
    PetscCall(PetscFree(mesh->positions[axis]));
    PetscCall(PetscFree(mesh->measures[axis]));
  }
  PetscCall(PetscFree(mesh->angular_faces));
  PetscCall(PetscFree(mesh->shares));
  if (mesh->grid.dimension && mesh->halo_comm != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&mesh->halo_comm));
  return PETSC_SUCCESS;
}
