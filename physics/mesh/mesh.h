// The one description of a grid: its axes, the coordinates of its points, and which rank owns which block.
#pragma once
#include "physics/basics/axes.h"
#include "physics/basics/refusal.h"

enum { SW_PLACED_GHOSTS = 64 }; // more than any stencil reaches

// Axes beyond the dimension have one point and are periodic. Ranks are numbered as a DMDA numbers them, x fastest.
// A system of ODEs has the dimension 0; its members are the points, and rank 0 owns them all.
typedef struct {
  MPI_Comm comm, halo_comm; // the second is a duplicate, so that halo messages meet no others
  SwGrid grid;
  double spacing[3], inverse_spacing[3];
  int ranks[3], place[3];        // along each axis: how many blocks there are, and which is this rank's
  PetscInt first[3], count[3];   // this rank's block
  int boundary_order;            // above 2, integrals have that order too
  int sharing;                   // the most ranks that may work in one another's memory; 0 for a whole machine's
  const struct SwDomain *domain; // the part of the box that counts, or NULL for all: see physics/domain
  // With a metric (plan/metric.h); otherwise the arrays are NULL. A cell's volume is the product of the spacings and
  // of its measures. That of a face on a boundary has the side's measure in place of its axis's spacing and measure.
  double *positions[3], *measures[3]; // by axis and global index
  double side_measures[3][2];
  double ghost_depths[3][2][SW_PLACED_GHOSTS]; // their distances from the boundary, in spacings
  double *angular_faces;                       // in place of the radius's measures, for a face across the angle
  double mean_measure;                         // of the product over the axes
  double *shares;                              // by point of this rank's block: its volume over the mean volume
} SwMesh;

// Cuts a grid into one block a rank, slabs along the last axis by preference. Refuses, at `place`, an unusable grid,
// one too large for PETSc's indices with so many fields, and more ranks than it can take. Collective.
PetscErrorCode sw_mesh_create(MPI_Comm comm, const SwGrid *grid, int fields, SwPlace place, SwMesh *mesh);
PetscErrorCode sw_mesh_create_for_odes(MPI_Comm comm, int members, SwMesh *mesh);
// Accepts a zeroed mesh.
PetscErrorCode sw_mesh_destroy(SwMesh *mesh);

// ---- None of the rest is collective.

// A grid as kernels see it, with no parameters and no mirrors.
SwSetting sw_grid_setting(const SwGrid *given);

// The coordinate of the point with a global index, before any stretching.
static inline double sw_coordinate(const SwMesh *mesh, int axis, long long index) {
  return mesh->grid.lower[axis] + ((double)index + (mesh->grid.periodic[axis] ? 0 : 0.5)) * mesh->spacing[axis];
}

// The same as the user knows it.
static inline double sw_point_position(const SwMesh *mesh, int axis, long long index) {
  return mesh->positions[axis] ? mesh->positions[axis][index] : sw_coordinate(mesh, axis, index);
}

// The first index of a block along an axis, and the block that holds an index inside the grid.
ptrdiff_t sw_mesh_start(const SwMesh *mesh, int axis, int place);
int sw_mesh_owner(const SwMesh *mesh, int axis, ptrdiff_t index);
// Where a point inside the grid stands in PETSc's ordering: block after block, and x fastest in each.
PetscInt sw_mesh_point_number(const SwMesh *mesh, const ptrdiff_t point[3]);

static inline PetscMPIInt sw_mesh_rank(const SwMesh *mesh, const int place[3]) {
  return place[0] + mesh->ranks[0] * (place[1] + mesh->ranks[1] * place[2]);
}
static inline ptrdiff_t sw_narrowest_block(const SwMesh *mesh, int axis) {
  return mesh->grid.points[axis] / mesh->ranks[axis];
}
static inline PetscInt sw_block_points(const SwMesh *mesh) { return mesh->count[0] * mesh->count[1] * mesh->count[2]; }

static inline double sw_share(const SwMesh *mesh, ptrdiff_t point) { return mesh->shares ? mesh->shares[point] : 1; }

// The points with low ≤ index < high on every axis. Indices run on past boundaries and periodic ends.
typedef struct {
  ptrdiff_t low[3], high[3];
} SwBox;

static inline ptrdiff_t sw_box_width(const SwBox *box, int axis) { return box->high[axis] - box->low[axis]; }
static inline SwBox sw_mesh_block(const SwMesh *mesh) {
  const PetscInt *first = mesh->first, *count = mesh->count;
  return (SwBox){{first[0], first[1], first[2]}, {first[0] + count[0], first[1] + count[1], first[2] + count[2]}};
}

// The remainder that is never negative.
static inline ptrdiff_t sw_residue(ptrdiff_t index, ptrdiff_t period) {
  if (index < -period || index >= 2 * period) index %= period; // rare, and slow
  return index < 0 ? index + period : index >= period ? index - period : index;
}

// The index that another stands for across a periodic end. Beyond a boundary it is unchanged.
static inline ptrdiff_t sw_wrapped(const SwGrid *grid, int axis, ptrdiff_t index) {
  return grid->periodic[axis] ? sw_residue(index, grid->points[axis]) : index;
}
