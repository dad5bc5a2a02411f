#include "physics/formula/short_steps.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

static void forget(SwShortSteps *steps) {
  for (int f = 0; f < steps->field_count; f++) {
    steps->box[f] = (SwInterval){INFINITY, -INFINITY};
    steps->changes[f] = sw_exactly(0);
  }
}

PetscErrorCode sw_short_steps_create(SwGraph *graph, const SwPulses *pulses, int field_count, SwShortSteps *steps) {
  SwList roots = {0};
  for (int k = 0; k < pulses->count; k++) PetscCall(sw_list_append(&roots, sw_pulse_argument(pulses, k)));
  *steps = (SwShortSteps){.field_count = field_count};
  if (!roots.count || sw_uses_of_all(graph, roots.count, roots.items) & SW_USES_TIME) return sw_list_destroy(&roots);
  steps->count = roots.count;
  PetscCall(sw_variations(graph, roots.count, roots.items, SW_USES_FIELDS, roots.items));
  PetscCall(sw_bounds_create(graph, roots.count, roots.items, &steps->sweeps));
  PetscCall(PetscMalloc2(field_count, &steps->box, field_count, &steps->changes));
  forget(steps);
  return sw_list_destroy(&roots);
}

PetscErrorCode sw_short_steps_destroy(SwShortSteps *steps) {
  PetscCall(PetscFree2(steps->box, steps->changes));
  return sw_bounds_destroy(&steps->sweeps);
}

// Widens the box and the lengths to hold the step with room to spare, and forgets them if they then show nothing.
static bool widen(SwShortSteps *steps, const SwInterval *between) {
  for (int f = 0; f < steps->field_count; f++) {
    const double length = sw_width(between[f]), most = fmax(steps->changes[f].high, 1.2 * length);
    steps->box[f] = sw_hull(steps->box[f], (SwInterval){between[f].low - 8 * length, between[f].high + 8 * length});
    steps->changes[f] = (SwInterval){-most, most};
  }
  sw_bounds_evaluate(&steps->sweeps, &(SwRegion){.fields = steps->box, .rates = steps->changes});
  bool are_short = true;
  for (int k = 0; k < steps->count; k++) are_short &= sw_magnitude(sw_bound(&steps->sweeps, k)) <= SW_HARMLESS_SWEEP;
  if (!are_short) forget(steps);
  return are_short;
}

bool sw_step_is_short(SwShortSteps *steps, const SwInterval *between) {
  if (!steps->count) return false;
  for (int f = 0; f < steps->field_count; f++)
    if (between[f].low < steps->box[f].low || between[f].high > steps->box[f].high ||
        sw_width(between[f]) > steps->changes[f].high)
      return widen(steps, between);
  return true;
}
