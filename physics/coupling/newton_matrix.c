#include "physics/coupling/newton_matrix.h"

#include <petscdm.h>

typedef struct {
  SwCoupling *coupling;
  SwTransform *transform; // or NULL
  PetscReal time, shift;  // with `state`, where the operator stands
  PetscReal scale;        // by which the stepper has since multiplied it
  Vec state;
  Mat assembled, mass;       // or NULL
  PetscReal assembled_shift; // 0 before the first fill
  PetscInt first_iterations; // of the first solve after that fill; negative until it is known
} NewtonMatrix;

static PetscErrorCode multiply(Mat shell, Vec v, Vec product) {
  NewtonMatrix *newton;
  PetscCall(MatShellGetContext(shell, &newton));
  const SwCapabilities *problem = newton->coupling->problem;
  PetscCall(problem->jacobian_times(problem->context, newton->coupling->implicit_part, newton->time, newton->state, v,
                                    product));
  return VecAXPBY(product, newton->scale * newton->shift, -newton->scale, v);
}

// ARKIMEX may find its first slope from a huge shift, and scale the operator back. The transform's solve must follow.
static PetscErrorCode scale(Mat shell, PetscScalar factor) {
  NewtonMatrix *newton;
  PetscCall(MatShellGetContext(shell, &newton));
  newton->scale *= factor;
  return PETSC_SUCCESS;
}

static PetscErrorCode solve_by_transform(PC pc, Vec b, Vec x) {
  NewtonMatrix *newton;
  PetscCall(PCShellGetContext(pc, &newton));
  PetscCall(newton->transform->solve(newton->transform->context, newton->shift, b, x));
  return VecScale(x, 1 / newton->scale);
}

// PETSc factors anew whenever the matrix has been touched, and its own ways of lagging go wrong when the step changes.
static PetscErrorCode needs_filling(NewtonMatrix *newton, TS ts, bool only_preconditions, bool *needed) {
  const bool linear = sw_coupling_is_linear(newton->coupling);
  *needed = !linear || newton->shift != newton->assembled_shift;
  if (!*needed || !only_preconditions || newton->assembled_shift == 0) return PETSC_SUCCESS;
  SNES snes;
  KSP ksp;
  PetscBool one_pass;
  PetscInt iterations;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &one_pass));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  if (newton->first_iterations < 0) newton->first_iterations = iterations;
  const PetscReal ratio = newton->shift / newton->assembled_shift;
  *needed = one_pass || ratio < 0.5 || ratio > 2 || 2 * iterations > 3 * newton->first_iterations + 2;
  return PETSC_SUCCESS;
}

static PetscErrorCode fill(NewtonMatrix *newton, Vec u) {
  SwCoupling *coupling = newton->coupling;
  const SwCapabilities *problem = coupling->problem;
  coupling->counters->jacobians++;
  coupling->counters->factorisations++;
  newton->assembled_shift = newton->shift;
  newton->first_iterations = -1;
  PetscCall(problem->jacobian(problem->context, coupling->implicit_part, newton->time, u, newton->assembled));
  PetscCall(MatScale(newton->assembled, -1));
  if (newton->mass) { // its own change with u is left out, which Newton's method makes up for
    PetscCall(problem->mass_matrix(problem->context, newton->time, u, newton->mass));
    return MatAXPY(newton->assembled, newton->shift, newton->mass, SAME_NONZERO_PATTERN);
  }
  return MatShift(newton->assembled, newton->shift);
}

static PetscErrorCode implicit_jacobian(TS ts, PetscReal t, Vec u, Vec u_t, PetscReal shift, Mat operator,
                                        Mat preconditioner, void *context) {
  NewtonMatrix *newton = context;
  newton->time = t;
  newton->shift = shift;
  newton->scale = 1;
  if (newton->state && !sw_coupling_is_linear(newton->coupling)) PetscCall(VecCopy(u, newton->state));
  bool needed = false;
  if (newton->assembled) PetscCall(needs_filling(newton, ts, operator!= newton->assembled, &needed));
  if (needed) PetscCall(fill(newton, u));
  if (operator== newton->assembled) return PETSC_SUCCESS;
  PetscCall(MatAssemblyBegin(operator, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(operator, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode create_shell(NewtonMatrix *newton, TS ts, Mat *shell) {
  Vec state;
  PetscInt size;
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecDuplicate(state, &newton->state));
  PetscCall(VecCopy(state, newton->state));
  PetscCall(sw_leave_to_ts(ts, "stepwell_newton_state", (PetscObject)newton->state));
  PetscCall(
      MatCreateShell(PetscObjectComm((PetscObject)ts), size, size, PETSC_DETERMINE, PETSC_DETERMINE, newton, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (SwShellOperation)multiply));
  PetscCall(MatShellSetManageScalingShifts(*shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_SCALE, (SwShellOperation)scale));
  return sw_leave_to_ts(ts, "stepwell_newton_operator", (PetscObject)*shell);
}

static PetscErrorCode set_matrix_free_solver(NewtonMatrix *newton, KSP ksp) {
  PC pc;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetType(ksp, newton->transform && sw_coupling_is_linear(newton->coupling) ? KSPPREONLY : KSPFGMRES));
  PetscCall(PCSetType(pc, newton->transform ? PCSHELL : PCNONE));
  if (!newton->transform) return PETSC_SUCCESS;
  PetscCall(PCShellSetName(pc, "the stiff part's transform"));
  PetscCall(PCShellSetContext(pc, newton));
  return PCShellSetApply(pc, solve_by_transform);
}

// What the options ask of the Jacobian.
typedef struct {
  bool own_preconditioner, differences, needs_entries, differenced_products, products_alone;
} Wishes;

static PetscErrorCode read_wishes(TS ts, Wishes *wishes) {
  char type[64] = PCNONE;
  const char *prefix;
  PetscBool typed, by_columns, by_colours, no_matrix, no_operator;
  PetscCall(TSGetOptionsPrefix(ts, &prefix));
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_type", type, sizeof type, &typed));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_fd", &by_columns));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_fd_color", &by_colours));
  const bool differences = by_columns || by_colours;
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_mf", &no_matrix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_mf_operator", &no_operator));
  *wishes = (Wishes){.own_preconditioner = typed || no_matrix,
                     .differences = differences,
                     .needs_entries = differences || strcmp(type, PCNONE) != 0,
                     .differenced_products = no_matrix || no_operator,
                     .products_alone = no_matrix && !no_operator};
  return PETSC_SUCCESS;
}

// Under -snes_mf a preconditioner has no matrix to work on, and not every PETSc drops the one that is set.
static PetscErrorCode set_differenced_solver(const Wishes *wishes, KSP ksp) {
  PC pc;
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGetPC(ksp, &pc));
  return wishes->products_alone ? PCSetType(pc, PCNONE) : PETSC_SUCCESS;
}

// PETSc takes one pass of any preconditioner for a solve, and with no Newton iteration around it nothing would notice.
static PetscErrorCode check_single_pass(const NewtonMatrix *newton, SNES snes, KSP ksp) {
  char method[64] = "", type[64];
  const char *prefix;
  PetscBool unchecked;
  PCType usual;
  PC pc;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &usual));
  PetscCall(PetscStrncpy(type, usual ? usual : "", sizeof type));
  PetscCall(KSPGetOptionsPrefix(ksp, &prefix));
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_type", type, sizeof type, NULL));
  PetscCall(PetscOptionsGetString(NULL, prefix, "-ksp_type", method, sizeof method, NULL));
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESKSPONLY, &unchecked));
  const bool exact = !strcmp(type, PCLU) || !strcmp(type, PCREDUNDANT) || !strcmp(type, PCSVD) ||
                     (newton->transform && sw_coupling_is_linear(newton->coupling));
  PetscCheck(exact || !unchecked || strcmp(method, KSPPREONLY) != 0, PetscObjectComm((PetscObject)ksp),
             PETSC_ERR_USER_INPUT,
             "-ksp_type preonly would leave the stages unsolved: add -pc_type lu, or leave it out");
  return PETSC_SUCCESS;
}

// A lagged matrix has the shift of an earlier step, and only a Newton iteration makes up for that.
static PetscErrorCode check_lag(SNES snes) {
  const char *prefix;
  PetscBool unchecked, lags[2];
  PetscCall(SNESGetOptionsPrefix(snes, &prefix));
  PetscCall(PetscObjectTypeCompare((PetscObject)snes, SNESKSPONLY, &unchecked));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_lag_jacobian", &lags[0]));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-snes_lag_preconditioner", &lags[1]));
  PetscCheck(!unchecked || !(lags[0] || lags[1]), PetscObjectComm((PetscObject)snes), PETSC_ERR_USER_INPUT,
             "-snes_lag_%s gives wrong answers where each stage is one linear solve, as here. Leave it out: factors "
             "are kept for as long as they are right.",
             lags[0] ? "jacobian" : "preconditioner");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_newton_matrix_couple(SwCoupling *coupling, TS ts) {
  const SwCapabilities *problem = coupling->problem;
  NewtonMatrix *newton;
  PetscCall(PetscNew(&newton));
  PetscCall(sw_compose_memory((PetscObject)ts, "stepwell_newton_matrix", newton));
  newton->coupling = coupling;

  SNES snes;
  KSP ksp;
  DM dm;
  PetscInt dimension;
  Wishes wishes = {0};
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(TSGetDM(ts, &dm));
  PetscCall(DMGetDimension(dm, &dimension));
  PetscCall(read_wishes(ts, &wishes));
  const bool has_matrix = problem->create_matrix && !problem->prefers_no_matrix;
  PetscCheck(has_matrix || !wishes.needs_entries, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "this problem has no assembled Jacobian for -pc_type or -snes_fd to work on: leave the option out");
  PetscCheck(!problem->mass_times || (has_matrix && problem->mass_matrix && !problem->get_transform),
             PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "PETSc's types need a mass operator as an assembled matrix: try radau3");
  // As a preconditioner in 1-D, the transform loses to banded factors.
  const bool transform_pays = sw_coupling_is_linear(coupling) || dimension > 1 || !has_matrix;
  if (problem->stiff_is_linear && problem->get_transform && transform_pays && !wishes.own_preconditioner &&
      !wishes.differences)
    PetscCall(problem->get_transform(problem->context, &newton->transform));

  Mat shell = NULL;
  if (newton->transform || !has_matrix) {
    PetscCall(create_shell(newton, ts, &shell));
    PetscCall(set_matrix_free_solver(newton, ksp));
  } else {
    PetscCall(problem->create_matrix(problem->context, coupling->implicit_part, &newton->assembled));
    PetscCall(sw_leave_to_ts(ts, "stepwell_newton_assembled", (PetscObject)newton->assembled));
    if (problem->choose_solver) PetscCall(problem->choose_solver(problem->context, coupling->implicit_part, ksp));
    PetscBool one_pass; // or else the matrix may be approximate
    PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &one_pass));
    if (problem->mass_times) {
      PetscCall(problem->create_matrix(problem->context, SW_WHOLE, &newton->mass));
      PetscCall(sw_leave_to_ts(ts, "stepwell_newton_mass", (PetscObject)newton->mass));
    } else if ((dimension > 1 || (dimension && !one_pass)) && problem->jacobian_times && !wishes.differences)
      PetscCall(create_shell(newton, ts, &shell));
  }
  if (wishes.differenced_products) PetscCall(set_differenced_solver(&wishes, ksp));
  PetscCall(check_single_pass(newton, snes, ksp));
  PetscCall(check_lag(snes));
  return TSSetIJacobian(ts, shell ? shell : newton->assembled, newton->assembled ? newton->assembled : shell,
                        implicit_jacobian, newton);
}
