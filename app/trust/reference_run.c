#include "app/trust/reference_run.h"

#include "app/trust/field_sizes.h"
#include "app/trust/small_values.h"

#include <math.h>

#define STOP_SEARCH 0.03 // the share of the run by which a stop condition may come late

// The weights are rounded times of the cases in runs/.
PetscErrorCode sw_count_work(const SwSetup *setup, const SwSimulation *simulation, double *work) {
  const double unknowns = sw_system_size(setup->system), overhead = 100;
  const double factoring = sw_system_dm(setup->system) ? 300 : unknowns * unknowns / 10;
  SwWork counts;
  PetscCall(sw_simulation_work(simulation, &counts));
  const double passes = 4 * (double)(counts.rhs_evaluations + counts.steps) +
                        20 * (double)(counts.linear_iterations + counts.nonlinear_iterations);
  const double with_solves = sw_system_facts(setup->system)->eliminated_count ? 10 : 1;
  *work = (unknowns + overhead) * passes * with_solves + unknowns * factoring * (double)counts.factorisations;
  return PETSC_SUCCESS;
}

typedef struct {
  SwSetup *setup;
  const SwReferencePlan *plan;
  SwReference *result;
  SwSimulation *simulation;
  SwSmallValues *small_values;
  SwMessages doubts;
  double *sizes;
  Vec before; // the last state but one, if there is a stop condition
  double time_before;
} Runner;

static PetscErrorCode note_sizes(Runner *runner) {
  SwReference *result = runner->result;
  const double start = runner->plan->stepping.start;
  const bool is_late = (result->time - start) / (runner->plan->time - start) >= 0.5;
  PetscCall(sw_field_sizes(runner->setup->system, sw_simulation_state(runner->simulation), runner->sizes));
  result->final_size = 0;
  for (int f = 0; f < sw_system_facts(runner->setup->system)->field_count; f++) {
    result->final_size = PetscMax(result->final_size, runner->sizes[f]);
    result->peaks[f] = PetscMax(result->peaks[f], runner->sizes[f]);
    if (is_late) result->late_size[f] = PetscMax(result->late_size[f], runner->sizes[f]);
  }
  return runner->small_values ? sw_small_values_observe(runner->small_values) : PETSC_SUCCESS;
}

static bool goes_on(const Runner *runner) {
  return runner->result->end == SW_REFERENCE_DONE && sw_simulation_outcome(runner->simulation) == SW_ADVANCING;
}

static PetscErrorCode advance_to(Runner *runner, double target) {
  const SwReferencePlan *plan = runner->plan;
  SwReference *result = runner->result;
  while (goes_on(runner) && result->time < target) {
    SwOutcome outcome;
    bool interrupted;
    double work;
    PetscCall(plan->interruption.ask(plan->interruption.context, &interrupted));
    PetscCall(sw_count_work(runner->setup, runner->simulation, &work));
    if (interrupted || work > plan->most_work) {
      result->end = interrupted ? SW_REFERENCE_INTERRUPTED : SW_REFERENCE_TOO_COSTLY;
      break;
    }
    if (runner->before) PetscCall(VecCopy(sw_simulation_state(runner->simulation), runner->before));
    runner->time_before = result->time;
    PetscCall(sw_simulation_step(runner->simulation, target, &outcome));
    result->time = sw_simulation_time(runner->simulation);
    if (outcome == SW_FAILED) result->end = SW_REFERENCE_FAILED;
    else PetscCall(note_sizes(runner));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(Runner *runner) {
  const SwStepTimes *given = runner->plan->halve;
  SwStepTime from = {0, runner->plan->stepping.start};
  for (int i = 0; given && i < given->count && goes_on(runner); from = given->items[i++]) {
    const SwStepTime to = given->items[i];
    const double parts = 2 * (to.step - from.step);
    for (PetscInt64 part = 1; (double)part < parts && goes_on(runner); part++)
      PetscCall(advance_to(runner, from.time + (to.time - from.time) * (double)part / parts));
    PetscCall(advance_to(runner, to.time));
  }
  return advance_to(runner, runner->plan->time);
}

static PetscErrorCode copy_state(const Runner *runner, Vec *copy) {
  PetscCall(VecDuplicate(sw_simulation_state(runner->simulation), copy));
  return VecCopy(sw_simulation_state(runner->simulation), *copy);
}

static PetscErrorCode collect(Runner *runner) {
  const SwReferencePlan *plan = runner->plan;
  SwReference *result = runner->result;
  if (result->end != SW_REFERENCE_DONE) return PETSC_SUCCESS;
  if (runner->small_values) PetscCall(sw_small_values_conclude(runner->small_values));
  PetscCall(copy_state(runner, &result->state));
  if (result->time != plan->time && result->time != runner->time_before) {
    const double reach = (plan->time - result->time) / (result->time - runner->time_before);
    PetscCall(VecAXPBY(result->state, -reach, 1 + reach, runner->before));
  }
  if (plan->seeks_stop) {
    PetscCall(advance_to(runner, plan->time + STOP_SEARCH * (plan->time - plan->stepping.start)));
    result->end = SW_REFERENCE_DONE;
  }
  if (sw_simulation_outcome(runner->simulation) != SW_CONDITION_MET) return PETSC_SUCCESS;
  return copy_state(runner, &result->stop_state);
}

static PetscErrorCode simulate(Runner *runner) {
  SwSetup *setup = runner->setup;
  SwReference *result = runner->result;
  SwStepping stepping = runner->plan->stepping;
  stepping.atol *= runner->plan->atol_factor;
  stepping.wants_warnings = false;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode refusal = sw_simulation_create(setup, &stepping, &runner->simulation);
  PetscCall(PetscPopErrorHandler());
  if (refusal == PETSC_ERR_USER_INPUT) result->end = SW_REFERENCE_TOO_COSTLY;
  if (refusal == PETSC_ERR_USER_INPUT) return PETSC_SUCCESS;
  PetscCall(refusal);
  if (sw_estimate_sets_steps(&stepping))
    PetscCall(sw_small_values_create(setup, &stepping, runner->simulation, &runner->doubts, &runner->small_values));
  if (sw_system_has_stop(setup->system)) PetscCall(copy_state(runner, &runner->before));
  PetscCall(note_sizes(runner));
  PetscCall(advance(runner));
  PetscCall(collect(runner));
  result->has_small_values = sw_messages_take(&runner->doubts) != NULL;
  PetscCall(VecDestroy(&runner->before));
  PetscCall(sw_small_values_destroy(&runner->small_values));
  return sw_simulation_destroy(&runner->simulation);
}

static PetscErrorCode quiet_options(const SwCase *settings, bool keeps_any, PetscOptions *options) {
  PetscCall(PetscOptionsCreate(options));
  for (int i = 0; keeps_any && i < settings->options.count; i++) {
    const SwArgument option = settings->options.items[i];
    const bool prints = strcasestr(option.name, "monitor") || strcasestr(option.name, "view") ||
                        strcasestr(option.name, "converged_r") || strcasestr(option.name, "_test_") ||
                        strcasestr(option.name, "trajectory") || strcasestr(option.name, "error_if");
    if (!prints) PetscCall(PetscOptionsSetValue(*options, option.name, option.value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_reference_run(SwSetup *setup, const SwReferencePlan *plan, SwReference *reference) {
  const int fields = sw_system_facts(setup->system)->field_count;
  Runner runner = {.setup = setup, .plan = plan, .result = reference, .time_before = plan->stepping.start};
  Vec own_atol = setup->states->atol;
  PetscOptions options;
  PetscCall(sw_reference_free(reference));
  *reference = (SwReference){.time = plan->stepping.start};
  PetscCall(PetscCalloc2(fields, &reference->peaks, fields, &reference->late_size));
  PetscCall(PetscMalloc1(fields, &runner.sizes));
  if (own_atol) {
    PetscCall(VecDuplicate(own_atol, &setup->states->atol));
    PetscCall(VecAXPBY(setup->states->atol, plan->atol_factor, 0, own_atol));
  }
  PetscCall(quiet_options(setup->settings, plan->keeps_options, &options));
  PetscCall(PetscOptionsPush(options));
  const PetscErrorCode code = simulate(&runner);
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscCall(VecDestroy(&setup->states->atol));
  setup->states->atol = own_atol;
  PetscCall(PetscFree(runner.sizes));
  return code;
}

PetscErrorCode sw_reference_free(SwReference *reference) {
  PetscCall(VecDestroy(&reference->state));
  PetscCall(VecDestroy(&reference->stop_state));
  return PetscFree2(reference->peaks, reference->late_size);
}
