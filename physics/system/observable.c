#include "physics/system/observable.h"
#include "physics/system/parts.h"

#include "physics/basics/exact_sum.h"
#include "physics/formula/interpreter.h"
#include "physics/formula/parser.h"
#include "physics/formula/structure.h"
#include "physics/plan/differences.h"

#include <float.h>
#include <math.h>

static PetscErrorCode read_text(SwScope *scope, SwText text, SwExpr *e) {
  PetscCall(sw_parse_scalar(scope, text, SW_ANYTHING & ~SW_USES_RANDOM, e));
  PetscCall(sw_without_marks(&scope->graph, 1, e, e));
  return sw_check_derivative_order(&scope->graph, *e, text.place);
}

static PetscErrorCode create_formula(SwScope *scope, SwExpr e, SwPlace place, int order, SwFormula **formula,
                                     int *halo) {
  SwGraph *graph = &scope->graph;
  SwList reads;
  PetscCall(sw_differences_apply(&(SwDifferences){.graph = graph, .order = order, .no_auxiliaries = true}, 1, &e, &e));
  PetscCall(sw_collect(graph, 1, &e, SW_OP_FIELD, &reads));
  for (int i = 0; i < reads.count; i++)
    for (int axis = 0; axis < 3; axis++) *halo = PetscMax(*halo, abs(graph->nodes[reads.items[i]].offset[axis]));
  PetscCall(sw_list_destroy(&reads));
  return sw_formula_create(scope, e, place, formula);
}

PetscErrorCode sw_observable_parse(SwScope *scope, SwText text, int order, SwObservable *observable) {
  SwExpr e;
  *observable = (SwObservable){0};
  PetscCall(read_text(scope, text, &e));
  return create_formula(scope, e, text.place, order, &observable->formula, &observable->halo);
}

enum { NO_MARGIN = -1 };

typedef struct {
  SwGraph *graph;
  double gap; // by which the sides of a strict comparison must differ
} Margins;

// The image is the node's margin, if it is a condition.
static PetscErrorCode margin_of_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Margins *margins = context;
  SwGraph *graph = margins->graph;
  const SwNode node = graph->nodes[e];
  const bool joins_conditions = images && images[0] != NO_MARGIN && images[1] != NO_MARGIN;
  SwExpr gap = sw_number(graph, node.op == SW_OP_LESS_EQUAL ? 0 : margins->gap);
  *image = NO_MARGIN;
  if (e == SW_ZERO || e == SW_ONE) *image = sw_number(graph, e == SW_ONE ? DBL_MAX : -DBL_MAX);
  else if (node.op == SW_OP_LESS || node.op == SW_OP_LESS_EQUAL)
    *image = sw_subtract(graph, sw_subtract(graph, node.argument[1], node.argument[0]), gap);
  else if (joins_conditions && node.op == SW_OP_NOT) *image = sw_subtract(graph, sw_negate(graph, images[0]), gap);
  else if (joins_conditions && node.op == SW_OP_OR) *image = sw_binary(graph, SW_OP_MAX, images[0], images[1]);
  else if (joins_conditions && (node.op == SW_OP_AND || node.op == SW_OP_MULTIPLY))
    *image = sw_binary(graph, SW_OP_MIN, images[0], images[1]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_observable_parse_stop(SwScope *scope, SwText text, int order, SwObservable *observable) {
  SwGraph *graph = &scope->graph;
  SwExpr condition, margin, strict;
  *observable = (SwObservable){0};
  PetscCall(read_text(scope, text, &condition));
  PetscCall(sw_graph_map(graph, 1, &condition, SW_EVERY_NODE, margin_of_node, &(Margins){graph, 0}, &margin));
  PetscCall(sw_graph_map(graph, 1, &condition, SW_EVERY_NODE, margin_of_node, &(Margins){graph, DBL_MIN}, &strict));
  if (margin == NO_MARGIN)
    return sw_refuse(text.place, "A stop condition compares with <, <=, > or >=, as in u > 5, and may join comparisons "
                                 "with 'and' and 'or'. Equality cannot serve, since a step would pass over it.");
  PetscCall(create_formula(scope, margin, text.place, order, &observable->formula, &observable->halo));
  return create_formula(scope, strict, text.place, order, &observable->at_start, &observable->halo);
}

// The state as a formula reads it: in place, or if it needs a halo, from copies of the fields that it uses.
typedef struct {
  const PetscScalar *state;
  SwPatch *patches;
  const double **starts;
} View;

static PetscErrorCode open_view(SwFormula *formula, int halo, SwSystem *system, double t, Vec u, View *view,
                                SwPoints *points) {
  *view = (View){0};
  *points = (SwPoints){.time = t, .field_count = system->field_count};
  for (int axis = 0; axis < system->setting.grid.dimension; axis++) {
    points->origin[axis] = sw_setting_coordinate(&system->setting, axis, 0);
    points->spacing[axis] = system->setting.spacing[axis];
  }
  if (halo) PetscCall(PetscCalloc2(system->field_count, &view->patches, system->field_count, &view->starts));
  for (int field = 0; halo && field < system->field_count; field++) {
    if (!sw_formula_reads_field(formula, field)) continue;
    PetscCall(sw_system_patch(system, t, u, field, halo, &view->patches[field]));
    PetscCall(PetscArraycpy(points->patch_stride, view->patches[field].stride, 3));
    points->patch_stride[0] = 1;
  }
  points->patches = view->starts;
  return VecGetArrayRead(u, &view->state);
}

static PetscErrorCode close_view(const SwSystem *system, Vec u, View *view) {
  for (int field = 0; view->patches && field < system->field_count; field++)
    PetscCall(PetscFree(view->patches[field].storage));
  if (view->patches) PetscCall(PetscFree2(view->patches, view->starts));
  return VecRestoreArrayRead(u, &view->state);
}

// Points the run at a point of this rank's block.
static void aim(const SwSystem *system, const View *view, const int64_t point[3], SwPoints *points) {
  for (int axis = 0; axis < 3; axis++) points->first[axis] = system->first[axis] + point[axis];
  points->state =
      view->state + (point[0] + system->count[0] * (point[1] + system->count[1] * point[2])) * system->field_count;
  for (int field = 0; view->patches && field < system->field_count; field++) {
    const SwPatch *patch = &view->patches[field];
    if (patch->origin)
      view->starts[field] = patch->origin + point[0] + point[1] * patch->stride[1] + point[2] * patch->stride[2];
  }
}

typedef void Consumer(void *result, int count, double *values);

static PetscErrorCode visit_block(SwFormula *formula, int halo, SwSystem *system, double t, Vec u, Consumer *consume,
                                  void *result) {
  enum { RUN = 1024 };
  const int64_t rows = system->dm ? (int64_t)system->count[1] * system->count[2] : 1,
                height = PetscMax(system->count[1], 1);
  double values[RUN];
  SwPoints points;
  View view;
  PetscCall(open_view(formula, halo, system, t, u, &view, &points));
  for (int64_t row = 0; row < rows; row++)
    for (int64_t i = 0; i < system->count[0]; i += RUN) {
      points.count = PetscMin(RUN, system->count[0] - i);
      aim(system, &view, (int64_t[]){i, row % height, row / height}, &points);
      sw_formula_evaluate(formula, &points, values, 1);
      consume(result, (int)points.count, values);
    }
  return close_view(system, u, &view);
}

static void add_up(void *sum, int count, double *values) { sw_exact_sum_add(sum, count, values); }

PetscErrorCode sw_observable_integral(const SwObservable *observable, SwSystem *system, double t, Vec u,
                                      double *value) {
  SwExactSum sum = {0};
  PetscCall(visit_block(observable->formula, observable->halo, system, t, u, add_up, &sum));
  PetscCall(sw_exact_sum_total(&sum, system->comm, value));
  for (int axis = 0; axis < system->setting.grid.dimension; axis++) *value *= system->setting.spacing[axis];
  return PETSC_SUCCESS;
}

// A comparison with NaN does not hold.
static void keep_largest(void *result, int count, double *values) {
  double largest = *(double *)result;
  for (int i = 0; i < count; i++) largest = values[i] > largest ? values[i] : largest;
  *(double *)result = largest;
}

PetscErrorCode sw_observable_margin(const SwObservable *observable, SwSystem *system, double t, Vec u, double *margin) {
  SwFormula *formula = t == system->spec.start_time ? observable->at_start : observable->formula;
  *margin = -DBL_MAX;
  PetscCall(visit_block(formula, observable->halo, system, t, u, keep_largest, margin));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, margin, 1, MPI_DOUBLE, MPI_MAX, system->comm));
  return PETSC_SUCCESS;
}
