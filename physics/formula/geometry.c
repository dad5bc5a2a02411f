#include "physics/formula/geometry.h"

#include "physics/formula/calculus.h"
#include "physics/formula/interpreter.h"

static double given_value(const void *value, const SwNode *leaf) { return *(const double *)value; }

PetscErrorCode sw_position_at(SwGraph *graph, int axis, double xi, double *position) {
  *position = xi;
  if (!sw_is_stretched(&graph->grid, axis)) return PETSC_SUCCESS;
  return sw_graph_values(graph, 1, &graph->position[axis], given_value, &xi, position);
}

PetscErrorCode sw_unstretched(SwGraph *graph, int axis, double position, double *xi) {
  double ends[2] = {graph->grid.lower[axis], graph->grid.upper[axis]}, value;
  *xi = position;
  for (int halving = 0; halving < 64 && sw_is_stretched(&graph->grid, axis); halving++) {
    *xi = (ends[0] + ends[1]) / 2;
    PetscCall(sw_position_at(graph, axis, *xi, &value));
    ends[value > position] = *xi;
  }
  return PETSC_SUCCESS;
}

SwExpr sw_area_factor(SwGraph *graph, int axis, SwExpr x) {
  if (graph->grid.coordinates == SW_SPHERE_R_THETA)
    return axis ? sw_unary(graph, SW_OP_SIN, x) : sw_multiply(graph, x, x);
  return axis == 0 && sw_is_curvilinear(&graph->grid) ? x : SW_ONE;
}

SwExpr sw_mean_area_factor(SwGraph *graph, int axis, SwExpr a, SwExpr b) {
  const SwExpr two = sw_number(graph, 2), half = sw_divide(graph, sw_subtract(graph, b, a), two);
  const SwExpr central = sw_area_factor(graph, axis, sw_divide(graph, sw_add(graph, a, b), two));
  if (graph->grid.coordinates != SW_SPHERE_R_THETA) return central;
  if (axis) return sw_multiply(graph, central, sw_divide(graph, sw_unary(graph, SW_OP_SIN, half), half));
  return sw_add(graph, central, sw_divide(graph, sw_multiply(graph, half, half), sw_number(graph, 3)));
}

SwExpr sw_along_curved(SwGraph *graph, SwOp op, int axis, SwExpr a, SwExpr b) {
  return sw_graph_node(graph, (SwNode){op, {a, b}, axis, .offset = {0, 0, sw_axis_is_curved(&graph->grid, axis)}});
}

bool sw_carries_metric(const SwGraph *graph, const SwNode *term) {
  if (term->op == SW_OP_LAPLACIAN) return sw_has_metric(&graph->grid);
  if (term->op < SW_OP_D1 || term->op > SW_OP_INFLOW) return false;
  return sw_is_curved(term) || sw_is_stretched(&graph->grid, term->index);
}

// While it is differentiated, the user's coordinate is a leaf of its own, marked by an offset.
static SwExpr differentiate_leaf(SwGraph *graph, SwExpr leaf, const void *context) {
  const int axis = *(const int *)context;
  SwNode node = graph->nodes[leaf];
  if (node.op == SW_OP_COORDINATE && node.index == axis)
    return node.offset[0] ? SW_ONE : sw_divide(graph, SW_ONE, sw_position_slope(graph, axis));
  if (node.op != SW_OP_FIELD && node.op != SW_OP_RATE) return SW_ZERO;
  node.offset[axis]++;
  return sw_graph_node(graph, node);
}

PetscErrorCode sw_exact_derivative(SwGraph *graph, int axis, SwExpr e, SwExpr *result) {
  const unsigned through = SW_USES_FIELDS | SW_USES_SPACE;
  if (!sw_is_stretched(&graph->grid, axis))
    return sw_differentiate(graph, 1, &e, through, differentiate_leaf, &axis, result);
  const SwExpr x = sw_graph_node(graph, (SwNode){SW_OP_COORDINATE, .index = axis, .offset = {1}});
  PetscCall(sw_substitute(graph, e, graph->position[axis], x, &e));
  PetscCall(sw_differentiate(graph, 1, &e, through, differentiate_leaf, &axis, &e));
  return sw_substitute(graph, e, x, graph->position[axis], result);
}

PetscErrorCode sw_exact_divergence(SwGraph *graph, int axis, SwExpr flux, SwExpr *result) {
  const SwExpr area = sw_area_factor(graph, axis, sw_position(graph, axis));
  SwExpr widening, slope;
  PetscCall(sw_exact_derivative(graph, axis, area, &widening));
  PetscCall(sw_exact_derivative(graph, axis, flux, &slope));
  *result = sw_divide(graph, sw_add(graph, slope, sw_multiply(graph, sw_divide(graph, widening, area), flux)),
                      sw_scale_factor(graph, axis));
  return PETSC_SUCCESS;
}

// The interpreter's rows run along axis 0.
static PetscErrorCode lay_along_row(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  const SwGrid *grid = &graph->grid;
  if (node.op == SW_OP_INVERSE_SPACING)
    *image = sw_number(graph, (double)grid->points[node.index] / (grid->upper[node.index] - grid->lower[node.index]));
  else *image = node.op == SW_OP_COORDINATE ? sw_leaf(graph, SW_OP_COORDINATE, 0) : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tabulate(SwGraph *graph, SwExpr e, int axis, int64_t first, int64_t count, double *values) {
  const SwGrid *grid = &graph->grid;
  const double h = (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
  const SwPoints row = {count, .first = {first}, .origin = {grid->lower[axis] + (grid->periodic[axis] ? 0 : h / 2)},
                        .spacing = {h}};
  SwFormula *formula = NULL;
  PetscCall(sw_graph_map(graph, 1, &e, SW_UNTIL_CONSTANT, lay_along_row, graph, &e));
  PetscCall(sw_interpret(graph, e, (SwPlace){0}, &formula));
  sw_formula_evaluate(formula, &row, values, 1);
  return sw_formulas_destroy(&formula);
}
