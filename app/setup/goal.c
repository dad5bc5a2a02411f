#include "app/setup/goal.h"

#include "physics/formula/structure.h"
#include "schemes/catalogue/dae.h"

// Equations without a time derivative may still be followed through a span of time, if they hold t.
static bool is_timeless(const SwCase *settings, const SwProblem *problem) {
  if (problem->model) return false;
  SwGraph *graph = sw_problem_graph(problem);
  unsigned uses = sw_uses_of_all(graph, sw_problem_fields(problem), problem->formulas[SW_WHOLE]);
  for (int i = 0; i < problem->condition_count; i++) uses |= sw_uses(graph, problem->conditions[i].residual);
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (sw_problem_left_side(problem, field) != SW_ZERO) return false;
  return settings->time.has_no_end || !(uses & SW_USES_TIME);
}

static bool schemes_take_mass(const SwCase *settings) {
  for (int i = 0; i < settings->scheme_count; i++) {
    const char *name = settings->schemes[i].name.text;
    const SwScheme *scheme = sw_catalogue_find(name);
    if (scheme ? sw_scheme_highest_index(scheme) < 1 : strcmp(name, "auto") != 0) return false;
  }
  return true;
}

PetscErrorCode sw_choose_goal(const SwCase *settings, SwProblem *problem) {
  const SwCaseTime *time = &settings->time;
  const bool timeless = is_timeless(settings, problem);
  problem->goal = schemes_take_mass(settings) ? SW_EVOLVE : SW_EVOLVE_WITHOUT_MASS;
  if (time->steady == SW_STEADY_ALWAYS || (timeless && time->steady == SW_STEADY_IF_TIMELESS))
    problem->goal = SW_FIND_STEADY_STATE;
  else if (timeless)
    return sw_refuse(problem->equations_place, "no equation has a time derivative, so there are no steps to study or "
                                               "to resume. `stepwell CASE` solves such a case.");
  else if (time->has_no_end) return sw_refuse(time->end_place, "the case needs an end time, as in time: {end: 1}.");
  return PETSC_SUCCESS;
}
