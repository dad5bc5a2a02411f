#include "physics/formula/operators.h"

#include "physics/basics/methods.h"
#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/products.h"

static bool has_fields(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & SW_USES_FIELDS; }

static bool varies(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & (SW_USES_SPACE | SW_USES_FIELDS); }

static PetscErrorCode plain_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result) {
  if (has_fields(graph, e)) {
    *result = sw_along(graph, SW_OP_D1 + order - 1, axis, e, SW_ZERO);
    return PETSC_SUCCESS;
  }
  *result = e;
  for (int n = 0; n < order; n++) PetscCall(sw_exact_derivative(graph, axis, *result, result));
  if (graph->grid.method != SW_WENO || order > 1) return PETSC_SUCCESS;
  // A bed's slope will be differenced, so as to balance a flux.
  SwExpr elsewhere;
  PetscCall(sw_substitute(graph, e, sw_leaf(graph, SW_OP_COORDINATE, axis), SW_ONE, &elsewhere));
  if (elsewhere != e) *result = sw_along(graph, SW_OP_SLOPE, axis, *result, e);
  return PETSC_SUCCESS;
}

// ---- The derivative of a flux Σ a ∂b + Σ g along one axis

typedef struct {
  SwGraph *graph;
  int axis;
  bool at_faces; // it is the component of a vector that holds a field, so that no part is differentiated exactly
  int budget;    // of nodes that the search for gradients may visit: a sum in a graph can have exponentially many terms
  bool curved;   // it is a part of a divergence, and each ∂b is a component of a gradient: see geometry.h
  SwList gradients, others; // a and b in turn; each g
} Flux;

enum { SEARCH_BUDGET = 500 };

static SwExpr term_of(const Flux *f, SwOp op, SwExpr a, SwExpr b) {
  return (f->curved ? sw_along_curved : sw_along)(f->graph, op, f->axis, a, b);
}

static SwExpr scale_of(const Flux *f) { return f->curved ? sw_scale_factor(f->graph, f->axis) : SW_ONE; }

// Of a flux that needs no faces.
static PetscErrorCode differentiate_plainly(const Flux *f, SwExpr flux, SwExpr *result) {
  if (!f->curved) return plain_derivative(f->graph, f->axis, 1, flux, result);
  if (!has_fields(f->graph, flux)) return sw_exact_divergence(f->graph, f->axis, flux, result);
  *result = term_of(f, SW_OP_D1, flux, SW_ZERO);
  return PETSC_SUCCESS;
}

// The b for which e is ∂b, or SW_ZERO.
static SwExpr potential(Flux *f, SwExpr e) {
  const SwNode node = f->graph->nodes[e];
  if (sw_is_curved(&node) || (node.op == SW_OP_LAPLACIAN && sw_is_curvilinear(&f->graph->grid))) return SW_ZERO;
  if (node.op == SW_OP_D1 && node.index == f->axis) return node.argument[0];
  if (node.op == SW_OP_D3 && node.index == f->axis) return sw_along(f->graph, SW_OP_D2, f->axis, node.argument[0], 0);
  if (node.op != SW_OP_D2 && node.op != SW_OP_LAPLACIAN) return SW_ZERO;
  return sw_along(f->graph, node.op, node.index, potential(f, node.argument[0]), SW_ZERO);
}

// Whether some term of e has a derivative along the axis as a factor; or, `anywhere`, inside a function too.
static bool has_gradient(Flux *f, SwExpr e, bool anywhere) {
  const SwNode node = f->graph->nodes[e];
  if (!(node.uses & SW_USES_DERIVATIVES) || --f->budget < 0) return false;
  if (!sw_is_pointwise(node.op)) return potential(f, e) != SW_ZERO;
  const bool is_linear = node.op >= SW_OP_ADD && node.op <= SW_OP_NEGATE;
  const int searched = anywhere ? sw_arity(&node) : node.op == SW_OP_DIVIDE ? 1 : is_linear * sw_arity(&node);
  for (int k = 0; k < searched; k++)
    if (has_gradient(f, node.argument[k], anywhere)) return true;
  return false;
}

static PetscErrorCode add_gradient(Flux *f, SwExpr a, SwExpr b) {
  PetscCall(sw_list_append(&f->gradients, a));
  return sw_list_append(&f->gradients, b);
}

// Adds factor · e.
static PetscErrorCode add_terms(Flux *f, SwExpr factor, SwExpr e) {
  SwGraph *graph = f->graph;
  const SwNode node = graph->nodes[e];
  const SwExpr a = node.argument[0], b = node.argument[1];
  const bool is_sum = node.op == SW_OP_ADD || node.op == SW_OP_SUBTRACT || node.op == SW_OP_NEGATE;
  if (e == SW_ZERO) return PETSC_SUCCESS;
  if (!has_gradient(f, e, false) && !(is_sum && f->at_faces && --f->budget >= 0))
    return sw_list_append(&f->others, sw_multiply(graph, factor, e));
  switch (node.op) {
  case SW_OP_DIVIDE: return add_terms(f, sw_divide(graph, factor, b), a);
  case SW_OP_MULTIPLY:
    if (!has_gradient(f, b, false)) return add_terms(f, sw_multiply(graph, factor, b), a);
    return add_terms(f, sw_multiply(graph, factor, a), b);
  case SW_OP_NEGATE: return add_terms(f, sw_negate(graph, factor), a);
  case SW_OP_ADD:
  case SW_OP_SUBTRACT:
    PetscCall(add_terms(f, factor, a));
    return add_terms(f, node.op == SW_OP_ADD ? factor : sw_negate(graph, factor), b);
  default: return add_gradient(f, sw_multiply(graph, factor, scale_of(f)), potential(f, e));
  }
}

// ∂(a ∂b)
static PetscErrorCode differentiate_gradient(const Flux *f, SwExpr a, SwExpr b, SwExpr *result) {
  SwGraph *graph = f->graph;
  if (!varies(graph, a) && has_fields(graph, b)) {
    *result = sw_multiply(graph, a, term_of(f, SW_OP_D2, b, SW_ZERO));
  } else if (f->at_faces || has_fields(graph, a) || has_fields(graph, b)) {
    *result = term_of(f, SW_OP_FLUX, a, b);
  } else {
    PetscCall(plain_derivative(graph, f->axis, 1, b, result));
    PetscCall(differentiate_plainly(f, sw_multiply(graph, a, sw_divide(graph, *result, scale_of(f))), result));
  }
  return PETSC_SUCCESS;
}

// The factors of g that vary, and are also factors of some gradient.
static SwExpr shared_conductance(const Flux *f, SwExpr g) {
  const SwProduct own = sw_factorise(f->graph, g);
  SwProduct shared = {.number = 1};
  for (int i = 0; i < f->gradients.count && !shared.count; i += 2) {
    const SwProduct other = sw_factorise(f->graph, f->gradients.items[i]);
    for (int n = 0; n < other.count; n++) {
      if (!varies(f->graph, other.base[n]) || sw_power_in(&own, other.base[n]) * other.power[n] <= 0) continue;
      shared.base[shared.count] = other.base[n];
      shared.power[shared.count++] = other.power[n];
    }
  }
  return sw_product_value(f->graph, &shared);
}

// ∂g. It takes a conductance at the faces as the gradient beside it does, so that the two can balance.
static PetscErrorCode differentiate_other(Flux *f, SwExpr g, SwExpr *result) {
  SwGraph *graph = f->graph;
  const SwExpr a = shared_conductance(f, g), rest = a == SW_ONE ? g : sw_cancelled_quotient(graph, g, a);
  bool layered;
  PetscCall(sw_jumps_in_space(graph, a, &layered));
  const bool is_drift =
      a == SW_ONE ? f->at_faces && !has_fields(graph, g) : f->at_faces || layered || !has_fields(graph, rest);
  if (!is_drift && !has_gradient(f, g, true)) return differentiate_plainly(f, g, result);
  *result = term_of(f, SW_OP_DRIFT, a, rest);
  return PETSC_SUCCESS;
}

// Also empties the flux.
static PetscErrorCode differentiate_flux(Flux *f, SwExpr *result) {
  SwExpr sum = SW_ZERO, term = SW_ZERO;
  for (int i = 0; i < f->gradients.count; i += 2) {
    PetscCall(differentiate_gradient(f, f->gradients.items[i], f->gradients.items[i + 1], &term));
    sum = sw_add(f->graph, sum, term);
  }
  for (int i = 0; i < f->others.count; i++) {
    PetscCall(differentiate_other(f, f->others.items[i], &term));
    sum = sw_add(f->graph, sum, term);
  }
  *result = sum;
  PetscCall(sw_list_destroy(&f->gradients));
  return sw_list_destroy(&f->others);
}

PetscErrorCode sw_derivative(SwGraph *graph, int axis, int order, SwExpr e, SwExpr *result) {
  if (order > 1) return plain_derivative(graph, axis, order, e, result);
  Flux flux = {graph, axis, .budget = SEARCH_BUDGET};
  PetscCall(add_terms(&flux, SW_ONE, e));
  return differentiate_flux(&flux, result);
}

PetscErrorCode sw_build_laplacian(SwGraph *graph, int dimension, SwExpr e, SwExpr *result) {
  if (!has_fields(graph, e))
    return sw_divergence(graph, dimension, sw_unary(graph, SW_OP_GRAD, e), (SwList){0}, result);
  *result = sw_along(graph, SW_OP_LAPLACIAN, dimension, e, SW_ZERO);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_upwind(SwGraph *graph, int axis, SwExpr velocity, SwExpr e, SwExpr *result) {
  if (has_fields(graph, e)) {
    *result = sw_along(graph, SW_OP_UPWIND, axis, velocity, e);
  } else {
    PetscCall(plain_derivative(graph, axis, 1, e, result));
    *result = sw_multiply(graph, velocity, *result);
  }
  return PETSC_SUCCESS;
}

// ---- Vectors

// Gives a vector's component along an axis, or adds it to a flux if there is one.
static PetscErrorCode component(SwGraph *graph, int axis, SwExpr vector, Flux *flux, SwExpr *result) {
  SwList nodes;
  SwExpr a, term;
  PetscCall(sw_graph_schedule(graph, 1, &vector, SW_IS_VECTOR, &nodes));
  *result = SW_ZERO;
  for (int i = 0; i < nodes.count; i++) {
    const SwNode node = graph->nodes[nodes.items[i]];
    const bool is_gradient = node.op == SW_OP_GRAD;
    if (!is_gradient && (node.op != SW_OP_UNIT || node.index != axis)) continue;
    PetscCall(sw_partial(graph, vector, nodes.items[i], &a));
    term = SW_ONE;
    if (flux) PetscCall(is_gradient ? add_gradient(flux, a, node.argument[0]) : add_terms(flux, SW_ONE, a));
    else if (is_gradient) PetscCall(sw_derivative(graph, axis, 1, node.argument[0], &term));
    if (is_gradient) term = sw_divide(graph, term, sw_scale_factor(graph, axis));
    if (!flux) *result = sw_add(graph, *result, sw_multiply(graph, a, term));
  }
  return sw_list_destroy(&nodes);
}

static PetscErrorCode differentiate_component(SwGraph *graph, int axis, SwExpr vector, bool at_faces, SwExpr *result) {
  Flux flux = {graph, axis, at_faces, SEARCH_BUDGET, .curved = sw_axis_is_curved(&graph->grid, axis)};
  PetscCall(component(graph, axis, vector, &flux, result));
  return differentiate_flux(&flux, result);
}

// Takes the multiple of a flow out of a vector.
static PetscErrorCode take_multiple(SwGraph *graph, SwExpr flow, SwExpr *vector, SwExpr *factor) {
  const SwExpr mark = sw_leaf(graph, SW_OP_UNIT, -1);
  PetscCall(sw_substitute(graph, *vector, flow, mark, vector));
  PetscCall(sw_partial(graph, *vector, mark, factor));
  return sw_substitute(graph, *vector, mark, SW_ZERO, vector);
}

PetscErrorCode sw_divergence(SwGraph *graph, int dimension, SwExpr vector, SwList flows, SwExpr *result) {
  if (!sw_is_vector(graph, vector) && !sw_is_curvilinear(&graph->grid))
    return sw_derivative(graph, 0, 1, vector, result);
  if (!sw_is_vector(graph, vector)) vector = sw_multiply(graph, vector, sw_leaf(graph, SW_OP_UNIT, 0));
  const bool at_faces = has_fields(graph, vector);
  SwExpr sum = SW_ZERO, term = SW_ZERO;
  for (int n = 0; n <= flows.count; n++) {
    SwExpr factor = SW_ONE;
    if (n < flows.count) PetscCall(take_multiple(graph, flows.items[n], &vector, &factor));
    for (int axis = 0; axis < dimension && factor != SW_ZERO; axis++) {
      PetscCall(differentiate_component(graph, axis, n < flows.count ? flows.items[n] : vector, at_faces, &term));
      term = varies(graph, factor) ? sw_along_curved(graph, SW_OP_CARRY, axis, factor, term)
                                   : sw_multiply(graph, factor, term);
      sum = sw_add(graph, sum, term);
    }
  }
  *result = sum;
  return PETSC_SUCCESS;
}

SwExpr sw_outward_normal(SwGraph *graph, int dimension, int axis, int side) {
  SwExpr sum = SW_ZERO;
  if (axis != SW_SURFACE) return sw_multiply(graph, sw_number(graph, side ? 1 : -1), sw_leaf(graph, SW_OP_UNIT, axis));
  for (int k = 0; k < dimension; k++)
    sum = sw_add(graph, sum, sw_multiply(graph, sw_leaf(graph, SW_OP_NORMAL, k), sw_leaf(graph, SW_OP_UNIT, k)));
  return sum;
}

PetscErrorCode sw_dot(SwGraph *graph, int dimension, SwExpr a, SwExpr b, SwExpr *result) {
  SwExpr sum = SW_ZERO, left = SW_ZERO, right = SW_ZERO;
  for (int axis = 0; axis < dimension; axis++) {
    PetscCall(component(graph, axis, a, NULL, &left));
    PetscCall(component(graph, axis, b, NULL, &right));
    sum = sw_add(graph, sum, sw_multiply(graph, left, right));
  }
  *result = sum;
  return PETSC_SUCCESS;
}

// ---- Reading operators

int sw_operator_order(const SwNode *node, int axis) {
  if (node->op == SW_OP_LAPLACIAN) return axis < node->index ? 2 : 0;
  if (axis >= 0 && axis != node->index) return 0;
  if (node->op >= SW_OP_D1 && node->op <= SW_OP_D4) return (int)node->op - SW_OP_D1 + 1;
  return node->op == SW_OP_FLUX ? 2 : node->op == SW_OP_UPWIND || node->op == SW_OP_DRIFT || node->op == SW_OP_CARRY;
}

int sw_argument_order(const SwNode *node, int argument, int axis) {
  const int order = sw_operator_order(node, axis);
  if (!order || node->op == SW_OP_DRIFT) return order;
  if (node->op == SW_OP_CARRY) return !argument;
  return argument < sw_arity(node) - 1 ? order - 1 : order;
}

bool sw_has_flux(const SwNode *node, int axis) { return node->op != SW_OP_UPWIND && sw_operator_order(node, axis); }

typedef struct {
  SwGraph *graph;
  int axis;
} Axis;

static PetscErrorCode flux_of_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  SwGraph *graph = ((Axis *)context)->graph;
  const int axis = ((Axis *)context)->axis;
  const SwNode node = graph->nodes[e];
  const SwExpr a = node.argument[0], b = node.argument[1];
  if (node.op == SW_OP_CARRY) *image = sw_multiply(graph, a, images[1]);
  else if (node.op == SW_OP_DRIFT) *image = sw_multiply(graph, a, b);
  else if (node.op == SW_OP_FLUX) *image = sw_multiply(graph, a, sw_along(graph, SW_OP_D1, axis, b, SW_ZERO));
  else if (node.op == SW_OP_D1) *image = a;
  else if (!sw_has_flux(&node, axis)) *image = sw_graph_rebuild(graph, e, images);
  else *image = sw_along(graph, SW_OP_D1 + sw_operator_order(&node, axis) - 2, axis, a, SW_ZERO);
  if (sw_operator_order(&node, axis) == 2 && (sw_is_curved(&node) || node.op == SW_OP_LAPLACIAN))
    *image = sw_divide(graph, *image, sw_scale_factor(graph, axis));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_flux_of(SwGraph *graph, int axis, SwExpr e, SwExpr *flux) {
  return sw_graph_map(graph, 1, &e, SW_USES_DERIVATIVES, flux_of_node, &(Axis){graph, axis}, flux);
}

PetscErrorCode sw_outermost_operators(SwGraph *graph, int count, const SwExpr *roots, SwList *operators) {
  SwSteps steps;
  bool *is_outside;
  *operators = (SwList){0};
  PetscCall(sw_steps_create(graph, count, roots, SW_USES_DERIVATIVES, &steps));
  PetscCall(PetscCalloc1(steps.count, &is_outside));
  for (int i = 0; i < count; i++) is_outside[steps.roots[i]] = true;
  SwList order;
  PetscCall(sw_graph_schedule(graph, count, roots, SW_USES_DERIVATIVES, &order));
  for (int i = steps.count - 1; i >= 0; i--) {
    const SwNode *node = &steps.nodes[i];
    if (!is_outside[i] || !(node->uses & SW_USES_DERIVATIVES)) continue;
    if (sw_operator_order(node, -1) || node->op == SW_OP_INFLOW) PetscCall(sw_list_append(operators, order.items[i]));
    else
      for (int k = 0; k < sw_arity(node); k++) is_outside[node->argument[k]] = true;
  }
  PetscCall(PetscFree(is_outside));
  PetscCall(sw_list_destroy(&order));
  return sw_steps_destroy(&steps);
}
