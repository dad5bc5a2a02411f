#include "physics/rewrites/flow_boundaries.h"

#include "physics/basics/axes.h"
#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/rewrites/flow_surface.h"

typedef struct {
  SwProblem *problem;
  SwGraph *graph;
  int axis, side;
  const char *name;
} Side;

static const char *name_of(const Side *at, int field) { return sw_scope_field(at->problem->scope, field)->typed.text; }

static bool is_at(const Side *at, const SwCondition *c) { return c->axis == at->axis && c->side == at->side; }

// Takes a field's condition out of the problem. It has the field −1 if there is none.
static PetscErrorCode take(const Side *at, int field, SwCondition *taken) {
  SwProblem *problem = at->problem;
  int kept = 0;
  *taken = (SwCondition){.field = -1, .outflow = true, .if_needed = true, .place = problem->boundary_place};
  for (int n = 0; n < problem->condition_count; n++) {
    const SwCondition *c = &problem->conditions[n];
    if (!is_at(at, c) || c->field != field) problem->conditions[kept++] = *c;
    else if (taken->field < 0 && !c->is_general) *taken = *c;
    else
      return sw_refuse(c->place,
                       "In an incompressible flow, '%s' takes one condition at %s, which must be linear and hold no "
                       "other field.",
                       name_of(at, field), at->name);
  }
  problem->condition_count = kept;
  return PETSC_SUCCESS;
}

// Adds the linear condition residual = 0, which is in jets.
static PetscErrorCode put(const Side *at, int field, SwExpr residual, SwPlace place) {
  SwCondition c = {field, at->axis, at->side, .if_needed = true, .place = place, residual, .equation = residual};
  SwExpr part;
  for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++) {
    PetscCall(sw_partial(at->graph, residual, sw_jet(at->graph, field, at->axis, k), &part));
    PetscCall(sw_function_create(at->problem->scope, part, place, &c.coefficient[k]));
  }
  PetscCall(sw_without_fields(at->graph, residual, &part));
  PetscCall(sw_function_create(at->problem->scope, sw_negate(at->graph, part), place, &c.value));
  return sw_problem_add_condition(at->problem, &c);
}

typedef enum { NOTHING, VALUE, NO_SLOPE, OTHER } Statement;

static PetscErrorCode read_statement(const Side *at, const SwCondition *c, Statement *statement, SwExpr *value) {
  SwGraph *graph = at->graph;
  SwExpr factor;
  SwList jets;
  *statement = NOTHING;
  *value = SW_ZERO;
  if (c->outflow) return PETSC_SUCCESS;
  PetscCall(sw_collect(graph, 1, &c->residual, SW_OP_FIELD, &jets));
  PetscCall(sw_partial(graph, c->residual, jets.items[0], &factor));
  PetscCall(sw_without_fields(graph, c->residual, value));
  const int order = jets.count == 1 ? graph->nodes[jets.items[0]].offset[at->axis] : -1;
  *statement = order == 0 ? VALUE : order == 1 && *value == SW_ZERO ? NO_SLOPE : OTHER;
  *value = sw_divide(graph, sw_negate(graph, *value), factor);
  return sw_list_destroy(&jets);
}

static PetscErrorCode decide(const Side *at, const SwCondition *through, const SwCondition *pressure,
                             SwFlowBoundary *boundary) {
  const SwFlow *flow = at->problem->flow;
  const char *u = name_of(at, flow->velocity[at->axis]), *p = name_of(at, flow->pressure);
  Statement of_u, of_p;
  SwExpr values[2];
  PetscCall(read_statement(at, through, &of_u, &values[0]));
  PetscCall(read_statement(at, pressure, &of_p, &values[1]));
  if (of_u == VALUE && of_p == VALUE && through->if_needed == pressure->if_needed)
    return sw_refuse(pressure->place, "At %s both '%s' and '%s' are given, and each decides the other. Keep one.",
                     at->name, u, p);
  if (of_p == OTHER)
    return sw_refuse(pressure->place,
                     "The pressure needs no condition. At %s it can only be given a value, as in "
                     "%s = 0, which opens that boundary.",
                     at->name, p);
  if (of_u == OTHER || (through->field < 0 && of_p != VALUE))
    return sw_refuse(through->place,
                     "The boundary %s must give the velocity through it, as in `%s = 0`; or be open, by `outflow` or a "
                     "pressure such as `%s = 0`.",
                     at->name, u, p);
  boundary->is_open = of_u != VALUE || (of_p == VALUE && !pressure->if_needed);
  boundary->value = values[boundary->is_open];
  return PETSC_SUCCESS;
}

// A component along an open boundary has no slope across it, unless the case says otherwise.
static PetscErrorCode rewrite_along(const Side *at, int axis, bool is_open) {
  SwGraph *graph = at->graph;
  const int field = at->problem->flow->velocity[axis];
  const SwExpr x = sw_leaf(graph, SW_OP_COORDINATE, axis);
  const SwGrid *grid = &at->problem->grid;
  SwCondition c;
  PetscCall(take(at, field, &c));
  if (c.outflow && !is_open) return c.field < 0 ? PETSC_SUCCESS : sw_problem_add_condition(at->problem, &c);
  if (c.outflow) return put(at, field, sw_jet(graph, field, at->axis, 1), c.place);
  const double step = (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
  PetscCall(sw_substitute(graph, c.residual, x, sw_add(graph, x, sw_number(graph, step / 2)), &c.residual));
  return put(at, field, c.residual, c.place);
}

static PetscErrorCode rewrite_side(const Side *at) {
  SwFlow *flow = at->problem->flow;
  SwFlowBoundary *boundary = &flow->boundaries[at->axis][at->side];
  const int normal = flow->velocity[at->axis];
  SwCondition through, pressure;
  PetscCall(take(at, normal, &through));
  PetscCall(take(at, flow->pressure, &pressure));
  PetscCall(decide(at, &through, &pressure, boundary));
  for (int field = 0, given = boundary->is_open ? flow->pressure : normal; field < 2; field++) {
    const int own = field ? flow->pressure : normal;
    const SwExpr jet = sw_jet(at->graph, own, at->axis, own != given);
    PetscCall(put(at, own, own == given ? sw_subtract(at->graph, jet, boundary->value) : jet, through.place));
  }
  for (int axis = 0; axis < at->problem->grid.dimension; axis++)
    if (axis != at->axis) PetscCall(rewrite_along(at, axis, boundary->is_open));
  return PETSC_SUCCESS;
}

// The conditions of other fields know the velocity only where it is given.
static PetscErrorCode put_in_velocity(const Side *at) {
  const SwProblem *problem = at->problem;
  const SwFlowBoundary *boundary = &problem->flow->boundaries[at->axis][at->side];
  const SwExpr normal = sw_leaf(at->graph, SW_OP_FIELD, problem->flow->velocity[at->axis]);
  for (SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    bool holds;
    if (!is_at(at, c) || !c->is_general) continue;
    if (!boundary->is_open) {
      PetscCall(sw_substitute(at->graph, c->residual, normal, boundary->value, &c->residual));
      PetscCall(sw_substitute(at->graph, c->equation, normal, boundary->value, &c->equation));
    }
    PetscCall(sw_holds_flow(problem, c->equation, &holds));
    if (holds)
      return sw_refuse(c->place,
                       "The condition on '%s' at %s can hold nothing of the flow but the velocity that this boundary "
                       "gives through itself.",
                       name_of(at, c->field), at->name);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_rewrite_flow_boundaries(SwProblem *problem) {
  for (int n = 0; problem->flow && n < 2 * problem->grid.dimension; n++) {
    const Side at = {problem, sw_problem_graph(problem), n / 2, n % 2, sw_boundary_name(&problem->grid, n / 2, n % 2)};
    if (problem->grid.periodic[at.axis]) continue;
    PetscCall(rewrite_side(&at));
    PetscCall(put_in_velocity(&at));
  }
  return sw_rewrite_flow_surface(problem);
}
