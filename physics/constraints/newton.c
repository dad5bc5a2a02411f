#include "physics/constraints/newton.h"

#include "physics/mesh/means.h"

enum { MOST_ITERATIONS = 60, MOST_HALVINGS = 40, MOST_NUDGES = 2 };
enum { STEP, TRIAL, TRIAL_RESIDUAL, WORK_VECTORS };

static double sum_of_squares(const double *values, PetscInt count) {
  double sum = 0;
  for (PetscInt i = 0; i < count; i++) sum += values[i] * values[i];
  return sum;
}

// Halves the step wherever it has made the residual larger. Steps at the level of round-off cannot be judged.
static PetscErrorCode halve_by_points(const SwLinearised *constraint, Vec r, Vec *work, int *halved) {
  const int n = constraint->group.count;
  const double *before, *after, *trial;
  double *step;
  PetscCall(VecGetArrayRead(r, &before));
  PetscCall(VecGetArrayRead(work[TRIAL_RESIDUAL], &after));
  PetscCall(VecGetArrayRead(work[TRIAL], &trial));
  PetscCall(VecGetArray(work[STEP], &step));
  *halved = 0;
  for (ptrdiff_t i = 0; i < (ptrdiff_t)n * sw_block_points(sw_constraint_mesh(constraint)); i += n) {
    const double size = sum_of_squares(after + i, n);
    if (size <= sum_of_squares(before + i, n)) continue;
    if (isfinite(size) && sum_of_squares(step + i, n) <= 1e-16 * sum_of_squares(trial + i, n)) continue;
    for (int k = 0; k < n; k++) step[i + k] /= 2;
    *halved = 1;
  }
  PetscCall(VecRestoreArray(work[STEP], &step));
  PetscCall(VecRestoreArrayRead(work[TRIAL], &trial));
  PetscCall(VecRestoreArrayRead(work[TRIAL_RESIDUAL], &after));
  PetscCall(VecRestoreArrayRead(r, &before));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, halved, 1, MPI_INT, MPI_MAX, sw_constraint_mesh(constraint)->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode halve_as_whole(Vec r, Vec *work, int *halved) {
  double before, after;
  PetscCall(VecNorm(r, NORM_2, &before));
  PetscCall(VecNorm(work[TRIAL_RESIDUAL], NORM_2, &after));
  *halved = !(after <= before);
  return *halved ? VecScale(work[STEP], 0.5) : PETSC_SUCCESS;
}

static PetscErrorCode backtrack(SwLinearised *constraint, Vec p, Vec r, Vec *work, bool *descends) {
  int halved = 1;
  for (int n = 0; halved && n < MOST_HALVINGS; n++) {
    PetscCall(VecWAXPY(work[TRIAL], 1, work[STEP], p));
    PetscCall(sw_evaluate(&constraint->residual, constraint->time, work[TRIAL], work[TRIAL_RESIDUAL]));
    if (constraint->form->pointwise) PetscCall(halve_by_points(constraint, r, work, &halved));
    else PetscCall(halve_as_whole(r, work, &halved));
  }
  *descends = !halved || constraint->form->pointwise;
  return PETSC_SUCCESS;
}

// Moves a guess at which A is singular, as 0 often is.
static PetscErrorCode nudge(Vec p, Vec noise) {
  double size;
  PetscCall(VecNorm(p, NORM_INFINITY, &size));
  PetscCall(sw_fill_with_noise(noise));
  PetscCall(VecShift(noise, 10));
  return VecAXPY(p, size > 0 ? 1e-3 * size : 0.1, noise);
}

static PetscErrorCode iterate(SwConstraintSolver *solver, double t, double error, Vec p, Vec r, Vec *work,
                              SwSolveReport *report) {
  SwLinearised *constraint = solver->constraint;
  double start, size, step, previous = 0;
  bool converged = false, descends = true;
  PetscCall(VecNorm(p, NORM_INFINITY, &start));
  for (int n = 0, nudges = 0; n < MOST_ITERATIONS && !converged && descends; n++) {
    PetscCall(sw_constraint_solve_linear(solver, r, (SwSolveRequest){fmax(error, 1e-6), true}, work[STEP], report));
    if (!report->solved || (report->mismatch > 0 && !constraint->form->may_float)) {
      if (nudges++ == MOST_NUDGES) break;
      PetscCall(nudge(p, work[STEP]));
    } else {
      PetscCall(VecNorm(work[STEP], NORM_INFINITY, &step));
      PetscCall(VecNorm(p, NORM_INFINITY, &size));
      size = fmax(size, start);
      const bool small = step <= 1e-7 * size;
      // What is left after a step is about the step times the rate of contraction.
      converged = step <= error * size || (small && step * step <= 0.1 * error * size * previous);
      if (!small && !converged) PetscCall(backtrack(constraint, p, r, work, &descends));
      PetscCall(VecAXPY(p, 1, work[STEP]));
      previous = step;
    }
    PetscCall(sw_constraint_linearise(solver, t, p, r));
  }
  report->solved = converged;
  return PETSC_SUCCESS;
}

static PetscErrorCode remove_means(const SwLinearised *constraint, uint64_t floating, Vec p) {
  const int n = constraint->group.count;
  PetscInt own;
  PetscCall(VecGetLocalSize(p, &own));
  for (int field = 0; floating; field++, floating >>= 1) {
    double mean, *values;
    if (!(floating & 1)) continue;
    PetscCall(sw_field_mean(sw_constraint_mesh(constraint), p, n, field, &mean));
    PetscCall(VecGetArray(p, &values));
    for (PetscInt i = field; i < own; i += n) values[i] -= mean;
    PetscCall(VecRestoreArray(p, &values));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_constraint_newton(SwConstraintSolver *solver, double t, double error, Vec p, Vec r,
                                    SwSolveReport *report, double *source) {
  PetscInt size;
  Vec *work;
  PetscCall(VecDuplicateVecs(p, WORK_VECTORS, &work));
  PetscCall(sw_constraint_linearise(solver, t, p, r));
  PetscCall(VecNorm(r, NORM_1, source));
  PetscCall(VecGetSize(r, &size));
  *source /= size;
  PetscCall(iterate(solver, t, error, p, r, work, report));
  if (solver->constraint->form->may_float) PetscCall(remove_means(solver->constraint, report->floating, p));
  return VecDestroyVecs(WORK_VECTORS, &work);
}
