// The choices of `auto`: the candidate that is expected to finish the run at the least cost. All are collective.
#pragma once
#include "app/auto/advisor.h"
#include "app/auto/candidates.h"

// A run at the end of a stretch of steps.
typedef struct {
  SwLinearisation linear;
  PetscInt64 steps;
  double mean_step, last_step; // over the stretch, and at its end
} SwProgress;

typedef struct {
  const SwStepping *stepping;
  SwMenu menu;
  int role;
  PetscInt64 switched_at; // a count of steps, as is the next
  PetscInt64 next_gamble; // from when a stabler scheme may be tried again, in the hope of much longer steps
} SwSelector;

PetscErrorCode sw_selector_start(SwSelector *selector, const SwSetup *setup, const SwStepping *stepping,
                                 SwLinearisation linear, SwAdvice *advice);
PetscErrorCode sw_selector_review(SwSelector *selector, const SwProgress *progress, SwAdvice *advice);
// Shortens an adaptive step from that point, if the scheme in use must heed the model's rule.
PetscErrorCode sw_selector_limit_step(const SwSelector *selector, SwLinearisation linear, double *step);
// A run coasts on the exponential alone while its nonstiff part vanishes. It is then reviewed after every step.
bool sw_selector_is_coasting(const SwSelector *selector, const SwScheme *in_use);
PetscErrorCode sw_selector_review_coasting(SwSelector *selector, const SwSimulation *simulation, SwAdvice *advice);
PetscErrorCode sw_selector_archive(SwSelector *selector, SwArchive *archive);

// What `auto` would turn to if an explicit scheme were held to this step by stability.
PetscErrorCode sw_stiff_alternative(const SwSetup *setup, const SwStepping *stepping, const SwProgress *progress,
                                    const SwScheme **scheme);
