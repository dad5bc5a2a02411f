// What a step must respect though no error estimate can see it: narrow features of the formulas, and `positive`.
#pragma once
#include "app/simulation/last_step.h"
#include "app/simulation/moving_switches.h"
#include "app/simulation/step_size.h"
#include "physics/formula/bumps.h"
#include "physics/formula/short_steps.h"
#include "physics/system/observer.h"

// A zeroed one can be destroyed.
typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  SwMessages *messages;
  SwPulses in_time, in_state;
  SwShortSteps short_steps;
  SwBumps bumps;  // on a grid, in place of in_state
  Vec start;      // of the step, if there are any
  bool is_shared; // among several ranks
  bool told_of_pulse;
  SwInterval *fields;    // of ODEs: before a step, after it, and between
  SwObserver *negatives; // minus each of what must be positive
} SwStepLimits;

// Warns of a feature that is too narrow for the grid. The arguments must outlive the limits. Not collective.
PetscErrorCode sw_step_limits_create(const SwSetup *setup, const SwStepping *stepping, SwMessages *messages,
                                     SwStepLimits *limits);
PetscErrorCode sw_step_limits_destroy(SwStepLimits *limits);

// Shortens an adaptive step to resolve the pulses in time, or warns that a fixed one does not. Not collective.
double sw_step_limits_apply(SwStepLimits *limits, double time, double step);

// The rest are collective. *negative is the first of what must be positive and is not, or NULL.
PetscErrorCode sw_step_limits_find_negative(const SwStepLimits *limits, double time, Vec state,
                                            const SwObservable **negative);
// Like sw_step_limits_apply, for a pulse that moving switches make at some point.
PetscErrorCode sw_step_limits_see_moving_pulses(SwStepLimits *limits, SwMovingSwitches *moving, double from,
                                                SwNextStep *next);
static inline bool sw_step_limits_see_leaps(const SwStepLimits *limits) {
  return limits->in_state.count || sw_has_bumps(&limits->bumps);
}
// Notes the state before a step; then tells whether the step has passed over a bump in the state.
PetscErrorCode sw_step_limits_note_start(SwStepLimits *limits, Vec state);
PetscErrorCode sw_step_limits_find_leap(SwStepLimits *limits, const SwLastStep *step, bool *has_leapt);
