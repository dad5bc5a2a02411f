// Σ φₖ(τL) wₖ is y(1) for y' = τL y + Σ wₖ sᵏ⁻¹/(k − 1)!, y(0) = w₀. With the powers of s as a few more unknowns, the
// tail, this is one exponential of a larger matrix. Arnoldi's method applies it, over as much of [0, 1] at a time as
// its error estimate allows (Saad 1992; Niesen and Wright 2012).
#include "schemes/exponential/action.h"

#include <math.h>

enum { DIMENSION = 32, LOOK_EVERY = 8, ROOM = DIMENSION + 1 };
enum { MOST_SUBSTEPS = 20000, TRIAL_SUBSTEPS = 100 }; // after a trial, a pace that would pass the limit ends the work

static const char too_stiff[] = "the linear part is too stiff for a Krylov exponential, where an implicit scheme such "
                                "as ark436 would do";

typedef struct {
  SwIvp *problem;
  Vec basis[ROOM]; // made as they are needed
  double tails[ROOM][SW_HIGHEST_PHI];
  double hessenberg[DIMENSION][ROOM]; // by columns
  double small[6 * DIMENSION * DIMENSION];

  // The system in hand. Entry k of a tail is scale · sᵏ/k!, and multiplies w[k + 1] / scale.
  double tau, scale, tolerance;
  const Vec *w;
  int powers; // the entries of a tail that are in use
} Krylov;

static double tail_product(const double *a, const double *b) {
  double sum = 0;
  for (int k = 0; k < SW_HIGHEST_PHI; k++) sum += a[k] * b[k];
  return sum;
}

static PetscErrorCode normalise(Krylov *krylov, int j, double *norm) {
  PetscCall(VecNorm(krylov->basis[j], NORM_2, norm));
  *norm = hypot(*norm, sqrt(tail_product(krylov->tails[j], krylov->tails[j])));
  if (*norm == 0 || !isfinite(*norm)) return PETSC_SUCCESS;
  for (int k = 0; k < SW_HIGHEST_PHI; k++) krylov->tails[j][k] /= *norm;
  return VecScale(krylov->basis[j], 1 / *norm);
}

// Basis vector j + 1 becomes the matrix times vector j.
static PetscErrorCode multiply(Krylov *krylov, int j) {
  if (!krylov->basis[j + 1]) PetscCall(sw_ivp_create_vector(krylov->problem, &krylov->basis[j + 1]));
  Vec next = krylov->basis[j + 1], vectors[SW_HIGHEST_PHI + 1] = {next};
  double weights[SW_HIGHEST_PHI + 1] = {krylov->tau};
  int count = 1;
  for (int k = 0; k < SW_HIGHEST_PHI; k++) {
    krylov->tails[j + 1][k] = k > 0 && k < krylov->powers ? krylov->tails[j][k - 1] : 0;
    if (!krylov->w[k + 1]) continue;
    vectors[count] = krylov->w[k + 1];
    weights[count++] = krylov->tails[j][k] / krylov->scale;
  }
  PetscCall(sw_linear_part_apply(krylov->problem, krylov->basis[j], next));
  krylov->problem->counters->linear_iterations++;
  return sw_combine(next, count, weights, vectors);
}

// Classical Gram–Schmidt, twice.
static PetscErrorCode orthogonalise(Krylov *krylov, int j) {
  double *column = krylov->hessenberg[j], *tail = krylov->tails[j + 1], overlaps[ROOM];
  PetscCall(PetscArrayzero(column, ROOM));
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(VecMDot(krylov->basis[j + 1], j + 1, krylov->basis, overlaps));
    for (int i = 0; i <= j; i++) overlaps[i] = -overlaps[i] - tail_product(tail, krylov->tails[i]);
    PetscCall(VecMAXPY(krylov->basis[j + 1], j + 1, overlaps, krylov->basis));
    for (int i = 0; i <= j; i++) {
      column[i] -= overlaps[i];
      for (int k = 0; k < SW_HIGHEST_PHI; k++) tail[k] += overlaps[i] * krylov->tails[i][k];
    }
  }
  return normalise(krylov, j + 1, &column[j + 1]);
}

// Fills y with exp(length · H) e₁ for the first m vectors. Gives the relative error per unit length over the tolerance.
static double project(Krylov *krylov, int m, double length, double *y) {
  double *matrix = krylov->small, *phi = matrix + m * m;
  for (int j = 0; j < m; j++)
    for (int i = 0; i < m; i++) matrix[i + j * m] = krylov->hessenberg[j][i];
  sw_phi_matrix(m, length, matrix, 1, phi, phi + 2 * m * m);
  for (int i = 0; i < m; i++) y[i] = phi[i];
  return fabs(krylov->hessenberg[m - 1][m] * phi[m * m + m - 1]) / krylov->tolerance;
}

// Advances basis vector 0 by *length or less, and says by how much. *next_length is a proposal for the next substep.
static PetscErrorCode substep(Krylov *krylov, bool may_be_last, double *length, double *next_length) {
  double norm, y[DIMENSION], error = INFINITY;
  int m = 0;
  PetscCall(normalise(krylov, 0, &norm));
  *next_length = *length;
  if (norm == 0 || !isfinite(norm)) return PETSC_SUCCESS;
  while (m < DIMENSION && !(error <= 1)) {
    PetscCall(multiply(krylov, m));
    PetscCall(orthogonalise(krylov, m++));
    const bool exhausted = krylov->hessenberg[m - 1][m] <= krylov->tolerance;
    if (exhausted || m == DIMENSION || (may_be_last && m % LOOK_EVERY == 0)) error = project(krylov, m, *length, y);
    if (exhausted) break;
  }
  while (m == DIMENSION && !(error <= 1) && *length > 1e-3 / MOST_SUBSTEPS) {
    *length *= fmax(0.1, fmin(0.8, pow(error, -4.0 / DIMENSION)));
    error = project(krylov, m, *length, y);
  }
  *next_length = *length * fmax(1, fmin(2, pow(error, -2.0 / DIMENSION)));
  for (int i = 0; i < m; i++) y[i] *= norm;
  return sw_combine(krylov->basis[0], m, y, krylov->basis);
}

static PetscErrorCode set_system(Krylov *krylov, double tau, const Vec w[]) {
  PetscReal atol, rtol, size = 0;
  krylov->tau = tau;
  krylov->w = w;
  krylov->powers = 0;
  for (int k = 1; k <= SW_HIGHEST_PHI; k++) {
    PetscReal norm = 0;
    if (w[k]) PetscCall(VecNorm(w[k], NORM_2, &norm));
    if (norm != 0) krylov->powers = k;
    size = fmax(size, norm);
  }
  krylov->scale = size > 0 ? size : 1;
  PetscCall(TSGetTolerances(krylov->problem->ts, &atol, NULL, &rtol, NULL));
  krylov->tolerance = fmax(1e-14, krylov->problem->adaptive ? fmin(1e-9, 1e-4 * fmin(atol, rtol)) : 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode apply(void *context, double tau, const Vec w[], Vec result, const char **failure) {
  Krylov *krylov = context;
  PetscCall(set_system(krylov, tau, w));
  PetscCall(w[0] ? VecCopy(w[0], krylov->basis[0]) : VecZeroEntries(krylov->basis[0]));
  double s = 0, proposal = 1;
  for (int count = 0; s < 1; count++) {
    if (count >= TRIAL_SUBSTEPS && count + (1 - s) / proposal > MOST_SUBSTEPS) {
      *failure = too_stiff;
      return PETSC_SUCCESS;
    }
    const double left = 1 - s;
    double length = fmin(proposal, left);
    for (int k = 0; k < SW_HIGHEST_PHI; k++)
      krylov->tails[0][k] = k < krylov->powers ? krylov->scale * pow(s, k) * sw_inverse_factorial(k) : 0;
    PetscCall(substep(krylov, length == left, &length, &proposal));
    s = length == left ? 1 : s + length;
  }
  return VecCopy(krylov->basis[0], result);
}

static PetscErrorCode destroy(void *context) {
  Krylov *krylov = context;
  for (int j = 0; j < ROOM; j++) PetscCall(VecDestroy(&krylov->basis[j]));
  return PetscFree(krylov);
}

PetscErrorCode sw_krylov_action_create(SwIvp *problem, SwAction *action) {
  Krylov *krylov;
  PetscCall(PetscNew(&krylov));
  krylov->problem = problem;
  *action = (SwAction){krylov, apply, destroy};
  return sw_ivp_create_vector(problem, &krylov->basis[0]);
}
