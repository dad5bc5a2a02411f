#include "app/simulation/stop_condition.h"

#include "app/simulation/crossing.h"

#include <float.h>
#include <math.h>

PetscErrorCode sw_stop_condition_start(SwStopCondition *stop, const SwPosition *at, bool *met) {
  PetscCall(sw_system_stop_margin(stop->setup->system, at->time, at->state, &stop->margin));
  // A margin of exactly 0 may be a ball that is thrown up from the ground at which it is to stop.
  *met = stop->margin > 0;
  return PETSC_SUCCESS;
}

typedef struct {
  SwStopCondition *stop;
  Vec state; // at the time that was last asked for
} Search;

static PetscErrorCode margin_at(void *context, double time, double *margin) {
  const Search *search = context;
  PetscCall(sw_integrator_interpolate(search->stop->integrator, time, search->state));
  return sw_system_stop_margin(search->stop->setup->system, time, search->state, margin);
}

// Cuts the last step short where the condition came to hold, between two samples of it.
static PetscErrorCode stop_at_crossing(Search *search, SwSample before, SwSample after, SwPosition *at) {
  double time;
  PetscCall(sw_find_crossing(margin_at, search, before, after, &time));
  // A crossing that only round-off sets apart from either end of the step lies on that end.
  const double round_off = 1e-12 * at->last_step + 8 * DBL_EPSILON * fabs(time);
  if (time >= at->time - round_off) return PETSC_SUCCESS;
  if (time <= before.time + round_off) {
    time = before.time;
    at->steps--;
  }
  PetscCall(margin_at(search, time, &search->stop->margin));
  PetscCall(VecCopy(search->state, at->state));
  at->time = time;
  at->last_step = time - before.time;
  return TSSetTime(search->stop->integrator->ts, time);
}

// The condition may hold at the end of the step, or only for a while inside it. There it must hold by more than the
// tolerance, or an interpolant's overshoot could stop the run.
PetscErrorCode sw_stop_condition_check(SwStopCondition *stop, double began, SwPosition *at, bool *met) {
  const SwSample before = {began, stop->margin};
  const double level = stop->stepping->atol, reach = 2 * stop->rate * at->last_step;
  PetscCall(sw_system_stop_margin(stop->setup->system, at->time, at->state, &stop->margin));
  SwSample after = {at->time, stop->margin};
  stop->rate = fabs(after.margin - before.margin) / at->last_step;
  const bool within_reach = stop->stepping->adaptive && before.margin + reach > level;
  *met = false;
  if (!(after.margin >= 0) && !within_reach) return PETSC_SUCCESS;

  Search search = {.stop = stop};
  PetscCall(VecDuplicate(at->state, &search.state));
  if (after.margin < 0) PetscCall(sw_find_peak(margin_at, &search, level, before, after, &after));
  *met = after.margin >= 0;
  if (*met) PetscCall(stop_at_crossing(&search, before, after, at));
  return VecDestroy(&search.state);
}
