#include "app/studies/accuracy/refinement.h"
#include "app/cli/command_line.h"
#include "app/studies/accuracy/grid_distance.h"
#include "app/studies/accuracy/measured_run.h"
#include "schemes/analysis/characteristic.h"

#include <float.h>

#define SPACE_TOLERANCE 1e-11 // of the time stepping in a study of the grid
enum { FEWEST_STEPS = 4, FEWEST_POINTS = 16, MOST_HALVINGS = 20, MOST_GRIDS = 6 };

// A run, with the grid that it ran on if that is not the case's.
typedef struct {
  SwCase settings;
  SwSetup *setup;
  SwTrial trial;
} Run;

typedef struct {
  SwSubject *subject;
  const SwLadderPlan *plan;
  SwLadder *ladder;
  SwStepping stepping;
  Run runs[2]; // the latest two, by the parity of their level
  double seconds;
  SwErrorSeries exact, finer;
} Climb;

static PetscErrorCode release(Run *run) {
  PetscCall(sw_trial_free(&run->trial));
  return run->setup ? sw_setup_destroy(&run->setup) : PETSC_SUCCESS;
}

static PetscErrorCode run_trial(Climb *climb, SwSetup *setup, SwStepping stepping, double rule_fraction,
                                SwTrial *trial) {
  stepping.max_seconds = fmax(climb->plan->seconds - climb->seconds, 1e-3);
  PetscCall(sw_trial_run(setup, &stepping, (SwTrialPlan){rule_fraction, setup->has_exact}, trial));
  climb->seconds += trial->work.solve_seconds;
  climb->ladder->cut_off |= trial->outcome == SW_WORK_CAPPED;
  return PETSC_SUCCESS;
}

static double step_at(const Climb *climb, int level) {
  const SwStepping *stepping = &climb->stepping;
  const double span = stepping->end - stepping->start;
  return ldexp(stepping->adaptive ? span / FEWEST_STEPS : fmin(stepping->step, span), -level);
}

static void record(SwErrorSeries *series, int level, double error) {
  series->errors[level] = error;
  series->count = level + 1;
}

// ---- The three kinds of rung

static PetscErrorCode refine_time(Climb *climb, int level, Run *run, const Run *before) {
  SwStepping stepping = climb->stepping;
  const bool ruled = climb->subject->follows_own_rule;
  double distance;
  if (!ruled) stepping.adaptive = false, stepping.step = step_at(climb, level);
  PetscCall(run_trial(climb, climb->subject->setup, stepping, ruled ? ldexp(1, -level) : 0, &run->trial));
  const bool counted = ruled || run->trial.finished;
  climb->ladder->rungs[level] =
      (SwRung){ruled ? run->trial.longest_step : stepping.step,
               counted ? (double)run->trial.work.steps : ceil((stepping.end - stepping.start) / stepping.step - 1e-9)};
  if (level == 0 || climb->ladder->cut_off) return PETSC_SUCCESS;
  PetscCall(sw_trial_distance(&before->trial, &run->trial, &distance));
  record(&climb->finer, level - 1, distance);
  return PETSC_SUCCESS;
}

static PetscErrorCode refine_one_step(Climb *climb, int level, Run *run) {
  SwStepping stepping = climb->stepping;
  SwTrial finer;
  double distance;
  stepping.adaptive = false, stepping.ignore_stop_condition = true;
  stepping.step = step_at(climb, level), stepping.end = stepping.start + stepping.step;
  climb->ladder->rungs[level] = (SwRung){stepping.step, 1};
  PetscCall(run_trial(climb, climb->subject->setup, stepping, 0, &run->trial));
  stepping.step /= 2;
  PetscCall(run_trial(climb, climb->subject->setup, stepping, 0, &finer));
  PetscCall(sw_trial_distance(&run->trial, &finer, &distance));
  if (!climb->ladder->cut_off) record(&climb->finer, level, distance);
  return sw_trial_free(&finer);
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
static SwStepping stepping_in_space(const Climb *climb, int shift) {
  const SwSubject *subject = climb->subject;
  const SwArguments *given = &subject->study->line->overrides;
  SwStepping stepping = climb->stepping;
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

static PetscErrorCode refine_space(Climb *climb, int level, Run *run, const Run *before) {
  run->settings = *climb->subject->setup->settings;
  SwCaseGrid *grid = &run->settings.grid;
  const int shift = grid_shift(grid, level);
  double distance = INFINITY;
  for (int axis = 0; axis < grid->dimension; axis++)
    grid->points[axis] = (PetscInt)fmin(ldexp(grid->points[axis], shift), PETSC_MAX_INT / 2.0);
  climb->ladder->rungs[level] = (SwRung){(grid->upper[0] - grid->lower[0]) / grid->points[0], grid->points[0]};
  PetscCall(sw_setup_create(PETSC_COMM_WORLD, &run->settings, &run->setup));
  PetscCall(run_trial(climb, run->setup, stepping_in_space(climb, shift), 0, &run->trial));
  if (level == 0 || climb->ladder->cut_off || run->setup->has_exact) return PETSC_SUCCESS;
  if (before->trial.finished && run->trial.finished)
    PetscCall(
        sw_grid_distance(before->setup->system, before->trial.state, run->setup->system, run->trial.state, &distance));
  record(&climb->finer, level - 1, distance);
  return PETSC_SUCCESS;
}

// A grid beyond the first that is refused, for its memory, only ends the climb.
static PetscErrorCode refine(Climb *climb, int level) {
  Run *run = &climb->runs[level % 2], *before = &climb->runs[1 - level % 2];
  SwRefusal refusal;
  bool refused;
  PetscCall(release(run));
  if (climb->plan->refinement == SW_IN_TIME) return refine_time(climb, level, run, before);
  if (climb->plan->refinement == SW_IN_ONE_STEP) return refine_one_step(climb, level, run);
  if (level == 0) return refine_space(climb, level, run, before);
  PetscCall(sw_study_expect_refusal(&refusal));
  PetscCall(sw_study_caught(&refusal, refine_space(climb, level, run, before), &refused));
  climb->ladder->cut_off |= refused;
  return PETSC_SUCCESS;
}

// ---- The climb

static void judge(const Climb *climb, const SwErrorSeries *series, double floor) {
  SwLadder *ladder = climb->ladder;
  ladder->series = *series;
  ladder->against_exact = series == &climb->exact;
  for (int i = 0; i < series->count; i++) {
    const double noise =
        climb->plan->refinement == SW_IN_SPACE ? 30 * SPACE_TOLERANCE : 30 * DBL_EPSILON * sqrt(ladder->rungs[i].count);
    ladder->series.floors[i] = fmax(floor, noise * series->size);
  }
  ladder->fit = sw_fit_order(&ladder->series);
}

// On a grid, `exact` also holds the error in space. It serves if enough runs stay well above that.
static void prefer_exact(const Climb *climb) {
  SwLadder *ladder = climb->ladder;
  const SwLadder by_finer = *ladder;
  const int last = climb->finer.count - 1;
  if (last < 0 || !isfinite(climb->finer.errors[last])) return;
  const double finest = climb->exact.errors[climb->exact.count - 1];
  const double spatial = finest > 2 * climb->finer.errors[last] ? finest : 0;
  judge(climb, &climb->exact, 20 * spatial);
  if (!(fabs(ladder->fit.order - by_finer.fit.order) < 0.1)) *ladder = by_finer;
  ladder->spatial_error = spatial;
}

// Of an error that falls as h^p, the difference from a run at half the step is the share 1 − 2^−p.
static void scale_differences(const Climb *climb) {
  SwLadder *ladder = climb->ladder;
  const double order = ladder->fit.order - (climb->plan->refinement == SW_IN_ONE_STEP);
  for (int i = 0; order > 0.5 && i < ladder->series.count; i++) ladder->series.errors[i] /= 1 - exp2(-order);
}

static bool is_done(const Climb *climb) {
  const SwLadder *ladder = climb->ladder;
  const int count = ladder->series.count;
  if (climb->plan->rungs) return count >= climb->plan->rungs;
  if (climb->plan->refinement == SW_IN_SPACE)
    return ladder->fit.at_floor || (ladder->fit.settled && count >= 4) || count >= MOST_GRIDS;
  if (ladder->fit.at_floor || count >= MOST_HALVINGS) return true;
  return ladder->fit.settled && count >= 5 && ladder->fit.kinds[count - 1] == SW_FITTED &&
         ladder->fit.kinds[count - 4] == SW_FITTED;
}

static PetscErrorCode climb_rungs(Climb *climb) {
  const SwSetup *setup = climb->subject->setup;
  const bool by_exact = setup->has_exact && (!sw_system_dm(setup->system) || climb->plan->refinement == SW_IN_SPACE);
  for (int level = 0; !is_done(climb); level++) {
    const SwTrial *trial = &climb->runs[level % 2].trial;
    PetscCall(refine(climb, level));
    if (climb->ladder->cut_off) break;
    sw_study_progress(climb->subject->study, "%s: step %g done", trial->scheme, climb->ladder->rungs[level].step);
    record(&climb->exact, level, trial->error);
    // A run that blew up without failing would pass for a large solution, so only a size that two runs share counts.
    const double size = fmin(trial->size, climb->runs[1 - level % 2].trial.size);
    const double gap = climb->finer.count ? climb->finer.errors[climb->finer.count - 1] : INFINITY;
    if (level == 0) climb->exact.size = trial->initial_size;
    else if (gap < 0.5 * size || trial->error < 0.5 * size) climb->exact.size = size;
    climb->finer.size = climb->exact.size;
    judge(climb, by_exact ? &climb->exact : &climb->finer, 0);
  }
  if (setup->has_exact && !by_exact) prefer_exact(climb);
  if (!climb->ladder->against_exact) scale_differences(climb);
  return PETSC_SUCCESS;
}

// `auto` might choose otherwise at each step size, so its choice for the case stands for all.
static PetscErrorCode settle_scheme(Climb *climb) {
  SwStepping *stepping = &climb->stepping;
  SwSimulation *simulation;
  if (stepping->scheme || stepping->petsc_type || climb->plan->refinement == SW_IN_SPACE) return PETSC_SUCCESS;
  PetscCall(sw_simulation_create(climb->subject->setup, stepping, &simulation));
  const SwScheme *chosen = sw_catalogue_find(sw_simulation_scheme_name(simulation));
  PetscCall(sw_simulation_destroy(&simulation));
  stepping->scheme = chosen;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ladder_climb(SwSubject *subject, const SwStepping *stepping, const SwLadderPlan *plan,
                               SwLadder *ladder) {
  Climb climb = {.subject = subject, .plan = plan, .ladder = ladder, .stepping = *stepping};
  *ladder = (SwLadder){.fit.order = NAN};
  PetscCall(settle_scheme(&climb));
  ladder->scheme = climb.stepping.scheme;
  const PetscErrorCode code = climb_rungs(&climb);
  for (int i = 0; i < 2 && (!code || code == PETSC_ERR_USER_INPUT); i++) PetscCall(release(&climb.runs[i]));
  return code;
}
