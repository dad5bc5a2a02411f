#include "physics/formula/stretch.h"

#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/parser.h"

// In a scope of its own, where s is the coordinate of axis 0 whatever else the user calls s.
static PetscErrorCode read_in(SwScope *own, SwScope *scope, SwText text, SwExpr *shape) {
  PetscCall(sw_scope_add_definition(own, (SwText){.text = "s"}, (SwText){.text = "0"}));
  sw_scope_settle(own, sw_scope_find(own, "s"), sw_leaf(&own->graph, SW_OP_COORDINATE, 0));
  for (int i = 0; i < scope->names[SW_PARAMETER_NAME].count; i++) {
    const SwName *name = scope->names[SW_PARAMETER_NAME].items[i];
    if (name->formula.text && !sw_scope_find(own, name->key))
      PetscCall(sw_scope_add_parameter(own, name->typed, name->formula));
  }
  PetscCall(sw_parse_scalar(own, text, SW_USES_SPACE, shape));
  return sw_scope_import(scope, own, 1, shape, shape);
}

static PetscErrorCode scale_to_axis(SwGraph *graph, int axis, SwExpr shape, SwPlace place) {
  const SwExpr s = sw_leaf(graph, SW_OP_COORDINATE, 0), xi = sw_leaf(graph, SW_OP_COORDINATE, axis);
  const SwExpr lower = sw_number(graph, graph->grid.lower[axis]);
  const SwExpr length = sw_number(graph, graph->grid.upper[axis] - graph->grid.lower[axis]);
  SwExpr first, last;
  PetscCall(sw_substitute(graph, shape, s, SW_ZERO, &first));
  PetscCall(sw_substitute(graph, shape, s, SW_ONE, &last));
  const SwExpr rise = sw_subtract(graph, last, first);
  if (!(graph->nodes[rise].value > 0) || isinf(graph->nodes[rise].value))
    return sw_refuse(place, "A stretch must rise with s between finite ends. This is %g at s = 0, and %g at s = 1.",
                     graph->nodes[first].value, graph->nodes[last].value);
  PetscCall(sw_substitute(graph, shape, s, sw_divide(graph, sw_subtract(graph, xi, lower), length), &shape));
  graph->position[axis] =
      sw_add(graph, lower, sw_multiply(graph, sw_divide(graph, length, rise), sw_subtract(graph, shape, first)));
  return sw_partial(graph, graph->position[axis], xi, &graph->slope[axis]);
}

// Gives the s by which the positions have ceased to rise, by a margin over their round-off; or -1.
static PetscErrorCode find_fall(SwGraph *graph, int axis, double *s) {
  const SwGrid *grid = &graph->grid;
  const long long points = grid->points[axis], first = grid->periodic[axis];
  double *x;
  PetscCall(PetscMalloc1(points + 2, &x));
  PetscCall(sw_tabulate(graph, graph->position[axis], axis, first, points - first, x + 1));
  x[0] = grid->lower[axis];
  x[points - first + 1] = grid->upper[axis];
  *s = -1;
  for (long long i = points - first; i >= 0; i--)
    if (!(x[i + 1] - x[i] > 1e-12 * fabs(x[i]) + 1e-60)) *s = (double)i / (double)points;
  return PetscFree(x);
}

static PetscErrorCode check_period(SwGraph *graph, int axis, SwPlace place) {
  const double lower = graph->grid.lower[axis], length = graph->grid.upper[axis] - lower;
  for (double s = -0.1; s < 0.2; s += 0.07) {
    double here, there;
    PetscCall(sw_position_at(graph, axis, lower + s * length, &here));
    PetscCall(sw_position_at(graph, axis, lower + (s + 1) * length, &there));
    if (!(fabs(there - here - length) <= 1e-9 * length))
      return sw_refuse(place, "The stretch of a periodic axis must repeat, as s + 0.1*sin(2*pi*s) does.");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode check_continuation(SwGraph *graph, int axis, SwPlace place) {
  enum { MOST_GHOSTS = 8 };
  const int ghosts = PetscMin(graph->grid.order, MOST_GHOSTS);
  double x[MOST_GHOSTS + 1];
  for (int side = 0; side < 2; side++) {
    PetscCall(
        sw_tabulate(graph, graph->position[axis], axis, side ? graph->grid.points[axis] - 1 : -ghosts, ghosts + 1, x));
    for (int i = 0; i < ghosts; i++)
      if (!(x[i + 1] > x[i]))
        return sw_refuse(
            place, "At this boundary_order, a stretch must go on rising for %d points past s = %d, as sinh(4*s) does.",
            ghosts, side);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_stretch_axis(SwScope *scope, int axis, SwText text) {
  SwGraph *graph = &scope->graph;
  SwScope *own;
  SwExpr shape = SW_ZERO;
  double s = -1;
  PetscCall(sw_scope_create(&own));
  const PetscErrorCode refusal = read_in(own, scope, text, &shape);
  PetscCall(sw_scope_destroy(&own));
  PetscCall(refusal);
  PetscCall(scale_to_axis(graph, axis, shape, text.place));
  PetscCall(find_fall(graph, axis, &s));
  if (s >= 0)
    return sw_refuse(text.place,
                     "A stretch must rise with s. Near s = %.3g this one falls, is not finite, or puts points closer "
                     "than double precision can tell apart.",
                     s);
  if (graph->grid.periodic[axis]) return check_period(graph, axis, text.place);
  return graph->continues_stretch ? check_continuation(graph, axis, text.place) : PETSC_SUCCESS;
}
