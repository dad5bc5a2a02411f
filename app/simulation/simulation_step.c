// Advances a simulation: lands on times, locates the stop condition, and minds the caps.
#include "app/simulation/crossing.h"
#include "app/simulation/false_growth.h"
#include "app/simulation/simulation_private.h"
#include "app/simulation/step_size.h"
#include "physics/system/system.h"
#include "schemes/stepwell.h"

#include <float.h>
#include <math.h>

static PetscErrorCode is_capped(const SwSimulation *simulation, bool *capped) {
  const SwStepping *caps = &simulation->stepping;
  const SwWork *start = &simulation->at_launch;
  *capped = caps->max_steps && simulation->steps - start->steps >= caps->max_steps;
  if (caps->max_rhs_evaluations) {
    SwWork work;
    PetscCall(sw_simulation_work(simulation, &work));
    *capped |= work.rhs_evaluations - start->rhs_evaluations >= caps->max_rhs_evaluations;
  }
  if (caps->max_seconds > 0) {
    int late = simulation->solve_seconds - start->solve_seconds >= caps->max_seconds;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &late, 1, MPI_INT, MPI_MAX, sw_system_comm(simulation->setup->system)));
    *capped |= late;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_step(const SwSimulation *simulation, double target, SwLanding *landing) {
  const SwStepping *stepping = &simulation->stepping;
  PetscReal proposal;
  PetscCall(TSGetTimeStep(simulation->ts, &proposal));
  if (stepping->adaptive && !simulation->ruled) {
    PetscCall(sw_advisor_limit_step(simulation->advisor, simulation->time, simulation->state, &proposal));
    PetscCall(sw_setup_heed_forcing(simulation->setup, simulation->time, &proposal, &target));
  }
  *landing = stepping->adaptive
                 ? sw_land_adaptive(proposal, !simulation->ruled, simulation->time, target)
                 : sw_land_fixed(stepping->start, stepping->step, simulation->lattice_points, simulation->time, target);
  return PETSC_SUCCESS;
}

// Sets simulation->failure if no step can be taken.
static PetscErrorCode take_step(SwSimulation *simulation, double target) {
  TS ts = simulation->ts;
  SwLanding landing;
  PetscInt rejected_before, rejected;
  PetscCall(plan_step(simulation, target, &landing));
  PetscCall(TSGetStepRejections(ts, &rejected_before));
  PetscCall(TSSetTimeStep(ts, landing.step));
  if (simulation->guard) PetscCall(sw_guard_step(simulation->guard, &simulation->failure));
  else {
    PetscCall(TSStep(ts));
    simulation->failure = sw_ts_failure(ts);
  }
  if (simulation->failure) return PETSC_SUCCESS;

  PetscReal reached;
  PetscCall(TSGetTime(ts, &reached));
  PetscCall(TSGetStepRejections(ts, &rejected));
  const double round_off = 4 * DBL_EPSILON * fmax(fabs(simulation->time), fabs(reached));
  const bool as_planned = rejected == rejected_before && reached >= simulation->time + landing.step - round_off;
  simulation->last_step = as_planned ? landing.step : reached - simulation->time;
  simulation->time = as_planned ? landing.arrival : reached;
  simulation->lattice_points += landing.on_lattice;
  // PETSc's own count may have 32 bits.
  if (++simulation->steps % (1 << 30) == 0) PetscCall(TSSetStepNumber(ts, 1 << 10));
  return TSSetTime(ts, simulation->time);
}

typedef struct {
  SwSimulation *simulation;
  Vec state;
} Probe;

static PetscErrorCode interpolate(const SwSimulation *simulation, double time, Vec state) {
  return simulation->guard ? sw_guard_interpolate(simulation->guard, time, state)
                           : TSInterpolate(simulation->ts, time, state);
}

static PetscErrorCode probe_margin(void *context, double time, double *margin) {
  const Probe *probe = context;
  const SwSimulation *simulation = probe->simulation;
  PetscCall(interpolate(simulation, time, probe->state));
  return sw_setup_stop_margin(simulation->setup, time, probe->state, margin);
}

// Cuts the last step short where the condition came to hold, between two samples of it.
static PetscErrorCode stop_at_crossing(SwSimulation *simulation, Probe *probe, SwSample before, SwSample after) {
  double time;
  simulation->outcome = SW_CONDITION_MET;
  PetscCall(sw_find_crossing(probe_margin, probe, before, after, &time));
  // A crossing that only round-off sets apart from either end of the step lies on that end.
  const double round_off = 1e-12 * simulation->last_step + 8 * DBL_EPSILON * fabs(time);
  if (time >= simulation->time - round_off) return PETSC_SUCCESS;
  if (time <= before.time + round_off) {
    time = before.time;
    simulation->steps--;
  }
  PetscCall(probe_margin(probe, time, &simulation->stop_margin));
  PetscCall(VecCopy(probe->state, simulation->state));
  simulation->time = time;
  simulation->last_step = time - before.time;
  return TSSetTime(simulation->ts, time);
}

// The condition may hold at the end of the last step, which began at `began`, or only for a while inside it. There it
// must hold by more than the tolerance, or an interpolant's overshoot could stop the run.
static PetscErrorCode watch_stop_condition(SwSimulation *simulation, double began) {
  const SwSample before = {began, simulation->stop_margin};
  const double level = simulation->stepping.atol, reach = 2 * simulation->stop_rate * simulation->last_step;
  PetscCall(sw_setup_stop_margin(simulation->setup, simulation->time, simulation->state, &simulation->stop_margin));
  SwSample after = {simulation->time, simulation->stop_margin};
  simulation->stop_rate = fabs(after.margin - before.margin) / simulation->last_step;
  const bool within_reach = simulation->stepping.adaptive && before.margin + reach > level;
  if (!(after.margin >= 0) && !within_reach) return PETSC_SUCCESS;

  Probe probe = {.simulation = simulation};
  PetscCall(VecDuplicate(simulation->state, &probe.state));
  if (after.margin < 0) PetscCall(sw_find_peak(probe_margin, &probe, level, before, after, &after));
  if (after.margin >= 0) PetscCall(stop_at_crossing(simulation, &probe, before, after));
  return VecDestroy(&probe.state);
}

// Steps that stay tiny for a reason that will not pass, such as a jump in f or a solver that fails, would crawl on in
// silence. A transient's steps grow from one stretch to the next, and a blow-up's shrink.
static void warn_of_crawl(SwSimulation *simulation) {
  enum { STRETCH = 2000 };
  const SwStepping *stepping = &simulation->stepping;
  if (simulation->steps % STRETCH || simulation->told_of_crawl || !stepping->adaptive || !stepping->wants_warnings)
    return;
  const double step = (simulation->time - simulation->stretch_began) / STRETCH, earlier = simulation->stretch_step;
  const double left = (stepping->end - simulation->time) / step;
  const char *cause = sw_ts_last_rejection(simulation->ts);
  simulation->stretch_began = simulation->time;
  simulation->stretch_step = step;
  simulation->told_of_crawl = step > earlier / 2 && step < 2 * earlier && left > (cause ? 1e6 : 1e9);
  if (!simulation->told_of_crawl) return;
  char text[sizeof simulation->messages->text];
  snprintf(text, sizeof text, "at t = %.6g the steps are held near %.2g, with about %.0e to go. %s%s.",
           simulation->time, step, left, cause ? "Longer ones fail because " : "",
           cause ? cause : "If the equation has a jump here, such as sign(u), smooth it; or try another scheme");
  sw_simulation_tell(simulation, text, true);
}

// After the last step, which began at `began`, of a run in which no estimate has checked the steps.
static PetscErrorCode warn_of_false_growth(SwSimulation *simulation, double began) {
  const SwMoment after = {simulation->time, simulation->state};
  SwMoment before = {.time = began};
  PetscReal size;
  bool is_false = false;
  PetscCall(VecNorm(simulation->state, NORM_INFINITY, &size));
  const double growth = size / simulation->first_size;
  if (!(growth > 100)) return PETSC_SUCCESS;
  // The last step must keep up half of the pace of the whole, so growth that has levelled off does not count.
  const double share = simulation->last_step / (simulation->time - simulation->first_size_time);
  PetscCall(VecDuplicate(simulation->state, &before.state));
  PetscCall(interpolate(simulation, began, before.state));
  PetscCall(sw_growth_is_false(simulation->setup->system, before, after, share * log(growth) / 2, &is_false));
  char text[sizeof simulation->messages->text];
  snprintf(text, sizeof text,
           "the solution has grown %.2g-fold, and still grows faster than its equation says: %s is probably unstable "
           "at this step. Try a smaller step or a tolerance; `stepwell spectrum` shows the limits.",
           growth, sw_simulation_scheme_name(simulation));
  if (is_false) sw_simulation_tell(simulation, text, true);
  return VecDestroy(&before.state);
}

static PetscErrorCode step_and_watch(SwSimulation *simulation, double target) {
  const SwStepping *stepping = &simulation->stepping;
  const double began = simulation->time;
  const bool watches_growth = stepping->wants_warnings && (!stepping->adaptive || simulation->ruled);
  if (watches_growth && simulation->first_size == 0) {
    PetscCall(VecNorm(simulation->state, NORM_INFINITY, &simulation->first_size));
    simulation->first_size_time = began;
  }
  PetscCall(take_step(simulation, target));
  if (simulation->failure) simulation->outcome = SW_FAILED;
  else if (simulation->watches_stop) PetscCall(watch_stop_condition(simulation, began));
  if (simulation->outcome != SW_ADVANCING) return PETSC_SUCCESS;
  warn_of_crawl(simulation);
  if (watches_growth && simulation->time >= stepping->end && simulation->first_size > 0)
    PetscCall(warn_of_false_growth(simulation, began));
  SwAdvice advice;
  advice.scheme = NULL;
  advice.note[0] = advice.warning[0] = '\0';
  PetscCall(sw_advisor_observe(simulation->advisor, simulation, &advice));
  return sw_simulation_follow(simulation, &advice);
}

static PetscErrorCode call_monitors(const SwSimulation *simulation) {
  PetscInt step;
  PetscCall(TSGetStepNumber(simulation->ts, &step));
  return TSMonitor(simulation->ts, step, simulation->time, simulation->state);
}

PetscErrorCode sw_simulation_step(SwSimulation *simulation, double target, SwOutcome *outcome) {
  bool capped;
  *outcome = simulation->outcome;
  if (*outcome != SW_ADVANCING || simulation->time >= target) return PETSC_SUCCESS;
  PetscCall(is_capped(simulation, &capped));
  if (capped) {
    *outcome = SW_WORK_CAPPED;
    return PETSC_SUCCESS;
  }
  if (simulation->steps == 0) PetscCall(call_monitors(simulation));
  const double began = sw_solve_clock(simulation);
  PetscCall(step_and_watch(simulation, target));
  simulation->solve_seconds += sw_solve_clock(simulation) - began;
  *outcome = simulation->outcome;
  return *outcome == SW_FAILED ? PETSC_SUCCESS : call_monitors(simulation);
}

PetscErrorCode sw_simulation_advance(SwSimulation *simulation, double target, SwOutcome *outcome) {
  do PetscCall(sw_simulation_step(simulation, target, outcome));
  while (*outcome == SW_ADVANCING && simulation->time < target);
  return PETSC_SUCCESS;
}
