#include "app/studies/accuracy/refinement.h"
#include "app/stability/extent.h"
#include "app/studies/accuracy/grid_distance.h"
#include "app/studies/accuracy/measured_run.h"
#include "schemes/analysis/characteristic.h"
#include "schemes/analysis/region.h"

#include <float.h>

#define SPACE_TOLERANCE 1e-11 // of the time stepping in a study of the grid
enum { FEWEST_STEPS = 4, FEWEST_POINTS = 16, MOST_HALVINGS = 20, MOST_GRIDS = 6 };
enum { NOISE_SAMPLES = 128, NOISE_LEVELS = 6 }; // the samples are paths times unknowns

// A run, with the grid that it ran on if that is not the case's.
typedef struct {
  SwCase settings;
  SwSetup *setup;
  SwMeasuredRun measured;
} Run;

typedef struct {
  SwSubject *subject;
  const SwRefinementPlan *plan;
  SwRefinementSequence *sequence;
  SwStepping stepping;
  Run runs[2]; // the latest two, by the parity of their level
  double seconds;
  SwErrorSeries exact, finer;
} Refiner;

static PetscErrorCode release(Run *run) {
  PetscCall(sw_measured_run_free(&run->measured));
  return run->setup ? sw_setup_destroy(&run->setup) : PETSC_SUCCESS;
}

static PetscErrorCode measure(Refiner *refiner, SwSetup *setup, SwStepping stepping, double model_step_fraction,
                              SwMeasuredRun *measured) {
  stepping.max_seconds = fmax(refiner->plan->seconds - refiner->seconds, 1e-3);
  PetscCall(sw_measure_run(setup, &stepping, (SwMeasurementPlan){model_step_fraction, setup->settings->exact.count},
                           measured));
  refiner->seconds += measured->work.solve_seconds;
  refiner->sequence->cut_off |= measured->outcome == SW_WORK_CAPPED;
  return PETSC_SUCCESS;
}

static double step_at(const Refiner *refiner, int level) {
  const SwStepping *stepping = &refiner->stepping;
  const double span = stepping->end - stepping->start;
  return ldexp(stepping->adaptive ? span / FEWEST_STEPS : fmin(stepping->step, span), -level);
}

static void record(SwErrorSeries *series, int level, double error) {
  series->errors[level] = error;
  series->count = level + 1;
}

// A step that passes over a pulse has a large error too, and the next finer one may have a far smaller one.
static PetscErrorCode note_stability(Refiner *refiner, int level, const SwMeasuredRun *measured) {
  const double safe_reach = 0.5; // of the step times the spectral radius, under any scheme
  const SwScheme *scheme = refiner->stepping.scheme;
  SwStabilityRegion region = {0};
  SwExtent extent = {0};
  if (!measured->finished) return PETSC_SUCCESS;
  if (scheme && sw_scheme_is_implicit(scheme) && !sw_scheme_is_split(scheme)) sw_scheme_region(scheme, false, &region);
  if (!isinf(region.real_limit) || !isinf(region.imaginary_limit))
    PetscCall(sw_extent_measure(
        (SwLinearisation){refiner->subject->setup->system, SW_WHOLE_RATE, measured->time, measured->state}, &extent));
  refiner->exact.is_stable[level] = refiner->finer.is_stable[level] =
      measured->longest_step * extent.radius < safe_reach;
  return PETSC_SUCCESS;
}

// ---- The three kinds of refinement

static PetscErrorCode refine_time(Refiner *refiner, int level, Run *run, const Run *before) {
  SwStepping stepping = refiner->stepping;
  const bool by_model = stepping.set_by_model;
  double distance;
  if (!by_model) stepping.adaptive = false, stepping.step = step_at(refiner, level);
  PetscCall(measure(refiner, refiner->subject->setup, stepping, by_model ? ldexp(1, -level) : 0, &run->measured));
  PetscCall(note_stability(refiner, level, &run->measured));
  const bool counted = by_model || run->measured.finished;
  refiner->sequence->levels[level] = (SwRefinementLevel){
      by_model ? run->measured.longest_step : stepping.step,
      counted ? (double)run->measured.work.steps : ceil((stepping.end - stepping.start) / stepping.step - 1e-9)};
  if (level == 0 || refiner->sequence->cut_off) return PETSC_SUCCESS;
  PetscCall(sw_measured_run_distance(&before->measured, &run->measured, &distance));
  record(&refiner->finer, level - 1, distance);
  return PETSC_SUCCESS;
}

// The strong error: the root mean square, over several paths of the noise, of the distance from a run at half the step.
static PetscErrorCode refine_with_noise(Refiner *refiner, int level, Run *run) {
  SwSetup *setup = refiner->subject->setup;
  const int paths = (int)PetscMax(1, NOISE_SAMPLES / sw_system_size(setup->system));
  SwStepping stepping = refiner->stepping, halved = stepping;
  double squares = 0, distance;
  stepping.step = step_at(refiner, level), halved.step = stepping.step / 2;
  for (int path = paths - 1; path >= 0 && !refiner->sequence->cut_off; path--) {
    SwMeasuredRun finer;
    setup->problem->noise.path = path;
    PetscCall(sw_measured_run_free(&run->measured));
    PetscCall(measure(refiner, setup, stepping, 0, &run->measured));
    PetscCall(measure(refiner, setup, halved, 0, &finer));
    PetscCall(sw_measured_run_distance(&run->measured, &finer, &distance));
    PetscCall(sw_measured_run_free(&finer));
    squares += distance * distance;
  }
  refiner->sequence->levels[level] =
      (SwRefinementLevel){stepping.step, ceil((stepping.end - stepping.start) / stepping.step - 1e-9)};
  if (!refiner->sequence->cut_off) record(&refiner->finer, level, sqrt(squares / paths));
  return PETSC_SUCCESS;
}

static PetscErrorCode refine_one_step(Refiner *refiner, int level, Run *run) {
  SwStepping stepping = refiner->stepping;
  SwMeasuredRun finer;
  double distance;
  stepping.adaptive = false, stepping.ignore_stop_condition = true;
  stepping.step = step_at(refiner, level), stepping.end = stepping.start + stepping.step;
  refiner->sequence->levels[level] = (SwRefinementLevel){stepping.step, 1};
  PetscCall(measure(refiner, refiner->subject->setup, stepping, 0, &run->measured));
  stepping.step /= 2;
  PetscCall(measure(refiner, refiner->subject->setup, stepping, 0, &finer));
  PetscCall(sw_measured_run_distance(&run->measured, &finer, &distance));
  if (!refiner->sequence->cut_off) record(&refiner->finer, level, distance);
  return sw_measured_run_free(&finer);
}

// The first grid has half or a quarter of the case's points, where that leaves enough.
static int grid_shift(const SwCaseGrid *grid, int level) {
  int shift = 2;
  for (int axis = 0; axis < grid->dimension; axis++)
    while (shift > 0 && (grid->points[axis] % (1 << shift) || grid->points[axis] >> shift < FEWEST_POINTS)) shift--;
  return level - shift;
}

// A step that the user insists on, or that the scheme ties to the grid, shrinks with the spacing. Otherwise the error
// in time is kept out of sight by a tight tolerance.
static SwStepping stepping_in_space(const Refiner *refiner, int shift) {
  const SwSubject *subject = refiner->subject;
  const SwArguments *given = &subject->study->line->for_case.overrides;
  SwStepping stepping = refiner->stepping;
  const bool compact = stepping.scheme && sw_scheme_is_compact(stepping.scheme);
  stepping.ignore_stop_condition = true;
  if (!stepping.adaptive && (compact || sw_arguments_find(given, "-ts_dt") ||
                             sw_arguments_find(given, "-ts_time_step") || sw_arguments_find(given, "-time.step"))) {
    stepping.step = ldexp(stepping.step, -shift);
    return stepping;
  }
  stepping.adaptive = true, stepping.step = 0;
  stepping.rtol = fmin(stepping.rtol, SPACE_TOLERANCE), stepping.atol = fmin(stepping.atol, SPACE_TOLERANCE);
  return stepping;
}

static PetscErrorCode refine_space(Refiner *refiner, int level, Run *run, const Run *before) {
  run->settings = *refiner->subject->setup->settings;
  SwCaseGrid *grid = &run->settings.grid;
  const int shift = grid_shift(grid, level);
  double distance = INFINITY;
  for (int axis = 0; axis < grid->dimension; axis++)
    grid->points[axis] = (PetscInt)fmin(ldexp(grid->points[axis], shift), PETSC_MAX_INT / 2.0);
  refiner->sequence->levels[level] =
      (SwRefinementLevel){(grid->upper[0] - grid->lower[0]) / grid->points[0], grid->points[0]};
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, &run->settings, &run->setup));
  PetscCall(measure(refiner, run->setup, stepping_in_space(refiner, shift), 0, &run->measured));
  if (level == 0 || refiner->sequence->cut_off || run->setup->settings->exact.count) return PETSC_SUCCESS;
  if (before->measured.finished && run->measured.finished)
    PetscCall(sw_grid_distance(run->measured.time, before->setup->system, before->measured.state, run->setup->system,
                               run->measured.state, &distance));
  record(&refiner->finer, level - 1, distance);
  return PETSC_SUCCESS;
}

// A grid beyond the first that is refused, for its memory, only ends the sequence.
static PetscErrorCode refine(Refiner *refiner, int level) {
  Run *run = &refiner->runs[level % 2], *before = &refiner->runs[1 - level % 2];
  SwRefusal refusal;
  bool refused;
  PetscCall(release(run));
  if (refiner->finer.is_sampled) return refine_with_noise(refiner, level, run);
  if (refiner->plan->refinement == SW_REFINE_TIME) return refine_time(refiner, level, run, before);
  if (refiner->plan->refinement == SW_REFINE_ONE_STEP) return refine_one_step(refiner, level, run);
  if (level == 0) return refine_space(refiner, level, run, before);
  PetscCall(sw_study_expect_refusal(&refusal));
  PetscCall(sw_study_caught(&refusal, refine_space(refiner, level, run, before), &refused));
  refiner->sequence->cut_off |= refused;
  return PETSC_SUCCESS;
}

// ---- The sequence

static void judge(const Refiner *refiner, const SwErrorSeries *series, double floor) {
  SwRefinementSequence *sequence = refiner->sequence;
  sequence->series = *series;
  sequence->against_exact = series == &refiner->exact;
  for (int i = 0; i < series->count; i++) {
    const double noise = refiner->plan->refinement == SW_REFINE_SPACE
                             ? 30 * SPACE_TOLERANCE
                             : 30 * DBL_EPSILON * sqrt(sequence->levels[i].count);
    sequence->series.floors[i] = fmax(floor, noise * series->size);
  }
  sequence->fit = sw_fit_order(&sequence->series);
}

// On a grid, `exact` also holds the error in space. It serves if enough runs stay well above that.
static void prefer_exact(const Refiner *refiner) {
  SwRefinementSequence *sequence = refiner->sequence;
  const SwRefinementSequence by_finer = *sequence;
  const int last = refiner->finer.count - 1;
  if (last < 0 || !isfinite(refiner->finer.errors[last])) return;
  const double finest = refiner->exact.errors[refiner->exact.count - 1];
  const double spatial = finest > 2 * refiner->finer.errors[last] ? finest : 0;
  judge(refiner, &refiner->exact, 20 * spatial);
  if (!(fabs(sequence->fit.order - by_finer.fit.order) < 0.1)) *sequence = by_finer;
  sequence->spatial_error = spatial;
}

// Of an error that falls as h^p, the difference from a run at half the step is the share 1 − 2^−p.
static void scale_differences(const Refiner *refiner) {
  SwRefinementSequence *sequence = refiner->sequence;
  const double order = sequence->fit.order - (refiner->plan->refinement == SW_REFINE_ONE_STEP);
  for (int i = 0; order > 0.5 && i < sequence->series.count; i++) sequence->series.errors[i] /= 1 - exp2(-order);
}

static bool is_done(const Refiner *refiner) {
  const SwRefinementSequence *sequence = refiner->sequence;
  const int count = sequence->series.count;
  if (refiner->plan->levels) return count >= refiner->plan->levels;
  if (refiner->finer.is_sampled) return count >= NOISE_LEVELS;
  if (refiner->plan->refinement == SW_REFINE_SPACE)
    return sequence->fit.at_floor || (sequence->fit.settled && count >= 4) || count >= MOST_GRIDS;
  if (sequence->fit.at_floor || count >= MOST_HALVINGS) return true;
  return sequence->fit.settled && count >= 5 && sequence->fit.kinds[count - 1] == SW_FITTED &&
         sequence->fit.kinds[count - 4] == SW_FITTED;
}

static PetscErrorCode run_levels(Refiner *refiner) {
  const SwSetup *setup = refiner->subject->setup;
  refiner->finer.is_sampled = sw_has_noise(setup->problem);
  const bool has_exact = setup->settings->exact.count && !refiner->finer.is_sampled;
  const bool by_exact = has_exact && (!sw_system_dm(setup->system) || refiner->plan->refinement == SW_REFINE_SPACE);
  for (int level = 0; !is_done(refiner); level++) {
    const SwMeasuredRun *measured = &refiner->runs[level % 2].measured;
    PetscCall(refine(refiner, level));
    if (refiner->sequence->cut_off) break;
    sw_study_progress(refiner->subject->study, "%s: step %g done", measured->scheme,
                      refiner->sequence->levels[level].step);
    record(&refiner->exact, level, measured->error);
    // A run that blew up without failing would pass for a large solution, so only a size that two runs share counts.
    const double size = fmin(measured->size, refiner->runs[1 - level % 2].measured.size);
    const double gap = refiner->finer.count ? refiner->finer.errors[refiner->finer.count - 1] : INFINITY;
    if (level == 0) refiner->exact.size = measured->initial_size;
    else if (gap < 0.5 * size || measured->error < 0.5 * size) refiner->exact.size = size;
    refiner->finer.size = refiner->exact.size;
    judge(refiner, by_exact ? &refiner->exact : &refiner->finer, 0);
  }
  if (has_exact && !by_exact) prefer_exact(refiner);
  if (!refiner->sequence->against_exact && !refiner->finer.is_sampled) scale_differences(refiner);
  return PETSC_SUCCESS;
}

// `auto` might choose otherwise at each step size, so its choice for the case stands for all.
static PetscErrorCode settle_scheme(Refiner *refiner) {
  SwStepping *stepping = &refiner->stepping;
  SwSimulation *simulation;
  if (stepping->scheme || stepping->petsc_type || refiner->plan->refinement == SW_REFINE_SPACE) return PETSC_SUCCESS;
  PetscCall(sw_simulation_create(refiner->subject->setup, stepping, &simulation));
  const SwScheme *chosen = sw_catalogue_find(sw_simulation_scheme_name(simulation));
  PetscCall(sw_simulation_destroy(&simulation));
  stepping->scheme = chosen;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_refine(SwSubject *subject, const SwStepping *stepping, const SwRefinementPlan *plan,
                         SwRefinementSequence *sequence) {
  Refiner refiner = {.subject = subject, .plan = plan, .sequence = sequence, .stepping = *stepping};
  *sequence = (SwRefinementSequence){.fit.order = NAN};
  PetscCall(settle_scheme(&refiner));
  sequence->scheme = refiner.stepping.scheme;
  const PetscErrorCode code = run_levels(&refiner);
  for (int i = 0; i < 2 && (!code || code == PETSC_ERR_USER_INPUT); i++) PetscCall(release(&refiner.runs[i]));
  return code;
}
