#include "physics/plan/boundary_values.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"
#include "physics/plan/metric.h"

enum { MOST_UNKNOWNS = 16, MOST_NODES = 12 };

// The conditions that are solved together, each with the value at one ghost point as its unknown. Points are counted
// inward from the one next to the boundary, which is the one that reads them; the ghost −1 − n mirrors the point n.
typedef struct {
  const SwDifferences *d;
  int axis, side;
  int ghost; // that the polynomials are meant for, from 0
  int count;
  const SwCondition *conditions[MOST_UNKNOWNS]; // those of one field stand together
  SwExpr unknowns[MOST_UNKNOWNS];
} Closure;

static bool is_general_on(const SwCondition *condition, int field, int axis, int side) {
  return condition->is_general && condition->field == field && condition->axis == axis && condition->side == side;
}

bool sw_has_general_condition(const SwProblem *problem, int field, int axis, int side) {
  for (int n = 0; n < problem->condition_count; n++)
    if (is_general_on(&problem->conditions[n], field, axis, side)) return true;
  return false;
}

// ---- Polynomials

// A field near the boundary, by its values at some points. Those of the first `unknown_count` are unknowns.
typedef struct {
  int count, first_unknown, unknown_count;
  int points[MOST_NODES];
  SwExpr values[MOST_NODES];
} Polynomial;

static SwExpr read_point(const Closure *closure, int field, int point) {
  SwNode node = {.op = SW_OP_FIELD, .index = field};
  node.offset[closure->axis] = -sw_outward(closure->side) * point;
  return sw_graph_node(closure->d->graph, node);
}

static void add_point(const Closure *closure, int field, int point, Polynomial *p) {
  p->points[p->count] = point;
  p->values[p->count++] = read_point(closure, field, point);
}

// One from which a derivative can be taken. A field under linear conditions has its ghosts already.
static Polynomial polynomial_of(const Closure *closure, int field, int derivative) {
  Polynomial p = {0};
  int inside = 0;
  for (int n = closure->count - 1; n >= 0; n--) {
    if (closure->conditions[n]->field != field) continue;
    p.first_unknown = n;
    p.unknown_count++;
    inside = PetscMax(inside, closure->conditions[n]->terms);
  }
  if (!p.unknown_count) {
    const int half = PetscMin(derivative / 2 + PetscMax(closure->d->problem->boundary_order / 2, 1), MOST_NODES / 2);
    for (int point = -half; point < half; point++) add_point(closure, field, point, &p);
    return p;
  }
  inside = PetscMin(PetscMax(inside - p.unknown_count, p.unknown_count), MOST_NODES - p.unknown_count);
  const int first = inside == p.unknown_count ? PetscMax(0, closure->ghost + 1 - inside) : 0;
  for (; p.count < p.unknown_count; p.count++) {
    p.points[p.count] = -1 - first - p.count;
    p.values[p.count] = closure->unknowns[p.first_unknown + p.count];
  }
  for (int point = first; point < first + inside; point++) add_point(closure, field, point, &p);
  return p;
}

// The derivative at `place` of the Lagrange polynomial of point n, where the points have these depths.
static double lagrange_weight(const Polynomial *p, const double *depths, int n, double place, int derivative) {
  double jet[MOST_NODES + 1] = {1};
  for (int m = 0; m < p->count; m++)
    for (int k = MOST_NODES; k >= 0 && m != n; k--)
      jet[k] = (jet[k] * (place - depths[m]) + (k ? k * jet[k - 1] : 0)) / (depths[n] - depths[m]);
  return derivative < p->count ? jet[derivative] : 0;
}

static double depth_of(const Closure *closure, int point) {
  return sw_depth_of_point(closure->d->graph, closure->axis, closure->side, point);
}

// At a depth, which is 0 on the boundary.
static SwExpr evaluate(const Closure *closure, const Polynomial *p, double place, int derivative) {
  SwGraph *graph = closure->d->graph;
  double depths[MOST_NODES];
  SwExpr sum = SW_ZERO;
  for (int n = 0; n < p->count; n++) depths[n] = depth_of(closure, p->points[n]);
  for (int n = 0; n < p->count; n++)
    sum = sw_add(graph, sum, sw_times(graph, lagrange_weight(p, depths, n, place, derivative), p->values[n]));
  return sw_per_spacing(graph, closure->side && derivative % 2 ? -1 : 1, sum, closure->axis, derivative);
}

// ---- Jets on the boundary

static bool is_across(const Closure *closure, const SwNode *jet) {
  return jet->offset[0] + jet->offset[1] + jet->offset[2] == jet->offset[closure->axis];
}

// The values at −1, 0 and 1. At a corner the one outside is extrapolated, along a parabola or a line.
static PetscErrorCode neighbours_inside(const SwDifferences *d, SwExpr e, int axis, bool by_parabola, SwExpr at[3]) {
  SwGraph *graph = d->graph;
  SwExpr values[5], *plain = values + 2;
  PetscCall(sw_neighbours(graph, e, axis, 2, plain));
  PetscCall(PetscArraycpy(at, plain - 1, 3));
  for (int side = 0; side < 2 && !d->problem->grid.periodic[axis]; side++) {
    const int in = -sw_outward(side);
    const SwExpr rise = sw_subtract(graph, e, plain[in]);
    const SwExpr outside =
        by_parabola ? sw_add(graph, sw_times(graph, 3, rise), plain[in + in]) : sw_add(graph, e, rise);
    at[1 - in] = sw_if(graph, sw_beyond(d, axis, side, 1), outside, at[1 - in]);
  }
  return PETSC_SUCCESS;
}

// A derivative along the boundary is extrapolated from the points inside, and so holds no unknown.
static PetscErrorCode jet_along(const Closure *closure, SwNode jet, SwExpr *value) {
  SwGraph *graph = closure->d->graph;
  Polynomial p = {0};
  for (int point = 0; point < PetscMin(jet.offset[closure->axis] + 2, MOST_NODES); point++)
    add_point(closure, jet.index, point, &p);
  *value = evaluate(closure, &p, 0, jet.offset[closure->axis]);
  for (int axis = 0; axis < 3; axis++)
    for (int left = axis == closure->axis ? 0 : jet.offset[axis]; left > 0; left -= 2) {
      SwExpr at[3];
      PetscCall(neighbours_inside(closure->d, *value, axis, left > 1, at));
      const SwExpr below = sw_nearness(graph, axis, -1), above = sw_nearness(graph, axis, 1);
      const SwExpr bend = sw_subtract(graph, sw_multiply(graph, above, sw_subtract(graph, at[2], at[1])),
                                      sw_multiply(graph, below, sw_subtract(graph, at[1], at[0])));
      *value = left == 1 ? sw_per_spacing(graph, 0.5, sw_subtract(graph, at[2], at[0]), axis, 1)
                         : sw_per_spacing(graph, 1, bend, axis, 2);
      *value = sw_divide(graph, *value, sw_cell_measure(graph, axis, false));
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode put_on_boundary(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Closure *closure = context;
  const SwNode node = closure->d->graph->nodes[e];
  if (node.op == SW_OP_FIELD && !is_across(closure, &node)) return jet_along(closure, node, image);
  if (node.op == SW_OP_FIELD) {
    const Polynomial p = polynomial_of(closure, node.index, node.offset[closure->axis]);
    *image = evaluate(closure, &p, 0, node.offset[closure->axis]);
  } else if ((node.op == SW_OP_COORDINATE && node.index == closure->axis) ||
             e == sw_position(closure->d->graph, closure->axis)) {
    *image = sw_boundary_position(closure->d, closure->axis, closure->side);
  } else {
    *image = images ? sw_gather_factors(closure->d->graph, e, images) : e;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode on_boundary(Closure *closure, SwExpr e, SwExpr *value) {
  return sw_graph_map(closure->d->graph, 1, &e, SW_UNTIL_CONSTANT, put_on_boundary, closure, value);
}

// ---- Newton's method

// Adds the general conditions of the fields in e, and of all that they are joined to.
static PetscErrorCode gather(Closure *closure, SwExpr e) {
  const SwProblem *problem = closure->d->problem;
  const int before = closure->count;
  const SwCondition *excess = NULL;
  SwList jets;
  PetscCall(sw_collect(closure->d->graph, 1, &e, SW_OP_FIELD, &jets));
  for (int i = 0; i < jets.count; i++) {
    const int field = closure->d->graph->nodes[jets.items[i]].index;
    if (polynomial_of(closure, field, 0).unknown_count) continue;
    for (int n = 0, own = 0; n < problem->condition_count && own < SW_BOUNDARY_DERIVATIVES; n++) {
      if (!is_general_on(&problem->conditions[n], field, closure->axis, closure->side)) continue;
      if (closure->count == MOST_UNKNOWNS) excess = &problem->conditions[n];
      else closure->conditions[closure->count++] = &problem->conditions[n];
      own++;
    }
  }
  PetscCall(sw_list_destroy(&jets));
  if (excess)
    return sw_refuse(excess->place,
                     "More than %d conditions on this boundary join one another's fields, which is the limit.",
                     MOST_UNKNOWNS);
  for (int n = before, end = closure->count; n < end; n++) PetscCall(gather(closure, closure->conditions[n]->equation));
  return PETSC_SUCCESS;
}

// The residuals stand in the column after the Jacobian's.
typedef SwExpr Matrix[MOST_UNKNOWNS][MOST_UNKNOWNS + 1];

// In the unknowns as leaves SW_OP_VARIATION.
static PetscErrorCode linearise(Closure *closure, Matrix rows) {
  SwGraph *graph = closure->d->graph;
  for (int k = 0; k < closure->count; k++) closure->unknowns[k] = sw_leaf(graph, SW_OP_VARIATION, k);
  for (int n = 0; n < closure->count; n++) {
    SwExpr *residual = &rows[n][closure->count];
    PetscCall(on_boundary(closure, closure->conditions[n]->equation, residual));
    for (int k = 0; k < closure->count; k++) PetscCall(sw_partial(graph, *residual, closure->unknowns[k], &rows[n][k]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode put_in_unknown(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Closure *closure = context;
  const SwNode node = closure->d->graph->nodes[e];
  *image = node.op == SW_OP_VARIATION ? closure->unknowns[node.index] : sw_graph_rebuild(closure->d->graph, e, images);
  return PETSC_SUCCESS;
}

// A condition holds its own field, so elimination needs no pivoting.
static void eliminate(SwGraph *graph, int count, Matrix rows) {
  for (int k = 0; k < count; k++)
    for (int n = k + 1; n < count; n++)
      for (int j = count; j > k; j--)
        rows[n][j] =
            sw_subtract(graph, rows[n][j], sw_multiply(graph, sw_divide(graph, rows[n][k], rows[k][k]), rows[k][j]));
}

static PetscErrorCode newton_step(Closure *closure, Matrix general, bool is_linear) {
  SwGraph *graph = closure->d->graph;
  const int count = closure->count;
  Matrix rows;
  for (int n = 0; n < count; n++)
    PetscCall(sw_graph_map(graph, count + 1, general[n], SW_USES_VARIATION, put_in_unknown, closure, rows[n]));
  eliminate(graph, count, rows);
  for (int k = count - 1; k >= 0; k--) {
    SwExpr pivot = rows[k][k];
    // A condition that has degenerated to 0 = 0 is met.
    if (!is_linear) pivot = sw_if(graph, sw_binary(graph, SW_OP_OR, pivot, rows[k][count]), pivot, SW_ONE);
    const SwExpr step = sw_is_uniform(graph, pivot)
                            ? sw_multiply(graph, sw_divide(graph, SW_ONE, pivot), rows[k][count])
                            : sw_divide(graph, rows[k][count], pivot);
    for (int n = 0; n < k; n++)
      rows[n][count] = sw_subtract(graph, rows[n][count], sw_multiply(graph, rows[n][k], step));
    closure->unknowns[k] = sw_subtract(graph, closure->unknowns[k], step);
  }
  return PETSC_SUCCESS;
}

// The first guess is the mirror image, which is off by O(h).
static PetscErrorCode solve(Closure *closure) {
  enum { NEWTON_STEPS = 3 };
  Matrix general;
  bool is_linear = true;
  PetscCall(linearise(closure, general));
  for (int n = 0; n < closure->count; n++) {
    const int field = closure->conditions[n]->field;
    const Polynomial p = polynomial_of(closure, field, 0);
    closure->unknowns[n] = p.values[p.unknown_count + n - p.first_unknown];
    is_linear &= !(sw_uses_of_all(closure->d->graph, closure->count, general[n]) & SW_USES_VARIATION);
  }
  for (int step = 0; step < (is_linear ? 1 : NEWTON_STEPS); step++) PetscCall(newton_step(closure, general, is_linear));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_value_at_boundary(const SwDifferences *d, int axis, int side, SwExpr e, SwExpr *value) {
  Closure closure = {d, axis, .side = side};
  PetscCall(gather(&closure, e));
  PetscCall(solve(&closure));
  return on_boundary(&closure, e, value);
}

PetscErrorCode sw_ghost_value(const SwDifferences *d, int field, int axis, int side, int ghost, SwExpr *value) {
  Closure closure = {d, axis, side, .ghost = ghost};
  PetscCall(gather(&closure, sw_leaf(d->graph, SW_OP_FIELD, field)));
  PetscCall(solve(&closure));
  const Polynomial p = polynomial_of(&closure, field, 0);
  *value = evaluate(&closure, &p, depth_of(&closure, -1 - ghost), 0);
  return PETSC_SUCCESS;
}

static double typical_value(const void *context, const SwNode *leaf) {
  const SwProblem *problem = context;
  const SwGrid *grid = &problem->grid;
  const int n = leaf->index;
  switch (leaf->op) {
  case SW_OP_TIME: return problem->start_time;
  case SW_OP_INVERSE_SPACING: return (double)grid->points[n] / (grid->upper[n] - grid->lower[n]);
  case SW_OP_COORDINATE: return 0.4 * grid->lower[n] + 0.6 * grid->upper[n];
  default:
    return 0.6 + 0.01 * sin(1 + n + 2.1 * leaf->offset[0] + 3.2 * leaf->offset[1] + 4.3 * leaf->offset[2] + leaf->op);
  }
}

PetscErrorCode sw_conditions_determine(const SwDifferences *d, int field, int axis, int side, bool *determine) {
  Closure closure = {d, axis, .side = side};
  Matrix rows;
  SwExpr diagonal[MOST_UNKNOWNS];
  PetscCall(gather(&closure, sw_leaf(d->graph, SW_OP_FIELD, field)));
  PetscCall(linearise(&closure, rows));
  for (int k = 0; k < closure.count; k++) diagonal[k] = rows[k][k];
  eliminate(d->graph, closure.count, rows);
  *determine = true;
  for (int k = 0; k < closure.count; k++) {
    double values[2];
    PetscCall(sw_graph_values(d->graph, 2, (SwExpr[]){rows[k][k], diagonal[k]}, typical_value, d->problem, values));
    const bool may_revive = sw_uses(d->graph, diagonal[k]) & SW_USES_VARIATION && values[1] == 0;
    if (fabs(values[0]) <= 1e-10 * fabs(values[1]) && !may_revive) *determine = false;
  }
  return PETSC_SUCCESS;
}
