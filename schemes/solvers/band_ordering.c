#include "schemes/solvers/band_ordering.h"

// The neighbours of i are those from starts[i] up to starts[i + 1].
typedef struct {
  PetscInt *starts, *neighbours;
} Graph;

static PetscErrorCode create_graph(const SwEntries *entries, Graph *graph) {
  const PetscInt *rows = entries->rows, *columns = entries->columns;
  PetscCall(PetscCalloc1(entries->order + 1, &graph->starts));
  for (PetscInt k = 0; k < entries->count; k++)
    if (rows[k] != columns[k]) graph->starts[rows[k]]++, graph->starts[columns[k]]++;
  for (PetscInt i = 0; i < entries->order; i++) graph->starts[i + 1] += graph->starts[i];
  PetscCall(PetscMalloc1(graph->starts[entries->order], &graph->neighbours));
  for (PetscInt k = 0; k < entries->count; k++) {
    if (rows[k] == columns[k]) continue;
    graph->neighbours[--graph->starts[rows[k]]] = columns[k];
    graph->neighbours[--graph->starts[columns[k]]] = rows[k];
  }
  return PETSC_SUCCESS;
}

// Numbers the unknowns that are connected to `root`, from `first` on, and returns the next free number.
static PetscInt search(const Graph *graph, PetscInt root, PetscInt first, PetscInt *queue, PetscInt *positions) {
  PetscInt end = first;
  queue[positions[root] = end++] = root;
  for (PetscInt at = first; at < end; at++)
    for (PetscInt k = graph->starts[queue[at]]; k < graph->starts[queue[at] + 1]; k++) {
      const PetscInt neighbour = graph->neighbours[k];
      if (positions[neighbour] < 0) queue[positions[neighbour] = end++] = neighbour;
    }
  return end;
}

PetscErrorCode sw_band_ordering(const SwEntries *entries, SwBandOrdering *ordering) {
  PetscInt *queue, *positions, given_reach = 0, reach = 0;
  Graph graph;
  PetscCall(create_graph(entries, &graph));
  PetscCall(PetscMalloc1(entries->order, &queue));
  PetscCall(PetscMalloc1(entries->order, &positions));
  for (PetscInt i = 0; i < entries->order; i++) positions[i] = -1;
  for (PetscInt root = 0, first = 0; root < entries->order; root++) {
    if (positions[root] >= 0) continue;
    const PetscInt end = search(&graph, root, first, queue, positions), farthest = queue[end - 1];
    for (PetscInt at = first; at < end; at++) positions[queue[at]] = -1;
    first = search(&graph, farthest, first, queue, positions);
  }
  for (PetscInt k = 0; k < entries->count; k++) {
    given_reach = PetscMax(given_reach, PetscAbsInt(entries->rows[k] - entries->columns[k]));
    reach = PetscMax(reach, PetscAbsInt(positions[entries->rows[k]] - positions[entries->columns[k]]));
  }
  for (PetscInt i = 0; given_reach <= reach && i < entries->order; i++) positions[i] = i;
  *ordering = (SwBandOrdering){positions, PetscMin(given_reach, reach)};
  PetscCall(PetscFree(queue));
  PetscCall(PetscFree(graph.starts));
  return PetscFree(graph.neighbours);
}
