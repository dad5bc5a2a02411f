#include "physics/formula/table.h"

#include "physics/formula/spline.h"

#include <float.h>

// The i for which points[i] ≤ x < points[i + 1], or the nearest. With even spacing, the first guess is right.
static int piece_at(int count, const double *points, double x) {
  int low = 0, high = count - 1;
  const int guess = (int)fmin(fmax((x - points[0]) / (points[high] - points[0]) * high, 0), high - 1);
  if (points[guess] <= x && x < points[guess + 1]) return guess;
  while (high - low > 1) {
    const int middle = low + (high - low) / 2;
    if (points[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

static double first_of(const SwTable *table) { return table->knots[0]; }
static double last_of(const SwTable *table) { return table->knots[table->count - 1]; }
static double span_of(const SwTable *table) { return last_of(table) - first_of(table); }

double sw_table_slack(const SwTable *table) {
  return 1e-9 * span_of(table) + 8 * DBL_EPSILON * fmax(fabs(first_of(table)), fabs(last_of(table)));
}

// Brings x into a periodic table, and gives the number of periods by which it has moved.
static double wrap(const SwTable *table, double *x) {
  if (table->outside != SW_OUTSIDE_PERIODIC) return 0;
  const double periods = floor((*x - first_of(table)) / span_of(table));
  *x = fmin(fmax(*x - periods * span_of(table), first_of(table)), nextafter(last_of(table), -INFINITY));
  return periods;
}

static double on_piece(const SwTable *table, int i, double x, int order) {
  const double *y = table->values + i, h = table->knots[i + 1] - table->knots[i], s = x - table->knots[i];
  if (table->interpolation == SW_PREVIOUS) return order ? 0 : y[0];
  const double secant = (y[1] - y[0]) / h;
  if (table->interpolation == SW_LINEAR) return order == 0 ? y[0] + s * secant : order == 1 ? secant : 0;
  const double *m = table->slopes + i;
  const double c2 = (3 * secant - 2 * m[0] - m[1]) / h, c3 = (m[0] + m[1] - 2 * secant) / (h * h);
  switch (order) {
  case 0: return y[0] + s * (m[0] + s * (c2 + s * c3));
  case 1: return m[0] + s * (2 * c2 + 3 * s * c3);
  case 2: return 2 * c2 + 6 * s * c3;
  default: return order == 3 ? 6 * c3 : 0;
  }
}

// Beyond the ends of a table that is not periodic, the place is −½, or ½ more than the last break's.
static double place_at(const SwTable *table, double x, int aspect) {
  const int pieces = table->break_count - 1;
  const double periods = wrap(table, &x);
  if (x < first_of(table) || x >= last_of(table))
    return aspect == SW_TABLE_PLACE_SLOPE ? 0 : x < first_of(table) ? -0.5 : pieces + 0.5;
  const int i = piece_at(table->break_count, table->breaks, x);
  const double width = table->breaks[i + 1] - table->breaks[i], whole = periods * pieces + i;
  return aspect == SW_TABLE_PLACE_SLOPE ? 1 / width
                                        : fmin(whole + (x - table->breaks[i]) / width, nextafter(whole + 1, -INFINITY));
}

static double break_at(const SwTable *table, double k) {
  const int pieces = table->break_count - 1;
  if (table->outside != SW_OUTSIDE_PERIODIC) return k < 0 ? -INFINITY : k > pieces ? INFINITY : table->breaks[(int)k];
  const double periods = floor(k / pieces);
  return table->breaks[(int)fmin(fmax(k - periods * pieces, 0), pieces)] + periods * span_of(table);
}

static double lenient_at(const SwTable *table, double x, int aspect) {
  if (isnan(x)) return x;
  if (aspect <= SW_TABLE_START) {
    const double at = break_at(table, x + (aspect == SW_TABLE_END));
    const double margin = isinf(at) ? 0 : 4 * DBL_EPSILON * fmax(fabs(at), span_of(table));
    return aspect == SW_TABLE_END ? at - margin : at + margin;
  }
  if (aspect < 0) return place_at(table, x, aspect);
  wrap(table, &x);
  if (!aspect && x >= last_of(table)) return table->values[table->count - 1];
  if (x < first_of(table) || x > last_of(table)) return aspect ? 0 : table->values[0];
  return on_piece(table, piece_at(table->count, table->knots, x), x, aspect);
}

static double strict_at(const SwTable *table, double x, int aspect) {
  const bool is_outside = fmax(first_of(table) - x, x - last_of(table)) > sw_table_slack(table);
  return is_outside && aspect >= 0 && table->outside == SW_OUTSIDE_ERROR ? NAN : lenient_at(table, x, aspect);
}

// Widens the bounds by each piece's Taylor expansion about the middle of its part of the interval.
static void bound_pieces(const SwTable *table, double from, double to, int order, double *least, double *most) {
  for (int i = piece_at(table->count, table->knots, from); i < table->count - 1 && table->knots[i] <= to; i++) {
    const double a = fmax(from, table->knots[i]), b = fmin(to, table->knots[i + 1]), radius = (b - a) / 2;
    const double value = on_piece(table, i, a + radius, order);
    double spread = 0, factor = 1;
    for (int k = 1; order + k <= 3; k++)
      spread += (factor *= radius / k) * fabs(on_piece(table, i, a + radius, order + k));
    spread += 4 * DBL_EPSILON * (fabs(value) + spread) * (spread > 0);
    *least = fmin(*least, value - spread);
    *most = fmax(*most, value + spread);
  }
}

void sw_table_bound(const SwTable *table, double from, double to, int aspect, double *least, double *most) {
  enum { MOST_PIECES = 64 };
  const double at_from = lenient_at(table, from, aspect), at_to = lenient_at(table, to, aspect);
  *least = fmin(at_from, at_to);
  *most = fmax(at_from, at_to);
  if (aspect == SW_TABLE_PLACE_SLOPE &&
      floor(place_at(table, from, SW_TABLE_PLACE)) != floor(place_at(table, to, SW_TABLE_PLACE)))
    *least = 0, *most = INFINITY;
  if (aspect < 0 || aspect > 3 || from == to) return;
  const bool is_one_period = wrap(table, &from) == wrap(table, &to);
  if (is_one_period && (to < first_of(table) || from > last_of(table))) return;
  if (is_one_period &&
      piece_at(table->count, table->knots, to) - piece_at(table->count, table->knots, from) < MOST_PIECES) {
    bound_pieces(table, from, to, aspect, least, most);
  } else {
    *least = fmin(*least, table->least[aspect]);
    *most = fmax(*most, table->most[aspect]);
  }
}

static bool has_corner(const SwTable *table, int i, double tolerance) {
  const double *x = table->knots + i, *y = table->values + i;
  if (table->interpolation != SW_LINEAR) return table->interpolation == SW_PREVIOUS && y[0] != y[-1];
  const double depth = y[0] - y[-1] - (y[1] - y[-1]) * (x[0] - x[-1]) / (x[1] - x[-1]);
  const double size = fmin(table->most[0] - table->least[0], fmax(fabs(y[0]), fmax(fabs(y[-1]), fabs(y[1]))));
  return fabs(depth) > tolerance * size;
}

// The ends and the corners are breaks. Where the rows are so dense that there are no corners, more breaks keep each
// stretch close to a straight line, so that no step passes over a smooth pulse (Sklansky and Gonzalez 1980).
static void find_breaks(SwTable *table, double tolerance) {
  const double *x = table->knots, *y = table->values, leeway = 1e-4 * (table->most[0] - table->least[0]);
  double lowest = -INFINITY,
         highest = INFINITY; // of the slopes from the latest break that pass close to all rows since
  int latest = 0;
  table->breaks[table->break_count++] = x[0];
  for (int i = 1; i < table->count - 1; i++) {
    lowest = fmax(lowest, (y[i] - leeway - y[latest]) / (x[i] - x[latest]));
    highest = fmin(highest, (y[i] + leeway - y[latest]) / (x[i] - x[latest]));
    const double next = (y[i + 1] - y[latest]) / (x[i + 1] - x[latest]);
    if (!has_corner(table, i, tolerance) &&
        (table->interpolation == SW_PREVIOUS || (lowest <= next && next <= highest)))
      continue;
    table->breaks[table->break_count++] = x[latest = i];
    lowest = -INFINITY, highest = INFINITY;
  }
  table->breaks[table->break_count++] = last_of(table);
}

PetscErrorCode sw_table_create(int count, const double *knots, const double *values, SwInterpolation interpolation,
                               SwOutside outside, double tolerance, SwTable **result) {
  PetscCall(PetscNew(result));
  SwTable *table = *result;
  *table = (SwTable){{strict_at, table}, {lenient_at, table}, interpolation, outside, .count = count};
  PetscCall(PetscMalloc4(count, &table->knots, count, &table->values, count, &table->breaks,
                         interpolation == SW_CUBIC ? count : 0, &table->slopes));
  PetscCall(PetscArraycpy(table->knots, knots, count));
  PetscCall(PetscArraycpy(table->values, values, count));
  if (interpolation == SW_CUBIC)
    PetscCall(sw_spline_slopes(count, knots, values, outside == SW_OUTSIDE_PERIODIC, table->slopes));
  for (int order = 0; order <= 3; order++) {
    table->least[order] = table->most[order] = order ? 0 : values[count - 1];
    bound_pieces(table, first_of(table), last_of(table), order, &table->least[order], &table->most[order]);
  }
  find_breaks(table, tolerance);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_table_destroy(SwTable **handle) {
  SwTable *table = *handle;
  if (table) PetscCall(PetscFree4(table->knots, table->values, table->breaks, table->slopes));
  return PetscFree(*handle);
}

SwExpr sw_table_formula(SwGraph *graph, SwExpr handle, SwExpr argument, int aspect) {
  return sw_graph_node(graph, (SwNode){.op = SW_OP_TABLE, .argument = {handle, argument, sw_number(graph, aspect)}});
}

SwExpr sw_table_slope(SwGraph *graph, SwExpr e) {
  const SwNode node = graph->nodes[e];
  const int aspect = (int)graph->nodes[node.argument[2]].value;
  if (aspect < SW_TABLE_PLACE) return SW_ZERO;
  return sw_table_formula(graph, node.argument[0], node.argument[1], aspect < 0 ? SW_TABLE_PLACE_SLOPE : aspect + 1);
}

SwExpr sw_table_in_stretch(SwGraph *graph, const SwExpr arguments[3], SwExpr stretch) {
  const SwExpr handle = arguments[0], x = arguments[1];
  const SwExpr above = sw_binary(graph, SW_OP_MAX, x, sw_table_formula(graph, handle, stretch, SW_TABLE_START));
  const SwExpr inside = sw_binary(graph, SW_OP_MIN, above, sw_table_formula(graph, handle, stretch, SW_TABLE_END));
  const SwExpr value = sw_table_formula(graph, handle, inside, (int)graph->nodes[arguments[2]].value);
  const SwExpr slope = sw_table_slope(graph, value);
  return sw_add(graph, value, sw_multiply(graph, slope, sw_subtract(graph, x, inside)));
}
