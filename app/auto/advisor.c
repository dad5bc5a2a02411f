// Decides when a run is reviewed: by the selector under `auto`, and otherwise for the stability warnings.
#include "app/auto/advisor.h"

#include "app/auto/cfl_steps.h"
#include "app/auto/selector.h"
#include "app/auto/stability_warnings.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

enum { WINDOW = 10 };      // the steps that a review takes the mean of
#define NOTABLE_CHANGE 0.3 // in the logarithm of the mean step

struct SwAdvisor {
  SwSetup *setup;
  const SwStepping *stepping;
  bool automatic, watching;
  SwSelector selector; // if automatic
  double real_limit;   // of the user's scheme, if not

  PetscInt64 window_end; // counts of steps
  PetscInt64 last_review, next_review;
  double window_began;  // the time
  double reviewed_step; // the mean step at the last review
  int reviews;          // since the scheme was chosen
};

PetscErrorCode sw_advisor_create(SwSetup *setup, const SwStepping *stepping, SwAdvisor **advisor) {
  PetscCall(PetscNew(advisor));
  **advisor =
      (SwAdvisor){.setup = setup, .stepping = stepping, .automatic = !stepping->scheme && !stepping->petsc_type};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_destroy(SwAdvisor **advisor) { return PetscFree(*advisor); }

// With fixed steps nothing else stands between rising stiffness and a blow-up, and ODEs are cheap to review.
static int window_length(const SwAdvisor *advisor) {
  return !advisor->stepping->adaptive && !sw_system_dm(advisor->setup->system) ? 1 : WINDOW;
}

static void open_window(SwAdvisor *advisor, const SwPosition *at) {
  advisor->window_began = at->time;
  advisor->window_end = at->steps + window_length(advisor);
}

static SwLinearisation linearised(const SwAdvisor *advisor, const SwPosition *at) {
  return (SwLinearisation){advisor->setup->system, SW_WHOLE_RATE, at->time, at->state};
}

PetscErrorCode sw_advisor_start(SwAdvisor *advisor, const SwPosition *at, SwAdvice *advice) {
  const SwStepping *stepping = advisor->stepping;
  const SwLinearisation linear = linearised(advisor, at);
  open_window(advisor, at);
  // With a mass operator there is one candidate, and the eigenvalues of ∂f/∂u tell nothing.
  const bool has_mass = sw_system_capabilities(advisor->setup->system)->mass_times;
  advisor->watching = advisor->automatic && !has_mass;
  if (advisor->automatic && advisor->setup->problem->law && sw_model_sets_steps(stepping))
    return sw_choose_for_cfl_steps(advisor->setup, stepping, at, advice);
  if (advisor->automatic) {
    const SwStateEstimates estimates = sw_estimates_at(&linear);
    SwAutoProblem problem = {0}; // there is nothing to choose if the model sets the steps
    if (!sw_model_sets_steps(stepping)) PetscCall(sw_auto_problem(advisor->setup, &problem));
    return sw_selector_start(&advisor->selector, &problem, stepping, &estimates, advice);
  }
  if (!stepping->wants_warnings || has_mass) return PETSC_SUCCESS;
  PetscCall(sw_warn_of_growing_round_off(stepping, linear, advice));
  if (!stepping->adaptive) return sw_warn_of_unstable_step(advisor->setup, stepping, linear, advice);
  PetscCall(sw_stepping_real_limit(stepping, &advisor->real_limit));
  advisor->watching = isfinite(advisor->real_limit);
  return PETSC_SUCCESS;
}

// Reviews grow rarer as a scheme stays in use, so that they never cost much against its steps. Steps that have changed
// their size bring the next one forward.
static bool is_due(const SwAdvisor *advisor, const SwRecentSteps *recent) {
  const bool changed = fabs(log(recent->mean_step / advisor->reviewed_step)) > NOTABLE_CHANGE;
  return recent->steps >= advisor->next_review || (changed && recent->steps >= advisor->last_review + advisor->reviews);
}

static PetscErrorCode review(SwAdvisor *advisor, const SwRecentSteps *recent, SwLinearisation linear,
                             SwAdvice *advice) {
  const SwStateEstimates estimates = sw_estimates_at(&linear);
  if (advisor->automatic) PetscCall(sw_selector_review(&advisor->selector, recent, &estimates, advice));
  else PetscCall(sw_warn_of_stiffness(advisor->setup, advisor->stepping, advisor->real_limit, recent, linear, advice));
  advisor->watching = !advice->warning[0];
  advisor->reviews = advice->scheme ? 0 : advisor->reviews + 1;
  advisor->last_review = recent->steps;
  advisor->reviewed_step = recent->mean_step;
  const PetscInt64 stay = recent->steps - advisor->selector.switched_at;
  advisor->next_review = recent->steps + (advisor->stepping->adaptive ? stay / 2 : PetscMin(stay / 50, 100));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_observe(SwAdvisor *advisor, TS ts, const SwPosition *at, SwAdvice *advice) {
  if (!advisor->watching || sw_model_sets_steps(advisor->stepping)) return PETSC_SUCCESS;
  SwRecentSteps recent = {.time = at->time,
                          .steps = at->steps,
                          .last_step = at->last_step,
                          .is_backward = advisor->setup->settings->time.backward};
  if (advisor->automatic && sw_selector_uses_stand_in(&advisor->selector, sw_ts_scheme(ts))) {
    PetscReal next_step;
    PetscCall(TSGetTimeStep(ts, &next_step));
    open_window(advisor, at);
    sw_selector_review_stand_in(&advisor->selector, sw_ts_scheme(ts), &recent, next_step, advice);
    return PETSC_SUCCESS;
  }
  if (at->steps < advisor->window_end) return PETSC_SUCCESS;
  recent.mean_step = (at->time - advisor->window_began) / window_length(advisor);
  if (!advisor->stepping->adaptive) recent.mean_step = recent.last_step = advisor->stepping->step;
  open_window(advisor, at);
  return is_due(advisor, &recent) ? review(advisor, &recent, linearised(advisor, at), advice) : PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_limit_step(const SwAdvisor *advisor, const SwPosition *at, double *step) {
  if (!advisor->automatic) return PETSC_SUCCESS;
  const SwLinearisation linear = linearised(advisor, at);
  const SwStateEstimates estimates = sw_estimates_at(&linear);
  return sw_selector_limit_step(&advisor->selector, &estimates, step);
}

// The keys are those of checkpoint format 1.
PetscErrorCode sw_advisor_archive(SwAdvisor *advisor, SwArchive *archive) {
  PetscCall(sw_archive_flag(archive, "watching", &advisor->watching));
  PetscCall(archive->integers(archive, "stretch_end", 1, &advisor->window_end));
  PetscCall(archive->integers(archive, "last_look", 1, &advisor->last_review));
  PetscCall(archive->integers(archive, "next_look", 1, &advisor->next_review));
  PetscCall(archive->reals(archive, "stretch_began", 1, &advisor->window_began));
  PetscCall(archive->reals(archive, "looked_step", 1, &advisor->reviewed_step));
  PetscCall(sw_archive_int(archive, "looks", &advisor->reviews));
  return sw_selector_archive(&advisor->selector, archive);
}
