// In here the equation is A x = b, with A = c − div(a grad) positive, and x = −p.
#include "physics/elliptic/elliptic.h"

#include "physics/elliptic/first_guess.h"
#include "physics/elliptic/preconditioner.h"

#include <math.h>

static const double round_off = 1e-15;
// No cycle is trusted to reduce the error by more than this. The next may do worse than the last, hence the margin.
static const double best_contraction = 0.1, margin = 2;
// Above this contrast the preconditioner may all but miss a few modes, whose error the estimate then understates.
static const double mild_contrast = 1e3, highest_contrast = 1e9;
// Geometric multigrid has failed if it takes more iterations than this.
static const double spare_iterations = 12, iterations_a_digit = 5;

// What one solve learns for the next.
typedef struct {
  bool algebraic;
  double contraction; // of the error, by the first iteration
} Experience;

// One run of the Krylov method. Errors are in the energy norm.
typedef struct {
  SwEllipticRequest request;
  SwResidualSums start;
  double source_norm;
  double first_error, last_error; // √(r·z), before the first iteration and before the latest
  double estimate;                // of the error that is left
  bool too_slow;
  Experience experience;
} Progress;

struct SwElliptic {
  SwDiffusion A;
  SwDiffusionSurvey survey;
  SwPreconditioner M;
  bool surveyed, prepared; // for the present coefficients
  double points;
  KSP ksp;
  // What the user's options leave of the defaults.
  bool own_preconditioner, own_test, estimates, may_switch;
  Mat matrix; // for a preconditioner of the user's
  Vec residual, correction;
  SwFirstGuess *guess;
  Experience experience;
  Progress progress;
};

// ---- When to stop

static double affordable_error(const SwElliptic *solver, double flux_norm) {
  const Progress *progress = &solver->progress;
  const double contrast = PetscClipInterval(solver->survey.contrast, mild_contrast, highest_contrast);
  const double relative = fmax(progress->request.error * sqrt(mild_contrast / contrast), round_off);
  return fmax(relative * flux_norm, round_off * sqrt(solver->survey.largest * progress->start.squares));
}

// With a good preconditioner, √(r·z) is near the error. It is known only from before the latest iteration, since z
// costs a cycle; the rest is taken to be a geometric series.
static bool error_is_affordable(SwElliptic *solver, PetscInt iteration) {
  Progress *progress = &solver->progress;
  const double error = sqrt(fabs(solver->M.product));
  if (iteration == 1) progress->first_error = error;
  if (iteration == 2) progress->experience.contraction = error / progress->last_error;
  double contraction = progress->experience.contraction;
  if (iteration > 2)
    contraction = fmax(error / progress->last_error, pow(error / progress->first_error, 1. / (iteration - 1)));
  contraction = PetscClipInterval(contraction, best_contraction, 0.9);
  progress->last_error = error;
  progress->estimate = margin * error * contraction / (1 - contraction);
  progress->too_slow = solver->may_switch && solver->M.method == SW_BY_GEOMETRIC_MULTIGRID &&
                       iteration > spare_iterations + iterations_a_digit * log10(progress->first_error / error);
  return progress->estimate <= affordable_error(solver, fmax(sqrt(progress->start.energy), progress->first_error));
}

static PetscErrorCode test_convergence(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                       void *context) {
  SwElliptic *solver = context;
  const Progress *progress = &solver->progress;
  const double allowed = progress->request.residual > 0 ? progress->request.residual * sqrt(solver->points) : INFINITY;
  const double least = round_off * fmax(progress->source_norm, sqrt(progress->start.residual_squares));
  // Another Krylov method or preconditioner gives no estimate, so the residual must do, with a margin.
  const bool accurate = solver->estimates
                            ? iteration > 0 && error_is_affordable(solver, iteration)
                            : norm <= fmax(1e-3 * progress->request.error * progress->source_norm, 100 * least);
  if (!isfinite(norm)) *reason = KSP_DIVERGED_NANORINF;
  else if (norm <= least || (accurate && norm <= fmax(allowed, 100 * least))) *reason = KSP_CONVERGED_RTOL;
  else *reason = progress->too_slow ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

// ---- Solving

static PetscErrorCode prepare(SwElliptic *solver) {
  const char *prefix;
  const SwInversion method = solver->A.mesh->grid.dimension == 1     ? SW_BY_ELIMINATION
                             : solver->progress.experience.algebraic ? SW_BY_ALGEBRAIC_MULTIGRID
                                                                     : SW_BY_GEOMETRIC_MULTIGRID;
  if (solver->prepared && (!solver->own_preconditioner || method == solver->M.method)) return PETSC_SUCCESS;
  solver->prepared = true;
  PetscCall(KSPGetOptionsPrefix(solver->ksp, &prefix));
  if (solver->own_preconditioner) return sw_preconditioner_update(&solver->M, method, &solver->survey, prefix);
  PetscCall(sw_diffusion_assemble(&solver->A, solver->survey.singular, &solver->matrix));
  return KSPSetOperators(solver->ksp, solver->A.shell, solver->matrix);
}

// Solves for the correction that the residual calls for.
static PetscErrorCode correct(SwElliptic *solver, SwEllipticReport *report) {
  Progress *progress = &solver->progress;
  KSPConvergedReason reason;
  PetscInt iterations;
  progress->first_error = progress->estimate = 0;
  progress->too_slow = false;
  solver->M.magnitude = solver->estimates ? sqrt(progress->start.residual_squares / solver->points) : 0;
  PetscCall(prepare(solver));
  if (!solver->own_test) { // -ksp_rtol is relative to b, not to what the first guess leaves of it
    PetscReal relative;
    PetscCall(KSPGetTolerances(solver->ksp, &relative, NULL, NULL, NULL));
    progress->request.error = relative;
  }
  PetscCall(KSPSolve(solver->ksp, solver->residual, solver->correction));
  PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
  PetscCall(KSPGetIterationNumber(solver->ksp, &iterations));
  report->iterations += (int)iterations;
  report->status = reason > 0 ? SW_ELLIPTIC_SOLVED : SW_ELLIPTIC_DIVERGED;
  if (reason > 0 || !solver->may_switch || solver->M.method != SW_BY_GEOMETRIC_MULTIGRID) return PETSC_SUCCESS;
  progress->experience = (Experience){.algebraic = true, .contraction = 1};
  return correct(solver, report);
}

static PetscErrorCode add_correction(SwElliptic *solver, Vec solution) {
  const PetscInt count = sw_block_points(solver->A.mesh);
  const double *correction;
  double *x, mean = 0;
  if (solver->survey.singular) {
    PetscCall(VecSum(solver->correction, &mean));
    mean = (mean + solver->progress.start.sum) / solver->points;
  }
  PetscCall(VecGetArray(solution, &x));
  PetscCall(VecGetArrayRead(solver->correction, &correction));
  for (PetscInt i = 0; i < count; i++) x[i] += correction[i] - mean;
  PetscCall(VecRestoreArrayRead(solver->correction, &correction));
  return VecRestoreArray(solution, &x);
}

static PetscErrorCode measure_source(const SwElliptic *solver, Vec source, SwEllipticReport *report) {
  const PetscInt count = sw_block_points(solver->A.mesh);
  const double *b;
  double sum = 0, squares = 0;
  PetscCall(VecGetArrayRead(source, &b));
#pragma omp simd reduction(+ : sum, squares) simdlen(16)
  for (PetscInt i = 0; i < count; i++) sum += b[i], squares += b[i] * b[i];
  double sums[2] = {sum, squares};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, solver->A.mesh->comm));
  report->source_mean = sums[0] / solver->points;
  report->source_rms = sqrt(sums[1] / solver->points);
  return VecRestoreArrayRead(source, &b);
}

// A correction as large as the guess leaves the size of the flux in doubt, and with it the error that is affordable.
// Then the flux is measured again.
static PetscErrorCode iterate(SwElliptic *solver, Vec b, Vec x, SwEllipticReport *report) {
  enum { MOST_PASSES = 4 };
  Progress *progress = &solver->progress;
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    PetscCall(sw_diffusion_residual(&solver->A, b, report->singular ? report->source_mean : 0, x, solver->residual,
                                    &progress->start));
    const double flux_norm = sqrt(progress->start.energy);
    if (pass && progress->estimate <= affordable_error(solver, flux_norm)) break;
    PetscCall(correct(solver, report));
    if (report->status != SW_ELLIPTIC_SOLVED) break;
    PetscCall(add_correction(solver, x));
    if (progress->first_error <= flux_norm / 2) break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_elliptic_solve(SwElliptic *solver, Vec b, SwEllipticRequest request, Vec p,
                                 SwEllipticReport *report) {
  const SwDiffusionSurvey *survey = &solver->survey;
  if (!solver->surveyed) PetscCall(sw_diffusion_survey(&solver->A, &solver->survey));
  solver->surveyed = true;
  *report = (SwEllipticReport){.singular = survey->singular, .algebraic = solver->experience.algebraic};
  PetscCall(measure_source(solver, b, report));
  if (!survey->finite || !isfinite(report->source_rms)) report->status = SW_ELLIPTIC_NOT_FINITE;
  else if (!survey->definite) report->status = SW_ELLIPTIC_INDEFINITE;
  if (report->status != SW_ELLIPTIC_SOLVED) return PETSC_SUCCESS;
  if (report->source_rms == 0) return VecZeroEntries(p);

  const bool direct = solver->own_preconditioner && solver->A.mesh->grid.dimension == 1;
  if (!solver->residual) PetscCall(VecDuplicate(p, &solver->residual));
  if (!solver->correction) PetscCall(VecDuplicate(p, &solver->correction));
  solver->progress = (Progress){
      .request = request, .source_norm = report->source_rms * sqrt(solver->points), .experience = solver->experience};
  PetscCall(sw_first_guess_form(solver->guess, solver->A.shell, b, p));
  PetscCall(iterate(solver, b, p, report));
  report->algebraic = solver->progress.experience.algebraic;
  if (report->status == SW_ELLIPTIC_SOLVED && !request.forget) {
    solver->experience = solver->progress.experience;
    if (!direct) PetscCall(sw_first_guess_record(solver->guess, p));
  }
  return VecScale(p, -1);
}

SwEllipticCoefficients sw_elliptic_change_coefficients(SwElliptic *solver) {
  const SwDiffusion *A = &solver->A;
  solver->surveyed = solver->prepared = false;
  return (SwEllipticCoefficients){{A->faces[0], A->faces[1], A->faces[2]}, A->diagonal};
}

PetscErrorCode sw_elliptic_archive(SwElliptic *solver, const char *name, Vec like, SwArchive *archive) {
  char key[256];
  PetscReal values[2] = {solver->experience.algebraic, solver->experience.contraction};
  snprintf(key, sizeof key, "%s_experience", name);
  PetscCall(archive->reals(archive, key, 2, values));
  solver->experience = (Experience){values[0] != 0, values[1]};
  return sw_first_guess_archive(solver->guess, name, like, archive);
}

// ---- Life cycle

static PetscErrorCode create_ksp(SwElliptic *solver, const char *prefix) {
  const bool line = solver->A.mesh->grid.dimension == 1;
  char asked[64] = "";
  PetscBool has_tolerance, is_cg;
  PC pc;
  PetscCall(KSPCreate(solver->A.mesh->comm, &solver->ksp));
  KSP ksp = solver->ksp;
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_type", asked, sizeof asked, NULL));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-ksp_rtol", &has_tolerance));
  solver->own_preconditioner = !*asked || !strcmp(asked, PCMG);
  solver->own_test = !has_tolerance;
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetOperators(ksp, solver->A.shell, solver->A.shell));
  PetscCall(KSPSetType(ksp, line && solver->own_preconditioner ? KSPPREONLY : KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetFromOptions(ksp));
  if (solver->own_preconditioner) PetscCall(sw_preconditioner_attach(&solver->M, pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPCG, &is_cg));
  if (is_cg) PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  solver->estimates = is_cg && solver->own_preconditioner && !line;
  solver->may_switch = solver->estimates && !*asked;
  return KSPSetConvergenceTest(ksp, test_convergence, solver, NULL);
}

PetscErrorCode sw_elliptic_create(const SwMesh *mesh, bool has_diagonal, const char *prefix, SwElliptic **result) {
  const long long *points = mesh->grid.points;
  PetscCall(PetscNew(result));
  SwElliptic *solver = *result;
  solver->points = (double)(points[0] * points[1] * points[2]);
  solver->experience.contraction = 1;
  solver->M.A = &solver->A;
  PetscCall(sw_diffusion_create(mesh, has_diagonal, &solver->A));
  PetscCall(sw_first_guess_create(&solver->guess));
  return create_ksp(solver, prefix);
}

PetscErrorCode sw_elliptic_destroy(SwElliptic **handle) {
  SwElliptic *solver = *handle;
  if (!solver) return PETSC_SUCCESS;
  PetscCall(KSPDestroy(&solver->ksp));
  PetscCall(MatDestroy(&solver->matrix));
  PetscCall(VecDestroy(&solver->residual));
  PetscCall(VecDestroy(&solver->correction));
  PetscCall(sw_first_guess_destroy(&solver->guess));
  PetscCall(sw_preconditioner_destroy(&solver->M));
  PetscCall(sw_diffusion_destroy(&solver->A));
  return PetscFree(*handle);
}
