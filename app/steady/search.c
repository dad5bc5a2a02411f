// A small residual proves little: that of u' = exp(−u) gets as small as one likes. So a state is accepted only once
// full Newton steps have contracted to round-off. The continuation is that of Kelley and Keyes (1998), with steps
// that follow how well the linearisation has held.
#include "app/steady/search.h"

#include <fenv.h>
#include <float.h>

// Corrections, relative to each field's size: the goal, and what round-off in an ill-conditioned system may leave.
#define CONVERGED 1e-10
#define STAGNATED 1e-6
enum { MOST_FULL_STEPS = 200, MOST_PSEUDO_STEPS = 600, MOST_PSEUDO_STEPS_OF_ODES = 5000, FIRST_RETRY = 16 };

typedef struct {
  SwSteadyEquations *steady;
  Vec residual, correction, trial, trial_residual, lag;
  double *sizes, *changes; // by field
  double initial_size;
} Search;

// The largest correction, as it is and against its field's size. A field counts as no smaller than the state's
// round-off allows.
static PetscErrorCode measure(const Search *search, Vec u, double *absolute, double *relative) {
  const int fields = search->steady->fields;
  double scale = search->initial_size;
  PetscCall(sw_reduce_by_field(sw_system_mesh(search->steady->system), u, fields, true, search->sizes));
  PetscCall(
      sw_reduce_by_field(sw_system_mesh(search->steady->system), search->correction, fields, true, search->changes));
  for (int field = 0; field < fields; field++) scale = fmax(scale, search->sizes[field]);
  *absolute = *relative = 0;
  for (int field = 0; field < fields; field++) {
    *absolute = fmax(*absolute, search->changes[field]);
    *relative = fmax(*relative, search->changes[field] / (search->sizes[field] + 1e-8 * scale + DBL_MIN));
  }
  return PETSC_SUCCESS;
}

// A norm that is 0 by underflow, as that of exp(−u) is far out, is given as NaN.
static PetscErrorCode find_residual(const Search *search, Vec u, Vec residual, double *norm) {
  feclearexcept(FE_UNDERFLOW);
  PetscCall(SNESComputeFunction(search->steady->snes, u, residual));
  PetscCall(VecNorm(residual, NORM_2, norm));
  int underflow = fetestexcept(FE_UNDERFLOW);
  if (*norm != 0) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &underflow, 1, MPI_INT, MPI_MAX, sw_system_comm(search->steady->system)));
  if (underflow) *norm = NAN;
  return PETSC_SUCCESS;
}

static PetscErrorCode take_full_steps(Search *search, Vec u, bool *found) {
  double previous = INFINITY, absolute = 0, relative = 0, norm;
  *found = false;
  for (int step = 0; step < MOST_FULL_STEPS && !*found; step++, previous = absolute) {
    bool solved = false;
    PetscCall(find_residual(search, u, search->residual, &norm));
    *found = norm == 0;
    if (norm > 0 && isfinite(norm))
      PetscCall(sw_steady_correction(search->steady, u, search->residual, search->correction, &solved));
    if (!solved) return PETSC_SUCCESS;
    PetscCall(measure(search, u, &absolute, &relative));
    const bool stagnates = absolute > 0.95 * previous;
    *found = relative <= (stagnates ? STAGNATED : CONVERGED);
    if (stagnates) return PETSC_SUCCESS;
    PetscCall(VecAXPY(u, -1, search->correction));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode try_newton(Search *search, Vec u, bool *found) {
  SwSteadyEquations *steady = search->steady;
  PetscInt iterations, linear_iterations;
  steady->inverse_step = 0;
  PetscCall(VecCopy(u, search->trial));
  PetscCall(SNESSolve(steady->snes, NULL, search->trial));
  PetscCall(SNESGetIterationNumber(steady->snes, &iterations));
  PetscCall(SNESGetLinearSolveIterations(steady->snes, &linear_iterations));
  steady->work.nonlinear_iterations += iterations;
  steady->work.linear_iterations += linear_iterations;
  PetscCall(take_full_steps(search, search->trial, found));
  return *found ? VecCopy(search->trial, u) : PETSC_SUCCESS;
}

// One linearised step of backward Euler, to `trial`. The defect is what it leaves of that equation, as a share of the
// residual. It is infinite for a step against the flow, as one is that is too long for a growing mode.
static PetscErrorCode try_pseudo_step(Search *search, Vec u, double norm, double *defect) {
  SwSteadyEquations *steady = search->steady;
  double along, after;
  bool solved;
  *defect = INFINITY;
  PetscCall(sw_steady_correction(steady, u, search->residual, search->correction, &solved));
  if (!solved) return PETSC_SUCCESS;
  PetscCall(VecWAXPY(search->trial, -1, search->correction, u));
  PetscCall(find_residual(search, search->trial, search->trial_residual, &after));
  PetscCall(sw_steady_mass_times(steady, u, search->correction, search->lag));
  PetscCall(VecPointwiseMult(search->lag, search->lag, steady->shifts));
  PetscCall(VecDot(search->lag, search->residual, &along));
  if (!isfinite(after) || (along < 0 && !steady->stationary_count)) return PETSC_SUCCESS;
  PetscCall(VecAXPY(search->lag, -1, search->trial_residual));
  PetscCall(VecNorm(search->lag, NORM_2, defect));
  *defect /= norm;
  return PETSC_SUCCESS;
}

static PetscErrorCode continue_in_pseudo_time(Search *search, Vec u, bool *found) {
  SwSteadyEquations *steady = search->steady;
  const int most = sw_system_dm(steady->system) ? MOST_PSEUDO_STEPS : MOST_PSEUDO_STEPS_OF_ODES;
  double step = 1 / steady->jacobian_norm, norm, defect, size = 0;
  for (int attempt = 1, retry = FIRST_RETRY; attempt <= most && !*found; attempt++) {
    PetscCall(find_residual(search, u, search->residual, &norm));
    steady->inverse_step = 1 / step;
    PetscCall(try_pseudo_step(search, u, norm, &defect));
    if (defect < 0.5) {
      PetscCall(VecCopy(search->trial, u));
      PetscCall(VecNorm(u, NORM_INFINITY, &size));
      steady->work.steps++;
    } else steady->work.rejected++;
    step *= defect < 0.02 ? 4 : defect < 0.2 ? 1.5 : defect < 0.5 ? 0.8 : 0.25;
    if (size > 1e30 * (1 + search->initial_size)) break;
    const bool has_ended = attempt == most || fabs(log10(step * steady->jacobian_norm)) > 40;
    if (attempt == retry || has_ended) PetscCall(try_newton(search, u, found));
    if (attempt == retry) retry += retry / 2;
    if (has_ended) break;
  }
  return PETSC_SUCCESS;
}

// The part of the rate that bears on the totals, in `lag`; its 1-norm; and that of the rate.
static PetscErrorCode find_source(Search *search, Vec u, double *source, double *all) {
  PetscCall(sw_steady_rate(search->steady, u, search->residual));
  PetscCall(VecZeroEntries(search->lag));
  PetscCall(sw_totals_add_part(&search->steady->totals, 1, search->residual, search->lag));
  PetscCall(VecNorm(search->lag, NORM_1, source));
  return VecNorm(search->residual, NORM_1, all);
}

typedef enum { BALANCED, UNBALANCED, NOT_CONSERVED } Balance;

// On a grid, sources that balance exactly still leave a sum of the size of the truncation error.
static PetscErrorCode check_balance(Search *search, Vec u, Balance *balance) {
  const SwSteadyEquations *steady = search->steady;
  const SwGrid *grid = &sw_system_mesh(steady->system)->grid;
  double share = 1e-12, source, at_start, sources, at_zero, size, unused;
  for (int axis = 0; axis < grid->dimension; axis++) share = fmax(share, fmin(0.02, 5 / pow(grid->points[axis], 2)));
  PetscCall(VecZeroEntries(search->trial));
  PetscCall(find_source(search, search->trial, &unused, &at_zero));
  PetscCall(find_source(search, steady->initial, &at_start, &sources));
  PetscCall(find_source(search, u, &source, &unused));
  PetscCall(VecNorm(u, NORM_1, &size));
  const double round_off = 1e-13 * (steady->jacobian_norm * size + sources);
  *balance = source <= round_off                                         ? BALANCED
             : fabs(source - at_start) > round_off + 1e-6 * source       ? NOT_CONSERVED
             : source <= share * (isfinite(at_zero) ? at_zero : sources) ? BALANCED
                                                                         : UNBALANCED;
  return PETSC_SUCCESS;
}

static PetscErrorCode explain_imbalance(Search *search, SwSteadyResult *result) {
  const SwSteadyEquations *steady = search->steady;
  int worst = 0;
  PetscCall(
      sw_reduce_by_field(sw_system_mesh(search->steady->system), search->lag, steady->fields, true, search->sizes));
  for (int field = 0; field < steady->fields; field++)
    if (search->sizes[field] > search->sizes[worst]) worst = field;
  snprintf(result->failure, sizeof result->failure,
           "There is no steady state: the sources and the fluxes in the equation of %s do not balance, whatever the "
           "state. They leave a mean of %.3g.",
           sw_system_facts(steady->system)->fields[worst], search->sizes[worst]);
  return PETSC_SUCCESS;
}

static PetscErrorCode search_once(Search *search, Vec u, SwSteadyResult *result, Balance *balance) {
  SwSteadyEquations *steady = search->steady;
  double norm;
  *result = (SwSteadyResult){.residual = NAN};
  *balance = BALANCED;
  PetscCall(VecCopy(steady->initial, u));
  PetscCall(sw_steady_rate(steady, u, search->residual));
  PetscCall(VecNorm(search->residual, NORM_1, &norm));
  if (!isfinite(norm))
    return PetscStrncpy(result->failure,
                        "The equations are not finite at the initial data. Give a first guess under 'initial' at "
                        "which they are.",
                        sizeof result->failure);
  PetscCall(try_newton(search, u, &result->found));
  result->by_continuation = !result->found;
  PetscCall(continue_in_pseudo_time(search, u, &result->found));
  if (result->found && steady->totals.count) PetscCall(check_balance(search, u, balance));
  PetscCall(sw_steady_rate(steady, u, search->residual));
  PetscCall(VecNorm(search->residual, NORM_INFINITY, &result->residual));
  result->found &= *balance == BALANCED;
  if (*balance == UNBALANCED) return explain_imbalance(search, result);
  if (result->found) return PETSC_SUCCESS;
  return PetscStrncpy(result->failure,
                      "No steady state was found: neither Newton's method nor pseudo-transient continuation converged "
                      "from the initial data. There may be none; if there is, start nearer to it.",
                      sizeof result->failure);
}

PetscErrorCode sw_steady_search(SwSteadyEquations *steady, Vec u, SwSteadyResult *result) {
  Vec *work;
  Balance balance;
  PetscCall(VecDuplicateVecs(u, 5, &work));
  Search search = {steady, work[0], work[1], work[2], work[3], .lag = work[4]};
  PetscCall(PetscMalloc2(steady->fields, &search.sizes, steady->fields, &search.changes));
  PetscCall(VecNorm(steady->initial, NORM_INFINITY, &search.initial_size));
  PetscCall(search_once(&search, u, result, &balance));
  if (balance == NOT_CONSERVED) { // as under a leak that opens only far from the initial state
    steady->totals.count = 0;
    PetscCall(search_once(&search, u, result, &balance));
  }
  PetscCall(PetscFree2(search.sizes, search.changes));
  return VecDestroyVecs(5, &work);
}
