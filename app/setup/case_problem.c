#include "app/setup/case_problem.h"

#include "app/setup/goal.h"
#include "app/setup/named_model.h"
#include "app/setup/sensitivities.h"
#include "physics/formula/stretch.h"
#include "physics/problem/boundary_conditions.h"
#include "physics/problem/elimination.h"
#include "physics/problem/equations.h"
#include "physics/problem/events.h"
#include "physics/problem/observables.h"
#include "physics/problem/surface_conditions.h"
#include "physics/problem/vector_equations.h"

static PetscErrorCode add_names(const SwCase *settings, SwScope *scope) {
  for (int i = 0; i < settings->parameters.count; i++) {
    const SwCaseNumber *parameter = &settings->parameters.items[i];
    char digits[64];
    if (isnan(parameter->imaginary)) snprintf(digits, sizeof digits, "%.17g", parameter->value);
    else snprintf(digits, sizeof digits, "%.17g + %.17g*i", parameter->value, parameter->imaginary);
    if (!parameter->per_axis.count)
      PetscCall(sw_scope_add_parameter(scope, parameter->name, (SwText){digits, parameter->place}));
  }
  for (int i = 0; i < settings->definitions.count; i++)
    PetscCall(
        sw_scope_add_definition(scope, settings->definitions.items[i].name, settings->definitions.items[i].value));
  return PETSC_SUCCESS;
}

static PetscErrorCode by_components(SwProblem *problem, const SwCaseTexts *given, SwTexts *texts) {
  return sw_expand_vector_equations(problem->scope, (SwTexts){given->count, given->items}, texts);
}

static PetscErrorCode read_boundary(const SwCaseBoundary *boundary, SwProblem *problem) {
  SwBoundaryTexts texts;
  PetscCall(by_components(problem, &boundary->all, &texts.all));
  PetscCall(by_components(problem, &boundary->surface, &texts.surface));
  for (int axis = 0; axis < 3; axis++)
    for (int side = 0; side < 2; side++)
      PetscCall(by_components(problem, &boundary->sides[axis][side], &texts.sides[axis][side]));
  return sw_problem_read_boundary(problem, &texts);
}

static bool is_replaced(const SwCaseFormulas *given, const char *name) {
  for (int i = 0; i < given->count; i++)
    if (!strcmp(given->items[i].name.text, name)) return true;
  return false;
}

// Those that the model offers, if there is one, and then the case's.
static PetscErrorCode read_diagnostics(const SwCaseFormulas *given, const SwModel *model, SwProblem *problem) {
  const SwDiagnostic *natural = model && model->diagnostics ? model->diagnostics(problem->grid.dimension) : NULL;
  SwGrid *named = &sw_problem_graph(problem)->grid;
  named->coordinates = SW_X_Y_Z; // as the model calls its axes
  for (; natural && natural->name; natural++)
    if (!is_replaced(given, natural->name))
      PetscCall(
          sw_problem_read_diagnostic(problem, natural->name, (SwText){natural->formula, {.source = model->name}}));
  named->coordinates = problem->grid.coordinates;
  for (int i = 0; i < given->count; i++) {
    const SwText name = given->items[i].name;
    if (!*name.text || strpbrk(name.text, ",\"\r\n") || strchr("=+-@", *name.text) || !strcmp(name.text, "time"))
      return sw_refuse(name.place, "'%.60s' cannot head a column of diagnostics.csv. Choose a name such as total_heat.",
                       name.text);
    PetscCall(sw_problem_read_diagnostic(problem, name.text,
                                         problem->loops ? (SwText){"0", name.place} : given->items[i].value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_name_diagnostics(const SwCaseFormulas *given, SwProblem *problem) {
  return read_diagnostics(given, NULL, problem);
}

static PetscErrorCode read_equations(const SwCase *settings, SwProblem *problem) {
  SwTexts scalar;
  PetscCall(by_components(problem, &settings->equations, &scalar));
  SwEquationTexts texts = {scalar.count, scalar.items, .place = settings->equations.place};
  const char **declared;
  SwText *initial;
  PetscCall(PetscMalloc2(settings->initial_count, &declared, settings->initial_count, &initial));
  for (int i = 0; i < settings->initial_count; i++) {
    initial[texts.declared_count] = settings->initial[i].formula;
    if (settings->initial[i].field.text) declared[texts.declared_count++] = settings->initial[i].field.text;
  }
  texts.declared = declared;
  texts.initial = initial;
  const PetscErrorCode refusal = sw_problem_read_equations(problem, &texts);
  PetscCall(PetscFree2(declared, initial));
  return refusal ? refusal : sw_order_for_elimination(problem);
}

PetscErrorCode sw_case_problem(MPI_Comm comm, const SwCase *settings, SwProblem **problem, SwData **data,
                               void **library) {
  const SwGrid grid = sw_grid_of_case(&settings->grid);
  const SwModel *model = NULL;
  if (sw_has_metric(&grid) && settings->model.text)
    return sw_refuse(settings->model.place,
                     "a model needs a Cartesian grid that is not stretched. For this grid, type its "
                     "equations, which `stepwell list` shows.");
  PetscCall(sw_problem_create(&grid, problem));
  (*problem)->start_time = settings->time.start;
  (*problem)->scope->runs_backward = settings->time.backward;
  (*problem)->noise.step = settings->time.adaptive || settings->time.backward ? 0 : settings->time.step;
  (*problem)->sensitivities.count = settings->sensitivities.count;
  (*problem)->boundary_order = settings->grid.boundary_order;
  sw_problem_graph(*problem)->continues_stretch = settings->grid.boundary_order > 2;
  (*problem)->grid_place = settings->grid.place;
  (*problem)->scope->has_domain = settings->domain.text;
  (*problem)->boundary_place = settings->boundary.place;
  PetscCall(add_names(settings, (*problem)->scope));
  for (int axis = 0; axis < grid.dimension; axis++)
    if (sw_is_stretched(&grid, axis))
      PetscCall(sw_scope_stretch_axis((*problem)->scope, axis, settings->grid.stretch[axis]));
  PetscCall(sw_data_create(comm, settings, *problem, data));
  if (settings->model.text) PetscCall(sw_pose_named_model(comm, settings, *problem, &model, library));
  else PetscCall(read_equations(settings, *problem));
  (*problem)->grid_place = settings->grid.points_place; // what can still be wrong with the grid is its size
  if (settings->domain.text) PetscCall(sw_problem_read_domain(*problem, settings->domain));
  if (settings->stop_when.text) PetscCall(sw_problem_read_stop(*problem, settings->stop_when));
  for (int i = 0; i < settings->event_count; i++) {
    const SwCaseEvent *event = &settings->events[i];
    PetscCall(sw_problem_read_event(*problem, event->when, event->clock, event->actions.count, event->actions.items));
  }
  for (int i = 0; i < settings->positive.count; i++)
    PetscCall(sw_problem_read_positive(*problem, settings->positive.items[i]));
  PetscCall(read_diagnostics(&settings->diagnostics, model, *problem));
  PetscCall(read_boundary(&settings->boundary, *problem));
  PetscCall(sw_pose_sensitivities(settings, *problem));
  return sw_choose_goal(settings, *problem);
}
