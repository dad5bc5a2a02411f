// Nonlinear least squares within bounds: the Gauss–Newton model in a trust region (Nocedal and Wright 2006, 10.3), by
// TAO's BNTR. Each rank does the same work on the same numbers.
#pragma once
#include "app/case/pool.h"

#include <stdbool.h>

typedef struct {
  double *parameters, *residuals, *jacobian; // the last by columns
  double sum;                                // of the squares; infinite where there are no residuals
} SwFitPoint;

typedef struct {
  int parameters, residuals;
  const double *lower, *upper;
  double accuracy, noise; // the relative error of a residual's derivative; and the norm of the residuals' own errors
  void *context;
  // Fills in the residuals and the Jacobian, or clears *exists.
  PetscErrorCode (*evaluate)(void *context, SwFitPoint *point, bool *exists);
} SwLeastSquares;

PetscErrorCode sw_fit_point_create(const SwLeastSquares *problem, SwPool *pool, SwFitPoint *point);
// Sets `sum` too.
PetscErrorCode sw_fit_point_evaluate(const SwLeastSquares *problem, SwFitPoint *point);

// Moves a point that has been evaluated to the best that is found.
PetscErrorCode sw_least_squares_solve(const SwLeastSquares *problem, SwPool *pool, SwFitPoint *best, bool *converged);

// What the singular values of the Jacobian say about a point, with its columns scaled to length 1. A parameter that the
// data press against a bound counts as fixed.
typedef struct {
  int rank;
  double gain;          // by how much a Gauss–Newton step would lower the sum
  double *covariance;   // of the parameters, for residuals of variance 1, leaving out what is undetermined
  double *undetermined; // the projection onto the changes that the residuals do not see
  bool *is_at_bound;
} SwLinearFit;

PetscErrorCode sw_linear_fit(const SwLeastSquares *problem, const SwFitPoint *point, SwPool *pool, SwLinearFit *fit);
