// The first step, from the sizes of u, f and f's change along a short Euler step (Gladwell, Shampine and Brankin 1987).
#include "schemes/solvers/slope.h"
#include "schemes/stepping/sweep_step.h"
#include "schemes/ts/control.h"

#include <petsc/private/tsimpl.h>

#include <float.h>
#include <math.h>

// As measure_rate, with the slope for the rate. It is infinite if there is none.
static PetscErrorCode measure_slope(SwIvp *problem, SwShiftedSolver *solver, PetscReal trial, Vec slope,
                                    PetscReal *size) {
  const PetscReal t = problem->ts->ptime;
  Vec u = problem->ts->vec_sol, moved, change;
  bool solved;
  PetscCall(sw_ivp_borrow(problem, &moved));
  PetscCall(sw_ivp_borrow(problem, &change));
  PetscCall(sw_combine(moved, 2, (double[]){1, trial}, (Vec[]){u, slope}));
  PetscCall(sw_find_slope(solver, 0, t + trial, problem->step, moved, trial > 0 ? change : slope, &solved));
  if (trial > 0) PetscCall(VecAXPY(change, -1, slope));
  PetscCall(sw_ivp_error_norm(problem, trial > 0 ? change : slope, u, u, size));
  if (!solved) *size = INFINITY;
  PetscCall(sw_ivp_give_back(problem, &moved));
  return sw_ivp_give_back(problem, &change);
}

// The size of u's rate or, given a trial step, of its change along that Euler step. As a sweep, it needs no vectors.
static PetscErrorCode measure_rate(SwIvp *problem, PetscReal trial, PetscReal *size) {
  enum { U, RATE, MOVED, NEW_RATE, MEASURED, VALUES };
  const PetscReal t = problem->ts->ptime;
  SwStep step = {.u = problem->ts->vec_sol, .next = problem->ts->vec_sol, .wants_error = true};
  SwValue values[VALUES] = {[U] = {.input = step.u}};
  const SwSum copy = {MEASURED, 1, (SwTerm[]){{RATE, 1}}}, move = {MOVED, 2, (SwTerm[]){{U, 1}, {RATE, trial}}};
  const SwSum change = {MEASURED, 2, (SwTerm[]){{NEW_RATE, 1}, {RATE, -1}}};
  const SwStage stages[] = {{SW_WHOLE, t, U, RATE, 1, trial > 0 ? &move : &copy},
                            {SW_WHOLE, t + trial, MOVED, NEW_RATE, 1, &change}};
  const SwSweep sweep = {VALUES, trial > 0 ? 2 : 1, values, stages, .norm = NULL};
  PetscCall(sw_sweep_step(problem, sweep, values, &(SwSweepNorm){.error = MEASURED, .before = U, .after = U}, &step));
  *size = step.error_norm;
  return PETSC_SUCCESS;
}

static PetscErrorCode estimate(SwIvp *problem, int order, PetscReal span, PetscReal *step) {
  Vec u = problem->ts->vec_sol, rate = NULL;
  PetscReal size, slope, curvature;
  SwShiftedSolver *solver = NULL;
  problem->step = 1e-3 * fmin(span, 1);
  if (problem->has_mass) {
    PetscCall(sw_shifted_create(problem, SW_WHOLE, 1, &solver));
    PetscCall(sw_ivp_borrow(problem, &rate));
  }
  PetscCall(sw_ivp_error_norm(problem, u, u, u, &size));
  PetscCall(solver ? measure_slope(problem, solver, 0, rate, &slope) : measure_rate(problem, 0, &slope));
  const PetscReal cautious = 1e-6 * fmin(span, 1);
  const PetscReal trial = size > 1e-5 && slope > 1e-5 && isfinite(slope) ? fmin(0.01 * size / slope, span) : cautious;
  PetscCall(solver ? measure_slope(problem, solver, trial, rate, &curvature)
                   : measure_rate(problem, trial, &curvature));
  PetscCall(sw_ivp_give_back(problem, &rate));
  PetscCall(sw_shifted_destroy(&solver));
  const PetscReal largest = fmax(slope, curvature / trial);
  *step = largest > 1e-15 && isfinite(largest) ? fmin(100 * trial, pow(0.01 / largest, 1.0 / (order + 1))) : trial;
  *step = fmin(fmax(*step, 100 * DBL_EPSILON * fabs(problem->ts->ptime)), span);
  return PETSC_SUCCESS;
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
  SwIvp *problem;
  PetscCall(sw_ivp_create(ts, sw_control_adapts(ts->adapt), &problem));
  PetscCall(estimate(problem, order, span, step));
  if (ts->adapt) *step = PetscClipInterval(*step, ts->adapt->dt_min, ts->adapt->dt_max);
  return sw_ivp_destroy(&problem);
}
