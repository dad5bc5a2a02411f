// On a patch at the distance δ, a field with the outward slope s has the value u + δ s. Newton's method, written out,
// finds the slopes that meet the conditions. For a given value that is the symmetric scheme of Gibou, Fedkiw, Cheng and
// Kang (2002), whose diagonal grows as 1/δ. Such a row of the Laplacian is damped by a factor θ, as if the point had
// more mass. That keeps the symmetry, and the order too, since the point follows the given value within a time O(h²).
#include "physics/plan/surface_values.h"

#include "physics/formula/calculus.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"
#include "physics/plan/neighbours.h"
#include "physics/problem/surface_conditions.h"

enum { NEWTON_STEPS = 4 };

SwExpr sw_way_to(SwGraph *graph, const int offset[3], int axis) {
  return sw_divide(graph, sw_number(graph, offset[axis]), sw_leaf(graph, SW_OP_INVERSE_SPACING, axis));
}

// face · (e at the neighbour − e)
static PetscErrorCode rise_to(const SwSurfaceValues *surface, SwExpr e, int n, SwExpr *rise) {
  const int *offset = surface->domain->offsets[n];
  PetscCall(sw_shift(surface->graph, e, offset, offset, rise));
  *rise = sw_weighted(surface->graph, sw_cut_column(surface->graph, surface->domain, SW_CUT_FACES + n),
                      sw_subtract(surface->graph, *rise, e));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_gradient_near_surface(const SwSurfaceValues *surface, SwExpr e, SwExpr gradient[3]) {
  SwGraph *graph = surface->graph;
  const SwDomain *domain = surface->domain;
  SwExpr sums[3] = {SW_ZERO, SW_ZERO, SW_ZERO}, rise;
  for (int n = 0; n < domain->offset_count; n++) {
    PetscCall(rise_to(surface, e, n, &rise));
    for (int k = 0; k < 3; k++)
      sums[k] = sw_add(graph, sums[k], sw_multiply(graph, sw_way_to(graph, domain->offsets[n], k), rise));
  }
  for (int axis = 0; axis < 3; axis++) {
    const int row = sw_side_column(domain) + SW_CUT_MOMENTS + 3 * axis;
    gradient[axis] = SW_ZERO;
    for (int k = 0; k < 3 && axis < domain->dimension; k++)
      gradient[axis] =
          sw_add(graph, gradient[axis], sw_multiply(graph, sw_cut_column(graph, domain, row + k), sums[k]));
  }
  return PETSC_SUCCESS;
}

// ---- Formulas on a patch

static SwExpr normal_seed(SwGraph *graph, SwExpr leaf, const void *dimension) {
  const SwNode node = graph->nodes[leaf];
  SwExpr sum = SW_ZERO;
  if (node.op == SW_OP_COORDINATE) return sw_leaf(graph, SW_OP_NORMAL, node.index);
  for (int axis = 0; axis < *(const int *)dimension; axis++) {
    SwNode jet = node;
    jet.offset[axis]++;
    const SwExpr slope = sw_graph_node(graph, jet);
    sum = sw_add(graph, sum, sw_multiply(graph, slope, sw_leaf(graph, SW_OP_NORMAL, axis)));
  }
  return sum;
}

PetscErrorCode sw_normal_derivative(const SwSurfaceValues *surface, SwExpr e, SwExpr *result) {
  return sw_differentiate(surface->graph, 1, &e, SW_USES_FIELDS | SW_USES_SPACE, normal_seed,
                          &surface->domain->dimension, result);
}

// A field's gradient at the point, times a vector of the patch.
static SwExpr slope_along(const SwSurfaceValues *surface, int patch, int field, int column) {
  SwExpr sum = SW_ZERO;
  for (int axis = 0; axis < surface->domain->dimension; axis++)
    sum = sw_add(
        surface->graph, sum,
        sw_multiply(surface->graph, sw_patch_value(surface, patch, column + axis), surface->gradients[field][axis]));
  return sum;
}

typedef struct {
  const SwSurfaceValues *surface;
  int patch;
} Patch;

static PetscErrorCode put_on_patch(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const SwSurfaceValues *surface = ((Patch *)context)->surface;
  const int patch = ((Patch *)context)->patch;
  SwGraph *graph = surface->graph;
  const SwNode node = graph->nodes[e];
  *image = sw_graph_rebuild(graph, e, images);
  if (node.op == SW_OP_COORDINATE) *image = sw_patch_value(surface, patch, SW_PATCH_POINT + node.index);
  if (node.op == SW_OP_COORDINATE && surface->is_shifted)
    *image = sw_add(graph, *image, sw_patch_value(surface, patch, SW_PATCH_SHIFT + node.index));
  if (node.op == SW_OP_NORMAL) *image = sw_patch_value(surface, patch, SW_PATCH_NORMAL + node.index);
  if (node.op == SW_OP_FIELD) *image = surface->values[patch][node.index];
  for (int axis = 0; axis < 3 && node.op == SW_OP_FIELD; axis++) {
    if (!node.offset[axis]) continue;
    const SwExpr excess = sw_subtract(graph, surface->slopes[patch][node.index],
                                      slope_along(surface, patch, node.index, SW_PATCH_NORMAL));
    *image = sw_add(graph, surface->gradients[node.index][axis],
                    sw_multiply(graph, sw_patch_value(surface, patch, SW_PATCH_NORMAL + axis), excess));
  }
  // dn(u) as a whole needs no gradient along the surface.
  const SwNode last = graph->nodes[node.op == SW_OP_ADD ? node.argument[1] : e], jet = graph->nodes[last.argument[0]];
  if (last.op == SW_OP_MULTIPLY && jet.op == SW_OP_FIELD &&
      e == normal_seed(graph, sw_leaf(graph, SW_OP_FIELD, jet.index), &surface->domain->dimension))
    *image = surface->slopes[patch][jet.index];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_on_patch(const SwSurfaceValues *surface, int patch, SwExpr e, SwExpr *result) {
  return sw_graph_map(surface->graph, 1, &e, SW_IN_SPACE, put_on_patch, &(Patch){surface, patch}, result);
}

PetscErrorCode sw_over_patches(const SwSurfaceValues *surface, SwExpr e, SwExpr *result) {
  *result = SW_ZERO;
  for (int patch = 0; patch < surface->domain->patch_count; patch++) {
    SwExpr value;
    PetscCall(sw_on_patch(surface, patch, e, &value));
    *result = sw_add(surface->graph, *result,
                     sw_weighted(surface->graph, sw_patch_value(surface, patch, SW_PATCH_AREA), value));
  }
  return PETSC_SUCCESS;
}

// ---- Meeting the conditions

static void set_slope(SwSurfaceValues *surface, int patch, int field, SwExpr slope) {
  SwGraph *graph = surface->graph;
  SwExpr value = sw_leaf(graph, SW_OP_FIELD, field);
  if (surface->domain->has_tangents) value = sw_add(graph, value, slope_along(surface, patch, field, SW_PATCH_TANGENT));
  if (surface->is_shifted) value = sw_add(graph, value, slope_along(surface, patch, field, SW_PATCH_SHIFT));
  surface->slopes[patch][field] = slope;
  surface->values[patch][field] =
      sw_add(graph, value, sw_multiply(graph, sw_patch_value(surface, patch, SW_PATCH_LENGTH), slope));
}

// The derivatives of a condition by a field's value and by its slope across the surface, on a patch.
static PetscErrorCode linearise(const SwSurfaceValues *surface, int patch, SwExpr equation, int field, SwExpr by[2]) {
  SwGraph *graph = surface->graph;
  const SwExpr u = sw_leaf(graph, SW_OP_FIELD, field), mark = sw_leaf(graph, SW_OP_VARIATION, field);
  const SwExpr dn = normal_seed(graph, u, &surface->domain->dimension);
  SwExpr marked, part;
  PetscCall(sw_partial(graph, equation, u, &by[0]));
  PetscCall(sw_substitute(graph, equation, dn, mark, &marked));
  PetscCall(sw_partial(graph, marked, mark, &by[1]));
  for (int axis = 0; axis < surface->domain->dimension; axis++) {
    SwNode jet = graph->nodes[u];
    jet.offset[axis] = 1;
    PetscCall(sw_partial(graph, marked, sw_graph_node(graph, jet), &part));
    by[1] = sw_add(graph, by[1], sw_multiply(graph, part, sw_leaf(graph, SW_OP_NORMAL, axis)));
  }
  PetscCall(sw_substitute(graph, by[1], mark, dn, &by[1]));
  for (int k = 0; k < 2; k++) PetscCall(sw_on_patch(surface, patch, by[k], &by[k]));
  return PETSC_SUCCESS;
}

// By Gauss-Jordan elimination, with each condition's own field as its pivot. `rows` has room for the system.
static PetscErrorCode newton_step(SwSurfaceValues *surface, int patch, int count, const SwSurfaceCondition *list,
                                  SwExpr *rows) {
  SwGraph *graph = surface->graph;
  const SwExpr length = sw_patch_value(surface, patch, SW_PATCH_LENGTH);
  const size_t width = count + 1;
  for (int i = 0; i < count; i++) {
    SwExpr *row = rows + i * width, by[2];
    PetscCall(sw_on_patch(surface, patch, list[i].equation, &row[count]));
    for (int j = 0; j < count; j++) {
      PetscCall(linearise(surface, patch, list[i].equation, list[j].field, by));
      row[j] = sw_add(graph, sw_multiply(graph, length, by[0]), by[1]);
    }
  }
  for (int j = 0; j < count; j++)
    for (int i = 0; i < count; i++) {
      SwExpr *row = rows + i * width, *pivot = rows + j * width;
      const SwExpr factor = i == j ? SW_ZERO : sw_divide(graph, row[j], pivot[j]);
      for (int k = j + 1; k <= count; k++) row[k] = sw_subtract(graph, row[k], sw_multiply(graph, factor, pivot[k]));
    }
  for (int i = 0; i < count; i++) {
    const SwExpr step = sw_divide(graph, rows[i * width + count], rows[i * width + i]);
    set_slope(surface, patch, list[i].field, sw_subtract(graph, surface->slopes[patch][list[i].field], step));
  }
  return PETSC_SUCCESS;
}

// The slope on each patch at which the cell would gain nothing by diffusion.
static PetscErrorCode balanced_slopes(const SwSurfaceValues *surface, int field, SwExpr *slopes) {
  SwGraph *graph = surface->graph;
  const SwDomain *domain = surface->domain;
  SwExpr gain = SW_ZERO, area = SW_ZERO, rise;
  for (int n = 0; n < domain->offset_count; n++) {
    PetscCall(rise_to(surface, sw_leaf(graph, SW_OP_FIELD, field), n, &rise));
    gain = sw_add(graph, gain, rise);
  }
  for (int side = 0; side < 6; side++) {
    if (!domain->touches[side / 2][side % 2]) continue;
    rise = sw_divide(graph, surface->gradients[field][side / 2], sw_leaf(graph, SW_OP_INVERSE_SPACING, side / 2));
    rise = sw_multiply(graph, sw_cut_column(graph, domain, sw_side_column(domain) + side), rise);
    gain = sw_binary(graph, side % 2 ? SW_OP_ADD : SW_OP_SUBTRACT, gain, rise);
  }
  for (int patch = 0; patch < domain->patch_count; patch++) {
    const SwExpr own = sw_patch_value(surface, patch, SW_PATCH_AREA);
    slopes[patch] = domain->patch_count > 1 ? slope_along(surface, patch, field, SW_PATCH_NORMAL) : SW_ZERO;
    gain = sw_add(graph, gain, sw_multiply(graph, own, slopes[patch]));
    area = sw_add(graph, area, own);
  }
  for (int patch = 0; patch < domain->patch_count; patch++)
    slopes[patch] = sw_subtract(graph, slopes[patch], sw_divide(graph, gain, area));
  return PETSC_SUCCESS;
}

// The damping goes into the slope, so that every term and every integral sees the flux that the cell does.
static PetscErrorCode damp_given_value(SwSurfaceValues *surface, const SwSurfaceCondition *condition) {
  SwGraph *graph = surface->graph;
  const SwExpr theta = sw_cut_column(graph, surface->domain, SW_CUT_DAMPING);
  SwExpr balanced[SW_MOST_PATCHES], by[2];
  PetscCall(balanced_slopes(surface, condition->field, balanced));
  for (int patch = 0; patch < surface->domain->patch_count; patch++) {
    SwExpr *slope = &surface->slopes[patch][condition->field];
    PetscCall(linearise(surface, patch, condition->equation, condition->field, by));
    const SwExpr damped = sw_add(graph, sw_multiply(graph, theta, *slope),
                                 sw_multiply(graph, sw_subtract(graph, SW_ONE, theta), balanced[patch]));
    *slope = sw_if(graph, by[1], *slope, damped);
  }
  return PETSC_SUCCESS;
}

// A shift spoils the symmetry of a condition that holds the field's value, on which a given value and a wave rely.
static PetscErrorCode decide_shift(SwSurfaceValues *surface, const SwSurfaceCondition *condition) {
  SwGraph *graph = surface->graph;
  SwNode jet = {SW_OP_FIELD, .index = condition->field};
  SwExpr by_value, by_slope;
  bool switches;
  PetscCall(sw_partial(graph, condition->equation, sw_graph_node(graph, jet), &by_value));
  jet.offset[0] = 1;
  PetscCall(sw_partial(graph, condition->equation, sw_graph_node(graph, jet), &by_slope));
  PetscCall(sw_jumps_in_space(graph, condition->equation, &switches));
  const bool is_wave = sw_scope_field(surface->problem->scope, condition->field)->rate != SW_ZERO;
  if (by_value != SW_ZERO && (by_slope == SW_ZERO || switches || is_wave)) surface->is_shifted = false;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_surface_values_create(const SwProblem *problem, SwSurfaceValues *surface) {
  const int fields = sw_problem_fields(problem), most = problem->surface_count;
  SwGraph *graph = sw_problem_graph(problem);
  SwSurfaceCondition *list;
  SwLinearity linearity;
  SwExpr *rows;
  int count = 0, steps = 1;
  *surface = (SwSurfaceValues){problem, graph, problem->domain, .fields = fields, .is_shifted = true};
  PetscCall(PetscMalloc1(fields, &surface->gradients));
  for (int field = 0; field < fields; field++)
    PetscCall(sw_gradient_near_surface(surface, sw_leaf(graph, SW_OP_FIELD, field), surface->gradients[field]));
  PetscCall(PetscMalloc2(most, &list, (size_t)most * (most + 1), &rows));
  for (int n = 0; n < most; n++) {
    if (problem->surface[n].outflow) continue;
    list[count++] = problem->surface[n];
    PetscCall(decide_shift(surface, &problem->surface[n]));
    PetscCall(sw_linearity(graph, 1, &problem->surface[n].equation, &linearity));
    if (linearity == SW_NONLINEAR) steps = NEWTON_STEPS;
  }
  for (int patch = 0; patch < problem->domain->patch_count; patch++) {
    PetscCall(PetscMalloc2(fields, &surface->values[patch], fields, &surface->slopes[patch]));
    for (int field = 0; field < fields; field++)
      set_slope(surface, patch, field, slope_along(surface, patch, field, SW_PATCH_NORMAL));
    for (int n = 0; n < count; n++) set_slope(surface, patch, list[n].field, SW_ZERO);
    for (int n = 0; n < steps; n++) PetscCall(newton_step(surface, patch, count, list, rows));
  }
  for (int n = 0; n < count; n++) PetscCall(damp_given_value(surface, &list[n]));
  return PetscFree2(list, rows);
}

PetscErrorCode sw_surface_values_destroy(SwSurfaceValues *surface) {
  for (int patch = 0; patch < surface->domain->patch_count; patch++)
    PetscCall(PetscFree2(surface->values[patch], surface->slopes[patch]));
  return PetscFree(surface->gradients);
}
