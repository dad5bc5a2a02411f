// Two tiny steps of backward Euler (Sincovec, Erisman, Yip and Epton 1981). If the first goes much further than the
// second, it holds a jump, and the line through the two results leads back to the state just after that jump.
#include "schemes/solvers/consistency.h"

#include "schemes/solvers/stage.h"

#include <float.h>
#include <math.h>

static PetscErrorCode euler_step(SwIvp *problem, SwStageSolver *solver, PetscReal t, PetscReal h, Vec u, Vec next,
                                 PetscReal *distance) {
  const char *failure;
  Vec work;
  PetscCall(sw_ivp_borrow(problem, &work));
  if (sw_mass_has_theta(problem)) PetscCall(sw_mass_theta(problem, t, u, work));
  PetscCall(VecCopy(u, next));
  const SwImplicitStage stage = {.time = t + h, .gamma = h, .known = u, .known_theta = work, .value = next};
  PetscCall(sw_stage_solve(solver, &stage, &failure));
  PetscCall(VecWAXPY(work, -1, u, next));
  PetscCall(sw_ivp_error_norm(problem, work, u, next, distance));
  if (failure) *distance = NAN;
  return sw_ivp_give_back(problem, &work);
}

// There is a jump if the first step goes `ratio` times as far. Gives whether the steps can be trusted: both have been
// solved, and a jump leaves θ as it was.
static PetscErrorCode try_jump(SwIvp *problem, SwStageSolver *solver, PetscReal t, PetscReal tiny, double ratio, Vec u,
                               bool *moved, bool *trusted) {
  PetscReal distances[2] = {NAN, NAN}, change = 0;
  Vec first, second, theta;
  PetscCall(sw_ivp_borrow(problem, &first));
  PetscCall(sw_ivp_borrow(problem, &second));
  PetscCall(sw_ivp_borrow(problem, &theta));
  PetscCall(euler_step(problem, solver, t, tiny, u, first, &distances[0]));
  if (distances[0] > 0) PetscCall(euler_step(problem, solver, t + tiny, tiny, first, second, &distances[1]));
  *moved = distances[0] > ratio * distances[1];
  if (*moved) PetscCall(sw_combine(first, 2, (double[]){2, -1}, (Vec[]){first, second}));
  if (*moved && sw_mass_has_theta(problem)) {
    PetscCall(sw_mass_theta(problem, t, u, theta));
    PetscCall(sw_mass_theta(problem, t, first, second));
    PetscCall(VecAXPY(second, -1, theta));
    PetscCall(sw_ivp_error_norm(problem, second, theta, theta, &change));
  }
  *moved &= change <= 1;
  *trusted = distances[0] == 0 || (!isnan(distances[1]) && change <= 1);
  if (*moved) PetscCall(VecCopy(first, u));
  PetscCall(sw_ivp_give_back(problem, &first));
  PetscCall(sw_ivp_give_back(problem, &theta));
  return sw_ivp_give_back(problem, &second);
}

// Where the slope of θ rises from 0, as when a soil begins to drain, the jump is followed by a root of the time, and
// round-off in θ swamps very short steps. So for adaptive steps the jump takes in as much of that as the tolerance
// allows.
static PetscErrorCode jump(SwIvp *problem, SwStageSolver *solver, PetscReal t, PetscReal h, bool adaptive, Vec u,
                           bool *moved) {
  const PetscReal least = fmax(1e-6 * h, 64 * DBL_EPSILON * fabs(t));
  PetscReal end;
  PetscCall(TSGetMaxTime(problem->ts, &end));
  const bool with_root = adaptive && sw_mass_has_theta(problem);
  PetscReal tiny = with_root ? fmin(1e-6 * (end - t), 1e6 * h) : least;
  for (bool trusted = false; !trusted; tiny /= 10) {
    PetscCall(try_jump(problem, solver, t, fmax(tiny, least), with_root ? 2 : 10, u, moved, &trusted));
    trusted |= tiny <= least;
  }
  return PETSC_SUCCESS;
}

// The stages are solved as for fixed steps: to round-off, and with every effort.
PetscErrorCode sw_make_consistent(SwIvp *problem, PetscReal t, PetscReal h, Vec u, bool *moved) {
  *moved = false;
  if (!sw_mass_may_be_singular(problem) || problem->offers->highest_index > 1) return PETSC_SUCCESS;
  const bool adaptive = problem->adaptive;
  SwStageSolver *solver = NULL;
  problem->adaptive = false;
  PetscErrorCode code = sw_stage_solver_create(problem, SW_WHOLE, &solver);
  if (!code) code = jump(problem, solver, t, h, adaptive, u, moved);
  problem->adaptive = adaptive;
  PetscCall(sw_stage_solver_destroy(&solver));
  PetscCall(code);
  return PETSC_SUCCESS;
}
