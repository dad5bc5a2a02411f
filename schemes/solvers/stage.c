#include "schemes/solvers/stage.h"

#include "schemes/problem/archiving.h"
#include "schemes/problem/callbacks.h"
#include "schemes/solvers/convergence.h"
#include "schemes/solvers/damping.h"
#include "schemes/solvers/dense_lu.h"
#include "schemes/solvers/whole_system.h"

static const char newton_failed[] = "Newton's method did not converge on an implicit stage";
static const char snes_failed[] = "SNES did not converge on an implicit stage (see -snes_converged_reason)";
static const char fixed_point_failed[] =
    "fixed-point iteration on the stages diverges, as it does unless the step is "
    "below 1 / (the norm of the Jacobian), while Newton's method (-stage_solver newton) has no such limit";

// How an iteration finds its corrections, from the cheapest to the most reliable.
typedef enum { NO_JACOBIAN, KEPT_JACOBIAN, FRESH_JACOBIAN, EVERY_JACOBIAN } Effort;

struct SwStageSolver {
  SwStageEquations equations;
  SwStageOptions options;
  SwShiftedSolver *shifted; // the splitting's, or NULL
  SwWholeSystem *whole;     // created at first use
  Vec *corrections;
  bool in_one_solve;    // the equations are linear, and their matrix is exact and is solved directly
  double contraction;   // that the last solve measured, or 1
  int debt;             // solves beyond the fewest possible, since the Jacobian was frozen
  int failures;         // solves that have failed since one converged
  double residual_size; // before the last correction, if that may be damped
};

// A's rows are read as the columns of its transpose, whose inverse's columns are then the rows of A⁻¹.
static PetscErrorCode invert_tableau(SwStageEquations *equations) {
  const int s = equations->count;
  double factors[s * s];
  PetscBLASInt pivots[s];
  memcpy(factors, equations->a, sizeof factors);
  sw_dense_factor(s, factors, pivots);
  PetscCall(PetscCalloc1(s * s, &equations->a_inverse));
  for (int i = 0; i < s; i++) {
    equations->a_inverse[i * s + i] = 1;
    sw_dense_solve(s, factors, pivots, equations->a_inverse + i * s);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create(SwIvp *problem, SwPart part, int count, const double *a, SwStageSolver **result) {
  PetscCall(PetscNew(result));
  SwStageSolver *solver = *result;
  SwStageEquations *equations = &solver->equations;
  *equations = (SwStageEquations){.problem = problem, .part = part, .count = count, .a = a};
  solver->contraction = 1;
  Vec state;
  PetscCall(sw_stage_options_read(problem, &solver->options));
  PetscCall(TSGetSolution(problem->ts, &state));
  PetscCall(VecDuplicateVecs(state, count, &equations->rates));
  PetscCall(VecDuplicateVecs(state, count, &solver->corrections));
  if (solver->options.method == SW_FIXED_POINT) return PETSC_SUCCESS;

  if (sw_mass_needs_slope(problem)) PetscCall(invert_tableau(equations));
  PetscCall(sw_splitting_create(problem, part, count, a, &equations->splitting));
  solver->shifted = equations->splitting.shifted;
  if (solver->options.use_snes) return sw_whole_system_create(equations, &solver->whole);
  const bool exact_matrix =
      problem->offers->jacobian || problem->offers->get_transform || sw_callbacks_have_jacobians(problem);
  solver->in_one_solve = sw_jacobian_is_constant(sw_shifted_jacobian(solver->shifted)) &&
                         sw_shifted_is_direct(solver->shifted) && exact_matrix;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stage_solver_create(SwIvp *problem, SwPart part, SwStageSolver **solver) {
  static const double one = 1;
  return create(problem, part, 1, &one, solver);
}

PetscErrorCode sw_stage_solver_create_coupled(SwIvp *problem, int count, const double *a, SwStageSolver **solver) {
  return create(problem, SW_WHOLE, count, a, solver);
}

PetscErrorCode sw_stage_solver_destroy(SwStageSolver **solver) {
  if (!*solver) return PETSC_SUCCESS;
  SwStageEquations *equations = &(*solver)->equations;
  PetscCall(sw_whole_system_destroy(&(*solver)->whole));
  PetscCall(sw_splitting_destroy(&equations->splitting));
  PetscCall(VecDestroyVecs(equations->count, &equations->rates));
  PetscCall(VecDestroyVecs(equations->count, &(*solver)->corrections));
  PetscCall(PetscFree(equations->a_inverse));
  return PetscFree(*solver);
}

// With part = Lu + g(t), the stages solve (I − h A ⊗ L) Y = Z + h A g.
static PetscErrorCode solve_linear(SwStageSolver *solver, const SwStages *stages) {
  SwStageEquations *equations = &solver->equations;
  const int s = equations->count;
  bool solved;
  PetscCall(sw_jacobian_freeze(sw_shifted_jacobian(solver->shifted), stages->times[0], stages->start, NULL));
  if (equations->problem->offers->stiff_is_forced || equations->problem->has_mass) {
    SwStages at_zero = *stages;
    at_zero.values = solver->corrections;
    for (int i = 0; i < s; i++) PetscCall(VecZeroEntries(at_zero.values[i]));
    PetscCall(sw_stage_residual(equations, &at_zero, stages->values));
  } else if (s == 1) {
    const SwShift shift = {0, stages->h * equations->a[0]};
    return sw_shifted_solve(solver->shifted, shift, 0, &stages->known, stages->values, &solved);
  } else {
    for (int i = 0; i < s; i++) PetscCall(VecCopy(stages->known, stages->values[i]));
  }
  return sw_splitting_solve(&equations->splitting, stages->h, 0, stages->values, &solved);
}

// A shorter step brings no algebraic unknown closer to its first guess, so with a mass operator Newton's method proper
// is damped.
static bool is_damped(const SwStageSolver *solver, Effort effort) {
  return effort == EVERY_JACOBIAN && solver->equations.problem->has_mass;
}

static PetscErrorCode find_correction(SwStageSolver *solver, const SwStages *stages, Effort effort, double tolerance,
                                      bool *solved) {
  SwStageEquations *equations = &solver->equations;
  equations->problem->counters->nonlinear_iterations++;
  *solved = true;
  PetscCall(sw_stage_residual(equations, stages, solver->corrections));
  if (effort == NO_JACOBIAN) return PETSC_SUCCESS;
  if (is_damped(solver, effort)) PetscCall(sw_residual_size(equations, solver->corrections, &solver->residual_size));
  if (effort == EVERY_JACOBIAN && equations->count > 1) {
    if (!solver->whole) PetscCall(sw_whole_system_create(equations, &solver->whole));
    return sw_whole_system_correct(solver->whole, stages, solver->corrections, solved);
  }
  if (effort == EVERY_JACOBIAN) PetscCall(sw_stage_freeze(equations, stages));
  return sw_splitting_solve(&equations->splitting, stages->h, tolerance, solver->corrections, solved);
}

static PetscErrorCode add_correction(SwStageSolver *solver, const SwStages *stages) {
  for (int i = 0; i < solver->equations.count; i++)
    PetscCall(sw_combine(stages->values[i], 2, (double[]){1, 1}, (Vec[]){stages->values[i], solver->corrections[i]}));
  return PETSC_SUCCESS;
}

static PetscErrorCode iterate_exactly(SwStageSolver *solver, const SwStages *stages, const char **failure) {
  static const Effort efforts[] = {
      [SW_NEWTON] = EVERY_JACOBIAN, [SW_SIMPLIFIED_NEWTON] = FRESH_JACOBIAN, [SW_FIXED_POINT] = NO_JACOBIAN};
  const Effort effort = efforts[solver->options.method];
  if (effort == FRESH_JACOBIAN) PetscCall(sw_stage_freeze(&solver->equations, stages));
  bool solved = true;
  for (PetscInt i = 0; i < solver->options.iterations && solved; i++) {
    PetscCall(find_correction(solver, stages, effort, 1e-10, &solved));
    PetscCall(add_correction(solver, stages));
  }
  if (!solved) *failure = sw_linear_solve_failed;
  return PETSC_SUCCESS;
}

// A step that can shrink gives up early. A fixed one has no better choice than to go on.
static SwConvergence first_progress(const SwStageSolver *solver, Effort effort) {
  if (is_damped(solver, effort))
    return (SwConvergence){.limit = solver->equations.problem->adaptive ? 30 : 200, .patient = true, .contraction = 1};
  if (solver->equations.problem->adaptive)
    return (SwConvergence){.limit = effort == NO_JACOBIAN ? 30 : 8, .contraction = solver->contraction};
  if (effort == NO_JACOBIAN) return (SwConvergence){.limit = 1000, .patient = true, .contraction = 1};
  if (effort == EVERY_JACOBIAN) return (SwConvergence){.limit = 60, .patient = true, .contraction = 1};
  return (SwConvergence){.limit = 25, .contraction = 1};
}

static PetscErrorCode iterate(SwStageSolver *solver, const SwStages *stages, Effort effort, SwVerdict *verdict,
                              const char **failure) {
  SwStageEquations *equations = &solver->equations;
  SwConvergence progress = first_progress(solver, effort);
  if (effort == FRESH_JACOBIAN) PetscCall(sw_stage_freeze(equations, stages));
  if (effort >= FRESH_JACOBIAN) solver->debt = 0;
  *failure = effort == NO_JACOBIAN ? fixed_point_failed : newton_failed;
  for (*verdict = SW_GOING_ON; *verdict == SW_GOING_ON;) {
    bool solved;
    const double tolerance = sw_convergence_linear_tolerance(&progress, equations->problem->adaptive);
    PetscCall(find_correction(solver, stages, effort, tolerance, &solved));
    if (solved) PetscCall(sw_convergence_judge(&progress, equations, stages, solver->corrections, verdict));
    else *verdict = SW_DIVERGED, *failure = sw_linear_solve_failed;
    double fraction = 0;
    if (*verdict == SW_GOING_ON && is_damped(solver, effort))
      PetscCall(sw_add_damped(equations, stages, solver->corrections, solver->residual_size, &fraction));
    // Where nothing lowers the residual, it is at round-off or in a false minimum, and the whole correction is taken.
    if (*verdict != SW_DIVERGED && fraction == 0) PetscCall(add_correction(solver, stages));
  }
  // A rate that was not measured is not passed on, so a Jacobian that has gone stale is caught by the next solve.
  solver->contraction = *verdict == SW_CONVERGED && progress.iterations > 1 ? fmin(progress.contraction, 1) : 1;
  solver->debt += PetscMax(progress.iterations - 2, 0);
  if (*verdict == SW_CONVERGED) *failure = NULL;
  return PETSC_SUCCESS;
}

// A Jacobian is kept until it has cost as many extra iterations as a new one would.
static Effort first_effort(SwStageSolver *solver) {
  if (solver->options.method == SW_FIXED_POINT) return NO_JACOBIAN;
  if (solver->options.method == SW_NEWTON) return EVERY_JACOBIAN;
  const SwJacobian *jacobian = sw_shifted_jacobian(solver->shifted);
  const bool worn = solver->debt >= sw_shifted_refresh_cost(solver->shifted);
  return !jacobian->state || worn || sw_jacobian_is_constant(jacobian) ? FRESH_JACOBIAN : KEPT_JACOBIAN;
}

static PetscErrorCode iterate_until_converged(SwStageSolver *solver, const SwStages *stages, const char **failure) {
  const SwIvp *problem = solver->equations.problem;
  const bool shrinking_helps = problem->adaptive && !(problem->has_mass && solver->failures >= 2);
  bool from_start = false;
  for (Effort effort = first_effort(solver);;) {
    SwVerdict verdict;
    PetscCall(iterate(solver, stages, effort, &verdict, failure));
    if (!*failure || effort == NO_JACOBIAN || (shrinking_helps && effort != KEPT_JACOBIAN)) return PETSC_SUCCESS;
    if (effort == EVERY_JACOBIAN && from_start) return PETSC_SUCCESS;
    from_start = verdict == SW_DIVERGED || effort == EVERY_JACOBIAN;
    for (int i = 0; i < solver->equations.count && from_start; i++)
      PetscCall(VecCopy(stages->start, stages->values[i]));
    if (effort != EVERY_JACOBIAN) effort++;
  }
}

PetscErrorCode sw_stage_solve_coupled(SwStageSolver *solver, const SwStages *stages, const char **failure) {
  *failure = NULL;
  if (solver->in_one_solve) return solve_linear(solver, stages);
  if (solver->options.iterations) return iterate_exactly(solver, stages, failure);
  if (!solver->options.use_snes) {
    PetscCall(iterate_until_converged(solver, stages, failure));
    solver->failures = *failure ? solver->failures + 1 : 0;
    return PETSC_SUCCESS;
  }
  bool solved;
  PetscCall(sw_whole_system_solve(solver->whole, stages, &solved));
  if (!solved) *failure = snes_failed;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stage_solve(SwStageSolver *solver, const SwImplicitStage *stage, const char **failure) {
  Vec value = stage->value;
  const SwStages stages = {.times = &stage->time,
                           .h = stage->gamma,
                           .known = stage->known,
                           .known_theta = stage->known_theta,
                           .start = stage->start ? stage->start : stage->known,
                           .values = &value};
  PetscCall(sw_stage_solve_coupled(solver, &stages, failure));
  if (*failure || !stage->rate) return PETSC_SUCCESS;
  return sw_combine(stage->rate, 2, (double[]){1 / stage->gamma, -1 / stage->gamma}, (Vec[]){value, stage->known});
}

bool sw_stage_solver_needs_guess(const SwStageSolver *solver) { return !solver->in_one_solve; }

SwPredictor sw_stage_solver_predictor(const SwStageSolver *solver, SwPredictor usual) {
  if (solver->options.predictor_given) return solver->options.predictor;
  // Extrapolating across a transient that fixed steps do not resolve can lead Newton's method to a false root.
  return solver->equations.problem->adaptive ? usual : SW_PREDICT_CONSTANT;
}

SwSplitting *sw_stage_solver_splitting(SwStageSolver *solver) {
  return solver->shifted ? &solver->equations.splitting : NULL;
}

void sw_stage_solver_adjust_step(const SwStageSolver *solver, PetscReal h, PetscReal *next_h) {
  if (solver->shifted) sw_shifted_adjust_step(solver->shifted, h, next_h);
}

PetscErrorCode sw_stage_solver_archive(SwStageSolver *solver, SwArchive *archive) {
  bool has_jacobian = solver->shifted != NULL;
  PetscCall(archive->reals(archive, "stage_contraction", 1, &solver->contraction));
  PetscCall(sw_archive_int(archive, "stage_debt", &solver->debt));
  if (solver->equations.problem->has_mass) PetscCall(sw_archive_int(archive, "stage_failures", &solver->failures));
  PetscCall(sw_archive_flag(archive, "stage_has_jacobian", &has_jacobian));
  return has_jacobian && solver->shifted ? sw_shifted_archive(solver->shifted, archive) : PETSC_SUCCESS;
}

PetscErrorCode sw_stage_solver_view(SwStageSolver *solver, PetscViewer ascii) {
  if (solver->options.use_snes) PetscCall(sw_whole_system_view(solver->whole, ascii));
  else
    PetscCall(PetscViewerASCIIPrintf(ascii, "stage solver: %s\n",
                                     solver->in_one_solve ? "linear" : sw_stage_method_names[solver->options.method]));
  return solver->shifted ? sw_shifted_view(solver->shifted, ascii) : PETSC_SUCCESS;
}
