#include "physics/formula/structure.h"

#include "physics/formula/geometry.h"
#include "physics/formula/operators.h"

static bool is_unknown(const SwNode *node) { return node->op == SW_OP_FIELD || node->op == SW_OP_RATE; }

// The largest of the images that a rule gives the roots, where images are not nodes but numbers.
static PetscErrorCode largest_image(SwGraph *graph, int count, const SwExpr *roots, SwRule rule, void *context,
                                    int *largest) {
  int *images;
  PetscCall(PetscMalloc1(count, &images));
  PetscCall(sw_graph_map(graph, count, roots, SW_USES_FIELDS, rule, context, images));
  *largest = 0;
  for (int i = 0; i < count; i++) *largest = PetscMax(*largest, images[i]);
  return PetscFree(images);
}

typedef struct {
  const SwGraph *graph;
  SwDerivativeFilter filter;
} OrderSearch;

// The image is 1 + the order, or 0 if the node holds no field that counts.
static PetscErrorCode order_of_node(void *context, SwExpr e, const int *images, int *image) {
  const OrderSearch *search = context;
  const SwDerivativeFilter filter = search->filter;
  const SwNode *node = &search->graph->nodes[e];
  *image = is_unknown(node) && (filter.field == SW_ANY || (node->index == filter.field) != filter.other_fields);
  for (int k = 0; images && k < sw_arity(node); k++)
    if (images[k]) *image = PetscMax(*image, images[k] + sw_argument_order(node, k, filter.axis));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_derivative_order(SwGraph *graph, int count, const SwExpr *roots, SwDerivativeFilter filter,
                                   int *order) {
  PetscCall(largest_image(graph, count, roots, order_of_node, &(OrderSearch){graph, filter}, order));
  if (*order) --*order;
  return PETSC_SUCCESS;
}

// The image is how many derivatives are nested under the node, whatever they are of.
static PetscErrorCode nesting_of_node(void *graph, SwExpr e, const int *images, int *image) {
  const SwNode *node = &((SwGraph *)graph)->nodes[e];
  *image = 0;
  for (int k = 0; images && k < sw_arity(node); k++)
    *image = PetscMax(*image, images[k] + sw_operator_order(node, SW_ANY));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_derivative_order(SwGraph *graph, SwExpr e, SwPlace place) {
  int order = 0;
  if (sw_uses(graph, e) & SW_USES_DERIVATIVES) PetscCall(largest_image(graph, 1, &e, nesting_of_node, graph, &order));
  if (order <= SW_HIGHEST_DERIVATIVE) return PETSC_SUCCESS;
  return sw_refuse(place, "The operators here nest to a derivative of order %d. The limit is %d.", order,
                   SW_HIGHEST_DERIVATIVE);
}

// Of something with a given linearity, times a factor.
static int linearity_of_product(const SwGraph *graph, SwExpr factor, int linearity) {
  const unsigned uses = sw_uses(graph, factor);
  if (uses & SW_USES_FIELDS) return SW_NONLINEAR;
  if (uses & (SW_USES_TIME | SW_USES_REDUCTIONS)) return PetscMax(linearity, SW_COEFFICIENTS_IN_TIME);
  return uses & SW_USES_SPACE ? PetscMax(linearity, SW_COEFFICIENTS_IN_SPACE) : linearity;
}

static int linearity_from_arguments(const SwGraph *graph, const SwNode *node, const int *images) {
  const SwExpr a = node->argument[0], b = node->argument[1];
  switch (node->op) {
  case SW_OP_ADD:
  case SW_OP_SUBTRACT: return PetscMax(images[0], images[1]);
  case SW_OP_FLUX:
  case SW_OP_DRIFT:
  case SW_OP_CARRY:
  case SW_OP_MULTIPLY:
    return images[0] ? linearity_of_product(graph, b, images[0]) : linearity_of_product(graph, a, images[1]);
  case SW_OP_UPWIND: return linearity_of_product(graph, a, images[1]);
  case SW_OP_DIVIDE: return linearity_of_product(graph, b, images[0]);
  case SW_OP_IF: return linearity_of_product(graph, a, PetscMax(images[1], images[2]));
  case SW_OP_NEGATE: return images[0];
  case SW_OP_INFLOW: return PetscMax(images[0], SW_COEFFICIENTS_IN_SPACE);
  default: return sw_is_pointwise(node->op) ? SW_NONLINEAR : images[0];
  }
}

static PetscErrorCode linearity_of_node(void *graph, SwExpr e, const int *images, int *image) {
  const SwNode *node = &((SwGraph *)graph)->nodes[e];
  if (images) *image = linearity_from_arguments(graph, node, images);
  else if (node->op == SW_OP_REDUCTION && node->uses & SW_USES_FIELDS) *image = SW_NONLINEAR; // for it is no stencil
  else *image = is_unknown(node) ? SW_CONSTANT_COEFFICIENTS : SW_NO_FIELDS;
  if (*image == SW_CONSTANT_COEFFICIENTS && sw_carries_metric(graph, node)) *image = SW_COEFFICIENTS_IN_SPACE;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_linearity(SwGraph *graph, int count, const SwExpr *roots, SwLinearity *linearity) {
  int largest = 0;
  PetscCall(largest_image(graph, count, roots, linearity_of_node, graph, &largest));
  *linearity = largest;
  return PETSC_SUCCESS;
}

static PetscErrorCode drop_field(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  *image = ((SwGraph *)graph)->nodes[e].op == SW_OP_FIELD ? SW_ZERO : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_without_fields(SwGraph *graph, SwExpr e, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_USES_FIELDS, drop_field, graph, result);
}

PetscErrorCode sw_has_source(SwGraph *graph, int count, const SwExpr *roots, bool *has_source) {
  SwExpr newest = SW_ZERO;
  PetscCall(largest_image(graph, count, roots, drop_field, graph, &newest));
  *has_source = newest != SW_ZERO;
  return PETSC_SUCCESS;
}

unsigned sw_uses_of_all(const SwGraph *graph, int count, const SwExpr *roots) {
  unsigned uses = 0;
  for (int i = 0; i < count; i++) uses |= sw_uses(graph, roots[i]);
  return uses;
}

PetscErrorCode sw_collect(SwGraph *graph, int count, const SwExpr *roots, SwOp op, SwList *found) {
  PetscCall(sw_graph_schedule(graph, count, roots, SW_UNTIL_CONSTANT, found));
  const int scheduled = found->count;
  found->count = 0;
  for (int i = 0; i < scheduled; i++)
    if (graph->nodes[found->items[i]].op == op) found->items[found->count++] = found->items[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode drop_mark(void *graph, SwExpr e, const SwExpr *images, SwExpr *image) {
  *image = ((SwGraph *)graph)->nodes[e].op == SW_OP_STIFF ? images[0] : sw_graph_rebuild(graph, e, images);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_without_marks(SwGraph *graph, int count, const SwExpr *roots, SwExpr *results) {
  return sw_graph_map(graph, count, roots, SW_USES_STIFF, drop_mark, graph, results);
}

PetscErrorCode sw_strict_linearity(SwGraph *graph, int count, const SwExpr *roots, SwLinearity *linearity) {
  bool has_source = false;
  PetscCall(sw_linearity(graph, count, roots, linearity));
  if (*linearity != SW_NONLINEAR) PetscCall(sw_has_source(graph, count, roots, &has_source));
  if (has_source) *linearity = SW_NONLINEAR;
  return PETSC_SUCCESS;
}
