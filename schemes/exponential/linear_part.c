#include "schemes/exponential/action.h"

// Scaling by a power of two is exact. This one is so large that g is lost in the round-off of L (scale · v) + g.
static const double drowning_scale = 0x1p+200;

PetscErrorCode sw_linear_part_apply(SwIvp *problem, Vec v, Vec product) {
  PetscReal t;
  PetscCall(TSGetTime(problem->ts, &t));
  if (!problem->offers->stiff_is_forced) return sw_ivp_evaluate(problem, SW_STIFF, t, v, product);
  Vec scaled;
  PetscCall(sw_ivp_borrow(problem, &scaled));
  PetscCall(sw_combine(scaled, 1, &drowning_scale, &v));
  PetscCall(sw_ivp_evaluate(problem, SW_STIFF, t, scaled, product));
  PetscCall(VecScale(product, 1 / drowning_scale));
  return sw_ivp_give_back(problem, &scaled);
}
