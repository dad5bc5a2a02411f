#include "physics/rewrites/curved_waves.h"

#include "physics/basics/methods.h"
#include "physics/basics/warning.h"
#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/operators.h"
#include "physics/problem/elimination.h"

typedef enum { UNCOUPLED, BY_DERIVATIVE, BY_DIVERGENCE } Coupling;

// How a rate holds first derivatives of a field along an axis.
static PetscErrorCode coupling_to(SwGraph *graph, SwExpr rate, int field, int axis, Coupling *coupling) {
  SwList terms;
  PetscCall(sw_outermost_operators(graph, 1, &rate, &terms));
  for (int i = 0; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    bool holds = false;
    if (sw_operator_order(&node, axis) == 1 && node.op != SW_OP_UPWIND)
      PetscCall(sw_holds_fields(graph, 1, &terms.items[i], field, field + 1, &holds));
    if (holds) *coupling = PetscMax(*coupling, sw_is_curved(&node) ? BY_DIVERGENCE : BY_DERIVATIVE);
  }
  return sw_list_destroy(&terms);
}

// How the other evolving fields in an operand are driven by the field `own` in turn.
static PetscErrorCode find_coupling(const SwProblem *problem, int own, SwExpr operand, int axis, Coupling *coupling) {
  SwGraph *graph = sw_problem_graph(problem);
  bool holds;
  *coupling = UNCOUPLED;
  PetscCall(sw_holds_fields(graph, 1, &operand, own, own + 1, &holds));
  if (holds || sw_uses(graph, operand) & SW_USES_DERIVATIVES) return PETSC_SUCCESS;
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    PetscCall(sw_holds_fields(graph, 1, &operand, field, field + 1, &holds));
    if (holds && !sw_is_solved_for(problem, field))
      PetscCall(coupling_to(graph, problem->formulas[SW_WHOLE][field], own, axis, coupling));
  }
  return PETSC_SUCCESS;
}

// div(p e) − p div(e), for the axis's unit vector e: the differences across the faces, by their areas.
static SwExpr by_parts(SwGraph *graph, int axis, SwExpr p) {
  return sw_subtract(graph, sw_along_curved(graph, SW_OP_DRIFT, axis, SW_ONE, p),
                     sw_multiply(graph, p, sw_along_curved(graph, SW_OP_DRIFT, axis, SW_ONE, SW_ONE)));
}

// Any positive factor keeps an energy. Where a scalar is even about the pole, one makes the result exact for the
// lowest even function, and so of second order up to the pole.
static PetscErrorCode adjoint_derivative(SwGraph *graph, int axis, SwExpr p, SwExpr *result) {
  const SwGrid *grid = &graph->grid;
  const SwExpr x = sw_position(graph, axis), even = axis ? sw_unary(graph, SW_OP_COS, x) : sw_multiply(graph, x, x);
  const bool is_even = axis ? grid->coordinates == SW_SPHERE_R_THETA : grid->dimension < 2 || !sw_is_angle(grid, 1);
  SwExpr factor = sw_scale_factor(graph, axis), slope = SW_ZERO;
  PetscCall(sw_exact_derivative(graph, axis, even, &slope));
  if (is_even) factor = sw_divide(graph, slope, by_parts(graph, axis, even));
  *result = sw_multiply(graph, factor, by_parts(graph, axis, p));
  return PETSC_SUCCESS;
}

static PetscErrorCode rewrite_rate(SwProblem *problem, int field, SwExpr *rate, bool *may_grow) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList terms;
  PetscCall(sw_outermost_operators(graph, 1, rate, &terms));
  for (int i = 0; i < terms.count; i++) {
    const SwNode node = graph->nodes[terms.items[i]];
    Coupling coupling;
    SwExpr adjoint = SW_ZERO;
    if (node.op != SW_OP_D1 || sw_is_curved(&node) || sw_area_factor(graph, node.index, SW_ZERO) == SW_ONE) continue;
    PetscCall(find_coupling(problem, field, node.argument[0], node.index, &coupling));
    *may_grow |= coupling == BY_DERIVATIVE && sw_is_pole(&graph->grid, node.index, 0);
    if (coupling != BY_DIVERGENCE) continue;
    PetscCall(adjoint_derivative(graph, node.index, node.argument[0], &adjoint));
    PetscCall(sw_substitute(graph, *rate, terms.items[i], adjoint, rate));
  }
  return sw_list_destroy(&terms);
}

PetscErrorCode sw_rewrite_curved_waves(SwProblem *problem) {
  const int fields = sw_problem_fields(problem);
  bool may_grow = false;
  SwExpr *rates;
  if (!sw_is_curvilinear(&problem->grid)) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(fields, &rates));
  PetscCall(PetscArraycpy(rates, problem->formulas[SW_WHOLE], fields));
  for (int field = 0; field < fields; field++)
    if (!sw_is_solved_for(problem, field)) PetscCall(rewrite_rate(problem, field, &rates[field], &may_grow));
  for (int field = 0; field < fields; field++) problem->formulas[SW_WHOLE][field] = rates[field];
  if (may_grow && problem->grid.method != SW_WENO) // first_order_terms.c judges that
    sw_warn("waves_at_pole", "fields drive one another through plain first derivatives, and then short waves can grow "
                             "at the pole. Write the divergence with div, as div(v) for dr(v) + 2*v/r.");
  return PetscFree(rates);
}
