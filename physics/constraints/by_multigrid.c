// div(a grad p) − c p at order 2, or its negative: one pass over the grid gives r and the coefficients on the faces.
// With a metric, each point's equation is multiplied by its cell's measure, which makes the matrix symmetric.
#include "physics/constraints/method.h"
#include "physics/elliptic/elliptic.h"
#include "physics/mesh/means.h"

typedef struct {
  SwLinearised *constraint;
  SwEvaluator evaluator;
  SwElliptic *solver;
  double sign;                  // that makes a positive; 0 until it is known
  double boundary_factor[3][2]; // 1 − θ, where the ghost value is g + θ p
  Vec weighted;                 // r, with a metric
  // During a pass:
  SwEllipticCoefficients coefficients;
  double *r;
} Multigrid;

static bool find_boundary_factors(const SwLinearised *constraint, double factors[3][2]) {
  for (int n = 0; n < 6; n++) {
    factors[n / 2][n % 2] = 1;
    if (sw_constraint_mesh(constraint)->grid.periodic[n / 2]) continue;
    const SwBoundary *boundary = &constraint->residual.layout->boundaries[*constraint->group.fields].at[n / 2][n % 2];
    if (sw_is_pole(&boundary->mesh->grid, n / 2, n % 2)) factors[n / 2][n % 2] = 0;
    else if (boundary->parity != SW_NO_PARITY) factors[n / 2][n % 2] = boundary->parity == SW_ODD ? 2 : 0;
    else if (boundary->rules && boundary->points == 1) factors[n / 2][n % 2] = 1 - boundary->rules->inside[0];
    else return false;
  }
  return true;
}

static PetscErrorCode create(SwLinearised *constraint, void **data) {
  Multigrid *multigrid, draft = {constraint, .evaluator = constraint->residual};
  if (!constraint->form->diffusion->step_count || !find_boundary_factors(constraint, draft.boundary_factor))
    return PETSC_SUCCESS;
  draft.evaluator.plan = constraint->form->diffusion;
  PetscCall(PetscArrayzero(draft.evaluator.loops, SW_EVALUATOR_LOOPS));
  PetscCall(PetscNew(&multigrid));
  *multigrid = draft;
  *data = multigrid;
  return sw_elliptic_create(sw_constraint_mesh(constraint), constraint->form->has_diagonal, SW_CONSTRAINT_PREFIX,
                            &multigrid->solver);
}

static PetscErrorCode destroy(void *data) {
  Multigrid *multigrid = data;
  PetscCall(sw_evaluator_destroy(&multigrid->evaluator));
  PetscCall(sw_elliptic_destroy(&multigrid->solver));
  PetscCall(VecDestroy(&multigrid->weighted));
  return PetscFree(multigrid);
}

static void scale_row(double *restrict to, double factor, const double *restrict from, ptrdiff_t count) {
  for (ptrdiff_t i = 0; i < count; i++) to[i] = factor * from[i];
}

// A point gives the face below it, and the last of the block the one above it too.
static void take_faces(const Multigrid *multigrid, int axis, const SwLine *weights, const ptrdiff_t at[3],
                       ptrdiff_t count) {
  const SwMesh *mesh = sw_constraint_mesh(multigrid->constraint);
  const ptrdiff_t width = mesh->count[0] + (axis == 0), height = mesh->count[1] + (axis == 1);
  const ptrdiff_t stride = axis == 0 ? 1 : axis == 1 ? width : width * height;
  const double factor = multigrid->sign * mesh->spacing[axis] * mesh->spacing[axis];
  const double *at_boundary = multigrid->boundary_factor[axis];
  const ptrdiff_t on_face = axis ? count : 1, last = count - on_face;
  double *faces = multigrid->coefficients.faces[axis] + at[0] + width * (at[1] + height * at[2]);
  scale_row(faces, factor, weights[0].at, count);
  if (mesh->first[axis] + at[axis] == 0) scale_row(faces, factor * at_boundary[0], weights[0].at, on_face);
  if (at[axis] + last + 1 < mesh->count[axis]) return;
  const bool ends_grid = mesh->place[axis] == mesh->ranks[axis] - 1;
  scale_row(faces + last + stride, factor * (ends_grid ? at_boundary[1] : 1), weights[1].at + last, on_face);
}

static void take_row(void *context, const SwLine *lines, const ptrdiff_t first[3], ptrdiff_t count) {
  const Multigrid *multigrid = context;
  const SwMesh *mesh = sw_constraint_mesh(multigrid->constraint);
  const ptrdiff_t at[3] = {first[0] - mesh->first[0], first[1] - mesh->first[1], first[2] - mesh->first[2]};
  const ptrdiff_t point = at[0] + mesh->count[0] * (at[1] + mesh->count[1] * at[2]);
  double *diagonal = multigrid->coefficients.diagonal;
  memcpy(multigrid->r + point, lines[0].at, count * sizeof(double));
  for (int axis = 0; axis < mesh->grid.dimension; axis++) take_faces(multigrid, axis, lines + 1 + 2 * axis, at, count);
  if (diagonal) scale_row(diagonal + point, -multigrid->sign, lines[1 + 2 * mesh->grid.dimension].at, count);
}

static PetscErrorCode fill(Multigrid *multigrid, Vec r) {
  const SwLinearised *constraint = multigrid->constraint;
  multigrid->coefficients = sw_elliptic_change_coefficients(multigrid->solver);
  PetscCall(VecGetArrayWrite(r, &multigrid->r));
  PetscCall(sw_evaluate_rows(&multigrid->evaluator, constraint->time, constraint->point,
                             (SwRowConsumer){take_row, multigrid}));
  return VecRestoreArrayWrite(r, &multigrid->r);
}

static PetscErrorCode prepare(void *data, Vec r) {
  Multigrid *multigrid = data;
  const SwMesh *mesh = sw_constraint_mesh(multigrid->constraint);
  if (multigrid->sign) return fill(multigrid, r);
  double sum = 0;
  multigrid->sign = -1;
  PetscCall(fill(multigrid, r));
  for (PetscInt i = 0; i < sw_block_points(mesh); i++) sum += multigrid->coefficients.faces[0][i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  if (!(sum < 0)) return PETSC_SUCCESS;
  multigrid->sign = 1;
  return fill(multigrid, r);
}

static bool floats(const Multigrid *multigrid) {
  for (int n = 0; n < 6; n++)
    if (!sw_constraint_mesh(multigrid->constraint)->grid.periodic[n / 2] &&
        multigrid->boundary_factor[n / 2][n % 2] != 0)
      return false;
  return !multigrid->constraint->form->has_diagonal;
}

// The solver would take what cannot be balanced from all cells alike, however small.
static PetscErrorCode weigh(Multigrid *multigrid, Vec r, double *mismatch) {
  const SwMesh *mesh = sw_constraint_mesh(multigrid->constraint);
  double *values;
  if (!multigrid->weighted) PetscCall(VecDuplicate(r, &multigrid->weighted));
  PetscCall(VecCopy(r, multigrid->weighted));
  if (floats(multigrid)) PetscCall(sw_remove_mean(mesh, multigrid->weighted, mismatch));
  PetscCall(VecGetArray(multigrid->weighted, &values));
  for (ptrdiff_t i = 0, count = sw_block_points(mesh); i < count; i++)
    values[i] *= mesh->mean_measure * mesh->shares[i];
  return VecRestoreArray(multigrid->weighted, &values);
}

static PetscErrorCode solve(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report) {
  Multigrid *multigrid = data;
  const SwMesh *mesh = sw_constraint_mesh(multigrid->constraint);
  SwEllipticReport result;
  double mismatch = 0, level;
  if (mesh->shares) PetscCall(weigh(multigrid, r, &mismatch));
  PetscCall(sw_elliptic_solve(multigrid->solver, mesh->shares ? multigrid->weighted : r,
                              (SwEllipticRequest){request.error, .forget = request.forget}, x, &result));
  if (result.singular) mismatch = fabs(mismatch) + fabs(result.source_mean) / (mesh->shares ? mesh->mean_measure : 1);
  if (result.singular && mesh->shares) PetscCall(sw_remove_mean(mesh, x, &level));
  *report = (SwSolveReport){result.status == SW_ELLIPTIC_SOLVED, result.singular, mismatch,
                            result.stranded_source > 1e-10 * result.source_rms};
  if (mesh->grid.dimension > 1) multigrid->constraint->iterations += result.iterations;
  return report->solved && multigrid->sign > 0 ? VecScale(x, -1) : PETSC_SUCCESS;
}

static PetscErrorCode archive(void *data, const char *name, SwArchive *to) {
  Multigrid *multigrid = data;
  return sw_elliptic_archive(multigrid->solver, name, multigrid->constraint->like, to);
}

const SwConstraintMethod sw_by_multigrid = {
    "by conjugate gradients with matrix-free multigrid", true, create, destroy, prepare, solve, archive};
