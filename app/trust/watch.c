#include "app/trust/watch.h"

#include "app/trust/scheme_fitness.h"

enum { STEPS_BETWEEN_REVIEWS = 8, REVIEWS = 16 };

// The checks that take f for the state's rate of change are left out where a mass operator stands between them.
static bool knows_rates(const SwWatch *watch) { return !sw_system_capabilities(watch->setup->system)->mass_times; }

PetscErrorCode sw_watch_start(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                              SwWatch *watch) {
  *watch = (SwWatch){.setup = setup,
                     .stepping = stepping,
                     .simulation = simulation,
                     .fast_sources = {setup, stepping, .simulation = simulation},
                     .fixed_steps = {setup, stepping, .simulation = simulation},
                     .unstable_rest = {setup, stepping, .simulation = simulation}};
  watch->resolution = (SwResolution){setup, simulation, .duration = stepping->end - stepping->start};
  PetscCall(sw_resolution_start(&watch->resolution, &watch->findings));
  if (!sw_estimate_sets_steps(stepping) || !knows_rates(watch)) return PETSC_SUCCESS;
  PetscCall(sw_unstable_rest_start(&watch->unstable_rest));
  return sw_small_values_create(setup, stepping, simulation, &watch->doubts, &watch->small_values);
}

PetscErrorCode sw_watch_destroy(SwWatch *watch) {
  PetscCall(sw_resolution_destroy(&watch->resolution));
  PetscCall(sw_fixed_steps_destroy(&watch->fixed_steps));
  PetscCall(sw_unstable_rest_destroy(&watch->unstable_rest));
  return sw_small_values_destroy(&watch->small_values);
}

PetscErrorCode sw_watch_before_step(SwWatch *watch) {
  return watch->stepping->adaptive || !knows_rates(watch) ? PETSC_SUCCESS : sw_fixed_steps_before(&watch->fixed_steps);
}

// The checks that cost about as much as a step.
static PetscErrorCode review(SwWatch *watch) {
  const SwStepping *stepping = watch->stepping;
  const bool is_named = stepping->scheme || stepping->petsc_type;
  int told = watch->findings.written;
  if (!watch->told_of_cfl && !sw_model_sets_steps(stepping) && (is_named || !stepping->adaptive))
    PetscCall(sw_check_cfl_limit(watch->setup, watch->simulation, &watch->findings));
  watch->told_of_cfl |= watch->findings.written > told;
  told = watch->doubts.written;
  if (!watch->told_of_round_off)
    PetscCall(sw_check_round_off(watch->setup, watch->simulation, stepping->end, &watch->doubts));
  watch->told_of_round_off |= watch->doubts.written > told;
  PetscCall(sw_fast_sources_look(&watch->fast_sources, &watch->findings));
  return sw_resolution_look(&watch->resolution, false, &watch->findings);
}

PetscErrorCode sw_watch_after_step(SwWatch *watch) {
  const SwStepping *stepping = watch->stepping;
  if (watch->small_values) PetscCall(sw_small_values_observe(watch->small_values));
  sw_unstable_rest_after_step(&watch->unstable_rest);
  if (!stepping->adaptive) PetscCall(sw_fixed_steps_after(&watch->fixed_steps, &watch->findings, &watch->doubts));
  const double share = (sw_simulation_time(watch->simulation) - stepping->start) / (stepping->end - stepping->start);
  const bool is_cheap = sw_system_facts(watch->setup->system)->has_kinks;
  if (share < watch->next_review || (!is_cheap && sw_simulation_steps(watch->simulation) % STEPS_BETWEEN_REVIEWS))
    return PETSC_SUCCESS;
  watch->next_review = share + 1.0 / REVIEWS;
  return review(watch);
}

PetscErrorCode sw_watch_conclude(SwWatch *watch) {
  if (watch->small_values) PetscCall(sw_small_values_conclude(watch->small_values));
  PetscCall(sw_unstable_rest_conclude(&watch->unstable_rest, &watch->findings));
  PetscCall(sw_resolution_look(&watch->resolution, true, &watch->findings));
  // Adaptive steps make up for a low order by being many.
  return sw_check_boundary_order(watch->setup, watch->simulation,
                                 watch->stepping->adaptive ? &watch->doubts : &watch->findings);
}
