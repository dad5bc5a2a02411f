#include "app/studies/fit/least_squares.h"

#include <petscblaslapack.h>
#include <petsctao.h>

static double dot(int count, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

static const double *column_of(const SwLeastSquares *problem, const SwFitPoint *point, int parameter) {
  return point->jacobian + (size_t)parameter * problem->residuals;
}

PetscErrorCode sw_fit_point_create(const SwLeastSquares *problem, SwPool *pool, SwFitPoint *point) {
  PetscCall(SW_POOL_NEW(pool, (size_t)problem->parameters, &point->parameters));
  PetscCall(SW_POOL_NEW(pool, (size_t)problem->residuals, &point->residuals));
  return SW_POOL_NEW(pool, (size_t)problem->residuals * problem->parameters, &point->jacobian);
}

PetscErrorCode sw_fit_point_evaluate(const SwLeastSquares *problem, SwFitPoint *point) {
  bool exists = true;
  PetscCall(problem->evaluate(problem->context, point, &exists));
  for (int k = 0; k < problem->parameters && exists; k++)
    exists = isfinite(dot(problem->residuals, column_of(problem, point, k), column_of(problem, point, k)));
  point->sum = dot(problem->residuals, point->residuals, point->residuals);
  if (!exists || isnan(point->sum)) point->sum = INFINITY;
  return PETSC_SUCCESS;
}

// ---- The linear model

// The matrix becomes its left singular vectors. It has no more columns than rows.
static PetscErrorCode decompose(int rows, int columns, SwPool *pool, double *matrix, double *values, double *right) {
  PetscBLASInt m = rows, n = columns, room = 5 * n + m, info;
  double *work;
  PetscCall(SW_POOL_NEW(pool, (size_t)room, &work));
  LAPACKgesvd_("O", "A", &m, &n, matrix, &m, values, NULL, &m, right, &n, work, &room, &info);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "The singular values of the fit were not found");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_linear_fit(const SwLeastSquares *problem, const SwFitPoint *point, SwPool *pool, SwLinearFit *fit) {
  const size_t m = problem->residuals, n = problem->parameters;
  double *left, *right, *values, *scales;
  *fit = (SwLinearFit){0};
  PetscCall(SW_POOL_NEW(pool, n * (m + 3 * n + 2), &left));
  right = left + n * m, values = right + n * n, scales = values + n;
  fit->covariance = scales + n, fit->undetermined = fit->covariance + n * n;
  PetscCall(SW_POOL_NEW(pool, n, &fit->is_at_bound));
  for (int k = 0; k < (int)n; k++) {
    const double *column = column_of(problem, point, k), length = sqrt(dot((int)m, column, column));
    const double bound = (dot((int)m, column, point->residuals) > 0 ? problem->lower : problem->upper)[k];
    fit->is_at_bound[k] = length > 0 && point->parameters[k] == bound;
    scales[k] = length > 0 && !fit->is_at_bound[k] ? 1 / length : 0;
    for (size_t i = 0; i < m; i++) left[k * m + i] = scales[k] * column[i];
  }
  PetscCall(decompose((int)m, (int)n, pool, left, values, right));
  for (size_t s = 0; s < n; s++) {
    const bool is_seen = values[s] > problem->accuracy * values[0];
    fit->rank += is_seen;
    if (is_seen) fit->gain += PetscSqr(dot((int)m, left + s * m, point->residuals));
    for (size_t j = 0; j < n; j++)
      for (size_t k = 0; k < n; k++) {
        const double product = right[j * n + s] * right[k * n + s];
        if (is_seen) fit->covariance[j * n + k] += product * scales[j] * scales[k] / PetscSqr(values[s]);
        else fit->undetermined[j * n + k] += product;
      }
  }
  return PETSC_SUCCESS;
}

// ---- The search. TAO sees each parameter over its scale, and the sum over its first value.

typedef struct {
  const SwLeastSquares *problem;
  SwFitPoint *best, trial;
  double *scales, *at, unit; // `at` is the best point as TAO has it
  bool is_near, is_over;
} Search;

// Near is within a hundredth of a standard error, or within what the errors of the runs can hide.
static PetscErrorCode judge_best(Search *search) {
  const SwLeastSquares *problem = search->problem;
  const double sum = search->best->sum;
  SwPool pool = {0};
  SwLinearFit fit;
  PetscCall(sw_linear_fit(problem, search->best, &pool, &fit));
  search->is_near = fit.gain <= 1e-4 * sum / problem->residuals + PetscSqr(problem->noise);
  search->is_over = fit.gain <= 1e-12 * sum + PetscSqr(1e-3 * problem->noise);
  return sw_pool_free(&pool);
}

// Gives NULL for a point that is no better than the best. Near the minimum, that ends the search.
static PetscErrorCode visit(Search *search, Vec x, const SwFitPoint **point) {
  const SwLeastSquares *problem = search->problem;
  const double *entries;
  PetscCall(VecGetArrayRead(x, &entries));
  *point = memcmp(entries, search->at, problem->parameters * sizeof *entries) ? NULL : search->best;
  if (!*point && !search->is_over) {
    for (int k = 0; k < problem->parameters; k++)
      search->trial.parameters[k] =
          PetscClipInterval(entries[k] * search->scales[k], problem->lower[k], problem->upper[k]);
    PetscCall(sw_fit_point_evaluate(problem, &search->trial));
    search->is_over = search->is_near;
    if (search->trial.sum < search->best->sum) {
      const SwFitPoint former = *search->best;
      *search->best = search->trial;
      search->trial = former;
      *point = search->best;
      PetscCall(PetscArraycpy(search->at, entries, problem->parameters));
      PetscCall(judge_best(search));
    }
  }
  return VecRestoreArrayRead(x, &entries);
}

// TAO takes no infinite value. Any that is above the first makes it shrink its region.
static PetscErrorCode objective(Tao tao, Vec x, PetscReal *value, Vec gradient, void *context) {
  Search *search = context;
  const SwLeastSquares *problem = search->problem;
  const SwFitPoint *point = NULL;
  double *entries;
  PetscCall(visit(search, x, &point));
  *value = point ? point->sum / search->unit / 2 : 1;
  point = search->best;
  PetscCall(VecGetArrayWrite(gradient, &entries));
  for (int k = 0; k < problem->parameters; k++)
    entries[k] =
        dot(problem->residuals, column_of(problem, point, k), point->residuals) * search->scales[k] / search->unit;
  return VecRestoreArrayWrite(gradient, &entries);
}

static PetscErrorCode hessian(Tao tao, Vec x, Mat matrix, Mat same, void *context) {
  const Search *search = context;
  const SwLeastSquares *problem = search->problem;
  for (int j = 0; j < problem->parameters; j++)
    for (int k = 0; k < problem->parameters; k++) {
      const double product =
          dot(problem->residuals, column_of(problem, search->best, j), column_of(problem, search->best, k));
      PetscCall(
          MatSetValue(matrix, j, k, product * search->scales[j] * search->scales[k] / search->unit, INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode test_convergence(Tao tao, void *search) {
  return ((Search *)search)->is_over ? TaoSetConvergedReason(tao, TAO_CONVERGED_USER)
                                     : TaoDefaultConvergenceTest(tao, NULL);
}

static PetscErrorCode configure(Search *search, Vec *vectors, Mat matrix, Tao tao) {
  KSP ksp;
  PC pc;
  PetscCall(TaoSetType(tao, TAOBNTR));
  PetscCall(TaoSetSolution(tao, vectors[0]));
  PetscCall(TaoSetVariableBounds(tao, vectors[1], vectors[2]));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, objective, search));
  PetscCall(TaoSetHessian(tao, matrix, matrix, hessian, search));
  PetscCall(TaoSetConvergenceTest(tao, test_convergence, search));
  PetscCall(TaoSetTolerances(tao, 0, 0, 0));
  PetscCall(TaoSetMaximumIterations(tao, 200));
  PetscCall(TaoSetInitialTrustRegionRadius(tao, 0.25));
  PetscCall(TaoGetKSP(tao, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 10 * search->problem->parameters));
  PetscCall(PetscOptionsSetValue(NULL, "-tao_bnk_init_type", "constant")); // it has no function
  PetscCall(TaoSetFromOptions(tao));
  return PetscOptionsClearValue(NULL, "-tao_bnk_init_type");
}

// A scale is a power of 2, so that a bound is met exactly. For a parameter of 0, it is the change that would matter.
static PetscErrorCode search_from_best(Search *search) {
  const SwLeastSquares *problem = search->problem;
  Vec vectors[3];
  Mat matrix;
  Tao tao;
  search->unit = search->best->sum;
  for (int i = 0; i < 3; i++) PetscCall(VecCreateSeq(PETSC_COMM_SELF, problem->parameters, &vectors[i]));
  for (int k = 0; k < problem->parameters; k++) {
    const double *column = column_of(problem, search->best, k), value = search->best->parameters[k];
    const double size = value ? fabs(value) : sqrt(search->unit / dot(problem->residuals, column, column));
    const double scale = search->scales[k] = isnormal(size) ? ldexp(1, ilogb(size)) : 1;
    PetscCall(VecSetValue(vectors[0], k, search->at[k] = value / scale, INSERT_VALUES));
    PetscCall(VecSetValue(vectors[1], k, fmax(problem->lower[k] / scale, PETSC_NINFINITY), INSERT_VALUES));
    PetscCall(VecSetValue(vectors[2], k, fmin(problem->upper[k] / scale, PETSC_INFINITY), INSERT_VALUES));
  }
  PetscCall(
      MatCreateSeqAIJ(PETSC_COMM_SELF, problem->parameters, problem->parameters, problem->parameters, NULL, &matrix));
  PetscCall(TaoCreate(PETSC_COMM_SELF, &tao));
  PetscCall(configure(search, vectors, matrix, tao));
  PetscCall(TaoSolve(tao));
  PetscCall(TaoDestroy(&tao));
  for (int i = 0; i < 3; i++) PetscCall(VecDestroy(&vectors[i]));
  return MatDestroy(&matrix);
}

// A search that ends short of the minimum starts again, with the scales of the point that it has reached.
PetscErrorCode sw_least_squares_solve(const SwLeastSquares *problem, SwPool *pool, SwFitPoint *best, bool *converged) {
  Search search = {problem, .best = best, .unit = INFINITY};
  PetscCall(sw_fit_point_create(problem, pool, &search.trial));
  PetscCall(SW_POOL_NEW(pool, (size_t)problem->parameters, &search.scales));
  PetscCall(SW_POOL_NEW(pool, (size_t)problem->parameters, &search.at));
  PetscCall(judge_best(&search));
  for (int round = 0; round < 3 && !search.is_over && !(round && search.is_near) && best->sum < search.unit; round++)
    PetscCall(search_from_best(&search));
  *converged = search.is_near;
  return PETSC_SUCCESS;
}
