// (I − γJ) x = b by a KSP, which every -ksp_ and -pc_ option reaches. The operator always has the γ and the J in hand.
// The PC that the options describe works on a matrix of its own, so that it can be kept while those change.
#include "schemes/capabilities/pivots.h"
#include "schemes/solvers/backend.h"
#include "schemes/solvers/options.h"
#include "schemes/solvers/shifted_matrix.h"
#include "schemes/solvers/stack.h"
#include "schemes/solvers/true_residual.h"

#include <math.h>

typedef struct {
  KSP ksp;
  PC inner;             // NULL if the transform preconditions
  Mat operator, matrix; // the second is what `inner` was built from
  Vec b, x;             // stacks
  Vec in[2], out[2];
  double complex gamma;
  bool tolerance_given;
  bool one_pass, unchecked; // unchecked: the KSP is one that the user chose, and may report a false success
} Krylov;

// sum = weight · sum + mass_weight · M v
static PetscErrorCode add_mass_product(SwBackend *backend, double mass_weight, Vec v, double weight, Vec sum) {
  SwIvp *problem = backend->jacobian->problem;
  Vec product = NULL;
  if (problem->has_mass) {
    PetscCall(sw_ivp_borrow(problem, &product));
    PetscCall(sw_jacobian_mass_times(backend->jacobian, v, product));
  }
  PetscCall(sw_combine(sum, 2, (double[]){mass_weight, weight}, (Vec[]){product ? product : v, sum}));
  return sw_ivp_give_back(problem, &product);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  SwBackend *backend;
  PetscCall(MatShellGetContext(shell, &backend));
  Krylov *krylov = backend->data;
  const double re = creal(krylov->gamma), im = cimag(krylov->gamma);
  Vec *in = krylov->in, *out = krylov->out;
  if (backend->width == 1) {
    PetscCall(sw_jacobian_times(backend->jacobian, x, y));
    return add_mass_product(backend, 1, x, -re, y);
  }
  PetscCall(sw_stack_unpack(x, 2, in));
  for (int part = 0; part < 2; part++) PetscCall(sw_jacobian_times(backend->jacobian, in[part], out[part]));
  for (int part = 0; part < 2 && backend->jacobian->problem->has_mass; part++)
    PetscCall(add_mass_product(backend, 1, in[part], 0, in[part]));
  PetscCall(sw_combine(in[0], 3, (double[]){1, -re, im}, (Vec[]){in[0], out[0], out[1]}));
  PetscCall(sw_combine(in[1], 3, (double[]){1, -im, -re}, (Vec[]){in[1], out[0], out[1]}));
  return sw_stack_pack(2, in, y);
}

// The real γ from which a complex system's preconditioner is built.
static double real_gamma(double complex gamma) { return 1 / (fabs(creal(1 / gamma)) + fabs(cimag(1 / gamma))); }

// With 1/γ = α + iβ, A = αM − J and B = |β|M, the system is γ [A, −B; B, A]. Adding 2B to its last block leaves two
// real solves with A + B, and eigenvalues between 1/2 and 1 for diffusion (Axelsson's preconditioned square block
// method).
static PetscErrorCode precondition_complex(SwBackend *backend) {
  Krylov *krylov = backend->data;
  Vec *in = krylov->in, *out = krylov->out;
  const double complex shift = 1 / backend->gamma;
  const double sign = copysign(1, cimag(shift));
  PetscCall(sw_scale_pair(2, shift * real_gamma(backend->gamma), in));
  PetscCall(sw_combine(in[1], 2, (double[]){1, sign}, in));
  PetscCall(PCApply(krylov->inner, in[1], out[1]));
  PetscCall(add_mass_product(backend, fabs(cimag(shift)) * real_gamma(backend->gamma), out[1], 1, in[0]));
  PetscCall(PCApply(krylov->inner, in[0], out[0]));
  return sw_combine(out[1], 2, (double[]){-sign, sign}, out);
}

static PetscErrorCode precondition(PC shell, Vec x, Vec y) {
  SwBackend *backend;
  PetscCall(PCShellGetContext(shell, &backend));
  Krylov *krylov = backend->data;
  if (krylov->inner && !backend->builds) return VecCopy(x, y);
  if (krylov->inner && (backend->width == 1 || backend->direct)) return PCApply(krylov->inner, x, y);
  if (backend->width == 1) return sw_transform_solve(backend, krylov->gamma, &x, &y);
  PetscCall(sw_stack_unpack(x, 2, krylov->in));
  if (krylov->inner) PetscCall(precondition_complex(backend));
  else PetscCall(sw_transform_solve(backend, krylov->gamma, krylov->in, krylov->out));
  return sw_stack_pack(2, krylov->out, y);
}

static PetscErrorCode view_preconditioner(PC shell, PetscViewer viewer) {
  SwBackend *backend;
  PetscCall(PCShellGetContext(shell, &backend));
  const Krylov *krylov = backend->data;
  return krylov->inner ? PCView(krylov->inner, viewer) : PETSC_SUCCESS;
}

// For a problem that has no advice to give: factors where they are sure to be small, and else PETSc's own default.
static PetscErrorCode choose_plainly(const SwIvp *problem, KSP ksp, PC pc) {
  if (problem->size > 5000 || sw_ts_option_given(problem, "pc_type")) return PETSC_SUCCESS;
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  return PCSetType(pc, problem->ranks == 1 ? PCLU : PCREDUNDANT);
}

static PetscErrorCode configure(SwBackend *backend, KSP ksp) {
  const SwIvp *problem = backend->jacobian->problem;
  const SwCapabilities *offers = problem->offers;
  PC pc;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(sw_share_options(problem, NULL, (PetscObject)ksp));
  PetscCall(sw_share_options(problem, NULL, (PetscObject)pc));
  PetscCall(KSPSetType(ksp, KSPFGMRES)); // it judges the true residual, whatever the preconditioner does
  PetscCall(KSPOrthogonalizationSetCGSRefinementType(ksp, KSP_ORTHOGONALIZATION_CGS_REFINE_IFNEEDED));
  PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, 0, PETSC_DEFAULT,
                             backend->transform && sw_ivp_has_matrix(problem) ? 200 : 1000));
  if (backend->transform || !sw_ivp_has_matrix(problem)) PetscCall(PCSetType(pc, PCNONE));
  else if (offers->choose_solver) PetscCall(offers->choose_solver(offers->context, backend->jacobian->part, ksp));
  else PetscCall(choose_plainly(problem, ksp, pc));
  PetscCall(KSPSetFromOptions(ksp));
  if (problem->has_mass) PetscCall(sw_prepare_for_small_pivots(pc));
  PetscCall(sw_ksp_prefer_true_residual(ksp));
  return PCGAMGSetReuseInterpolation(pc, PETSC_FALSE); // a build must not depend on the builds before it
}

// Takes the configured PC out of the KSP, and puts a shell around it in its place.
static PetscErrorCode wrap_preconditioner(SwBackend *backend) {
  Krylov *krylov = backend->data;
  const SwIvp *problem = backend->jacobian->problem;
  PetscBool one_pass, exact, none;
  PC pc, shell;
  PetscCall(KSPGetPC(krylov->ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)krylov->ksp, KSPPREONLY, &one_pass));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &exact, PCLU, PCREDUNDANT, PCSVD, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &none));
  PetscCheck(none || sw_ivp_has_matrix(problem), problem->comm, PETSC_ERR_USER_INPUT,
             "this problem has no assembled Jacobian for -pc_type to work on: leave the option out");
  backend->direct = one_pass && exact && !sw_ts_option_given(problem, "redundant_");
  backend->builds = !none;
  krylov->one_pass = one_pass;
  krylov->unchecked = !backend->direct && (one_pass || sw_ts_option_given(problem, "ksp_"));
  if (!backend->transform) {
    krylov->inner = pc;
    PetscCall(PetscObjectReference((PetscObject)pc));
  }
  PetscCall(PCCreate(problem->comm, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetName(shell, backend->transform ? "the stiff part's transform" : "kept while it serves"));
  PetscCall(PCShellSetContext(shell, backend));
  PetscCall(PCShellSetApply(shell, precondition));
  PetscCall(PCShellSetView(shell, view_preconditioner));
  PetscCall(KSPSetPC(krylov->ksp, shell));
  return PCDestroy(&shell);
}

static PetscErrorCode create(SwBackend *backend) {
  const SwIvp *problem = backend->jacobian->problem;
  Krylov *krylov;
  PetscCall(PetscNew(&krylov));
  backend->data = krylov;
  krylov->tolerance_given = sw_ts_option_given(problem, "ksp_rtol");
  PetscCall(KSPCreate(problem->comm, &krylov->ksp));
  PetscCall(configure(backend, krylov->ksp));
  PetscCall(wrap_preconditioner(backend));
  PetscCall(sw_stack_create_operator(problem, backend->width, multiply, backend, &krylov->operator));
  PetscCall(KSPSetOperators(krylov->ksp, krylov->operator, krylov->operator));
  PetscCall(sw_stack_create(problem, backend->width, &krylov->b));
  PetscCall(VecDuplicate(krylov->b, &krylov->x));
  for (int part = 0; part < 2 && backend->width == 2; part++) {
    PetscCall(sw_ivp_create_vector(problem, &krylov->in[part]));
    PetscCall(sw_ivp_create_vector(problem, &krylov->out[part]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwBackend *backend) {
  Krylov *krylov = backend->data;
  PetscCall(KSPDestroy(&krylov->ksp));
  PetscCall(PCDestroy(&krylov->inner));
  PetscCall(MatDestroy(&krylov->operator));
  PetscCall(MatDestroy(&krylov->matrix));
  Vec *vectors[] = {&krylov->b, &krylov->x, &krylov->in[0], &krylov->in[1], &krylov->out[0], &krylov->out[1]};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  return PetscFree(backend->data);
}

static PetscErrorCode build(SwBackend *backend) {
  Krylov *krylov = backend->data;
  const bool by_real_solves = backend->width == 2 && !backend->direct;
  Mat jacobian, mass;
  PetscCall(sw_jacobian_mass(backend->jacobian, &mass));
  PetscCall(sw_jacobian_matrix(backend->jacobian, &jacobian));
  if (by_real_solves) PetscCall(sw_shifted_matrix(mass, jacobian, 1, real_gamma(backend->gamma), &krylov->matrix));
  else PetscCall(sw_shifted_matrix(mass, jacobian, backend->width, backend->gamma, &krylov->matrix));
  PetscCall(PCSetOperators(krylov->inner, krylov->matrix, krylov->matrix));
  PetscCall(PCSetFailedReason(krylov->inner, PC_NOERROR));
  return PCSetUp(krylov->inner);
}

// Whether the solution in hand meets the tolerance. An iteration has met it in a norm of its own, so it gets leeway.
static PetscErrorCode check_residual(Krylov *krylov, double tolerance, bool *solved) {
  Vec residual;
  PetscReal before, after;
  PetscCall(VecDuplicate(krylov->b, &residual));
  PetscCall(MatResidual(krylov->operator, krylov->b, krylov->x, residual));
  PetscCall(VecNorm(krylov->b, NORM_2, &before));
  PetscCall(VecNorm(residual, NORM_2, &after));
  *solved = after <= (krylov->one_pass ? fmax(tolerance, 1e-9) : PetscClipInterval(100 * tolerance, 1e-6, 1)) * before;
  return VecDestroy(&residual);
}

static PetscErrorCode solve(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                            double *effort) {
  Krylov *krylov = backend->data;
  PetscReal relative, absolute, divergence;
  PetscInt limit, iterations;
  KSPConvergedReason reason;
  krylov->gamma = gamma;
  PetscCall(KSPGetTolerances(krylov->ksp, &relative, &absolute, &divergence, &limit));
  if (krylov->tolerance_given) tolerance = relative;
  PetscCall(KSPSetTolerances(krylov->ksp, tolerance, absolute, divergence, limit));
  PetscCall(sw_stack_pack(backend->width, b, krylov->b));
  PetscCall(VecZeroEntries(krylov->x));
  PetscCall(KSPSolve(krylov->ksp, krylov->b, krylov->x));
  if (backend->direct) return sw_stack_unpack(krylov->x, backend->width, x);

  PetscCall(KSPGetIterationNumber(krylov->ksp, &iterations));
  PetscCall(KSPGetConvergedReason(krylov->ksp, &reason));
  backend->jacobian->problem->counters->linear_iterations += iterations;
  bool solved = reason > 0;
  if (solved && krylov->unchecked) PetscCall(check_residual(krylov, tolerance, &solved));
  *effort = solved ? (double)iterations / fmax(1, -log10(tolerance)) : INFINITY;
  return solved ? sw_stack_unpack(krylov->x, backend->width, x) : PETSC_SUCCESS;
}

static PetscErrorCode view(SwBackend *backend, PetscViewer ascii) {
  return KSPView(((Krylov *)backend->data)->ksp, ascii);
}

const SwBackendType sw_krylov_backend = {
    .create = create, .destroy = destroy, .build = build, .solve = solve, .view = view};
