#include "physics/system/observer.h"

#include "physics/basics/exact_sum.h"
#include "physics/formula/structure.h"
#include "physics/kernels/ghosted_field.h"
#include "physics/plan/differences.h"

#include <float.h>
#include <math.h>

PetscErrorCode sw_observer_create(const SwProblem *problem, const SwObservable *observable, SwObserver *observer) {
  SwGraph *graph = sw_problem_graph(problem);
  SwDifferences differences = {
      .graph = graph, .problem = problem, .order = problem->grid.order, .no_auxiliaries = true};
  SwExpr e;
  SwList reads;
  *observer = (SwObserver){0};
  PetscCall(sw_differences_apply(&differences, 1, &observable->value, &e));
  PetscCall(sw_collect(graph, 1, &e, SW_OP_FIELD, &reads));
  for (int i = 0; i < reads.count; i++)
    for (int axis = 0; axis < 3; axis++)
      observer->halo = PetscMax(observer->halo, abs(graph->nodes[reads.items[i]].offset[axis]));
  PetscCall(sw_list_destroy(&reads));
  return sw_formula_create(problem->scope, e, observable->place, &observer->formula);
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
  const PetscScalar *state;
  SwGhostedField *copies;
  const double **starts;
} View;

static PetscErrorCode open_view(SwFormula *formula, int halo, const SwLayout *layout, double t, Vec u, View *view,
                                SwPoints *points) {
  *view = (View){0};
  *points = (SwPoints){.time = t, .field_count = layout->fields};
  for (int axis = 0; axis < layout->mesh->grid.dimension; axis++) {
    points->origin[axis] = sw_coordinate(layout->mesh, axis, 0);
    points->spacing[axis] = layout->mesh->spacing[axis];
  }
  if (halo) PetscCall(PetscCalloc2(layout->fields, &view->copies, layout->fields, &view->starts));
  for (int field = 0; halo && field < layout->fields; field++) {
    if (!sw_formula_reads_field(formula, field)) continue;
    PetscCall(sw_ghosted_field(layout, t, u, field, halo, &view->copies[field]));
    PetscCall(PetscArraycpy(points->patch_stride, view->copies[field].stride, 3));
    points->patch_stride[0] = 1;
  }
  points->patches = view->starts;
  return VecGetArrayRead(u, &view->state);
}

static PetscErrorCode close_view(const SwLayout *layout, Vec u, View *view) {
  for (int field = 0; view->copies && field < layout->fields; field++)
    PetscCall(PetscFree(view->copies[field].storage));
  if (view->copies) PetscCall(PetscFree2(view->copies, view->starts));
  return VecRestoreArrayRead(u, &view->state);
}

// Points the run at a point of this rank's block.
static void aim(const SwLayout *layout, const View *view, const int64_t point[3], SwPoints *points) {
  for (int axis = 0; axis < 3; axis++) points->first[axis] = layout->mesh->first[axis] + point[axis];
  points->state = view->state +
                  (point[0] + layout->mesh->count[0] * (point[1] + layout->mesh->count[1] * point[2])) * layout->fields;
  for (int field = 0; view->copies && field < layout->fields; field++) {
    const SwGhostedField *copy = &view->copies[field];
    if (copy->origin)
      view->starts[field] = copy->origin + point[0] + point[1] * copy->stride[1] + point[2] * copy->stride[2];
  }
}

typedef void Consumer(void *result, int count, double *values);

static PetscErrorCode visit_block(SwFormula *formula, int halo, const SwLayout *layout, double t, Vec u,
                                  Consumer *consume, void *result) {
  enum { RUN = 1024 };
  const int64_t rows = (int64_t)layout->mesh->count[1] * layout->mesh->count[2], height = layout->mesh->count[1];
  double values[RUN];
  SwPoints points;
  View view;
  PetscCall(open_view(formula, halo, layout, t, u, &view, &points));
  for (int64_t row = 0; row < rows; row++)
    for (int64_t i = 0; i < layout->mesh->count[0]; i += RUN) {
      points.count = PetscMin(RUN, layout->mesh->count[0] - i);
      aim(layout, &view, (int64_t[]){i, row % height, row / height}, &points);
      sw_formula_evaluate(formula, &points, values, 1);
      consume(result, (int)points.count, values);
    }
  return close_view(layout, u, &view);
}

static void add_up(void *sum, int count, double *values) { sw_exact_sum_add(sum, count, values); }

PetscErrorCode sw_observer_integral(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                    double *value) {
  SwExactSum sum = {0};
  PetscCall(visit_block(observer->formula, observer->halo, layout, t, u, add_up, &sum));
  PetscCall(sw_exact_sum_total(&sum, layout->mesh->comm, value));
  for (int axis = 0; axis < layout->mesh->grid.dimension; axis++) *value *= layout->mesh->spacing[axis];
  return PETSC_SUCCESS;
}

// A comparison with NaN does not hold.
static void keep_largest(void *result, int count, double *values) {
  double largest = *(double *)result;
  for (int i = 0; i < count; i++) largest = values[i] > largest ? values[i] : largest;
  *(double *)result = largest;
}

PetscErrorCode sw_observer_maximum(const SwObserver *observer, const SwLayout *layout, double t, Vec u, double *value) {
  *value = -DBL_MAX;
  PetscCall(visit_block(observer->formula, observer->halo, layout, t, u, keep_largest, value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_DOUBLE, MPI_MAX, layout->mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_observer_value(const SwObserver *observer, const SwLayout *layout, double t, Vec u,
                                 const int64_t point[3], double *value) {
  int64_t local[3];
  bool is_own = true;
  SwPoints points;
  View view;
  for (int axis = 0; axis < 3; axis++) {
    local[axis] = point[axis] - layout->mesh->first[axis];
    is_own &= local[axis] >= 0 && local[axis] < layout->mesh->count[axis];
  }
  *value = 0;
  PetscCall(open_view(observer->formula, observer->halo, layout, t, u, &view, &points));
  if (is_own) {
    points.count = 1;
    aim(layout, &view, local, &points);
    sw_formula_evaluate(observer->formula, &points, value, 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_DOUBLE, MPI_SUM, layout->mesh->comm));
  return close_view(layout, u, &view);
}

typedef struct {
  double *values;
  int64_t next, stride;
} Column;

static void store(void *result, int count, double *values) {
  Column *column = result;
  for (int i = 0; i < count; i++, column->next += column->stride) column->values[column->next] = values[i];
}

PetscErrorCode sw_observer_store(const SwObserver *observer, const SwLayout *layout, double t, Vec u, int field,
                                 Vec target) {
  Column column = {.next = field, .stride = layout->fields};
  PetscCall(VecGetArray(target, &column.values));
  PetscCall(visit_block(observer->formula, observer->halo, layout, t, u, store, &column));
  return VecRestoreArray(target, &column.values);
}
