#include "physics/plan/staggering.h"

#include "physics/domain/domain.h"
#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/plan/general_ghosts.h"
#include "physics/plan/metric.h"

// From the point, in half cells.
typedef struct {
  int along[3];
  int derivatives; // that have led there
} Place;

static Place moved(Place at, int axis, int halves) {
  at.along[axis] += halves;
  return at;
}

static bool is_point(Place at) { return !at.along[0] && !at.along[1] && !at.along[2]; }

// The axes across whose faces a place lies, as bits.
static int faces_of(Place at) { return (at.along[0] & 1) | (at.along[1] & 1) << 1 | (at.along[2] & 1) << 2; }

typedef struct {
  Place at;
  SwList values; // by node, plus 1; 0 if it is not yet known
} Known;

typedef struct {
  const SwDifferences *d;
  SwGraph *graph;
  const SwFlow *flow;
  int face_axis;    // the result is wanted only on the inner faces across it; or −1
  bool is_raw;      // an open face has the value of the next face inside
  bool homogeneous; // and no velocity passes any other boundary
  bool observes, integrates;
  SwExpr divergence; // the raw one, once it has been needed
  SwList homes;      // by node, plus 1
  Known *known;
  int known_count, depth;
} Stagger;

enum { DEEPEST = 2000 };

static PetscErrorCode grow(SwList *list, SwExpr e) {
  while (list->count <= e) PetscCall(sw_list_append(list, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode release(Stagger *s) {
  for (int n = 0; n < s->known_count; n++) PetscCall(sw_list_destroy(&s->known[n].values));
  PetscCall(PetscFree(s->known));
  return sw_list_destroy(&s->homes);
}

// ---- Where an expression lies by nature: the bits of faces_of, and these

enum { FACES = 7, SCATTERED = 8, HAS_FIELDS = 16, HAS_VELOCITY = 32, HAS_OWN_PRESSURE = 64 };

static int joined(int a, int b) { return a | b | (a & b & HAS_FIELDS && (a ^ b) & FACES ? SCATTERED : 0); }

static PetscErrorCode find_home(void *context, SwExpr e, const int *images, int *home) {
  Stagger *s = context;
  const SwNode *node = &s->graph->nodes[e];
  const int axis = node->op == SW_OP_FIELD ? sw_face_axis(s->d->problem, node->index) : -1;
  *home = node->op != SW_OP_FIELD ? 0 : axis < 0 ? HAS_FIELDS : HAS_FIELDS | HAS_VELOCITY | 1 << axis;
  if (node->op == SW_OP_FIELD && node->index == s->flow->pressure && (s->observes || s->d->problem->domain))
    *home |= HAS_OWN_PRESSURE;
  for (int k = 0; images && k < sw_arity(node); k++) *home = joined(*home, images[k]);
  if (images && sw_operator_order(node, -1) % 2) *home ^= 1 << node->index;
  PetscCall(grow(&s->homes, e));
  s->homes.items[e] = *home + 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode home_of(Stagger *s, SwExpr e, int *home) {
  if (e >= s->homes.count || !s->homes.items[e])
    return sw_graph_map(s->graph, 1, &e, SW_USES_FIELDS, find_home, s, home);
  *home = s->homes.items[e] - 1;
  return PETSC_SUCCESS;
}

// ---- Values

static PetscErrorCode value(Stagger *s, SwExpr e, Place at, SwExpr *result);

// The width of the cell around a place, over the even spacing. Faces lie midway between points.
static SwExpr width(const Stagger *s, int axis, Place at) {
  SwGraph *graph = s->graph;
  const SwGrid *grid = &s->d->problem->grid;
  const int halves = at.along[axis], above = (halves + 2 - (halves & 1)) / 2, below = halves - above;
  if (!sw_is_stretched(grid, axis)) return SW_ONE;
  const double even = (above - below) * (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
  return sw_times(
      graph, 1 / even,
      sw_subtract(graph, sw_neighbour_position(graph, axis, above), sw_neighbour_position(graph, axis, below)));
}

static SwExpr per_width(const Stagger *s, int axis, Place at, double weight, SwExpr e) {
  return sw_per_spacing(s->graph, weight, sw_multiply(s->graph, sw_divide(s->graph, SW_ONE, width(s, axis, at)), e),
                        axis, 1);
}

// Across the first of some faces. What is conserved is weighted by the cells' widths across those in `by_width`
// (Verstappen and Veldman 2003).
static PetscErrorCode mean(Stagger *s, SwExpr e, Place at, int faces, int by_width, SwExpr *result) {
  const int axis = faces & 1 ? 0 : faces & 2 ? 1 : 2;
  SwExpr sides[2];
  for (int side = 0; side < 2; side++) {
    const Place there = moved(at, axis, sw_outward(side));
    PetscCall(value(s, e, there, &sides[side]));
    if (by_width >> axis & 1)
      sides[side] = sw_multiply(s->graph, sw_divide(s->graph, width(s, axis, there), width(s, axis, at)), sides[side]);
  }
  *result = sw_times(s->graph, 0.5, sw_add(s->graph, sides[0], sides[1]));
  return PETSC_SUCCESS;
}

// A formula is never asked for a value outside the box.
static SwExpr coordinate(const Stagger *s, int axis, int halves) {
  SwGraph *graph = s->graph;
  const SwExpr spacing = sw_divide(graph, SW_ONE, sw_leaf(graph, SW_OP_INVERSE_SPACING, axis));
  const SwExpr x = sw_add(graph, sw_leaf(graph, SW_OP_COORDINATE, axis), sw_times(graph, 0.5 * halves, spacing));
  const int side = halves > 0;
  const SwExpr ends[2] = {sw_boundary_position(s->d, axis, 0), sw_boundary_position(s->d, axis, 1)};
  if (!s->d->problem->grid.periodic[axis]) return sw_binary(graph, side ? SW_OP_MIN : SW_OP_MAX, x, ends[side]);
  if (halves == 1) return x;
  const SwExpr seam = sw_subtract(graph, ends[side], sw_times(graph, 0.25, spacing));
  const SwExpr past = sw_binary(graph, SW_OP_LESS, side ? seam : x, side ? x : seam);
  return sw_add(graph, x, sw_multiply(graph, past, sw_subtract(graph, ends[!side], ends[side])));
}

// One that jumps may do so on a face, which then has the mean of the two sides.
static PetscErrorCode given_function(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  bool jumps;
  PetscCall(sw_jumps_in_space(s->graph, e, &jumps));
  if (jumps && faces_of(at)) return mean(s, e, at, faces_of(at), 0, result);
  for (int axis = 0; axis < 3; axis++)
    if (at.along[axis])
      PetscCall(sw_substitute(s->graph, e, sw_leaf(s->graph, SW_OP_COORDINATE, axis),
                              coordinate(s, axis, at.along[axis]), &e));
  *result = e;
  return PETSC_SUCCESS;
}

static SwExpr stored(const Stagger *s, int field, Place at) {
  SwNode read = {.op = SW_OP_FIELD, .index = field};
  for (int axis = 0; axis < 3; axis++) read.offset[axis] = (at.along[axis] - (at.along[axis] & 1)) / 2;
  return sw_graph_node(s->graph, read);
}

// One of the flow's columns in the point's record, or 0 far from a domain's surface.
static SwExpr column(const SwDifferences *d, int number) {
  const SwDomain *domain = d->problem->domain;
  const SwExpr is_near = sw_binary(d->graph, SW_OP_LESS_EQUAL, SW_ZERO, sw_point_kind(d->graph, domain));
  return sw_if(d->graph, is_near, sw_cut_column(d->graph, domain, d->problem->flow->first_column + number), SW_ZERO);
}

// A field at the points has its own point's value in place of one outside the domain.
static PetscErrorCode keep_inside(const Stagger *s, int field, Place at, SwExpr *read) {
  const int offset[3] = {at.along[0] / 2, at.along[1] / 2, at.along[2] / 2};
  if (abs(offset[0]) > 1 || abs(offset[1]) > 1 || abs(offset[2]) > 1)
    return sw_refuse(
        s->d->problem->domain->place,
        "With a domain, the terms of an incompressible flow can hold at most first derivatives of other fields.");
  if (!is_point(at))
    *read = sw_if(s->graph, column(s->d, sw_outside_column(offset)), stored(s, field, (Place){0}), *read);
  return PETSC_SUCCESS;
}

// What a viscous term adds to a neighbouring face, for a surface that lies before it.
static SwExpr past_surface(const Stagger *s, int axis, Place at) {
  const Place way = moved(at, axis, -1);
  const int steps = abs(way.along[0]) + abs(way.along[1]) + abs(way.along[2]), along = way.along[0]   ? 0
                                                                                       : way.along[1] ? 1
                                                                                                      : 2;
  if (!s->d->problem->domain || axis != s->face_axis || at.derivatives < 2 || steps != 2) return SW_ZERO;
  return sw_multiply(s->graph, column(s->d, sw_slope_column(axis, along, way.along[along] > 0)),
                     sw_leaf(s->graph, SW_OP_FIELD, s->flow->velocity[axis]));
}

// The factor of a face's velocity in the divergence of the cell on one side of it.
static PetscErrorCode share_in_divergence(Stagger *s, int axis, Place face, int outward, SwExpr *share) {
  PetscCall(value(s, s->flow->weight[axis], face, share));
  *share = per_width(s, axis, moved(face, axis, -outward), outward, *share);
  return PETSC_SUCCESS;
}

static PetscErrorCode boundary_face(Stagger *s, int axis, int side, Place face, SwExpr *result) {
  SwGraph *graph = s->graph;
  const SwFlowBoundary *boundary = &s->flow->boundaries[axis][side];
  const int outward = sw_outward(side);
  const Place cell = moved(face, axis, -outward);
  const int offset[3] = {cell.along[0] / 2, cell.along[1] / 2, cell.along[2] / 2};
  SwExpr excess, share;
  if (!boundary->is_open) return value(s, s->homogeneous ? SW_ZERO : boundary->value, cell, result);
  *result = stored(s, s->flow->velocity[axis], moved(cell, axis, -outward));
  if (s->is_raw) return PETSC_SUCCESS;
  if (!s->divergence) PetscCall(sw_staggered_divergence(s->d, false, &s->divergence));
  const SwExpr open_sides = sw_binary(graph, SW_OP_MAX, SW_ONE, sw_open_sides(s->d));
  PetscCall(sw_shift(graph, sw_divide(graph, s->divergence, open_sides), offset, offset, &excess));
  PetscCall(share_in_divergence(s, axis, face, outward, &share));
  *result = sw_subtract(graph, *result, sw_divide(graph, excess, share));
  return PETSC_SUCCESS;
}

// Past a boundary, the velocity through it is reflected about its value there.
static PetscErrorCode velocity(Stagger *s, int axis, Place at, SwExpr *result) {
  const int field = s->flow->velocity[axis], side = at.along[axis] > 0, steps = (abs(at.along[axis]) + 1) / 2;
  const int fewest = side && axis == s->face_axis ? 2 : 1;
  *result = sw_add(s->graph, stored(s, field, at), past_surface(s, axis, at));
  for (int n = steps; n >= fewest && !s->d->problem->grid.periodic[axis]; n--) {
    const int inward = -sw_outward(side) * 2 * (steps - n);
    SwExpr there;
    PetscCall(boundary_face(s, axis, side, moved(at, axis, inward), &there));
    if (inward)
      there = sw_subtract(s->graph, sw_times(s->graph, 2, there), stored(s, field, moved(at, axis, 2 * inward)));
    *result = sw_if(s->graph, sw_beyond(s->d, axis, side, n), there, *result);
  }
  return PETSC_SUCCESS;
}

// Its ghost points have no slope, which is right for its equation alone.
static SwExpr observed_pressure(const Stagger *s, int axis, Place at) {
  if (axis > 2 || axis == s->d->problem->grid.dimension) return stored(s, s->flow->pressure, at);
  const int side = at.along[axis] > 0, steps = abs(at.along[axis]) / 2, inward = -2 * sw_outward(side);
  const SwExpr there = observed_pressure(s, axis + 1, at);
  if (!steps || s->d->problem->grid.periodic[axis] || s->flow->boundaries[axis][side].is_open) return there;
  const SwExpr nearest = observed_pressure(s, axis + 1, moved(at, axis, inward));
  const SwExpr next = observed_pressure(s, axis + 1, moved(at, axis, 2 * inward));
  return sw_if(s->graph, sw_beyond(s->d, axis, side, steps),
               sw_subtract(s->graph, sw_times(s->graph, 2, nearest), next), there);
}

// Along each axis that the term has a flux along.
static PetscErrorCode flux_difference(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  SwGraph *graph = s->graph;
  const SwNode node = graph->nodes[e];
  *result = SW_ZERO;
  at.derivatives++;
  for (int axis = 0; axis < s->d->problem->grid.dimension; axis++) {
    SwExpr flux, sides[2];
    if (!sw_has_flux(&node, axis)) continue;
    PetscCall(sw_flux_of(graph, axis, e, &flux));
    for (int side = 0; side < 2; side++) {
      PetscCall(value(s, flux, moved(at, axis, sw_outward(side)), &sides[side]));
      if (sw_is_closed(&node, side)) sides[side] = sw_if(graph, sw_beyond(s->d, axis, side, 1), SW_ZERO, sides[side]);
    }
    *result = sw_add(graph, *result, per_width(s, axis, at, 1, sw_subtract(graph, sides[1], sides[0])));
  }
  return PETSC_SUCCESS;
}

// The stencils at the points serve these, given the velocity.
static PetscErrorCode keep_operator(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  const SwProblem *problem = s->d->problem;
  SwNode node = s->graph->nodes[e];
  int left = 0;
  if (node.op == SW_OP_INFLOW) {
    const SwFlowBoundary *boundary = &s->flow->boundaries[node.index][node.offset[0]];
    const SwExpr normal = sw_leaf(s->graph, SW_OP_FIELD, s->flow->velocity[node.index]);
    if (!boundary->is_open) PetscCall(sw_substitute(s->graph, *node.argument, normal, boundary->value, node.argument));
  } else {
    PetscCall(value(s, node.argument[0], at, node.argument));
  }
  PetscCall(home_of(s, node.argument[node.op != SW_OP_INFLOW], &left));
  *result = sw_graph_rebuild(s->graph, e, node.argument);
  if (!(left & HAS_VELOCITY) && is_point(at)) return PETSC_SUCCESS;
  if (node.op == SW_OP_INFLOW)
    return sw_refuse(problem->boundary_place, "The flux through an open boundary of an incompressible flow cannot be "
                                              "given. Give the field a value there, or `outflow`.");
  return sw_refuse(problem->equations_place, "The velocity of an incompressible flow has its own stencils. Upwind only "
                                             "what it carries, and write u*dx(u) for itself.");
}

// For a field times a derivative, the faces across which the derivative lies away from a place; otherwise 0.
static PetscErrorCode away_from_derivative(Stagger *s, const SwNode *node, Place at, int *faces) {
  *faces = 0;
  for (int k = 0, home; node->op == SW_OP_MULTIPLY && k < 2; k++) {
    const unsigned other = sw_uses(s->graph, node->argument[!k]) & (SW_USES_FIELDS | SW_USES_DERIVATIVES);
    if (other != SW_USES_FIELDS || !(sw_uses(s->graph, node->argument[k]) & SW_USES_DERIVATIVES)) continue;
    PetscCall(home_of(s, node->argument[k], &home));
    if (!(home & SCATTERED)) *faces = (home ^ faces_of(at)) & FACES;
  }
  return PETSC_SUCCESS;
}

static bool is_square(SwGraph *graph, const SwNode *node) {
  return node->argument[1] == (node->op == SW_OP_POWER      ? sw_number(graph, 2)
                               : node->op == SW_OP_MULTIPLY ? *node->argument
                                                            : -1);
}

static PetscErrorCode find_value(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  SwNode node = s->graph->nodes[e];
  int home, faces;
  PetscCall(home_of(s, e, &home));
  *result = e;
  if (!(home & (HAS_VELOCITY | HAS_OWN_PRESSURE)) && is_point(at)) return PETSC_SUCCESS;
  if (!(node.uses & (SW_USES_FIELDS | SW_USES_DERIVATIVES))) return given_function(s, e, at, result);
  if (node.op == SW_OP_FIELD) {
    faces = (home ^ faces_of(at)) & FACES;
    const bool carries = home & HAS_VELOCITY && s->face_axis >= 0 && !(home >> s->face_axis & 1);
    if (faces) return mean(s, e, at, faces, carries ? 1 << s->face_axis : 0, result);
    if (home & HAS_VELOCITY) return velocity(s, sw_face_axis(s->d->problem, node.index), at, result);
    *result = home & HAS_OWN_PRESSURE && s->observes ? observed_pressure(s, 0, at) : stored(s, node.index, at);
    return s->d->problem->domain ? keep_inside(s, node.index, at, result) : PETSC_SUCCESS;
  }
  if (node.op == SW_OP_UPWIND || node.op == SW_OP_INFLOW) return keep_operator(s, e, at, result);
  if (!sw_is_pointwise(node.op)) return flux_difference(s, e, at, result);
  PetscCall(away_from_derivative(s, &node, at, &faces));
  if (s->integrates && !(home & SCATTERED) && is_square(s->graph, &node)) faces = (home ^ faces_of(at)) & FACES;
  if (faces) return mean(s, e, at, faces, FACES, result);
  for (int k = 0; k < sw_arity(&node); k++) PetscCall(value(s, node.argument[k], at, &node.argument[k]));
  *result = sw_graph_rebuild(s->graph, e, node.argument);
  return PETSC_SUCCESS;
}

static PetscErrorCode value(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  int n = 0;
  *result = e;
  if (!(sw_uses(s->graph, e) & (SW_IN_SPACE | SW_USES_FIELDS | SW_USES_DERIVATIVES)) || s->graph->full)
    return PETSC_SUCCESS;
  while (n < s->known_count && memcmp(&s->known[n].at, &at, sizeof at) != 0) n++;
  if (n == s->known_count) {
    PetscCall(PetscRealloc((n + 1) * sizeof *s->known, &s->known));
    s->known[s->known_count++] = (Known){.at = at};
  }
  PetscCall(grow(&s->known[n].values, e));
  if (!s->known[n].values.items[e]) {
    if (++s->depth > DEEPEST)
      return sw_refuse(s->d->problem->equations_place,
                       "A formula that holds the velocity has more than %d terms in a row. Group them in brackets.",
                       DEEPEST);
    PetscCall(find_value(s, e, at, result));
    s->depth--;
    s->known[n].values.items[e] = *result + 1;
  }
  *result = s->known[n].values.items[e] - 1;
  return PETSC_SUCCESS;
}

// ---- Whole formulas

static Stagger start(const SwDifferences *d, bool observes) {
  return (Stagger){d, d->graph, d->problem->flow, .face_axis = -1, .observes = observes};
}

static PetscErrorCode finish(Stagger *s, SwExpr e, Place at, SwExpr *result) {
  SwExpr near = SW_ZERO;
  const PetscErrorCode refusal = value(s, e, at, result);
  PetscCall(release(s));
  return refusal || *result == e ? refusal : sw_put_in_ghosts(s->d, e, result, &near);
}

SwExpr sw_on_inner_faces(const SwDifferences *d, int axis, SwExpr e, SwExpr unused) {
  const int above[3] = {axis == 0, axis == 1, axis == 2};
  if (axis >= 0 && d->problem->domain) e = sw_if(d->graph, column(d, sw_outside_column(above)), unused, e);
  return axis < 0 || d->problem->grid.periodic[axis] ? e : sw_if(d->graph, sw_beyond(d, axis, 1, 1), unused, e);
}

static PetscErrorCode where_field_lies(Stagger s, int field, SwExpr e, SwExpr *result) {
  s.face_axis = sw_face_axis(s.d->problem, field);
  s.integrates = field == SW_INTEGRAND;
  PetscCall(finish(&s, e, s.face_axis < 0 ? (Place){0} : moved((Place){0}, s.face_axis, 1), result));
  *result = sw_on_inner_faces(s.d, s.face_axis, *result, SW_ZERO);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stagger(const SwDifferences *d, int field, SwExpr e, SwExpr *result) {
  return where_field_lies(start(d, false), field, e, result);
}

PetscErrorCode sw_stagger_observable(const SwDifferences *d, int field, SwExpr e, SwExpr *result) {
  *result = e;
  return d->problem->flow ? where_field_lies(start(d, true), field, e, result) : PETSC_SUCCESS;
}

PetscErrorCode sw_stagger_on_boundary(const SwDifferences *d, int axis, int side, SwExpr e, SwExpr *result) {
  Stagger s = start(d, true);
  return finish(&s, e, moved((Place){0}, axis, sw_outward(side)), result);
}

static bool is_open(const SwDifferences *d, int axis, int side) {
  return d->problem->flow->boundaries[axis][side].is_open;
}

SwExpr sw_open_sides(const SwDifferences *d) {
  SwExpr count = SW_ZERO;
  for (int n = 0; n < 6; n++)
    if (is_open(d, n / 2, n % 2)) count = sw_add(d->graph, count, sw_beyond(d, n / 2, n % 2, 1));
  return count;
}

PetscErrorCode sw_staggered_divergence(const SwDifferences *d, bool homogeneous, SwExpr *result) {
  Stagger s = start(d, false);
  SwExpr sum = homogeneous ? SW_ZERO : s.flow->source;
  s.is_raw = true;
  s.homogeneous = homogeneous;
  for (int axis = 0; axis < d->problem->grid.dimension; axis++) {
    const SwExpr flux =
        sw_multiply(s.graph, s.flow->weight[axis], sw_leaf(s.graph, SW_OP_FIELD, s.flow->velocity[axis]));
    sum = sw_add(s.graph, sum, sw_along(s.graph, SW_OP_D1, axis, flux, SW_ZERO));
  }
  return finish(&s, sum, (Place){0}, result);
}

// A point at an open boundary has no divergence to begin with. Its equation is the one that evolution leads to: the
// pressure runs straight to its value on the boundary.
static PetscErrorCode steady_constraint(const SwDifferences *d, SwExpr *result) {
  SwGraph *graph = d->graph;
  const SwExpr p = sw_leaf(graph, SW_OP_FIELD, d->problem->flow->pressure);
  SwExpr bend = SW_ZERO;
  for (int n = 0; n < 6; n++)
    if (is_open(d, n / 2, n % 2))
      bend = sw_add(graph, bend,
                    sw_multiply(graph, sw_beyond(d, n / 2, n % 2, 1), sw_along(graph, SW_OP_D2, n / 2, p, 0)));
  PetscCall(sw_staggered_divergence(d, false, result));
  *result = sw_if(graph, sw_open_sides(d), bend, *result);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stagger_equation(const SwDifferences *d, int field, SwExpr e, SwExpr *result) {
  const SwFlow *flow = d->problem->flow;
  const int axis = sw_face_axis(d->problem, field);
  if (!flow->is_projected && field == flow->pressure) return steady_constraint(d, result);
  PetscCall(sw_stagger(d, field, e, result));
  // Newton's matrix needs a row for an unused face too.
  if (!flow->is_projected)
    *result = sw_on_inner_faces(d, axis, *result, sw_negate(d->graph, sw_leaf(d->graph, SW_OP_FIELD, field)));
  return PETSC_SUCCESS;
}
