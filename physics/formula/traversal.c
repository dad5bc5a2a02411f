#include "physics/formula/traversal.h"

PetscErrorCode sw_list_append(SwList *list, SwExpr item) {
  if (list->count == list->capacity) {
    list->capacity = 2 * list->capacity + 16;
    PetscCall(PetscRealloc(list->capacity * sizeof *list->items, &list->items));
  }
  list->items[list->count++] = item;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_list_destroy(SwList *list) {
  PetscCall(PetscFree(list->items));
  *list = (SwList){0};
  return PETSC_SUCCESS;
}

static int opened_arguments(const SwNode *node, unsigned through) {
  return through == SW_EVERY_NODE || node->uses & through ? sw_arity(node) : 0;
}

// Leaves graph->marks[node] = first + the node's position in the order. Older marks are all below `first`.
static PetscErrorCode schedule(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwList *order,
                               int *first) {
  if (graph->mark > INT32_MAX - 2 * SW_MOST_NODES) {
    PetscCall(PetscArrayzero(graph->marks, graph->count));
    graph->mark = 0;
  }
  *first = graph->mark + 1;
  *order = (SwList){0};
  SwList path = {0};
  for (int root = 0; root < root_count; root++) {
    if (graph->marks[roots[root]] < *first) PetscCall(sw_list_append(&path, roots[root]));
    while (path.count) {
      SwExpr top = path.items[path.count - 1];
      const SwNode *node = &graph->nodes[top];
      int next = 0, arity = opened_arguments(node, through);
      while (next < arity && graph->marks[node->argument[next]] >= *first) next++;
      if (next < arity) {
        PetscCall(sw_list_append(&path, node->argument[next]));
      } else {
        graph->marks[top] = ++graph->mark;
        PetscCall(sw_list_append(order, top));
        path.count--;
      }
    }
  }
  graph->visits += order->count;
  graph->full |= graph->visits > SW_MOST_VISITS;
  return sw_list_destroy(&path);
}

PetscErrorCode sw_graph_schedule(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwList *order) {
  int first;
  return schedule(graph, root_count, roots, through, order, &first);
}

PetscErrorCode sw_graph_map(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwRule rule,
                            void *context, SwExpr *images) {
  SwList order;
  int first, (*positions)[3], *root_positions;
  SwExpr *mapped;
  if (graph->full) return PetscArrayzero(images, root_count);
  PetscCall(schedule(graph, root_count, roots, through, &order, &first));
  PetscCall(PetscMalloc3(order.count, &positions, root_count, &root_positions, order.count, &mapped));
  // The marks are read now, because a rule may start another walk.
  for (int i = 0; i < order.count; i++) {
    const SwNode *node = &graph->nodes[order.items[i]];
    for (int k = 0; k < opened_arguments(node, through); k++) positions[i][k] = graph->marks[node->argument[k]] - first;
  }
  for (int i = 0; i < root_count; i++) root_positions[i] = graph->marks[roots[i]] - first;

  PetscErrorCode code = PETSC_SUCCESS;
  for (int i = 0; i < order.count && !code; i++) {
    SwExpr arguments[3] = {0};
    int arity = opened_arguments(&graph->nodes[order.items[i]], through);
    for (int k = 0; k < arity; k++) arguments[k] = mapped[positions[i][k]];
    mapped[i] = SW_ZERO;
    if (!graph->full) code = rule(context, order.items[i], arity ? arguments : NULL, &mapped[i]);
  }
  for (int i = 0; i < root_count && !code; i++) images[i] = mapped[root_positions[i]];
  PetscCall(PetscFree3(positions, root_positions, mapped));
  PetscCall(sw_list_destroy(&order));
  return code;
}

PetscErrorCode sw_steps_create(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwSteps *steps) {
  SwList order;
  int first;
  PetscCall(schedule(graph, root_count, roots, through, &order, &first));
  steps->count = order.count;
  PetscCall(PetscMalloc1(order.count, &steps->nodes));
  PetscCall(PetscMalloc1(root_count, &steps->roots));
  for (int i = 0; i < order.count; i++) {
    SwNode *node = &steps->nodes[i];
    *node = graph->nodes[order.items[i]];
    for (int k = 0; k < opened_arguments(node, through); k++)
      node->argument[k] = graph->marks[node->argument[k]] - first;
  }
  for (int i = 0; i < root_count; i++) steps->roots[i] = graph->marks[roots[i]] - first;
  return sw_list_destroy(&order);
}

PetscErrorCode sw_steps_destroy(SwSteps *steps) {
  PetscCall(PetscFree(steps->nodes));
  return PetscFree(steps->roots);
}

PetscErrorCode sw_graph_values(SwGraph *graph, int count, const SwExpr *roots, SwLeafValue *leaf, const void *context,
                               double *values) {
  const SwGraph before = *graph;
  SwSteps steps;
  PetscCall(sw_steps_create(graph, count, roots, SW_UNTIL_CONSTANT, &steps));
  graph->visits = before.visits;
  graph->full = before.full;
  for (SwNode *node = steps.nodes; node < steps.nodes + steps.count; node++) {
    if (!(node->uses & SW_UNTIL_CONSTANT)) continue;
    double arguments[3] = {0};
    for (int k = 0; k < sw_arity(node); k++) arguments[k] = steps.nodes[node->argument[k]].value;
    if (!sw_is_pointwise(node->op)) node->value = leaf(context, node);
    else sw_operation_apply(node->op, 1, &arguments[0], &arguments[1], &arguments[2], &node->value);
  }
  for (int i = 0; i < count; i++) values[i] = steps.nodes[steps.roots[i]].value;
  return sw_steps_destroy(&steps);
}
