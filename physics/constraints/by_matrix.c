// Any constraint: flexible GMRES on the exact tangent, preconditioned from the assembled matrix.
//
// Where A annihilates a constant in some field, the operator is A + s 1 1ᵀ/n instead. That is regular, and its solution
// has in its mean the part of r that A cannot balance. The preconditioner's matrix has one point pinned.
#include "physics/constraints/method.h"
#include "physics/domain/measure.h"
#include "physics/elliptic/first_guess.h"
#include "physics/mesh/means.h"

typedef struct {
  SwLinearised *constraint;
  Mat operator, matrix;
  KSP solvers[2]; // the usual one, and a sturdier one for when that fails; each made at its first use
  PetscInt64 prefers_sturdy;
  SwFirstGuess *guess;
  Vec b;
  uint64_t floating;
  double norm, point_count;
} Assembled;

enum { MOST_FLOATING = 64 };

static bool floats(const Assembled *assembled, int field) {
  return field < MOST_FLOATING && assembled->floating >> field & 1;
}

// s, which is about as large as A's least eigenvalue.
static double border_weight(const Assembled *assembled) {
  return assembled->norm / pow(assembled->point_count, 2.0 / sw_constraint_mesh(assembled->constraint)->grid.dimension);
}

// Adds factor · mean(from) to one field of `to`, but not outside a domain.
static PetscErrorCode add_mean(const Assembled *assembled, int field, Vec from, double factor, Vec to, double *mean) {
  const int fields = assembled->constraint->group.count;
  const ptrdiff_t size = (ptrdiff_t)fields * sw_block_points(sw_constraint_mesh(assembled->constraint));
  double *values;
  PetscCall(sw_field_mean(sw_constraint_mesh(assembled->constraint), from, fields, field, mean));
  PetscCall(VecGetArray(to, &values));
  for (ptrdiff_t i = field; i < size; i += fields)
    if (sw_share(sw_constraint_mesh(assembled->constraint), i / fields) > 0) values[i] += factor * *mean;
  return VecRestoreArray(to, &values);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  Assembled *assembled;
  double mean;
  PetscCall(MatShellGetContext(shell, &assembled));
  const SwLinearised *constraint = assembled->constraint;
  PetscCall(sw_operator_apply(constraint->derivative, constraint->time, constraint->point, x, y));
  for (int field = 0; field < constraint->group.count; field++)
    if (floats(assembled, field)) PetscCall(add_mean(assembled, field, x, border_weight(assembled), y, &mean));
  return PETSC_SUCCESS;
}

static PetscErrorCode create(SwLinearised *constraint, void **data) {
  Assembled *assembled;
  PetscInt own, size;
  PetscCall(PetscNew(&assembled));
  *data = assembled;
  PetscCall(VecGetLocalSize(constraint->like, &own));
  PetscCall(VecGetSize(constraint->like, &size));
  *assembled = (Assembled){constraint, .point_count = (double)size / constraint->group.count};
  PetscCall(VecDuplicate(constraint->like, &assembled->b));
  PetscCall(sw_first_guess_create(&assembled->guess));
  PetscCall(
      MatCreateShell(sw_constraint_mesh(constraint)->comm, own, own, size, size, assembled, &assembled->operator));
  PetscCall(MatSetBlockSize(assembled->operator, constraint->group.count));
  PetscCall(MatShellSetOperation(assembled->operator, MATOP_MULT, (void (*)(void))multiply));
  return sw_operator_create_matrix(constraint->derivative, &assembled->matrix);
}

static PetscErrorCode destroy(void *data) {
  Assembled *assembled = data;
  for (int n = 0; n < 2; n++) PetscCall(KSPDestroy(&assembled->solvers[n]));
  PetscCall(MatDestroy(&assembled->operator));
  PetscCall(MatDestroy(&assembled->matrix));
  PetscCall(sw_first_guess_destroy(&assembled->guess));
  PetscCall(VecDestroy(&assembled->b));
  return PetscFree(assembled);
}

static PetscErrorCode find_floating(Assembled *assembled) {
  SwLinearised *constraint = assembled->constraint;
  assembled->floating = 0;
  for (SwColour all = {.colours = 1, .multiplier = {1}}; all.field < PetscMin(constraint->group.count, MOST_FLOATING);
       all.field++) {
    double *response, size;
    PetscCall(VecGetArrayWrite(assembled->b, &response));
    PetscCall(sw_evaluate_colour(&constraint->residual, constraint->time, constraint->point, &all, 0, response));
    PetscCall(VecRestoreArrayWrite(assembled->b, &response));
    PetscCall(sw_clear_outside(sw_constraint_mesh(constraint), assembled->b));
    PetscCall(VecNorm(assembled->b, NORM_INFINITY, &size));
    if (size <= 1e-15 * assembled->norm) assembled->floating |= (uint64_t)1 << all.field;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode prepare(void *data, Vec r) {
  Assembled *assembled = data;
  const SwLinearised *constraint = assembled->constraint;
  PetscInt first, end;
  PetscCall(sw_operator_assemble(constraint->derivative, constraint->time, constraint->point, assembled->matrix));
  PetscCall(MatNorm(assembled->matrix, NORM_INFINITY, &assembled->norm));
  PetscCall(find_floating(assembled));
  PetscCall(MatGetOwnershipRange(assembled->matrix, &first, &end));
  const SwMesh *mesh = sw_constraint_mesh(constraint);
  const PetscInt pinned = mesh->domain ? sw_mesh_point_number(mesh, mesh->domain->first_inside) : 0;
  for (int field = 0; field < constraint->group.count; field++) {
    const PetscInt row = pinned * constraint->group.count + field;
    double diagonal;
    if (row < first || row >= end || !floats(assembled, field)) continue;
    PetscCall(MatGetValue(assembled->matrix, row, row, &diagonal));
    PetscCall(MatSetValue(assembled->matrix, row, row, diagonal != 0 ? diagonal : assembled->norm, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(assembled->matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(assembled->matrix, MAT_FINAL_ASSEMBLY);
}

// Factors with pivots moved off 0 while they are affordable, and otherwise algebraic multigrid.
static PetscErrorCode choose_sturdy(const Assembled *assembled, PC pc) {
  const int dimension = sw_constraint_mesh(assembled->constraint)->grid.dimension;
  KSP inner;
  if (dimension > 1 && assembled->point_count * assembled->constraint->group.count > (dimension == 2 ? 1e5 : 2e4))
    return PCSetType(pc, PetscDefined(HAVE_HYPRE) ? PCHYPRE : PCGAMG);
  PetscCall(PCSetType(pc, PCREDUNDANT));
  PetscCall(PCRedundantGetKSP(pc, &inner));
  PetscCall(KSPGetPC(inner, &pc));
  return PCFactorSetShiftType(pc, MAT_SHIFT_INBLOCKS);
}

static PetscErrorCode create_solver(const Assembled *assembled, bool sturdy, KSP *solver) {
  PC pc;
  PetscCall(KSPCreate(sw_constraint_mesh(assembled->constraint)->comm, solver));
  PetscCall(KSPSetOptionsPrefix(*solver, SW_CONSTRAINT_PREFIX));
  PetscCall(KSPGetPC(*solver, &pc));
  if (sturdy) PetscCall(choose_sturdy(assembled, pc));
  else PetscCall(sw_operator_choose_solver(assembled->constraint->derivative, *solver));
  PetscCall(KSPSetType(*solver, KSPFGMRES));
  PetscCall(KSPSetInitialGuessNonzero(*solver, PETSC_TRUE));
  PetscCall(KSPOrthogonalizationSetCGSRefinementType(*solver, KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED));
  PetscCall(KSPSetTolerances(*solver, PETSC_DEFAULT, 0, 1e30, sturdy ? 300 : 60));
  PetscCall(KSPSetOperators(*solver, assembled->operator, assembled->matrix));
  PetscCall(KSPSetFromOptions(*solver));
  return PCGAMGSetReuseInterpolation(pc, PETSC_FALSE); // a solve must not depend on the set-ups before it
}

// GMRES's own estimate of the residual is not to be trusted where A is singular.
static PetscErrorCode judge(const Assembled *assembled, double tolerance, Vec x, bool *solved) {
  double of_b, of_x, of_residual;
  Vec residual;
  PetscCall(VecDuplicate(x, &residual));
  PetscCall(MatResidual(assembled->operator, assembled->b, x, residual));
  PetscCall(VecNorm(residual, NORM_2, &of_residual));
  PetscCall(VecNorm(assembled->b, NORM_2, &of_b));
  PetscCall(VecNorm(x, NORM_2, &of_x));
  *solved = of_residual <= 10 * tolerance * of_b + fmin(1e-14 * assembled->norm * of_x, 1e-4 * of_b);
  return VecDestroy(&residual);
}

static PetscErrorCode try_solver(Assembled *assembled, bool sturdy, double tolerance, Vec r, Vec x, bool *solved) {
  KSP *solver = &assembled->solvers[sturdy];
  PetscInt limit, iterations;
  PC pc;
  if (!*solver) PetscCall(create_solver(assembled, sturdy, solver));
  PetscCall(PetscOptionsGetReal(NULL, SW_CONSTRAINT_PREFIX, "-ksp_rtol", &tolerance, NULL));
  PetscCall(KSPGetTolerances(*solver, NULL, NULL, NULL, &limit));
  PetscCall(KSPSetTolerances(*solver, tolerance, 0, 1e30, limit));
  PetscCall(KSPGetPC(*solver, &pc));
  PetscCall(PCSetFailedReason(pc, PC_NOERROR));
  PetscCall(sw_first_guess_form(assembled->guess, assembled->matrix, r, x));
  PetscCall(KSPSolve(*solver, assembled->b, x));
  PetscCall(KSPGetIterationNumber(*solver, &iterations));
  assembled->constraint->iterations += iterations;
  return judge(assembled, tolerance, x, solved);
}

static PetscErrorCode solve(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report) {
  Assembled *assembled = data;
  const double tolerance = fmax(0.1 * request.error, 1e-12);
  double size, mean;
  PetscCall(VecNorm(r, NORM_1, &size));
  *report = (SwSolveReport){.solved = size == 0, .floating = assembled->floating};
  if (size == 0 || !isfinite(size + assembled->norm) || assembled->norm == 0) return VecZeroEntries(x);
  PetscCall(VecAXPBY(assembled->b, -1, 0, r));
  if (!assembled->prefers_sturdy) PetscCall(try_solver(assembled, false, tolerance, r, x, &report->solved));
  const bool sturdy = !report->solved;
  if (sturdy) PetscCall(try_solver(assembled, true, tolerance, r, x, &report->solved));
  if (report->solved && !request.forget) {
    assembled->prefers_sturdy = sturdy;
    PetscCall(sw_first_guess_record(assembled->guess, x));
  }
  for (int field = 0; field < assembled->constraint->group.count; field++) {
    if (!floats(assembled, field)) continue;
    PetscCall(add_mean(assembled, field, x, -1, x, &mean));
    report->mismatch = fmax(report->mismatch, fabs(mean) * border_weight(assembled));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode archive(void *data, const char *name, SwArchive *to) {
  Assembled *assembled = data;
  char key[96];
  snprintf(key, sizeof key, "%s_sturdy", name);
  PetscCall(to->integers(to, key, 1, &assembled->prefers_sturdy));
  return sw_first_guess_archive(assembled->guess, name, assembled->b, to);
}

const SwConstraintMethod sw_by_matrix = {
    "by GMRES with multigrid or factors of its matrix", false, create, destroy, prepare, solve, archive};
