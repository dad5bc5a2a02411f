#include "app/simulation/state_switches.h"

#include "physics/problem/discontinuities.h"

#include <float.h>

static PetscErrorCode tell_all_ranks(const SwStateSwitches *switches, Vec vector, double *values) {
  const SwMesh *mesh = sw_system_mesh(switches->setup->system);
  const double *own;
  PetscCall(VecGetArrayRead(vector, &own));
  if (mesh->count[0]) PetscCall(PetscArraycpy(values, own, switches->search.field_count));
  PetscCall(VecRestoreArrayRead(vector, &own));
  PetscCallMPI(MPI_Bcast(values, switches->search.field_count, MPI_DOUBLE, 0, mesh->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode path(void *context, double time, double *fields, double *rates) {
  SwStateSwitches *switches = context;
  const SwCapabilities *offers = sw_system_capabilities(switches->setup->system);
  Vec state;
  PetscCall(sw_last_step_state(switches->step, time, &state));
  PetscCall(tell_all_ranks(switches, state, fields));
  if (!rates) return PETSC_SUCCESS;
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, time, state, switches->rate));
  return tell_all_ranks(switches, switches->rate, rates);
}

PetscErrorCode sw_state_switches_create(const SwSetup *setup, SwStateSwitches *switches) {
  const SwProblem *problem = setup->problem;
  const int count = problem->state_switches.count;
  SwList conditions = {0};
  *switches = (SwStateSwitches){setup, .search = {&problem->state_switches, .field_count = sw_problem_fields(problem),
                                                  .path = path, .context = switches}};
  PetscCall(sw_problem_conditions(problem, &conditions));
  PetscCall(sw_switch_search_create(sw_problem_graph(problem), &conditions, &switches->search));
  PetscCall(PetscCalloc2(count, &switches->modes, count, &switches->changes));
  PetscCall(sw_system_create_vector(setup->system, &switches->rate));
  return sw_list_destroy(&conditions);
}

PetscErrorCode sw_state_switches_destroy(SwStateSwitches *switches) {
  if (!switches->setup) return PETSC_SUCCESS;
  sw_system_hold_switches(switches->setup->system, NULL);
  PetscCall(PetscFree2(switches->modes, switches->changes));
  PetscCall(VecDestroy(&switches->rate));
  return sw_switch_search_destroy(&switches->search);
}

PetscErrorCode sw_state_switches_archive(SwStateSwitches *switches, SwArchive *archive) {
  const int count = switches->search.switches->count;
  PetscCall(archive->reals(archive, "switch_modes", count, switches->modes));
  for (int k = 0; k < count; k++) switches->search.ignored[k] = isnan(switches->modes[k]);
  return archive->reals(archive, "switch_changes", count * SW_RECURRENCE_SIZE, (double *)switches->changes);
}

PetscErrorCode sw_state_switches_stand(SwStateSwitches *switches, SwLastStep *step, bool *has_changed) {
  SwSwitchSearch *search = &switches->search;
  bool is_other = false;
  switches->step = step;
  sw_system_hold_switches(switches->setup->system, switches->modes);
  PetscCall(sw_switch_search_stand(search, step->ended));
  for (int k = 0; k < search->switches->count; k++) {
    if (search->ignored[k]) continue;
    const double mode = sw_switch_mode(&search->switches->items[k], search->points[0].functions[k]);
    is_other |= search->switches->items[k].in_rates && mode != switches->modes[k];
    switches->modes[k] = mode;
  }
  if (!is_other) return PETSC_SUCCESS;
  *has_changed = true;
  sw_system_hold_switches(switches->setup->system, switches->modes);
  return sw_switch_search_stand(search, step->ended); // for the new rates
}

PetscErrorCode sw_state_switches_locate(SwStateSwitches *switches, SwLastStep *step, bool *held, int *which) {
  SwSwitchSearch *search = &switches->search;
  switches->step = step;
  *which = -1;
  PetscCall(sw_switch_search_aim(search, step->ended, 1e-3 * DBL_EPSILON * (step->ended - step->began)));
  for (SwChange change;;) {
    PetscCall(sw_switch_search_next(search, &change));
    if (change.which < 0) return PETSC_SUCCESS;
    if (search->switches->items[change.which].in_rates) *which = change.which;
    bool ends = *which >= 0;
    for (int c = 0; c < search->condition_count; c++) {
      ends |= !held[c] && sw_state_condition_holds(switches, c);
      held[c] &= sw_state_condition_holds(switches, c);
    }
    if (!ends) continue;
    if (change.after < step->ended - 8 * DBL_EPSILON * fabs(step->ended)) step->cut = change.after;
    return PETSC_SUCCESS;
  }
}

SwRecurrenceKind sw_state_switches_count(SwStateSwitches *switches, int which, double time, double step) {
  const SwRecurrenceKind kind = sw_recurrence_add(&switches->changes[which], time, step);
  if (kind == SW_RECURS_FREELY || !switches->search.switches->items[which].is_kink) return kind;
  switches->search.ignored[which] = true;
  switches->modes[which] = NAN;
  return SW_RECURS_FREELY;
}
