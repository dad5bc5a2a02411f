// It comes after fluxes through boundaries are stated, so that the derivative of a conserved sum is conserved too.
#include "physics/rewrites/sensitivities.h"

#include "physics/domain/domain.h"
#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/problem/discontinuities.h"
#include "physics/problem/elimination.h"
#include "physics/problem/general_conditions.h"
#include "physics/problem/renumbering.h"
#include "physics/problem/unknowns.h"
#include "physics/rewrites/tangents.h"

// ---- What cannot be differentiated

static PetscErrorCode holds_parameter(const SwProblem *problem, int name, int count, const SwExpr *roots, bool *holds) {
  const SwSensitivities *by = &problem->sensitivities;
  SwGraph *graph = sw_problem_graph(problem);
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, count, roots, SW_EVERY_NODE, &nodes));
  *holds = false;
  for (int i = 0; i < nodes.count; i++) {
    if (graph->nodes[nodes.items[i]].op != SW_OP_PARAMETER) continue;
    const int index = graph->nodes[nodes.items[i]].index;
    *holds |= index < by->known_parameters && by->slopes[index * by->count + name] != SW_ZERO;
  }
  return sw_list_destroy(&nodes);
}

// A term of a left side whose factor is 0 has been left out as it was read.
static PetscErrorCode check_vanished_rates(const SwProblem *problem, int name) {
  const SwText text = problem->sensitivities.names[name];
  const SwGraph *graph = sw_problem_graph(problem);
  for (SwExpr e = 0, count = graph->count; e < count; e++)
    for (int k = 0; k < 2 && graph->nodes[e].op == SW_OP_MULTIPLY && sw_uses(graph, e) & SW_USES_RATES; k++) {
      SwExpr factor = graph->nodes[e].argument[k];
      if (!sw_is_constant(graph, factor) || graph->nodes[factor].value != 0) continue;
      PetscCall(sw_tangents(problem, name, 1, &factor, &factor));
      if (graph->nodes[factor].value != 0)
        return sw_refuse(text.place,
                         "at this value, '%s' removes a time derivative from its equation, so there is no "
                         "sensitivity to it. Give it a small value that is not 0.",
                         text.text);
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode check(const SwProblem *problem) {
  const SwSensitivities *by = &problem->sensitivities;
  const SwExpr *position = sw_problem_graph(problem)->position;
  const SwExpr shape[] = {position[0], position[1], position[2],
                          problem->domain ? problem->domain->condition : SW_ZERO};
  if (sw_has_noise(problem) || problem->flow)
    return sw_refuse(by->names[0].place, "there are no sensitivities for %s. `stepwell sweep` can vary a parameter.",
                     problem->flow ? "an incompressible flow" : "equations with noise");
  for (int name = 0; name < by->count; name++) {
    bool holds = false;
    PetscCall(holds_parameter(problem, name, PETSC_STATIC_ARRAY_LENGTH(shape), shape, &holds));
    if (holds)
      return sw_refuse(by->names[name].place, "'%s' sets the grid or its domain, so there is no sensitivity to it.",
                       by->names[name].text);
    PetscCall(check_vanished_rates(problem, name));
  }
  return sw_check_field_limit(problem->scope, (by->count + 1) * sw_problem_fields(problem), by->names[0].place);
}

// ---- Fields and their equations

static PetscErrorCode name_derivative(const SwProblem *problem, const char *of, int name, const char **text) {
  PetscCall(sw_scope_keep_text(problem->scope, "d", of, text));
  PetscCall(sw_scope_keep_text(problem->scope, *text, "_d", text));
  return sw_scope_keep_text(problem->scope, *text, problem->sensitivities.names[name].text, text);
}

// The new entries are zero.
static PetscErrorCode widen(size_t size, int count, int copies, void *array) {
  if (!count) return PETSC_SUCCESS;
  PetscCall(PetscRealloc(size * count * (copies + 1), array));
  return PetscMemzero(*(char **)array + size * count, size * count * copies);
}

static PetscErrorCode add_fields(SwProblem *problem) {
  SwSensitivities *by = &problem->sensitivities;
  const int fields = by->fields = by->leading = sw_problem_fields(problem), all = (by->count + 1) * fields;
  int eliminated, *order;
  PetscCall(sw_count_eliminated(problem, &eliminated));
  if (problem->goal != SW_FIND_STEADY_STATE) by->leading -= eliminated;
  for (int field = fields; field < all; field++) {
    SwText text = by->names[field / fields - 1];
    PetscCall(name_derivative(problem, sw_scope_field(problem->scope, field % fields)->typed.text, field / fields - 1,
                              &text.text));
    PetscCall(sw_scope_add_field(problem->scope, text));
  }
  PetscCall(widen(sizeof(SwEquation), fields, by->count, &problem->equations));
  PetscCall(widen(sizeof(SwPlace), fields, by->count, &problem->places));
  for (SwQuantity quantity = 0; quantity < SW_RADIUS_BOUND; quantity++)
    if (problem->formulas[quantity]) PetscCall(widen(sizeof(SwExpr), fields, by->count, &problem->formulas[quantity]));
  if (by->leading == fields) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(all, &order));
  for (int field = 0, next[] = {0, (by->count + 1) * by->leading}; field < all; field++)
    order[next[field % fields >= by->leading]++] = field;
  PetscCall(sw_problem_reorder_fields(problem, order));
  return PetscFree(order);
}

static PetscErrorCode add_equations(SwProblem *problem) {
  for (int field = 0, name; field < sw_problem_fields(problem); field++) {
    const int own = sw_sensitivity_origin(&problem->sensitivities, field, &name);
    SwEquation *equation = &problem->equations[field];
    if (name < 0) continue;
    *equation = problem->equations[own];
    problem->places[field] = problem->places[own];
    SwExpr *rate = &sw_scope_field(problem->scope, field)->rate;
    PetscCall(sw_tangents(problem, name, 1, &sw_scope_field(problem->scope, own)->rate, rate));
    PetscCall(sw_tangents(problem, name, 1, &equation->left, &equation->left));
    PetscCall(sw_tangents(problem, name, 1, &equation->conserved, &equation->conserved));
    for (SwExpr **formulas = problem->formulas; formulas < problem->formulas + SW_RADIUS_BOUND; formulas++)
      if (*formulas) PetscCall(sw_tangents(problem, name, 1, *formulas + own, *formulas + field));
  }
  return PETSC_SUCCESS;
}

// ---- Boundary conditions

// A linear condition stays one unless its coefficients vary; or if it has one term, whose value it then gives.
static PetscErrorCode differentiate_condition(SwProblem *problem, int name, SwCondition *condition) {
  SwGraph *graph = sw_problem_graph(problem);
  const int field = condition->field;
  const SwExpr residual = condition->residual;
  SwExpr value, coefficient;
  SwList jets;
  condition->field = sw_sensitivity_field(&problem->sensitivities, field, name);
  PetscCall(sw_tangents(problem, name, 1, &condition->residual, &condition->residual));
  PetscCall(sw_tangents(problem, name, 1, &condition->equation, &condition->equation));
  if (condition->outflow || condition->is_general) return PETSC_SUCCESS;
  PetscCall(sw_collect(graph, 1, &residual, SW_OP_FIELD, &jets));
  if (jets.count == 1) {
    PetscCall(sw_without_fields(graph, residual, &value));
    PetscCall(sw_partial(graph, residual, jets.items[0], &coefficient));
    PetscCall(sw_substitute(graph, condition->residual, jets.items[0],
                            sw_divide(graph, sw_negate(graph, value), coefficient), &condition->residual));
  }
  PetscCall(sw_list_destroy(&jets));
  PetscCall(sw_holds_fields(graph, 1, &condition->residual, field, field + 1, &condition->is_general));
  PetscCall(sw_without_fields(graph, condition->residual, &value));
  return sw_function_create(problem->scope, sw_negate(graph, value), condition->place, &condition->value);
}

static PetscErrorCode add_conditions(SwProblem *problem) {
  const SwSensitivities *by = &problem->sensitivities;
  const int conditions = problem->condition_count, on_surface = problem->surface_count;
  PetscCall(widen(sizeof(SwSurfaceCondition), on_surface, by->count, &problem->surface));
  for (int name = 0; name < by->count; name++) {
    for (int n = 0; n < conditions; n++) {
      SwCondition condition = problem->conditions[n];
      PetscCall(differentiate_condition(problem, name, &condition));
      PetscCall(sw_problem_add_condition(problem, &condition));
    }
    for (int n = 0; n < on_surface; n++) {
      SwSurfaceCondition *condition = &problem->surface[problem->surface_count++];
      *condition = problem->surface[n];
      condition->field = sw_sensitivity_field(by, condition->field, name);
      PetscCall(sw_tangents(problem, name, 1, &condition->equation, &condition->equation));
    }
  }
  return sw_settle_general_conditions(problem);
}

// ---- Events and results

// Each event sets the derivatives as if its time were fixed. The simulation adds what the motion of that time brings.
static PetscErrorCode add_assignments(SwProblem *problem, SwStateEvent *event) {
  const SwSensitivities *by = &problem->sensitivities;
  const int count = event->assignment_count;
  PetscCall(widen(sizeof(SwAssignment), count, by->count, &event->assignments));
  for (int name = 0; name < by->count; name++)
    for (int i = 0; i < count; i++) {
      SwAssignment *added = &event->assignments[event->assignment_count++];
      added->field = sw_sensitivity_field(by, event->assignments[i].field, name);
      PetscCall(sw_tangents(problem, name, 1, &event->assignments[i].value, &added->value));
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_observables(SwProblem *problem, bool are_diagnostics, int *count, SwObservable **list) {
  const int own = *count;
  PetscCall(widen(sizeof **list, own, problem->sensitivities.count, list));
  for (int name = 0; name < problem->sensitivities.count; name++)
    for (int n = 0; n < own; n++) {
      SwObservable *added = &(*list)[(*count)++];
      *added = (*list)[n];
      PetscCall(name_derivative(problem, added->name, name, &added->name));
      if (are_diagnostics) PetscCall(sw_diagnostic_tangent(problem, name, *added, &added->value));
      else PetscCall(sw_tangents(problem, name, 1, &added->value, &added->value));
      for (int k = 0; k < own; k++)
        if (!strcmp((*list)[k].name, added->name))
          return sw_refuse((*list)[k].place, "'%s' is the name of a sensitivity. Choose another.", added->name);
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_datasets(SwProblem *problem) {
  const SwSensitivities *by = &problem->sensitivities;
  const int own = problem->dataset_count;
  SwDataset *all;
  if (!own) return PETSC_SUCCESS;
  PetscCall(sw_scope_keep_memory(problem->scope, sizeof *all * own * (by->count + 1), (void **)&all));
  PetscCall(PetscArraycpy(all, problem->datasets, own));
  problem->datasets = all;
  for (int name = 0; name < by->count; name++)
    for (const SwDataset *dataset = all; dataset < all + own; dataset++) {
      SwDataset *added = &all[problem->dataset_count++];
      added->count = dataset->count;
      PetscCall(name_derivative(problem, dataset->name, name, &added->name));
      PetscCall(sw_scope_keep_memory(problem->scope, sizeof(int) * added->count, (void **)&added->entries));
      for (int i = 0; i < added->count; i++) added->entries[i] = sw_sensitivity_field(by, dataset->entries[i], name);
    }
  return PETSC_SUCCESS;
}

// Before the derivatives are there, since that of a kink jumps.
static PetscErrorCode find_jumps(SwProblem *problem) {
  SwSensitivities *by = &problem->sensitivities;
  SwGraph *graph = sw_problem_graph(problem);
  SwSwitches all = {0};
  SwList roots;
  PetscCall(sw_problem_driving_formulas(problem, &roots));
  const int driving = roots.count;
  for (int n = 0; n < problem->diagnostic_count; n++) PetscCall(sw_list_append(&roots, problem->diagnostics[n].value));
  for (int name = 0; name < by->count; name++)
    PetscCall(sw_warn_of_moving_jumps(problem, name, roots.count, roots.items));
  roots.count = driving;
  for (int n = 0; n < problem->event_count; n++) PetscCall(sw_list_append(&roots, problem->events[n].margin));
  PetscCall(sw_switches_collect(graph, &roots, driving, SW_USES_TIME, 0, &all));
  if (!problem->grid.dimension)
    PetscCall(sw_switches_collect(graph, &roots, driving, SW_USES_FIELDS, SW_USES_TIME | SW_VARIES_IN_ROW, &all));
  PetscCall(sw_scope_keep_memory(problem->scope, sizeof(SwSwitch) * all.count, (void **)&by->jumps.items));
  for (int k = 0; k < all.count; k++)
    if (!all.items[k].is_kink) by->jumps.items[by->jumps.count++] = all.items[k];
  PetscCall(PetscFree(all.items));
  return sw_list_destroy(&roots);
}

PetscErrorCode sw_rewrite_sensitivities(SwProblem *problem) {
  if (!problem->sensitivities.count) return PETSC_SUCCESS;
  problem->sensitivities.diagnostics = problem->diagnostic_count;
  PetscCall(check(problem));
  PetscCall(add_fields(problem));
  PetscCall(find_jumps(problem));
  PetscCall(add_equations(problem));
  PetscCall(add_conditions(problem));
  for (int n = 0; n < problem->event_count; n++) PetscCall(add_assignments(problem, &problem->events[n]));
  PetscCall(add_observables(problem, true, &problem->diagnostic_count, &problem->diagnostics));
  PetscCall(add_observables(problem, false, &problem->saved_count, &problem->saved));
  return add_datasets(problem);
}
