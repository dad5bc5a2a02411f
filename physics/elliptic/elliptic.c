// In here the equation is A p + b = 0, with A = c − div(a grad) positive.
#include "physics/elliptic/elliptic.h"

#include "physics/elliptic/first_guess.h"
#include "physics/elliptic/preconditioner.h"
#include "physics/elliptic/stopping.h"
#include "physics/elliptic/v_cycle.h"

#include <math.h>

// The most that one run of the Krylov method reduces its residual by. Beyond it, round-off in the null space would
// make it diverge, so a further run starts from a new residual.
static const double deepest_reduction = 1e-11;

// What one solve learns for the next.
typedef struct {
  bool algebraic;
  bool brief; // one iteration was enough
  double contraction;
} Experience;

struct SwElliptic {
  SwDiffusion A;
  SwDiffusionSurvey survey;
  SwRegions regions;
  SwPreconditioner M;
  bool surveyed, prepared; // for the present coefficients
  double points;
  KSP ksp;
  // What the user's options leave of the defaults.
  bool own_preconditioner, estimates, may_switch;
  double norm_factor;     // from the norm that the KSP measures to that of the residual
  double given_tolerance; // -ksp_rtol, or negative
  Vec residual, correction;
  Vec source; // b without its part in the null space, if the box is cut
  SwFirstGuess *guess;
  Experience experience;
  SwProgress progress;
};

// ---- Solving

static PetscErrorCode test_convergence(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason,
                                       void *context) {
  SwElliptic *solver = context;
  SwProgress *progress = &solver->progress;
  const double first_norm = sqrt(progress->start.residual_squares);
  if (iteration == 0) solver->norm_factor = solver->estimates || norm == 0 ? 1 : first_norm / norm;
  norm *= solver->norm_factor;
  bool accurate = solver->estimates && iteration > 0 && sw_progress_note(progress, iteration, solver->M.product);
  // -ksp_rtol is relative to b, not to what the first guess leaves of it. Another Krylov method or preconditioner
  // gives no estimate, so the residual must do, with a margin.
  if (solver->given_tolerance >= 0) accurate = norm <= solver->given_tolerance * progress->source_norm;
  else if (!solver->estimates) accurate = norm <= fmax(1e-3 * progress->request.error, 1e-13) * progress->source_norm;
  const bool gives_up = progress->too_slow && solver->may_switch && solver->M.method == SW_BY_GEOMETRIC_MULTIGRID;
  const bool suffices = sw_progress_suffices(progress, accurate, norm);
  progress->unfinished = !suffices;
  if (!isfinite(norm)) *reason = KSP_DIVERGED_NANORINF;
  else if (suffices || norm <= deepest_reduction * first_norm) *reason = KSP_CONVERGED_RTOL;
  else *reason = gives_up ? KSP_DIVERGED_ITS : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

static PetscErrorCode prepare(SwElliptic *solver, bool algebraic) {
  const char *prefix;
  const SwInversion method = solver->A.mesh->grid.dimension == 1 ? SW_BY_ELIMINATION
                             : algebraic                         ? SW_BY_ALGEBRAIC_MULTIGRID
                                                                 : SW_BY_GEOMETRIC_MULTIGRID;
  if (solver->prepared && (!solver->own_preconditioner || method == solver->M.method)) return PETSC_SUCCESS;
  solver->prepared = true;
  PetscCall(KSPGetOptionsPrefix(solver->ksp, &prefix));
  if (solver->own_preconditioner) return sw_preconditioner_update(&solver->M, method, prefix);
  PetscCall(sw_preconditioner_assemble(&solver->M));
  return KSPSetOperators(solver->ksp, solver->A.shell, solver->M.matrix);
}

static PetscErrorCode find_residual(SwElliptic *solver, Vec b, Vec p, const SwEllipticReport *report,
                                    SwResidualTarget target) {
  const double offset = solver->survey.singular ? report->source_mean : 0;
  return sw_diffusion_residual(&solver->A, b, offset, p, target, &solver->progress.start);
}

// The first iteration of conjugate gradients, without the KSP's vectors. After a good guess it is the only one.
static PetscErrorCode iterate_once(SwElliptic *solver, Vec b, Vec p, SwEllipticReport *report, bool *done) {
  SwProgress *progress = &solver->progress;
  SwCycleInPlace cycle = {&solver->M.hierarchy, report->source_rms};
  SwCycleSums sums;
  double *values;
  PetscCall(prepare(solver, false));
  PetscCall(
      find_residual(solver, b, p, report, (SwResidualTarget){.take_row = sw_v_cycle_take_row, .context = &cycle}));
  PetscCall(sw_v_cycle_in_place(&cycle, &sums));
  const double step = sums.rz / (sums.rz - sums.sz), rest = 1 - step;
  const double squares =
      rest * rest * progress->start.residual_squares + 2 * rest * step * sums.rs + step * step * sums.ss;
  if (!(step > 0 && isfinite(squares + sums.z))) return PETSC_SUCCESS;
  const double mean = solver->survey.singular ? (progress->start.sum + step * sums.z) / solver->points : 0;
  PetscCall(VecGetArray(p, &values));
  sw_v_cycle_add(&cycle, step, -mean, values);
  report->iterations++;
  *done = sw_progress_suffices(progress, sw_progress_note(progress, 1, sums.rz), sqrt(fabs(squares)));
  return VecRestoreArray(p, &values);
}

static PetscErrorCode remove_null_space(const SwElliptic *solver, Vec values) {
  double sum;
  if (solver->survey.cut) return sw_regions_project(&solver->regions, values, &sum);
  if (!solver->survey.singular) return PETSC_SUCCESS;
  PetscCall(VecSum(values, &sum));
  return VecShift(values, -sum / solver->points);
}

// Solves for the correction that the residual calls for.
static PetscErrorCode correct(SwElliptic *solver, SwEllipticReport *report) {
  SwProgress *progress = &solver->progress;
  KSPConvergedReason reason;
  PetscInt iterations;
  progress->first_error = progress->estimate = 0;
  progress->too_slow = progress->unfinished = false;
  solver->M.magnitude = solver->estimates ? sqrt(progress->start.residual_squares / solver->points) : 0;
  PetscCall(prepare(solver, report->algebraic));
  PetscCall(KSPSolve(solver->ksp, solver->residual, solver->correction));
  PetscCall(KSPGetConvergedReason(solver->ksp, &reason));
  PetscCall(KSPGetIterationNumber(solver->ksp, &iterations));
  report->iterations += (int)iterations;
  report->status = reason > 0 ? SW_ELLIPTIC_SOLVED : SW_ELLIPTIC_DIVERGED;
  if (reason > 0 || !solver->may_switch || report->algebraic) return PETSC_SUCCESS;
  report->algebraic = true;
  progress->contraction = 1;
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
  const SwProgress *progress = &solver->progress;
  if (!solver->residual) PetscCall(VecDuplicate(x, &solver->residual));
  if (!solver->correction) PetscCall(VecDuplicate(x, &solver->correction));
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    PetscCall(find_residual(solver, b, x, report, (SwResidualTarget){.vector = solver->residual}));
    const double flux_norm = sqrt(progress->start.energy);
    if (pass && !progress->unfinished && progress->estimate <= sw_affordable_error(progress, flux_norm)) break;
    PetscCall(remove_null_space(solver, solver->residual));
    PetscCall(correct(solver, report));
    if (report->status != SW_ELLIPTIC_SOLVED) break;
    PetscCall(add_correction(solver, x));
    if (!progress->unfinished && (progress->first_error <= flux_norm / 2 || solver->given_tolerance >= 0)) break;
  }
  if (progress->unfinished) report->status = SW_ELLIPTIC_DIVERGED;
  return PETSC_SUCCESS;
}

// Describes the problem in the report. In a box that is cut, it puts the solver's own source in the place of b.
static PetscErrorCode examine(SwElliptic *solver, Vec *b, SwEllipticReport *report) {
  const SwDiffusionSurvey *survey = &solver->survey;
  if (!solver->surveyed) PetscCall(sw_diffusion_survey(&solver->A, &solver->survey));
  *report = (SwEllipticReport){.singular = survey->singular, .algebraic = solver->experience.algebraic};
  if (!survey->finite || !survey->definite) {
    report->status = survey->finite ? SW_ELLIPTIC_INDEFINITE : SW_ELLIPTIC_NOT_FINITE;
    return PETSC_SUCCESS;
  }
  double mean = 0;
  if (survey->cut) {
    if (!solver->surveyed) PetscCall(sw_regions_update(&solver->regions, &solver->A));
    if (!solver->source) PetscCall(VecDuplicate(*b, &solver->source));
    PetscCall(sw_regions_left_out(&solver->regions, *b, &report->stranded_source));
    PetscCall(VecCopy(*b, solver->source));
    *b = solver->source;
    PetscCall(sw_regions_project(&solver->regions, *b, &mean));
    report->singular = solver->regions.count > 0;
  }
  solver->surveyed = true;
  PetscCall(measure_source(solver, *b, report));
  if (survey->cut && report->singular) report->source_mean = mean;
  report->source_rms = hypot(report->source_rms, mean);
  if (!isfinite(report->source_rms)) report->status = SW_ELLIPTIC_NOT_FINITE;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_elliptic_solve(SwElliptic *solver, Vec b, SwEllipticRequest request, Vec p,
                                 SwEllipticReport *report) {
  const bool direct = solver->own_preconditioner && solver->A.mesh->grid.dimension == 1;
  bool done = false;
  PetscCall(examine(solver, &b, report));
  if (report->status != SW_ELLIPTIC_SOLVED) return PETSC_SUCCESS;
  if (report->source_rms == 0) return VecZeroEntries(p);
  if (solver->given_tolerance >= 0) request.residual = 0;
  solver->progress = (SwProgress){.survey = &solver->survey,
                                  .request = request,
                                  .points = solver->points,
                                  .source_norm = report->source_rms * sqrt(solver->points),
                                  .contraction = solver->experience.contraction};
  PetscCall(sw_first_guess_form(solver->guess, solver->A.shell, b, p));
  if (solver->experience.brief && solver->estimates && solver->given_tolerance < 0 && !report->algebraic)
    PetscCall(iterate_once(solver, b, p, report, &done));
  if (!done) PetscCall(iterate(solver, b, p, report));
  if (solver->survey.cut) PetscCall(remove_null_space(solver, p));
  if (report->status != SW_ELLIPTIC_SOLVED || request.forget) return PETSC_SUCCESS;
  solver->experience = (Experience){report->algebraic, report->iterations <= 1, solver->progress.contraction};
  return direct ? PETSC_SUCCESS : sw_first_guess_record(solver->guess, p);
}

SwEllipticCoefficients sw_elliptic_change_coefficients(SwElliptic *solver) {
  const SwDiffusion *A = &solver->A;
  solver->surveyed = solver->prepared = false;
  return (SwEllipticCoefficients){{A->faces[0], A->faces[1], A->faces[2]}, A->diagonal};
}

PetscErrorCode sw_elliptic_archive(SwElliptic *solver, const char *name, Vec like, SwArchive *archive) {
  char key[256];
  PetscReal values[3] = {solver->experience.algebraic, solver->experience.brief, solver->experience.contraction};
  snprintf(key, sizeof key, "%s_experience", name);
  PetscCall(archive->reals(archive, key, 3, values));
  solver->experience = (Experience){values[0] != 0, values[1] != 0, values[2]};
  return sw_first_guess_archive(solver->guess, name, like, archive);
}

// ---- Life cycle

static PetscErrorCode create_ksp(SwElliptic *solver, const char *prefix) {
  const bool line = solver->A.mesh->grid.dimension == 1;
  char asked[64] = "";
  PetscBool is_cg;
  PC pc;
  PetscCall(KSPCreate(solver->A.mesh->comm, &solver->ksp));
  KSP ksp = solver->ksp;
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_type", asked, sizeof asked, NULL));
  solver->given_tolerance = -1;
  PetscCall(PetscOptionsGetReal(NULL, prefix, "-ksp_rtol", &solver->given_tolerance, NULL));
  solver->own_preconditioner = !*asked || !strcmp(asked, PCMG);
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  PetscCall(KSPSetOperators(ksp, solver->A.shell, solver->A.shell));
  PetscCall(KSPSetType(ksp, line && solver->own_preconditioner ? KSPPREONLY : KSPCG));
  if (solver->own_preconditioner) PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 500));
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
  solver->M = (SwPreconditioner){.A = &solver->A, .survey = &solver->survey, .regions = &solver->regions};
  PetscCall(sw_diffusion_create(mesh, has_diagonal, &solver->A));
  PetscCall(sw_first_guess_create(&solver->guess));
  return create_ksp(solver, prefix);
}

PetscErrorCode sw_elliptic_destroy(SwElliptic **handle) {
  SwElliptic *solver = *handle;
  if (!solver) return PETSC_SUCCESS;
  PetscCall(KSPDestroy(&solver->ksp));
  PetscCall(sw_regions_destroy(&solver->regions));
  PetscCall(VecDestroy(&solver->source));
  PetscCall(VecDestroy(&solver->residual));
  PetscCall(VecDestroy(&solver->correction));
  PetscCall(sw_first_guess_destroy(&solver->guess));
  PetscCall(sw_preconditioner_destroy(&solver->M));
  PetscCall(sw_diffusion_destroy(&solver->A));
  return PetscFree(*handle);
}
