#include "physics/system/observer.h"

#include "physics/domain/measure.h"
#include "physics/formula/structure.h"
#include "physics/kernels/ghosted_field.h"
#include "physics/kernels/reduce.h"
#include "physics/plan/from_symbols.h"
#include "physics/plan/reductions.h"
#include "physics/plan/staggering.h"

#include <float.h>
#include <math.h>

typedef struct SwObserverStep {
  SwGridReduction reduction;
  int number, halo;
  SwFormula *operand;
} Step;

static PetscErrorCode interpret(SwScope *scope, SwExpr e, SwPlace place, SwObserver *observer, SwFormula **formula,
                                int *halo) {
  SwList reads;
  *halo = 0;
  PetscCall(sw_collect(&scope->graph, 1, &e, SW_OP_FIELD, &reads));
  for (int i = 0; i < reads.count; i++) {
    const SwNode *read = &scope->graph.nodes[reads.items[i]];
    observer->last_field = PetscMax(observer->last_field, read->index);
    for (int axis = 0; axis < 3; axis++) *halo = PetscMax(*halo, abs(read->offset[axis]));
  }
  observer->halo = PetscMax(observer->halo, *halo);
  PetscCall(sw_list_destroy(&reads));
  return sw_formula_create(scope, e, place, formula);
}

static PetscErrorCode add_steps(SwScope *scope, const SwDiscreteReductions *found, SwObserver *observer) {
  if (!found->count) return PETSC_SUCCESS;
  PetscCall(sw_scope_keep_memory(scope, found->count * sizeof(Step), (void **)&observer->steps));
  PetscCall(sw_scope_keep_memory(scope, scope->reduction_count * sizeof(double), (void **)&observer->reductions));
  for (const SwDiscreteReduction *item = found->items; item < found->items + found->count; item++) {
    Step *step = &observer->steps[observer->step_count++];
    *step = (Step){item->reduction, .number = item->number};
    PetscCall(interpret(scope, item->operand, item->reduction.place, observer, &step->operand, &step->halo));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_observer_create(const SwProblem *problem, const SwObservable *observable, SwObserver *observer) {
  return sw_observer_create_for(problem, observable, SW_POINTS, observer);
}

PetscErrorCode sw_observer_create_for(const SwProblem *problem, const SwObservable *observable, int field,
                                      SwObserver *observer) {
  const unsigned uses = sw_uses(sw_problem_graph(problem), observable->value);
  SwDifferences differences = sw_differences_for(problem);
  SwDiscreteReductions found = {0};
  SwExpr e = observable->value;
  *observer = (SwObserver){.last_field = -1, .is_total = uses & SW_USES_REDUCTIONS && !(uses & SW_IN_SPACE)};
  differences.no_auxiliaries = true;
  PetscCall(sw_stagger_observable(&differences, field, e, &e));
  if (uses & SW_USES_FIELDS) PetscCall(sw_differences_at_points(&differences, 1, &e, &e));
  PetscErrorCode refusal = sw_discretise_reductions(&differences, 1, &e, &found);
  if (!refusal) refusal = add_steps(problem->scope, &found, observer);
  PetscCall(PetscFree(found.items));
  PetscCall(refusal);
  return interpret(problem->scope, e, observable->place, observer, &observer->formula, &observer->own_halo);
}

static PetscErrorCode widen(const SwProblem *problem, SwExpr e, SwPlace place, int *halo) {
  SwObserver observer;
  PetscCall(sw_observer_create(problem, &(SwObservable){.value = e, .place = place}, &observer));
  *halo = PetscMax(*halo, observer.halo);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_observer_widen_halo(const SwProblem *problem, int *halo) {
  for (int i = 0; i < problem->positive_count; i++)
    PetscCall(widen(problem, problem->positive[i].value, problem->positive[i].place, halo));
  for (int i = 0; i < problem->saved_count; i++)
    PetscCall(widen(problem, problem->saved[i].value, problem->saved[i].place, halo));
  for (int i = 0; i < problem->event_count; i++) {
    const SwStateEvent *event = &problem->events[i];
    PetscCall(widen(problem, event->margin, event->place, halo));
    for (int k = 0; k < event->assignment_count; k++)
      PetscCall(widen(problem, event->assignments[k].value, event->place, halo));
  }
  return PETSC_SUCCESS;
}

// The state as a formula reads it: in place, or if it needs a halo, from copies of the fields that it uses.
typedef struct {
  SwFormula *formula;
  const SwLayout *layout;
  Vec u;
  const PetscScalar *state;
  SwGhostedField *copies;
  const double **starts;
  SwPoints points;
} View;

static PetscErrorCode open_view(SwFormula *formula, int halo, const SwBox *region, const double *reductions,
                                const SwLayout *layout, double t, Vec u, View *view) {
  *view = (View){formula, layout, u, .points = {.time = t, .field_count = layout->fields, .reductions = reductions}};
  SwPoints *points = &view->points;
  for (int axis = 0; axis < layout->mesh->grid.dimension; axis++) {
    points->origin[axis] = sw_coordinate(layout->mesh, axis, 0);
    points->spacing[axis] = layout->mesh->spacing[axis];
  }
  if (halo) PetscCall(PetscCalloc2(layout->fields, &view->copies, layout->fields, &view->starts));
  for (int field = 0; halo && field < layout->fields; field++) {
    if (!sw_formula_reads_field(formula, field)) continue;
    PetscCall(sw_ghosted_field(layout, t, u, field, halo, region, &view->copies[field]));
    PetscCall(PetscArraycpy(points->patch_stride, view->copies[field].stride, 3));
    points->patch_stride[0] = 1;
  }
  points->patches = view->starts;
  return u ? VecGetArrayRead(u, &view->state) : PETSC_SUCCESS;
}

static PetscErrorCode close_view(View *view) {
  for (int field = 0; view->copies && field < view->layout->fields; field++)
    PetscCall(PetscFree(view->copies[field].storage));
  if (view->copies) PetscCall(PetscFree2(view->copies, view->starts));
  return view->u ? VecRestoreArrayRead(view->u, &view->state) : PETSC_SUCCESS;
}

// As SwRowSource.
static void evaluate_run(void *context, const ptrdiff_t point[3], int count, double *values) {
  View *view = context;
  const SwMesh *mesh = view->layout->mesh;
  const int fields = view->layout->fields;
  view->points.count = count;
  for (int axis = 0; axis < 3; axis++) view->points.first[axis] = mesh->first[axis] + point[axis];
  if (view->state)
    view->points.state = view->state + (point[0] + mesh->count[0] * (point[1] + mesh->count[1] * point[2])) * fields;
  for (int field = 0; view->copies && field < fields; field++) {
    const SwGhostedField *copy = &view->copies[field];
    if (copy->origin)
      view->starts[field] = copy->origin + point[0] + point[1] * copy->stride[1] + point[2] * copy->stride[2];
  }
  sw_formula_evaluate(view->formula, &view->points, values, 1);
}

// Works out the reductions, and opens a view for the formula itself.
static PetscErrorCode begin(const SwObserver *observer, const SwLayout *layout, double t, Vec u, View *view) {
  for (const Step *step = observer->steps; step < observer->steps + observer->step_count; step++) {
    const SwBox region = sw_reduction_region(layout->mesh, &step->reduction);
    PetscCall(open_view(step->operand, step->halo, &region, observer->reductions, layout, t, u, view));
    PetscCall(sw_reduce(layout->mesh, &step->reduction, (SwRowSource){evaluate_run, view},
                        &observer->reductions[step->number]));
    PetscCall(close_view(view));
  }
  return open_view(observer->formula, observer->own_halo, NULL, observer->reductions, layout, t, u, view);
}

static PetscErrorCode reduce(const SwObserver *observer, SwReductionKind kind, const SwLayout *layout, double t, Vec u,
                             SwRowSource source, double *value) {
  PetscCall(begin(observer, layout, t, u, source.context));
  if (observer->is_total) source.fill(source.context, (ptrdiff_t[3]){0}, 1, value);
  else PetscCall(sw_reduce(layout->mesh, &(SwGridReduction){kind, .axis = SW_NO_BOUNDARY}, source, value));
  return close_view(source.context);
}

PetscErrorCode sw_observer_integral(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                    double *value) {
  View view;
  return reduce(observer, SW_INTEGRAL, layout, t, u, (SwRowSource){evaluate_run, &view}, value);
}

// A comparison with NaN does not hold.
static void evaluate_margins(void *view, const ptrdiff_t point[3], int count, double *values) {
  evaluate_run(view, point, count, values);
  for (int i = 0; i < count; i++) values[i] = values[i] > -DBL_MAX ? values[i] : -DBL_MAX;
}

PetscErrorCode sw_observer_maximum(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value) {
  View view;
  return reduce(observer, SW_GREATEST_VALUE, layout, t, u, (SwRowSource){evaluate_margins, &view}, value);
}

PetscErrorCode sw_observer_value(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                 const int64_t point[3], double *value) {
  ptrdiff_t local[3];
  bool is_own = true;
  View view;
  for (int axis = 0; axis < 3; axis++) {
    local[axis] = point[axis] - layout->mesh->first[axis];
    is_own &= local[axis] >= 0 && local[axis] < layout->mesh->count[axis];
  }
  *value = 0;
  PetscCall(begin(observer, layout, t, u, &view));
  if (is_own) evaluate_run(&view, local, 1, value);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_DOUBLE, MPI_SUM, layout->mesh->comm));
  return close_view(&view);
}

PetscErrorCode sw_observer_store(const SwObserver *observer, const SwLayout *layout, double t, Vec u, int column,
                                 int stride, Vec target) {
  enum { RUN = 1024 };
  const PetscInt *size = layout->mesh->count;
  double values[RUN], *entries;
  View view;
  PetscCall(begin(observer, layout, t, u, &view));
  PetscCall(VecGetArray(target, &entries));
  for (ptrdiff_t row = 0; row < (ptrdiff_t)size[1] * size[2]; row++)
    for (ptrdiff_t first = 0; first < size[0]; first += RUN) {
      const int count = (int)PetscMin(RUN, size[0] - first);
      evaluate_run(&view, (ptrdiff_t[]){first, row % size[1], row / size[1]}, count, values);
      sw_fill_outside(layout->mesh, first + row * size[0], count, 1, 0, values);
      for (int i = 0; i < count; i++) entries[(row * size[0] + first + i) * stride + column] = values[i];
    }
  PetscCall(VecRestoreArray(target, &entries));
  return close_view(&view);
}
