#include "physics/problem/conservation_law.h"

PetscErrorCode sw_conservation_law_destroy(SwConservationLaw **handle) {
  SwConservationLaw *law = *handle;
  if (!law) return PETSC_SUCCESS;
  for (int n = 0; n < law->system_count; n++) {
    PetscCall(sw_list_destroy(&law->systems[n].coefficients));
    PetscCall(sw_list_destroy(&law->systems[n].positive));
  }
  for (int field = 0; field < law->field_count; field++) PetscCall(sw_list_destroy(&law->terms[field]));
  PetscCall(PetscFree(law->systems));
  PetscCall(PetscFree(law->terms));
  return PetscFree(*handle);
}

const SwWaveSystem *sw_wave_system_of(const SwConservationLaw *law, int field, int axis) {
  for (int n = 0; law && n < law->system_count; n++)
    for (int row = 0; law->systems[n].axis == axis && row < law->systems[n].count; row++)
      if (law->systems[n].fields[row] == field) return &law->systems[n];
  return NULL;
}

typedef struct {
  SwGraph *graph;
  const SwExpr *variables;
  int depth;
} Evaluation;

// Quotients become products, so that those by one divisor share a division.
static PetscErrorCode evaluate_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Evaluation *evaluation = context;
  SwGraph *graph = evaluation->graph;
  const SwNode node = graph->nodes[e], second = graph->nodes[node.argument[1]];
  if (node.op == SW_OP_FIELD) {
    *image = evaluation->variables[node.index];
  } else if (images && node.op == SW_OP_DIVIDE) {
    SwExpr inverse = sw_divide(graph, SW_ONE, images[1]);
    if (second.op == SW_OP_FIELD && second.index == evaluation->depth)
      inverse = sw_if(graph, images[1], inverse, SW_ZERO);
    *image = sw_multiply(graph, images[0], inverse);
  } else if (images && node.op == SW_OP_POWER && second.op == SW_OP_NUMBER) {
    *image = sw_cheap_power(graph, images[0], second.value);
  } else {
    *image = sw_graph_rebuild(graph, e, images);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_put_in_variables(SwGraph *graph, const SwWaveSystem *system, const SwExpr *variables, int count,
                                   const SwExpr *formulas, SwExpr *results) {
  return sw_graph_map(graph, count, formulas, SW_USES_FIELDS, evaluate_node,
                      &(Evaluation){graph, variables, system->depth}, results);
}

typedef struct {
  SwGraph *graph;
  SwList nodes;
  SwExpr replacement;
} Replacement;

static PetscErrorCode replace_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Replacement *r = context;
  const SwOp op = r->graph->nodes[e].op;
  *image = sw_is_pointwise(op) || op == SW_OP_STIFF ? sw_graph_rebuild(r->graph, e, images) : e;
  for (int i = 0; i < r->nodes.count; i++)
    if (r->nodes.items[i] == e) *image = r->replacement;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_replace_outermost(SwGraph *graph, SwExpr e, SwList nodes, SwExpr replacement, SwExpr *result) {
  return sw_graph_map(graph, 1, &e, SW_UNTIL_CONSTANT, replace_node, &(Replacement){graph, nodes, replacement}, result);
}
