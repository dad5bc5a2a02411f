// The operator A = c − div(a grad) on a mesh, applied in flux form with no matrix. It is symmetric, and positive
// unless it is singular. elliptic.h describes the coefficients.
#pragma once
#include "physics/mesh/halo.h"

typedef struct {
  const SwMesh *mesh;
  double *faces[3], *diagonal;
  Mat shell; // has MatMult and MatGetRow

  SwHalo *halo;
  double *zeros; // a row of them
  PetscInt first_row, row_columns[7];
  double row_values[7];
} SwDiffusion;

// The operator must stay where it is. Collective.
PetscErrorCode sw_diffusion_create(const SwMesh *mesh, bool has_diagonal, SwDiffusion *A);
PetscErrorCode sw_diffusion_destroy(SwDiffusion *A);

// The faces below the points of the block's row (j, k), along an axis.
static inline const double *sw_face_row(const SwDiffusion *A, int axis, ptrdiff_t j, ptrdiff_t k) {
  const PetscInt *count = A->mesh->count;
  return A->faces[axis] + (count[0] + (axis == 0)) * (j + (count[1] + (axis == 1)) * k);
}

// What the coefficients are like, over all ranks.
typedef struct {
  bool finite, definite, singular;
  double strength[3]; // the mean of a/h² along each axis
  double largest;     // of a/h² and c
  double contrast;    // the largest ratio of two faces of one axis, boundaries aside
} SwDiffusionSurvey;

PetscErrorCode sw_diffusion_survey(const SwDiffusion *A, SwDiffusionSurvey *survey);

// Sums over all points.
typedef struct {
  double residual_squares, sum, squares; // of r, of x and of x
  double energy;                         // a |grad x|², boundaries aside
} SwResidualSums;

// r = b − offset − A x. Collective.
PetscErrorCode sw_diffusion_residual(SwDiffusion *A, Vec b, double offset, Vec x, Vec r, SwResidualSums *sums);

// Fills an AIJ matrix, which it creates if *matrix is NULL. `pinned` doubles one entry of the diagonal: that makes a
// singular matrix regular, and changes the solution for a source of mean 0 by a constant only. Collective.
PetscErrorCode sw_diffusion_assemble(SwDiffusion *A, bool pinned, Mat *matrix);
