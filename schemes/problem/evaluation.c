#include "schemes/problem/evaluation.h"

#include "schemes/problem/callbacks.h"

PetscErrorCode sw_ivp_evaluate(SwIvp *problem, SwPart part, PetscReal t, Vec u, Vec f) {
  const SwCapabilities *offers = problem->offers;
  if (part == SW_NONSTIFF && offers->nonstiff_is_zero) return VecZeroEntries(f);
  problem->counters->rhs_evaluations++;
  if (offers->evaluate) return offers->evaluate(offers->context, part, t, u, f);
  return sw_callbacks_evaluate(problem, part, t, u, f);
}
