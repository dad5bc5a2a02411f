#include "physics/formula/fixed_field.h"

// An operation has room for three arguments. So FIXED_DERIVATIVE finds its order along each axis in a hexadecimal digit
// of the row's fraction.
static const double order_units[3] = {0x1p-4, 0x1p-8, 0x1p-12};

static double difference(const SwFixedField *field, const int64_t point[3], const int orders[3]);

static double shifted(const SwFixedField *field, const int64_t point[3], const int orders[3], int axis, int shift) {
  const int64_t n = (int64_t)field->points[axis];
  int64_t other[3] = {point[0], point[1], point[2]};
  other[axis] = ((other[axis] + shift) % n + n) % n;
  return difference(field, other, orders);
}

static double difference(const SwFixedField *field, const int64_t point[3], const int orders[3]) {
  static const double central[2][3] = {{-0.5, 0, 0.5}, {1, -2, 1}}, one_sided[2][4] = {{-1.5, 2, -0.5}, {2, -5, 4, -1}};
  int axis = 0, rest[3] = {orders[0], orders[1], orders[2]};
  while (axis < 3 && !orders[axis]) axis++;
  if (axis == 3)
    return field->values[point[0] + (int64_t)field->points[0] * (point[1] + (int64_t)field->points[1] * point[2])];
  const int order = orders[axis] > 1 ? 2 : 1;
  const int inward = field->periodic[axis] ? 0 : !point[axis] ? 1 : -((double)point[axis] == field->points[axis] - 1);
  double sum = 0;
  rest[axis] -= order;
  for (int k = 0; k < (inward ? order + 2 : 3); k++)
    sum += (inward ? one_sided[order - 1][k] : central[order - 1][k]) *
           shifted(field, point, rest, axis, inward ? inward * k : k - 1);
  return sum * pow(field->inverse_spacing[axis] * (inward ? inward : 1), order);
}

static double derivative_at(const SwFixedField *field, double row, double x) {
  const int64_t rows_a_plane = (int64_t)field->points[1];
  const int64_t point[3] = {(int64_t)sw_cell_at(field, 0, x), (int64_t)row % rows_a_plane, (int64_t)row / rows_a_plane};
  int orders[3];
  for (int axis = 0; axis < 3; axis++) orders[axis] = (int)fmod(row / order_units[axis], 16);
  return difference(field, point, orders);
}

SwFixedField sw_fixed_field(const SwGrid *grid, const double *values) {
  SwFixedField field = {values, {1, 1, 1}, .least = INFINITY, .most = -INFINITY, .derivative = derivative_at};
  int64_t count = 1;
  for (int axis = 0; axis < grid->dimension; axis++) {
    const double spacing = (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
    field.points[axis] = (double)grid->points[axis];
    field.edge[axis] = grid->lower[axis] - (grid->periodic[axis] ? spacing / 2 : 0);
    field.inverse_spacing[axis] = 1 / spacing;
    field.periodic[axis] = grid->periodic[axis];
    count *= grid->points[axis];
  }
  for (int64_t i = 0; values && i < count; i++) {
    field.least = values[i] < field.least ? values[i] : field.least;
    field.most = values[i] > field.most ? values[i] : field.most;
  }
  return field;
}

static SwExpr of_three(SwGraph *graph, SwOp op, SwExpr a, SwExpr b, SwExpr c) {
  return sw_graph_node(graph, (SwNode){.op = op, .argument = {a, b, c}});
}

SwExpr sw_fixed_field_formula(SwGraph *graph, int dimension, SwExpr handle) {
  SwExpr place[3] = {SW_ZERO, SW_ZERO, SW_ZERO};
  for (int axis = 0; axis < dimension; axis++) place[axis] = sw_leaf(graph, SW_OP_COORDINATE, axis);
  const SwExpr row = of_three(graph, SW_OP_FIXED_ROW, handle, place[1], place[2]);
  return of_three(graph, SW_OP_FIXED_VALUE, handle, row, place[0]);
}

// A row has no derivative of its own. In its place stands a row that only carries the derivatives of y and z up.
SwExpr sw_fixed_field_chain_rule(SwGraph *graph, SwExpr e, const SwExpr derivatives[3]) {
  const SwNode node = graph->nodes[e], carrier = graph->nodes[derivatives[1]];
  if (node.op == SW_OP_FIXED_ROW) return of_three(graph, node.op, node.argument[0], derivatives[1], derivatives[2]);
  const SwExpr along[3] = {derivatives[2], carrier.argument[1], carrier.argument[2]};
  SwExpr sum = SW_ZERO;
  for (int axis = 0; axis < 3; axis++) {
    if (along[axis] == SW_ZERO) continue;
    const SwExpr row = sw_add(graph, node.argument[1], sw_number(graph, order_units[axis]));
    const SwExpr slope = of_three(graph, SW_OP_FIXED_DERIVATIVE, node.argument[0], row, node.argument[2]);
    sum = sw_add(graph, sum, sw_multiply(graph, slope, along[axis]));
  }
  return sum;
}
