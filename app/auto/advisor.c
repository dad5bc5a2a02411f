// Decides when a run is worth a look. What is made of the look is in advice/.
#include "app/auto/advisor.h"
#include "app/auto/stability_warnings.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

enum { STRETCH = 10 }; // steps

struct SwAdvisor {
  SwSetup *setup;
  const SwStepping *stepping;
  bool automatic, watching;
  SwSelector selector; // if automatic
  double real_limit;   // of the user's scheme, if not

  PetscInt64 stretch_end; // counts of steps
  PetscInt64 last_look, next_look;
  double stretch_began; // the time
  double looked_step;   // the mean step at the last look
  int looks;            // since the scheme was chosen
};

PetscErrorCode sw_advisor_create(SwSetup *setup, const SwStepping *stepping, SwAdvisor **advisor) {
  PetscCall(PetscNew(advisor));
  **advisor =
      (SwAdvisor){.setup = setup, .stepping = stepping, .automatic = !stepping->scheme && !stepping->petsc_type};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_destroy(SwAdvisor **advisor) { return PetscFree(*advisor); }

// With fixed steps nothing else stands between rising stiffness and a blow-up, and ODEs are cheap to look at.
static bool looks_at_every_step(const SwAdvisor *advisor) {
  return !advisor->stepping->adaptive && !sw_system_dm(advisor->setup->system);
}

PetscErrorCode sw_advisor_start(SwAdvisor *advisor, double time, Vec state, SwAdvice *advice) {
  const SwStepping *stepping = advisor->stepping;
  const SwLinearisation linear = {advisor->setup->system, SW_WHOLE_RATE, time, state};
  advisor->stretch_began = time;
  advisor->stretch_end = looks_at_every_step(advisor) ? 1 : STRETCH;
  advisor->watching = advisor->automatic;
  if (advisor->automatic) return sw_selector_start(&advisor->selector, advisor->setup, stepping, linear, advice);
  if (!stepping->wants_warnings) return PETSC_SUCCESS;
  PetscCall(sw_warn_of_growing_round_off(stepping, linear, advice));
  if (!stepping->adaptive) return sw_warn_of_unstable_step(advisor->setup, stepping, linear, advice);
  PetscCall(sw_stepping_real_limit(stepping, &advisor->real_limit));
  advisor->watching = isfinite(advisor->real_limit);
  return PETSC_SUCCESS;
}

// Looks grow rarer as a scheme stays in use, so that they never cost much against its steps. Steps that have changed
// their size bring the next one forward.
static bool is_due(const SwAdvisor *advisor, const SwProgress *progress) {
  const bool changed = fabs(log(progress->mean_step / advisor->looked_step)) > 0.3;
  return progress->steps >= advisor->next_look || (changed && progress->steps >= advisor->last_look + advisor->looks);
}

static PetscErrorCode look(SwAdvisor *advisor, const SwProgress *progress, SwAdvice *advice) {
  if (advisor->automatic) PetscCall(sw_selector_review(&advisor->selector, progress, advice));
  else PetscCall(sw_warn_of_held_steps(advisor->setup, advisor->stepping, advisor->real_limit, progress, advice));
  advisor->watching = !advice->warning[0];
  advisor->looks = advice->scheme ? 0 : advisor->looks + 1;
  advisor->last_look = progress->steps;
  advisor->looked_step = progress->mean_step;
  const PetscInt64 tenure = progress->steps - advisor->selector.switched_at;
  advisor->next_look = progress->steps + (advisor->stepping->adaptive ? tenure / 2 : PetscMin(tenure / 50, 100));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_observe(SwAdvisor *advisor, const SwSimulation *simulation, SwAdvice *advice) {
  const PetscInt64 steps = sw_simulation_steps(simulation);
  const double time = sw_simulation_time(simulation);
  if (!advisor->watching || sw_simulation_follows_rule(simulation)) return PETSC_SUCCESS;
  if (advisor->automatic && sw_selector_is_coasting(&advisor->selector, sw_ts_scheme(sw_simulation_ts(simulation)))) {
    advisor->stretch_began = time;
    advisor->stretch_end = steps + STRETCH;
    return sw_selector_review_coasting(&advisor->selector, simulation, advice);
  }
  if (steps < advisor->stretch_end) return PETSC_SUCCESS;
  const int stretch = looks_at_every_step(advisor) ? 1 : STRETCH;
  SwProgress progress = {{advisor->setup->system, SW_WHOLE_RATE, time, sw_simulation_state(simulation)},
                         steps,
                         (time - advisor->stretch_began) / stretch,
                         sw_simulation_last_step(simulation)};
  if (!advisor->stepping->adaptive) progress.mean_step = progress.last_step = advisor->stepping->step;
  advisor->stretch_began = time;
  advisor->stretch_end = steps + stretch;
  return is_due(advisor, &progress) ? look(advisor, &progress, advice) : PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_limit_step(const SwAdvisor *advisor, double time, Vec state, double *step) {
  const SwLinearisation linear = {advisor->setup->system, SW_WHOLE_RATE, time, state};
  return advisor->automatic ? sw_selector_limit_step(&advisor->selector, linear, step) : PETSC_SUCCESS;
}

PetscErrorCode sw_advisor_archive(SwAdvisor *advisor, SwArchive *archive) {
  PetscCall(sw_archive_flag(archive, "watching", &advisor->watching));
  PetscCall(archive->integers(archive, "stretch_end", 1, &advisor->stretch_end));
  PetscCall(archive->integers(archive, "last_look", 1, &advisor->last_look));
  PetscCall(archive->integers(archive, "next_look", 1, &advisor->next_look));
  PetscCall(archive->reals(archive, "stretch_began", 1, &advisor->stretch_began));
  PetscCall(archive->reals(archive, "looked_step", 1, &advisor->looked_step));
  PetscCall(sw_archive_int(archive, "looks", &advisor->looks));
  return sw_selector_archive(&advisor->selector, archive);
}
