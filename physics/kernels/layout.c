#include "physics/kernels/layout.h"
#include "physics/mesh/dmda.h"

#include <petsc/private/dmimpl.h>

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

ptrdiff_t sw_layout_start(const SwLayout *layout, int axis, int place) {
  const ptrdiff_t wider = layout->setting->grid.points[axis] % layout->ranks[axis];
  return place * sw_narrowest_block(layout, axis) + PetscMin(place, wider);
}

int sw_layout_owner(const SwLayout *layout, int axis, ptrdiff_t index) {
  const ptrdiff_t width = sw_narrowest_block(layout, axis);
  const ptrdiff_t wider = layout->setting->grid.points[axis] % layout->ranks[axis];
  return (int)(index < wider * (width + 1) ? index / (width + 1) : (index - wider) / width);
}

PetscInt sw_layout_entry(const SwLayout *layout, const ptrdiff_t point[3]) {
  const long long *points = layout->setting->grid.points;
  ptrdiff_t start[3], width[3];
  for (int axis = 0; axis < 3; axis++) {
    const int owner = sw_layout_owner(layout, axis, point[axis]);
    start[axis] = sw_layout_start(layout, axis, owner);
    width[axis] = sw_layout_start(layout, axis, owner + 1) - start[axis];
  }
  const ptrdiff_t before = start[2] * points[0] * points[1] + width[2] * (start[1] * points[0] + width[1] * start[0]);
  const ptrdiff_t within = point[0] - start[0] + width[0] * (point[1] - start[1] + width[1] * (point[2] - start[2]));
  return (PetscInt)((before + within) * layout->fields);
}

PetscErrorCode sw_layout_create(const SwSystem *system, SwLayout **result) {
  const SwGrid *grid = &system->setting.grid;
  PetscMPIInt rank, size;
  PetscCallMPI(MPI_Comm_rank(system->comm, &rank));
  PetscCallMPI(MPI_Comm_size(system->comm, &size));
  int ranks[3] = {1, 1, 1};
  if (!choose_cuts(grid, size, ranks)) {
    int fewer = size - 1;
    while (!choose_cuts(grid, fewer, ranks)) fewer--;
    return sw_refuse(system->spec.grid_place,
                     "the grid is too small to be cut into blocks for %d ranks: use at most %d, or more points", size,
                     fewer);
  }

  SwLayout *layout;
  PetscCall(PetscNew(&layout));
  *result = layout;
  layout->setting = &system->setting;
  layout->fields = system->field_count;
  PetscCallMPI(MPI_Comm_dup(system->comm, &layout->comm));
  for (int axis = 0; axis < 3; axis++) {
    layout->ranks[axis] = ranks[axis];
    layout->place[axis] = rank % ranks[axis];
    rank /= ranks[axis];
    layout->block.low[axis] = sw_layout_start(layout, axis, layout->place[axis]);
    layout->block.high[axis] = sw_layout_start(layout, axis, layout->place[axis] + 1);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_layout_destroy(SwLayout **layout) {
  if (*layout) PetscCallMPI(MPI_Comm_free(&(*layout)->comm));
  return PetscFree(*layout);
}

PetscErrorCode sw_layout_create_dm(const SwLayout *layout, MPI_Comm comm, DM *dm) {
  const SwGrid *grid = &layout->setting->grid;
  DMBoundaryType ends[3];
  PetscInt *widths[3];
  for (int axis = 0; axis < 3; axis++) {
    ends[axis] = axis < grid->dimension && grid->periodic[axis] ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
    PetscCall(PetscMalloc1(layout->ranks[axis], &widths[axis]));
    for (int place = 0; place < layout->ranks[axis]; place++)
      widths[axis][place] = (PetscInt)(sw_layout_start(layout, axis, place + 1) - sw_layout_start(layout, axis, place));
  }
  PetscCall(DMDACreate(comm, dm));
  PetscCall(DMSetDimension(*dm, grid->dimension));
  PetscCall(DMDASetSizes(*dm, (PetscInt)grid->points[0], (PetscInt)grid->points[1], (PetscInt)grid->points[2]));
  PetscCall(DMDASetNumProcs(*dm, layout->ranks[0], layout->ranks[1], layout->ranks[2]));
  PetscCall(DMDASetBoundaryType(*dm, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(*dm, layout->fields));
  PetscCall(DMDASetStencilWidth(*dm, 0));
  PetscCall(DMDASetOwnershipRanges(*dm, widths[0], widths[1], widths[2]));
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(widths[axis]));
  PetscCall(DMSetApplicationContext(*dm, (void *)layout));
  // DMDA's own would call DMSetUp, whose index maps are several times the size of the state. Explicit schemes use none.
  (*dm)->ops->createglobalvector = sw_state_vector_create;
  return PETSC_SUCCESS;
}
