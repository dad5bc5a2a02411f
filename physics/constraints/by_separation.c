// A constraint whose coefficients vary only along the one axis that has a metric: see operators/separable.h.
#include "physics/constraints/method.h"
#include "physics/mesh/means.h"
#include "physics/operators/separable.h"

typedef struct {
  const SwMesh *mesh;
  SwSeparable *solver;
  bool floats;
} Separation;

static PetscErrorCode destroy(void *data) {
  Separation *separation = data;
  PetscCall(sw_separable_destroy(&separation->solver));
  return PetscFree(separation);
}

static PetscErrorCode solve(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report) {
  const Separation *separation = data;
  double mean = 0, level;
  PetscCall(VecAXPBY(x, -1, 0, r));
  if (separation->floats) PetscCall(sw_remove_mean(separation->mesh, x, &mean));
  PetscCall(sw_separable_solve(separation->solver, x, x));
  PetscCall(separation->floats ? sw_remove_mean(separation->mesh, x, &level) : VecNorm(x, NORM_1, &level));
  *report = (SwSolveReport){isfinite(level), separation->floats, .mismatch = fabs(mean)};
  return PETSC_SUCCESS;
}

// The solver takes any matrix for one of its kind, so it must give back noise from what the matrix makes of that.
static PetscErrorCode try_on_noise(Separation *separation, Mat matrix, bool may_float, Vec like, bool *is_exact) {
  SwSolveReport report;
  double norm, size;
  Vec *work;
  PetscCall(VecDuplicateVecs(like, 3, &work));
  PetscCall(MatNorm(matrix, NORM_INFINITY, &norm));
  PetscCall(MatGetRowSum(matrix, work[0]));
  PetscCall(VecNorm(work[0], NORM_INFINITY, &size));
  separation->floats = may_float && size <= 1e-15 * norm;
  PetscCall(sw_fill_with_noise(work[0]));
  if (separation->floats) PetscCall(sw_remove_mean(separation->mesh, work[0], &size));
  PetscCall(MatMult(matrix, work[0], work[1]));
  PetscCall(solve(separation, work[1], (SwSolveRequest){0}, work[2], &report));
  PetscCall(VecAXPY(work[2], 1, work[0]));
  PetscCall(VecNorm(work[2], NORM_INFINITY, &size));
  *is_exact = report.solved && size < 1e-9 && report.mismatch <= 1e-13 * norm;
  return VecDestroyVecs(3, &work);
}

static PetscErrorCode create(SwLinearised *constraint, void **data) {
  const SwMesh *mesh = sw_constraint_mesh(constraint);
  Separation *separation;
  Mat matrix;
  bool is_exact = false;
  if (!constraint->form->fixed || sw_separation_axis(&mesh->grid, constraint->group.count) < 0) return PETSC_SUCCESS;
  PetscCall(PetscNew(&separation));
  separation->mesh = mesh;
  PetscCall(sw_operator_separate(constraint->derivative, &separation->solver));
  PetscCall(sw_operator_create_matrix(constraint->derivative, &matrix));
  PetscCall(sw_operator_assemble(constraint->derivative, constraint->time, NULL, matrix));
  PetscCall(sw_separable_factor(separation->solver, matrix));
  PetscCall(try_on_noise(separation, matrix, constraint->group.count == 1, constraint->like, &is_exact));
  PetscCall(MatDestroy(&matrix));
  if (!is_exact) return destroy(separation);
  *data = separation;
  return PETSC_SUCCESS;
}

const SwConstraintMethod sw_by_separation = {"by transform, with bands along the uneven axis", .create = create,
                                             .destroy = destroy, .solve = solve};
