// The decisions of `auto`: which candidate starts a run, and when another takes over. They are as collective as the
// estimates that they are given.
#pragma once
#include "app/auto/advice.h"
#include "app/auto/cost_model.h"
#include "schemes/archive.h"

typedef struct {
  SwCandidates candidates;
  double end;
  int role;
  PetscInt64 switched_at;   // a count of steps, as is the next
  PetscInt64 backoff_until; // after an implicit scheme has not paid, none is tried again before this
} SwSelector;

// Always names a scheme.
PetscErrorCode sw_selector_start(SwSelector *selector, const SwAutoProblem *problem, const SwStepping *stepping,
                                 const SwStateEstimates *estimates, SwAdvice *advice);
// Names a scheme if it is time to switch.
PetscErrorCode sw_selector_review(SwSelector *selector, const SwRecentSteps *recent, const SwStateEstimates *estimates,
                                  SwAdvice *advice);
// Shortens an adaptive step, if the scheme in use must heed the model's CFL condition.
PetscErrorCode sw_selector_limit_step(const SwSelector *selector, const SwStateEstimates *estimates, double *step);

// While the nonstiff part vanishes, exponential Euler is exact and stands in for the split candidate. It is reviewed
// after every step, by the step that the controller proposes next.
bool sw_selector_uses_stand_in(const SwSelector *selector, const SwScheme *in_use);
void sw_selector_review_stand_in(SwSelector *selector, const SwScheme *in_use, const SwRecentSteps *recent,
                                 double next_step, SwAdvice *advice);

PetscErrorCode sw_selector_archive(SwSelector *selector, SwArchive *archive);

// What `auto` would turn to if stability held an explicit scheme to the recent steps.
PetscErrorCode sw_stiff_alternative(const SwAutoProblem *problem, const SwStepping *stepping,
                                    const SwRecentSteps *recent, const SwStateEstimates *estimates,
                                    const SwScheme **scheme);
