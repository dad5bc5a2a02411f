// The operator A = c − div(a grad) on a mesh, applied in flux form with no matrix. It is symmetric, and positive
// unless it is singular. elliptic.h describes the coefficients.
#pragma once
#include "physics/mesh/halo.h"

// A row of the matrix. The diagonal comes first. On a periodic axis of two points, a column comes twice.
typedef struct {
  int count;
  PetscInt columns[7];
  double values[7];
  double leak; // their sum, without round-off: what c and the boundaries add to the diagonal
} SwStencil;

typedef struct {
  const SwMesh *mesh;
  double *faces[3], *diagonal;
  Mat shell; // has MatMult and MatGetRow

  SwHalo *halo;
  double *zeros, *row; // a row of the block each
  PetscInt first_row;
  SwStencil stencil;
} SwDiffusion;

// The operator must stay where it is. Collective.
PetscErrorCode sw_diffusion_create(const SwMesh *mesh, bool has_diagonal, SwDiffusion *A);
PetscErrorCode sw_diffusion_destroy(SwDiffusion *A);

static inline bool sw_is_boundary_face(const SwMesh *mesh, int axis, ptrdiff_t face) {
  const ptrdiff_t global = mesh->first[axis] + face;
  return !mesh->grid.periodic[axis] && (global == 0 || global == mesh->grid.points[axis]);
}

static inline double sw_inverse_square(const SwMesh *mesh, int axis) {
  return axis < mesh->grid.dimension ? mesh->inverse_spacing[axis] * mesh->inverse_spacing[axis] : 0;
}

// The faces below the points of the block's row (j, k), along an axis.
static inline const double *sw_face_row(const SwDiffusion *A, int axis, ptrdiff_t j, ptrdiff_t k) {
  const PetscInt *count = A->mesh->count;
  return A->faces[axis] + (count[0] + (axis == 0)) * (j + (count[1] + (axis == 1)) * k);
}

void sw_diffusion_stencil(const SwDiffusion *A, PetscInt point, SwStencil *stencil);

// Sums over all points.
typedef struct {
  double residual_squares, sum, squares; // of r, of x and of x
  double energy;                         // a |grad x|², boundaries aside
} SwResidualSums;

// Where a residual goes: into a vector, or if that is NULL, to a function, one row of the block at a time.
typedef struct {
  Vec vector;
  void (*take_row)(void *context, ptrdiff_t j, ptrdiff_t k, const double *row);
  void *context;
} SwResidualTarget;

// r = offset − b − A x. Collective.
PetscErrorCode sw_diffusion_residual(SwDiffusion *A, Vec b, double offset, Vec x, SwResidualTarget r,
                                     SwResidualSums *sums);

// Fills an AIJ matrix, which it creates if *matrix is NULL. The diagonal is doubled in the rows `pins`, which are in
// order. One pin in each floating region makes the matrix regular, and changes the solution for a source of mean 0
// by a constant only. An empty row gets a 1. Collective.
PetscErrorCode sw_diffusion_assemble(const SwDiffusion *A, PetscInt pin_count, const PetscInt *pins, Mat *matrix);
