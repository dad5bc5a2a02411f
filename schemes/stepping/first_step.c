// The first step, from the sizes of u, f and f's change along a short Euler step (Gladwell, Shampine and Brankin 1987).
#include "schemes/stepping/control.h"
#include "schemes/stepping/problem.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

static PetscErrorCode estimate(SwProblem *problem, int order, PetscReal span, PetscReal *step) {
  const PetscReal t = problem->ts->ptime;
  Vec u = problem->ts->vec_sol, f, moved, change;
  PetscReal size, slope, curvature;
  PetscCall(sw_problem_borrow(problem, &f));
  PetscCall(sw_problem_borrow(problem, &moved));
  PetscCall(sw_problem_borrow(problem, &change));
  PetscCall(sw_problem_evaluate(problem, SW_WHOLE, t, u, f));
  PetscCall(sw_problem_error_norm(problem, u, u, u, &size));
  PetscCall(sw_problem_error_norm(problem, f, u, u, &slope));
  const PetscReal cautious = 1e-6 * fmin(span, 1);
  const PetscReal trial = size > 1e-5 && slope > 1e-5 && isfinite(slope) ? fmin(0.01 * size / slope, span) : cautious;

  PetscCall(VecWAXPY(moved, trial, f, u));
  PetscCall(sw_problem_evaluate(problem, SW_WHOLE, t + trial, moved, change));
  PetscCall(VecAXPY(change, -1, f));
  PetscCall(sw_problem_error_norm(problem, change, u, u, &curvature));
  const PetscReal largest = fmax(slope, curvature / trial);
  *step = largest > 1e-15 && isfinite(largest) ? fmin(100 * trial, pow(0.01 / largest, 1.0 / (order + 1))) : trial;
  *step = fmin(fmax(*step, 100 * DBL_EPSILON * fabs(t)), span);
  PetscCall(sw_problem_give_back(problem, &f));
  PetscCall(sw_problem_give_back(problem, &moved));
  return sw_problem_give_back(problem, &change);
}

// The order of the solution whose error the controller sees.
static int judged_order(const SwScheme *scheme) {
  if (!scheme) return 2;
  return scheme->embedded_order && !scheme->b_coarse ? PetscMin(scheme->embedded_order, scheme->order) : scheme->order;
}

PetscErrorCode sw_ts_first_step(TS ts, int order, PetscReal *step) {
  const PetscReal span = ts->max_time > ts->ptime ? ts->max_time - ts->ptime : PETSC_MAX_REAL;
  PetscCall(sw_control_model_step(ts, ts->ptime, step));
  if (isfinite(*step)) {
    *step = fmin(*step, span);
    return PETSC_SUCCESS;
  }
  if (order <= 0) order = judged_order(sw_ts_scheme(ts));
  SwProblem *problem;
  PetscCall(sw_problem_create(ts, &problem));
  PetscCall(estimate(problem, order, span, step));
  if (ts->adapt) *step = PetscClipInterval(*step, ts->adapt->dt_min, ts->adapt->dt_max);
  return sw_problem_destroy(&problem);
}
