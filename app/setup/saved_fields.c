#include "app/setup/saved_fields.h"

#include "physics/problem/observables.h"
#include "physics/system/solved_fields.h"
#include "physics/system/vector_model.h"

#include <strings.h>

static bool is_derived(const SwProblem *problem, const char *name) {
  const SwVectorModel *vector = problem->model ? problem->model->vector : NULL;
  if (!vector || !vector->derived_fields) return false;
  for (const char *const *own = vector->derived_fields(problem->grid.dimension); *own; own++)
    if (!strcasecmp(*own, name)) return true;
  return false;
}

static const SwDataset *find_dataset(const SwProblem *problem, const char *name) {
  for (int n = 0; n < problem->dataset_count; n++)
    if (!strcmp(problem->datasets[n].name, name)) return &problem->datasets[n];
  return NULL;
}

// Then the choice is among the datasets of the state.
static bool chooses_arrays(const SwCaseTexts *chosen, const SwProblem *problem) {
  for (int i = 0; i < chosen->count; i++) {
    const SwDataset *dataset = find_dataset(problem, chosen->items[i].text);
    if (dataset && dataset->count > 1) return true;
  }
  return problem->loops;
}

PetscErrorCode sw_saved_fields_read(const SwCase *settings, SwProblem *problem) {
  const SwCaseTexts *chosen = &settings->output.fields;
  const bool with_arrays = chooses_arrays(chosen, problem);
  for (const SwText *name = chosen->items; name < chosen->items + chosen->count; name++) {
    if (with_arrays && !find_dataset(problem, name->text))
      return sw_refuse(
          name->place,
          "'%.60s' is no field. Beside arrays, output.fields takes only fields; a definition can be a diagnostic.",
          name->text);
    if (!with_arrays && !is_derived(problem, name->text)) PetscCall(sw_problem_read_saved(problem, *name));
  }
  return PETSC_SUCCESS;
}

static bool is_chosen(const SwCaseTexts *chosen, const char *name) {
  for (int i = 0; i < chosen->count; i++)
    if (!strcasecmp(chosen->items[i].text, name)) return true;
  return !chosen->count;
}

static PetscErrorCode choose_datasets(const SwCaseTexts *chosen, const SwProblem *problem, SwSavedFields *saved) {
  PetscCall(PetscMalloc1(problem->dataset_count, &saved->datasets));
  const int own = problem->dataset_count / (problem->sensitivities.count + 1); // the sensitivities follow these
  for (int n = 0; n < problem->dataset_count; n++) {
    bool is_wanted = !chosen->count;
    for (int i = 0; i < chosen->count; i++)
      is_wanted |= !strcmp(chosen->items[i].text, problem->datasets[n % own].name);
    if (is_wanted) saved->datasets[saved->dataset_count++] = problem->datasets[n];
  }
  return PETSC_SUCCESS;
}

static void find_velocity(const SwProblem *problem, SwSavedFields *saved) {
  const char *names[3] = {0};
  for (int axis = 0; problem->flow && axis < problem->grid.dimension; axis++) {
    const char *own = sw_system_facts(saved->system)->fields[problem->flow->velocity[axis]];
    for (int n = 0; n < saved->count; n++)
      if (!strcmp(saved->names[n], own)) names[axis] = own;
    if (!names[axis]) return;
  }
  memcpy(saved->velocity, names, sizeof names);
}

PetscErrorCode sw_saved_fields_create(const SwCase *settings, SwSystem *system, SwSavedFields *saved) {
  const SwCaseTexts *chosen = &settings->output.fields;
  const SwProblem *problem = sw_system_problem(system);
  const SwFacts *facts = sw_system_facts(system);
  const char *const *derived = sw_system_derived_fields(system);
  const bool saves_state = !chosen->count || chooses_arrays(chosen, problem);
  int offered = 0;
  while (derived[offered]) offered++;
  *saved = (SwSavedFields){system,
                           .count = !saves_state ? problem->saved_count : facts->field_count + facts->eliminated_count};
  PetscCall(PetscMalloc1(saved->count + offered, &saved->names));
  PetscCall(PetscMalloc1(offered, &saved->derived));
  for (int n = 0; n < saved->count; n++) saved->names[n] = !saves_state ? problem->saved[n].name : facts->fields[n];
  for (int n = 0; n < offered; n++) {
    if (!is_chosen(chosen, derived[n])) continue;
    saved->names[saved->count + saved->derived_count] = derived[n];
    saved->derived[saved->derived_count++] = n;
  }
  if (saves_state && problem->datasets) PetscCall(choose_datasets(chosen, problem, saved));
  find_velocity(problem, saved);
  if (!problem->saved_count) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(saved->count, &saved->observers));
  for (int n = 0; n < saved->count; n++)
    PetscCall(sw_observer_create(problem, &problem->saved[n], &saved->observers[n]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_saved_fields_destroy(SwSavedFields *saved) {
  PetscCall(PetscFree(saved->names));
  PetscCall(PetscFree(saved->derived));
  PetscCall(PetscFree(saved->datasets));
  return PetscFree(saved->observers);
}

PetscErrorCode sw_saved_values(const SwSavedFields *saved, double t, Vec state, Vec *values) {
  const SwLayout *layout = sw_system_layout(saved->system);
  if (!saved->observers) return sw_system_at_points(saved->system, t, state, true, values);
  Vec all;
  PetscCall(sw_system_all_fields(saved->system, t, state, NULL, &all));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, sw_block_points(layout->mesh) * saved->count, values));
  for (int n = 0; n < saved->count; n++)
    PetscCall(sw_observer_store(&saved->observers[n], layout, t, all, n, saved->count, *values));
  return VecDestroy(&all);
}
