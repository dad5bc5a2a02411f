#include "schemes/solvers/convergence.h"

#include "schemes/problem/mass.h"

#include <float.h>
#include <math.h>

// Corrections below this, relative to the values, may be noise in the residual of a stiff operator.
static const double noise_limit = 1e-9;
// Up to this many unknowns, each is solved to its own magnitude, as the species of a reaction need.
static const PetscInt few_unknowns = 1000;

static PetscErrorCode measure_weighted(SwConvergence *progress, const SwStageEquations *equations,
                                       const SwStages *stages, const Vec *corrections) {
  SwIvp *problem = equations->problem;
  if (!progress->iterations) {
    PetscCall(sw_ivp_error_norm(problem, stages->start, stages->start, stages->start, &progress->scale));
    // The tighter the tolerance, the further a scheme's true error lies below it.
    progress->target = fmax(fmin(0.02, cbrt(1 / progress->scale)), 10 * DBL_EPSILON * progress->scale);
  }
  double sum = 0;
  for (int i = 0; i < equations->count; i++) {
    PetscReal norm;
    PetscCall(sw_ivp_error_norm(problem, corrections[i], stages->values[i], corrections[i], &norm));
    sum += norm * norm;
  }
  progress->size = sqrt(sum / equations->count);
  return PETSC_SUCCESS;
}

static PetscErrorCode measure_plainly(SwConvergence *progress, const SwStageEquations *equations,
                                      const SwStages *stages, const Vec *corrections) {
  const SwIvp *problem = equations->problem;
  double size = 0, scale = 0, entrywise = 0, zero = 0;
  const PetscScalar *start, *values, *correction;
  PetscCall(VecGetArrayRead(stages->start, &start));
  for (int j = 0; j < equations->count; j++) {
    PetscCall(VecGetArrayRead(stages->values[j], &values));
    PetscCall(VecGetArrayRead(corrections[j], &correction));
#pragma omp simd reduction(max : size, scale, entrywise) reduction(+ : zero)
    for (PetscInt i = 0; i < problem->local_size; i++) {
      const double change = fabs(correction[i]), entry = PetscMax(fabs(values[i] + correction[i]), fabs(start[i]));
      size = PetscMax(size, change);
      scale = PetscMax(scale, entry);
      entrywise = PetscMax(entrywise, change / (entry + DBL_MIN));
      zero += 0 * change;
    }
    PetscCall(VecRestoreArrayRead(stages->values[j], &values));
    PetscCall(VecRestoreArrayRead(corrections[j], &correction));
  }
  PetscCall(VecRestoreArrayRead(stages->start, &start));
  double found[] = {zero == 0 ? size : INFINITY, scale, entrywise};
  if (problem->ranks > 1) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 3, MPI_DOUBLE, MPI_MAX, problem->comm));
  progress->size = found[0];
  progress->scale = found[1];
  progress->entrywise = problem->size <= few_unknowns ? found[2] : 0;
  progress->target = 2 * DBL_EPSILON * progress->scale + DBL_MIN;
  return PETSC_SUCCESS;
}

// What is left after a correction, if those to come keep falling at this rate.
static double remainder_after(double size, double contraction) {
  return contraction < 1 ? size * contraction / (1 - contraction) : INFINITY;
}

static bool has_converged(const SwConvergence *now, const SwConvergence *before) {
  const bool measured = before->iterations > 0;
  const bool at_round_off = now->size <= 4 * DBL_EPSILON * now->scale + DBL_MIN;
  // An iteration that has contracted well and then stalls far below the values has reached the noise.
  const bool stalled = measured && now->contraction > 0.5 && (now->patient || now->best_contraction < 0.1) &&
                       now->size <= noise_limit * now->scale && (now->contraction >= 1 || now->best_contraction < 0.1);
  const double contraction = measured ? now->contraction : fmax(2 * now->contraction, 0.05);
  return at_round_off || stalled || remainder_after(now->size, contraction) <= now->target;
}

// Whether entries far smaller than the rest are still gaining digits that they lack.
static bool small_entries_lag(const SwConvergence *now, const SwConvergence *before) {
  if (now->entrywise <= 1e-12 || now->iterations >= now->limit) return false;
  if (!before->iterations) return true;
  const double contraction = now->entrywise / before->entrywise;
  return contraction < 0.9 && remainder_after(now->entrywise, contraction) > 1e-12;
}

// What a solve leaves undone is lost from a conserved sum, which is to hold far better than the solution does.
static bool is_worth_polishing(const SwConvergence *now) {
  const double contraction = now->iterations > 1 ? now->contraction : 0.5;
  return contraction < 0.8 && now->iterations < 3 * now->limit &&
         remainder_after(now->size, contraction) > fmax(1e-4 * now->target, 10 * DBL_EPSILON * now->scale);
}

static SwVerdict verdict_on(const SwConvergence *now, const SwConvergence *before) {
  const int left = now->limit - now->iterations;
  if (!isfinite(now->size)) return SW_DIVERGED;
  if (has_converged(now, before)) return small_entries_lag(now, before) ? SW_GOING_ON : SW_CONVERGED;
  if (left > 0 && (!before->iterations || now->patient)) return SW_GOING_ON;
  if (now->contraction >= 1) return SW_DIVERGED;
  const double final_size = now->size * pow(now->contraction, left);
  return remainder_after(final_size, now->contraction) > now->target ? SW_TOO_SLOW : SW_GOING_ON;
}

PetscErrorCode sw_convergence_judge(SwConvergence *progress, const SwStageEquations *equations, const SwStages *stages,
                                    const Vec *corrections, SwVerdict *verdict) {
  const SwConvergence before = *progress;
  if (equations->problem->adaptive) PetscCall(measure_weighted(progress, equations, stages, corrections));
  else if (!sw_ivp_weighs_by_index(equations->problem))
    PetscCall(measure_plainly(progress, equations, stages, corrections));
  else {
    for (int j = 0; j < equations->count; j++)
      PetscCall(sw_ivp_weigh_by_index(equations->problem, corrections[j], equations->rates[j]));
    PetscCall(measure_plainly(progress, equations, stages, equations->rates));
  }
  progress->iterations++;
  if (before.iterations) progress->contraction = progress->size / (before.size + DBL_MIN);
  progress->best_contraction = before.iterations ? fmin(before.best_contraction, progress->contraction) : 1;
  *verdict = before.suffices && isfinite(progress->size) ? SW_CONVERGED : verdict_on(progress, &before);
  progress->suffices =
      *verdict == SW_CONVERGED && equations->problem->adaptive && sw_mass_has_theta(equations->problem);
  if (progress->suffices && is_worth_polishing(progress)) *verdict = SW_GOING_ON;
  return PETSC_SUCCESS;
}

double sw_convergence_linear_tolerance(const SwConvergence *progress, bool adaptive) {
  const double usual = adaptive ? 1e-3 : 1e-6;
  if (!progress->iterations) return usual;
  const double expected = progress->size * fmax(usual, progress->iterations > 1 ? progress->contraction : 0.01);
  return fmin(fmax(usual, 0.1 * progress->target / expected), 0.03);
}
