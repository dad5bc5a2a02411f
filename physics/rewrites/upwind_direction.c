#include "physics/rewrites/upwind_direction.h"

#include "physics/formula/calculus.h"
#include "physics/formula/structure.h"

// In u_t = c · upwind(a, u) the flow runs along −c a. For c > 0 the difference must lean the other way to be stable.
static PetscErrorCode lean_upwind(SwGraph *graph, SwExpr field, SwExpr *rate) {
  enum { MOST_EXAMINED = 100 };
  SwList terms;
  SwExpr plain, weight;
  PetscCall(sw_without_marks(graph, 1, rate, &plain));
  PetscCall(sw_collect(graph, 1, &plain, SW_OP_UPWIND, &terms));
  for (int i = 0; i < PetscMin(terms.count, MOST_EXAMINED); i++) {
    const SwNode term = graph->nodes[terms.items[i]];
    PetscCall(sw_partial(graph, plain, terms.items[i], &weight));
    if (term.argument[1] != field || !sw_is_constant(graph, weight)) continue;
    SwExpr sign = sw_if(graph, sw_binary(graph, SW_OP_LESS, SW_ZERO, weight), sw_number(graph, -1), SW_ONE);
    SwExpr leaning = sw_along(graph, SW_OP_UPWIND, term.index, sw_multiply(graph, sign, term.argument[0]), field);
    PetscCall(sw_substitute(graph, *rate, terms.items[i], sw_multiply(graph, sign, leaning), rate));
  }
  return sw_list_destroy(&terms);
}

PetscErrorCode sw_rewrite_upwind_direction(SwProblem *problem) {
  SwGraph *graph = sw_problem_graph(problem);
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    SwExpr *rate = &problem->formulas[SW_WHOLE][field];
    if (sw_uses(graph, *rate) & SW_USES_DERIVATIVES)
      PetscCall(lean_upwind(graph, sw_leaf(graph, SW_OP_FIELD, field), rate));
  }
  return PETSC_SUCCESS;
}
