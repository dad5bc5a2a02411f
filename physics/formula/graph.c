#include "physics/formula/graph.h"

#include <math.h>
#include <string.h>

static uint64_t bits_of(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static uint64_t hash_of(const SwNode *node) {
  uint64_t hash = node->op == SW_OP_NUMBER ? bits_of(node->value) : 0;
  const int words[] = {node->op,    node->argument[0], node->argument[1], node->argument[2],
                       node->index, node->offset[0],   node->offset[1],   node->offset[2]};
  for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
    hash = (hash ^ (uint32_t)words[i]) * 0x9e3779b97f4a7c15U;
    hash ^= hash >> 32;
  }
  return hash;
}

static bool are_equal(const SwNode *a, const SwNode *b) {
  return a->op == b->op && a->index == b->index && !memcmp(a->argument, b->argument, sizeof a->argument) &&
         !memcmp(a->offset, b->offset, sizeof a->offset) &&
         (a->op != SW_OP_NUMBER || bits_of(a->value) == bits_of(b->value));
}

// The table has twice as many entries as there is room for nodes. Each holds a node's number plus one, or 0.
static int *entry_for(SwGraph *graph, const SwNode *node) {
  uint64_t mask = 2 * (uint64_t)graph->capacity - 1, at = hash_of(node) & mask;
  while (graph->table[at] && !are_equal(&graph->nodes[graph->table[at] - 1], node)) at = (at + 1) & mask;
  return &graph->table[at];
}

static PetscErrorCode grow(SwGraph *graph) {
  int capacity = graph->capacity ? 2 * graph->capacity : 64, *table;
  PetscCall(PetscRealloc(capacity * sizeof *graph->nodes, &graph->nodes));
  PetscCall(PetscRealloc(capacity * sizeof *graph->marks, &graph->marks));
  PetscCall(PetscCalloc1(2 * capacity, &table));
  PetscCall(PetscFree(graph->table));
  graph->table = table;
  graph->capacity = capacity;
  for (int i = 0; i < graph->count; i++) *entry_for(graph, &graph->nodes[i]) = i + 1;
  return PETSC_SUCCESS;
}

static SwExpr intern(SwGraph *graph, const SwNode *node) {
  if (graph->count == SW_MOST_NODES || (graph->count == graph->capacity && grow(graph))) graph->full = true;
  if (graph->full) return SW_ZERO;
  int *entry = entry_for(graph, node);
  if (!*entry) {
    graph->marks[graph->count] = 0;
    graph->nodes[graph->count++] = *node;
    *entry = graph->count;
  }
  return *entry - 1;
}

PetscErrorCode sw_graph_create(SwGraph *graph) {
  *graph = (SwGraph){0};
  PetscCall(grow(graph));
  sw_number(graph, 0);
  sw_number(graph, 1);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_graph_destroy(SwGraph *graph) {
  PetscCall(PetscFree(graph->nodes));
  PetscCall(PetscFree(graph->marks));
  return PetscFree(graph->table);
}

PetscErrorCode sw_graph_check(const SwGraph *graph, SwPlace place) {
  if (!graph->full) return PETSC_SUCCESS;
  if (graph->visits > SW_MOST_VISITS)
    return sw_refuse(place, "Working out the formulas' derivatives takes more than %d steps, which is the limit.",
                     SW_MOST_VISITS);
  return sw_refuse(place, "The formulas and their derivatives hold more than %d operations, which is the limit.",
                   SW_MOST_NODES);
}

static unsigned own_uses(const SwNode *node) {
  switch (node->op) {
  case SW_OP_COMPLEX:
  case SW_OP_NUMBER: return 0;
  case SW_OP_NOISE: return SW_USES_NOISE | SW_USES_TIME | SW_VARIES_IN_ROW;
  case SW_OP_PARAMETER: return SW_USES_PARAMETERS;
  case SW_OP_TIME: return SW_USES_TIME;
  case SW_OP_COORDINATE: return SW_USES_SPACE | (node->index == 0 ? SW_VARIES_IN_ROW : 0);
  case SW_OP_REDUCTION: return SW_USES_REDUCTIONS;
  case SW_OP_REDUCTION_VARIATION:
  case SW_OP_NORMAL: return SW_USES_SPACE | SW_VARIES_IN_ROW;
  case SW_OP_TIME_VARIATION: return SW_USES_VARIATION;
  case SW_OP_INVERSE_SPACING: return SW_USES_SPACING;
  case SW_OP_FIELD: return SW_USES_FIELDS | SW_VARIES_IN_ROW;
  case SW_OP_DT:
  case SW_OP_RATE: return SW_USES_RATES | SW_USES_FIELDS | SW_VARIES_IN_ROW;
  case SW_OP_VARIATION: return SW_USES_VARIATION | SW_VARIES_IN_ROW;
  case SW_OP_MODE: return SW_VARIES_IN_ROW;
  case SW_OP_RANDOM: return SW_USES_RANDOM | SW_VARIES_IN_ROW;
  case SW_OP_STIFF: return SW_USES_STIFF;
  case SW_OP_UNIT: return SW_IS_VECTOR;
  case SW_OP_GRAD: return SW_USES_DERIVATIVES | SW_IS_VECTOR;
  case SW_OP_D1:
  case SW_OP_DRIFT: return SW_USES_DERIVATIVES | (node->offset[2] ? SW_USES_SPACE | SW_VARIES_IN_ROW : 0);
  default: return sw_is_pointwise(node->op) ? 0 : SW_USES_DERIVATIVES;
  }
}

static bool is_number(const SwGraph *graph, SwExpr e, double value) {
  return graph->nodes[e].op == SW_OP_NUMBER && graph->nodes[e].value == value;
}

enum { NO_IDENTITY = -1 };

static SwExpr simplify_power(SwGraph *graph, SwExpr base, SwExpr exponent) {
  if (exponent == SW_ZERO) return SW_ONE;
  return exponent == SW_ONE ? base : NO_IDENTITY;
}

static SwExpr simplify(SwGraph *graph, const SwNode *node) {
  SwExpr a = node->argument[0], b = node->argument[1], c = node->argument[2];
  switch (node->op) {
  case SW_OP_ADD: return a == SW_ZERO ? b : b == SW_ZERO ? a : NO_IDENTITY;
  case SW_OP_SUBTRACT: return b == SW_ZERO ? a : a == SW_ZERO ? sw_negate(graph, b) : NO_IDENTITY;
  case SW_OP_MULTIPLY:
    if (a == SW_ZERO || b == SW_ZERO) return SW_ZERO;
    if (is_number(graph, a, -1)) return sw_negate(graph, b);
    if (is_number(graph, b, -1)) return sw_negate(graph, a);
    return a == SW_ONE ? b : b == SW_ONE ? a : NO_IDENTITY;
  case SW_OP_DIVIDE: return b == SW_ONE || a == SW_ZERO ? a : NO_IDENTITY;
  case SW_OP_NEGATE: return graph->nodes[a].op == SW_OP_NEGATE ? graph->nodes[a].argument[0] : NO_IDENTITY;
  case SW_OP_POWER: return simplify_power(graph, a, b);
  case SW_OP_IF: return b == c ? b : graph->nodes[a].op != SW_OP_NUMBER ? NO_IDENTITY : a == SW_ZERO ? c : b;
  case SW_OP_D1:
    if (node->offset[2] && a != SW_ZERO) return NO_IDENTITY; // a constant flux diverges in curvilinear coordinates
    __attribute__((fallthrough));
  case SW_OP_D2:
  case SW_OP_D3:
  case SW_OP_D4:
  case SW_OP_LAPLACIAN: return sw_uses(graph, a) & (SW_USES_SPACE | SW_VARIES_IN_ROW) ? NO_IDENTITY : SW_ZERO;
  case SW_OP_DRIFT:
  case SW_OP_CARRY: return a == SW_ZERO || b == SW_ZERO ? SW_ZERO : NO_IDENTITY;
  case SW_OP_INFLOW:
  case SW_OP_STIFF: return a == SW_ZERO ? SW_ZERO : NO_IDENTITY;
  case SW_OP_FLUX:
  case SW_OP_UPWIND:
    return a != SW_ZERO && sw_uses(graph, b) & (SW_USES_SPACE | SW_VARIES_IN_ROW) ? NO_IDENTITY : SW_ZERO;
  default: return NO_IDENTITY;
  }
}

SwExpr sw_graph_node(SwGraph *graph, SwNode node) {
  double values[3] = {0};
  node.uses = own_uses(&node);
  if (node.op == SW_OP_REDUCTION)
    node.uses |= sw_uses(graph, node.argument[0]) & (SW_USES_FIELDS | SW_USES_TIME | SW_USES_RANDOM);
  for (int i = 0; i < sw_arity(&node); i++) {
    node.uses |= sw_uses(graph, node.argument[i]);
    values[i] = graph->nodes[node.argument[i]].value;
  }
  if (sw_is_pointwise(node.op) && !(node.uses & ~SW_USES_PARAMETERS)) {
    sw_operation_apply(node.op, 1, &values[0], &values[1], &values[2], &node.value);
    if (!node.uses) return sw_number(graph, node.value);
  }
  SwExpr simpler = simplify(graph, &node);
  return simpler == NO_IDENTITY ? intern(graph, &node) : simpler;
}

SwExpr sw_number(SwGraph *graph, double value) {
  return intern(graph, &(SwNode){.op = SW_OP_NUMBER, .value = value == 0 ? 0 : value});
}

SwExpr sw_leaf(SwGraph *graph, SwOp op, int index) { return sw_graph_node(graph, (SwNode){.op = op, .index = index}); }

SwExpr sw_unary(SwGraph *graph, SwOp op, SwExpr a) { return sw_graph_node(graph, (SwNode){.op = op, .argument = {a}}); }

SwExpr sw_binary(SwGraph *graph, SwOp op, SwExpr a, SwExpr b) {
  return sw_graph_node(graph, (SwNode){.op = op, .argument = {a, b}});
}

SwExpr sw_if(SwGraph *graph, SwExpr condition, SwExpr a, SwExpr b) {
  return sw_graph_node(graph, (SwNode){.op = SW_OP_IF, .argument = {condition, a, b}});
}

SwExpr sw_along(SwGraph *graph, SwOp op, int axis, SwExpr a, SwExpr b) {
  return sw_graph_node(graph, (SwNode){.op = op, .argument = {a, b}, .index = axis});
}

static SwExpr whole_power(SwGraph *graph, SwExpr base, int exponent) {
  if (exponent == 0) return SW_ONE;
  SwExpr root = whole_power(graph, base, exponent / 2), square = sw_multiply(graph, root, root);
  return exponent % 2 ? sw_multiply(graph, square, base) : square;
}

SwExpr sw_cheap_power(SwGraph *graph, SwExpr base, double exponent) {
  if (!(fabs(exponent) <= 16) || 2 * exponent != floor(2 * exponent))
    return sw_binary(graph, SW_OP_POWER, base, sw_number(graph, exponent));
  if (exponent < 0) return sw_divide(graph, SW_ONE, sw_cheap_power(graph, base, -exponent));
  SwExpr whole = whole_power(graph, base, (int)exponent);
  return exponent == floor(exponent) ? whole : sw_multiply(graph, whole, sw_unary(graph, SW_OP_SQRT, base));
}

SwExpr sw_graph_rebuild(SwGraph *graph, SwExpr node, const SwExpr *arguments) {
  if (!arguments) return node;
  SwNode copy = graph->nodes[node];
  for (int i = 0; i < sw_arity(&copy); i++) copy.argument[i] = arguments[i];
  return sw_graph_node(graph, copy);
}
