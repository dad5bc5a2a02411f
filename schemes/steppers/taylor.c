// u⁺ = u + h f + h²/2 u_tt, with u_tt = ∂f/∂t + J f, or by the problem's compact differences
// (Lax and Wendroff 1960).
#include "schemes/stepping/stepper.h"

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (scheme->variant == SW_TAYLOR_COMPACT && !problem->offers->second_derivative)
    *reason = "it needs pure linear advection or the wave system (taylor2 is its general form)";
  return PETSC_SUCCESS;
}

static PetscErrorCode keep_nothing(SwStepper *stepper) { return PETSC_SUCCESS; }

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  SwIvp *problem = stepper->problem;
  const SwCapabilities *offers = problem->offers;
  const bool compact = stepper->scheme->variant == SW_TAYLOR_COMPACT;
  const PetscReal t = step->t, h = step->h;
  Vec f, f_t = NULL, u_tt = step->next;
  PetscCall(sw_ivp_borrow(problem, &f));
  PetscCall(sw_ivp_evaluate(problem, SW_WHOLE, t, step->u, f));
  if (compact) PetscCall(offers->second_derivative(offers->context, t, step->u, u_tt));
  else PetscCall(sw_ivp_jacobian_times(problem, SW_WHOLE, t, step->u, f, u_tt));
  if (!compact && !offers->autonomous) {
    PetscCall(sw_ivp_borrow(problem, &f_t));
    PetscCall(sw_ivp_time_derivative(problem, SW_WHOLE, t, h, step->u, f_t));
  }
  PetscCall(
      sw_combine(step->next, f_t ? 4 : 3, (double[]){1, h, h * h / 2, h * h / 2}, (Vec[]){step->u, f, u_tt, f_t}));
  PetscCall(sw_ivp_give_back(problem, &f_t));
  return sw_ivp_give_back(problem, &f);
}

const SwStepperType sw_taylor_stepper = {
    .obstacle = obstacle, .setup = keep_nothing, .attempt = attempt, .destroy = keep_nothing};
