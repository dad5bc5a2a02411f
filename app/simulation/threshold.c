#include "app/simulation/threshold.h"

#include "app/simulation/crossing.h"
#include "physics/system/solved_fields.h"

#include <float.h>
#include <math.h>

PetscErrorCode sw_threshold_measure(const SwThreshold *threshold, double time, Vec state, double *margin) {
  const SwSystem *system = threshold->setup->system;
  if (!threshold->observer.formula) return sw_system_stop_margin(system, time, state, margin);
  return sw_system_maximum(system, &threshold->observer, time, state, margin);
}

typedef struct {
  const SwThreshold *threshold;
  SwLastStep *step;
} Search;

static PetscErrorCode margin_at(void *context, double time, double *margin) {
  const Search *search = context;
  Vec state;
  PetscCall(sw_last_step_state(search->step, time, &state));
  return sw_threshold_measure(search->threshold, time, state, margin);
}

// The condition may hold at the end of the step, or only for a while inside it. There it must hold by more than the
// tolerance, or an interpolant's overshoot could set it off.
PetscErrorCode sw_threshold_locate(SwThreshold *threshold, SwLastStep *step, double *margin) {
  const SwSample before = {step->began, threshold->margin};
  const double length = step->cut - step->began;
  // Fixed steps have no tolerance, so a share of what the margin changes by in a step stands in.
  const double level = threshold->stepping->adaptive ? threshold->stepping->atol : 1e-4 * threshold->rate * length;
  const bool within_reach =
      !sw_has_noise(threshold->setup->problem) && before.margin + 2 * threshold->rate * length > level;
  Search search = {threshold, step};
  PetscCall(margin_at(&search, step->cut, margin));
  SwSample after = {step->cut, *margin};
  threshold->rate = fabs(after.margin - before.margin) / length;
  if (after.margin < 0 && within_reach) PetscCall(sw_find_peak(margin_at, &search, level, before, after, &after));
  if (!(after.margin >= 0)) return PETSC_SUCCESS;

  double time;
  PetscCall(sw_find_crossing(margin_at, &search, before, after, &time));
  // A crossing that only round-off sets apart from the end of the step lies on that end.
  if (*margin >= 0 && time >= step->cut - 1e-12 * length - 8 * DBL_EPSILON * fabs(time)) return PETSC_SUCCESS;
  step->cut = time;
  return margin_at(&search, time, margin);
}
