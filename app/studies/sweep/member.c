#include "app/studies/sweep/member.h"

#include "app/basics/clock.h"
#include "app/steady/search.h"
#include "app/studies/study.h"
#include "app/trust/watch.h"
#include "physics/basics/warning.h"

enum { MOST_FINAL_VALUES = 1000 };

static int count_final_values(const SwSetup *setup) {
  PetscInt size = setup->problem->datasets ? 0 : sw_system_size(setup->system);
  for (int k = 0; k < setup->problem->dataset_count; k++) size += setup->problem->datasets[k].count;
  return sw_system_dm(setup->system) || size > MOST_FINAL_VALUES ? 0 : (int)size;
}

typedef struct {
  const char *name;
  int member, entry; // from 1, or 0 for a scalar; and its place in the state
} FinalValue;

static FinalValue final_value(const SwSetup *setup, int i) {
  const SwFacts *facts = sw_system_facts(setup->system);
  const SwDataset *dataset = setup->problem->datasets;
  if (!dataset)
    return (FinalValue){facts->fields[i % facts->field_count], facts->members > 1 ? i / facts->field_count + 1 : 0, i};
  for (; i >= dataset->count; dataset++) i -= dataset->count;
  return (FinalValue){dataset->name, dataset->count > 1 ? i + 1 : 0, dataset->entries[i]};
}

PetscErrorCode sw_result_names(const SwSetup *setup, SwPool *pool, SwResultNames *names) {
  const int diagnostics = setup->problem->diagnostic_count, finals = count_final_values(setup);
  *names = (SwResultNames){.count = diagnostics + finals, .diagnostics = diagnostics};
  PetscCall(SW_POOL_NEW(pool, (size_t)names->count, &names->names));
  for (int i = 0; i < diagnostics; i++) {
    const char *name = setup->problem->diagnostics[i].name;
    const bool is_taken = finals && sw_scope_find_field(setup->problem->scope, name) >= 0;
    PetscCall(sw_pool_print(pool, &names->names[i], "%s%s", name, is_taken ? "_diagnostic" : ""));
  }
  for (int i = 0; i < finals; i++) {
    const FinalValue value = final_value(setup, i);
    PetscCall(
        sw_pool_print(pool, &names->names[diagnostics + i], value.member ? "%s[%d]" : "%s", value.name, value.member));
  }
  return PETSC_SUCCESS;
}

typedef struct {
  SwMember *member;
  SwInterruption interruption;
  SwSetup *setup;
  SwStepping stepping;
  SwSchemeFile *scheme_file;
  SwSimulation *simulation;
  SwWatch watch;
  SwStepTimes steps; // only if the error is to be estimated
  SwSteadyEquations steady;
  Vec initial, state; // of a steady state's search
} Run;

static PetscErrorCode conclude(Run *run, const char *failure, double time, Vec state) {
  SwMember *member = run->member;
  const double *entries;
  member->status = failure ? "failed" : "finished";
  member->time = sw_case_time(run->setup->settings, time);
  if (failure) return PetscStrncpy(member->message, failure, sizeof member->message);
  PetscCall(sw_system_diagnostics(run->setup->system, time, state, member->results));
  PetscCall(VecGetArrayRead(state, &entries));
  for (int i = 0, count = count_final_values(run->setup); i < count; i++)
    member->results[run->setup->problem->diagnostic_count + i] = entries[final_value(run->setup, i).entry];
  return VecRestoreArrayRead(state, &entries);
}

static PetscErrorCode find_steady_state(Run *run) {
  const double time = run->setup->settings->time.start, began = sw_clock();
  SwSteadyResult result;
  PetscCall(sw_states_initial(run->setup->states, &run->initial));
  PetscCall(VecDuplicate(run->initial, &run->state));
  PetscCall(sw_steady_equations_create(run->setup->system, time, run->initial, &run->steady));
  PetscCall(sw_steady_search(&run->steady, run->state, &result));
  run->member->solve_seconds = sw_clock() - began;
  return conclude(run, result.found ? NULL : result.failure, time, run->state);
}

static void pass_on(SwMessages *messages) {
  for (const SwMessage *message; (message = sw_messages_take(messages));) sw_warn(message->kind, "%s", message->text);
}

static PetscErrorCode note_step(Run *run) {
  SwStepTimes *steps = &run->steps;
  if (!(steps->count & (steps->count - 1)))
    PetscCall(PetscRealloc(2 * (steps->count + (size_t)1) * sizeof *steps->items, &steps->items));
  steps->items[steps->count] = (SwStepTime){steps->count + 1, sw_simulation_time(run->simulation)};
  steps->count++;
  return PETSC_SUCCESS;
}

static PetscErrorCode estimate_error(Run *run) {
  SwErrorEstimate estimate;
  const SwFinishedRun finished = {run->setup,  &run->stepping,    run->simulation,
                                  &run->steps, .requested = true, .interruption = run->interruption};
  PetscCall(sw_estimate_error(&finished, &estimate));
  if (estimate.warning.kind) sw_warn(estimate.warning.kind, "%s", estimate.warning.text);
  if (estimate.is_conclusive) run->watch.doubts.read = run->watch.doubts.written;
  return PETSC_SUCCESS;
}

static PetscErrorCode evolve(Run *run) {
  const SwCase *settings = run->setup->settings;
  const bool estimates = settings->time.estimate_error == SW_ESTIMATE_ALWAYS;
  SwWork work;
  run->stepping = sw_stepping_of_case(settings);
  run->stepping.wants_warnings = true;
  PetscCall(sw_case_expect_one_scheme(settings));
  PetscCall(sw_stepping_set_scheme(PETSC_COMM_SELF, settings->schemes[0], &run->stepping, &run->scheme_file));
  PetscCall(sw_simulation_create(run->setup, &run->stepping, &run->simulation));
  SwSimulation *simulation = run->simulation;
  PetscCall(sw_watch_start(run->setup, &run->stepping, simulation, &run->watch));
  for (SwOutcome outcome = sw_simulation_outcome(simulation);;) {
    for (const SwMessage *message; (message = sw_simulation_next_message(simulation));)
      if (message->kind) sw_warn(message->kind, "%s", message->text);
    if (outcome != SW_ADVANCING || sw_simulation_time(simulation) >= settings->time.end) break;
    const PetscInt64 before = sw_simulation_steps(simulation);
    bool interrupted;
    PetscCall(run->interruption.ask(run->interruption.context, &interrupted));
    if (interrupted) return PETSC_SUCCESS;
    if (before == settings->step_limit)
      return conclude(run, "The step limit is reached.", sw_simulation_time(simulation), NULL);
    PetscCall(sw_watch_before_step(&run->watch));
    PetscCall(sw_simulation_step(simulation, settings->time.end, &outcome));
    if (sw_simulation_steps(simulation) == before) continue;
    PetscCall(sw_watch_after_step(&run->watch));
    if (estimates) PetscCall(note_step(run));
  }
  const char *failure = sw_simulation_failure(simulation);
  if (!failure) PetscCall(sw_watch_conclude(&run->watch));
  if (!failure && estimates) PetscCall(estimate_error(run));
  pass_on(&run->watch.findings);
  pass_on(&run->watch.doubts);
  PetscCall(sw_simulation_work(simulation, &work));
  run->member->solve_seconds = work.solve_seconds;
  return conclude(run, failure, sw_simulation_time(simulation), sw_simulation_state(simulation));
}

static PetscErrorCode execute(Run *run, const SwCase *settings, const SwResultNames *names) {
  PetscCall(sw_setup_create(PETSC_COMM_SELF, settings, &run->setup));
  const int diagnostics = run->setup->problem->diagnostic_count;
  if (diagnostics != names->diagnostics || diagnostics + count_final_values(run->setup) != names->count)
    return sw_refuse((SwPlace){0}, "with these values the case has other variables, and they do not fit the columns.");
  return run->setup->problem->goal == SW_FIND_STEADY_STATE ? find_steady_state(run) : evolve(run);
}

static PetscErrorCode take_warnings(SwMember *member) {
  for (const SwWarning *warning = sw_warnings(); warning; warning = warning->next) {
    if (!*member->message) PetscCall(PetscStrncpy(member->message, warning->message, sizeof member->message));
    if (strstr(member->warnings, warning->kind)) continue;
    if (*member->warnings) PetscCall(PetscStrlcat(member->warnings, " ", sizeof member->warnings));
    PetscCall(PetscStrlcat(member->warnings, warning->kind, sizeof member->warnings));
  }
  sw_warnings_clear();
  return PETSC_SUCCESS;
}

PetscErrorCode sw_member_run(const SwCombinations *all, int number, const SwCase *common, const SwResultNames *names,
                             SwInterruption interruption, SwMember *member) {
  Run run = {member, .interruption = interruption};
  SwCase *settings = NULL;
  SwRefusal refusal;
  bool refused;
  *member = (SwMember){.time = NAN, .results = member->results};
  for (int i = 0; i < names->count; i++) member->results[i] = NAN;
  PetscCall(sw_study_expect_refusal(&refusal));
  PetscErrorCode code = sw_member_case(all, number, common, &settings);
  if (!code) code = execute(&run, settings, names);
  PetscCall(sw_study_caught(&refusal, code, &refused));
  if (refused) member->status = "refused";
  if (refused) PetscCall(PetscStrncpy(member->message, refusal.message, sizeof member->message));
  PetscCall(take_warnings(member));

  PetscCall(sw_steady_equations_destroy(&run.steady));
  PetscCall(VecDestroy(&run.initial));
  PetscCall(VecDestroy(&run.state));
  PetscCall(PetscFree(run.steps.items));
  PetscCall(sw_watch_destroy(&run.watch));
  PetscCall(sw_simulation_destroy(&run.simulation));
  PetscCall(sw_scheme_file_destroy(&run.scheme_file));
  PetscCall(sw_setup_destroy(&run.setup));
  return sw_case_destroy(&settings);
}
