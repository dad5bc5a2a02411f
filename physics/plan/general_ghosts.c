#include "physics/plan/general_ghosts.h"

#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/boundary_values.h"

// The faces of a closed term read nothing past that side, but their operands may.
static PetscErrorCode looks_past(SwGraph *graph, SwExpr term, const SwCondition *condition, bool is_closed,
                                 bool *looks) {
  const SwNode node = graph->nodes[term];
  const SwDerivativeFilter filter = {.field = condition->field, .axis = condition->axis};
  int order;
  is_closed |= node.index == condition->axis && sw_is_closed(&node, condition->side);
  const bool by_operands = is_closed && node.op != SW_OP_D3 && node.op != SW_OP_D4;
  const int operands = node.op == SW_OP_CARRY ? 1 : sw_arity(&node);
  PetscCall(
      sw_derivative_order(graph, by_operands ? operands : 1, by_operands ? node.argument : &term, filter, &order));
  *looks |= order > 0;
  if (!is_closed || node.op != SW_OP_CARRY) return PETSC_SUCCESS;
  SwList terms;
  PetscCall(sw_outermost_operators(graph, 1, &node.argument[1], &terms));
  for (int i = 0; i < terms.count; i++) PetscCall(looks_past(graph, terms.items[i], condition, true, looks));
  return sw_list_destroy(&terms);
}

PetscErrorCode sw_reads_general_ghosts(const SwDifferences *d, SwExpr term, bool *reads) {
  *reads = false;
  for (int n = 0; n < d->problem->condition_count && !*reads; n++)
    if (d->problem->conditions[n].is_general)
      PetscCall(looks_past(d->graph, term, &d->problem->conditions[n], false, reads));
  return PETSC_SUCCESS;
}

typedef struct {
  const SwDifferences *d;
  int axis;
  bool (*is_needed)[2]; // by field and side
  SwExpr *near;
} Ghosts;

static PetscErrorCode put_in_ghost(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Ghosts *ghosts = context;
  SwGraph *graph = ghosts->d->graph;
  const SwNode read = graph->nodes[e];
  const int axis = ghosts->axis, side = read.offset[axis] > 0, steps = abs(read.offset[axis]);
  *image = sw_graph_rebuild(graph, e, images);
  if (read.op != SW_OP_FIELD || !steps || !ghosts->is_needed[read.index][side]) return PETSC_SUCCESS;
  *ghosts->near = sw_add(graph, *ghosts->near, sw_beyond(ghosts->d, axis, side, steps));
  for (int depth = steps - 1; depth >= 0; depth--) {
    int offset[3] = {read.offset[0], read.offset[1], read.offset[2]};
    SwExpr value;
    offset[axis] = sw_outward(side) * depth;
    PetscCall(sw_ghost_value(ghosts->d, read.index, axis, side, steps - 1 - depth, &value));
    PetscCall(sw_shift(graph, value, offset, offset, &value));
    *image = sw_if(graph, sw_beyond(ghosts->d, axis, side, depth + 1), value, *image);
  }
  return PETSC_SUCCESS;
}

// Axis by axis, which serves the corners.
PetscErrorCode sw_put_in_ghosts(const SwDifferences *d, SwExpr term, SwExpr *stencil, SwExpr *near) {
  const SwProblem *problem = d->problem;
  Ghosts ghosts = {d, .near = near};
  PetscErrorCode refusal = PETSC_SUCCESS;
  for (; ghosts.axis < problem->grid.dimension && !refusal; ghosts.axis++) {
    PetscCall(PetscCalloc1(sw_problem_fields(problem), &ghosts.is_needed));
    for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++)
      if (c->is_general && c->axis == ghosts.axis)
        PetscCall(looks_past(d->graph, term, c, false, &ghosts.is_needed[c->field][c->side]));
    refusal = sw_graph_map(d->graph, 1, stencil, SW_USES_FIELDS, put_in_ghost, &ghosts, stencil);
    PetscCall(PetscFree(ghosts.is_needed));
  }
  return refusal;
}
