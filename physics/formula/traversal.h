// Walks over a graph. None recurses: a long sum is as deep as it has terms.
#pragma once
#include "physics/formula/graph.h"

// A list that grows. Start it as {0}.
typedef struct {
  SwExpr *items;
  int count, capacity;
} SwList;

PetscErrorCode sw_list_append(SwList *list, SwExpr item);
PetscErrorCode sw_list_destroy(SwList *list);

// Every node under some roots, once, and each after its arguments. With `through`, only nodes that have one of those
// flags are opened: the others are listed as if they were leaves. The caller destroys the list.
enum { SW_EVERY_NODE = 0, SW_UNTIL_CONSTANT = 0xffff & ~SW_USES_PARAMETERS };
PetscErrorCode sw_graph_schedule(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwList *order);

// Rebuilds expressions from the leaves up. The rule gets each scheduled node, and the images of its arguments if it
// was opened (else NULL), and gives the node's image. It may add nodes, and may itself map.
typedef PetscErrorCode (*SwRule)(void *context, SwExpr node, const SwExpr *images, SwExpr *image);
PetscErrorCode sw_graph_map(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwRule rule,
                            void *context, SwExpr *images);

// The scheduled nodes, copied so that their arguments are positions among them. Unopened nodes keep stale arguments.
typedef struct {
  int count;
  SwNode *nodes;
  int *roots; // their positions
} SwSteps;

PetscErrorCode sw_steps_create(SwGraph *graph, int root_count, const SwExpr *roots, unsigned through, SwSteps *steps);
PetscErrorCode sw_steps_destroy(SwSteps *steps);

// The values of pointwise expressions, given those of their leaves. It adds no node and counts toward no limit, so it
// may be called all through a run.
typedef double SwLeafValue(const void *context, const SwNode *leaf);
PetscErrorCode sw_graph_values(SwGraph *graph, int count, const SwExpr *roots, SwLeafValue *leaf, const void *context,
                               double *values);
