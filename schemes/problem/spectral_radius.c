// The spectral radius of ∂f/∂u, from the problem or by power iteration, with the margin of RKC (Sommeijer, Shampine
// and Verwer 1997).
#include "schemes/problem/problem.h"

#include <math.h>
#include <stdint.h>

static const double MARGIN = 1.2; // power iteration comes at the radius from below
enum { MOST_ITERATIONS = 60 };

// vector ← kept · vector + noise of norm about `size`. The noise is a hash of the index, so that runs repeat.
static PetscErrorCode add_noise(const SwIvp *problem, double kept, double size, Vec vector) {
  PetscInt first;
  PetscScalar *values;
  const double amplitude = size * sqrt(12.0 / (double)problem->size);
  PetscCall(VecGetOwnershipRange(vector, &first, NULL));
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt i = 0; i < problem->local_size; i++) {
    uint64_t bits = (uint64_t)(first + i + 1) * 0x9e3779b97f4a7c15u;
    bits = (bits ^ (bits >> 31)) * 0xbf58476d1ce4e5b9u;
    values[i] = (kept != 0 ? kept * values[i] : 0) + amplitude * ((double)(bits >> 11) * 0x1p-53 - 0.5);
  }
  return VecRestoreArray(vector, &values);
}

// Growth is measured over two products, which is steady for a pair of eigenvalues ±λ too.
static PetscErrorCode iterate(SwIvp *problem, PetscReal t, Vec u, Vec product, PetscReal *radius) {
  Vec v = problem->eigenvector;
  PetscReal growth, last_growth = 0;
  PetscCall(VecNormalize(v, &growth));
  *radius = 0;
  for (int i = 0; i < MOST_ITERATIONS; i++) {
    PetscCall(sw_ivp_jacobian_times(problem, SW_WHOLE, t, u, v, product));
    PetscCall(VecNorm(product, NORM_2, &growth));
    if (!(growth > 0) || isinf(growth)) {
      *radius = growth;
      break;
    }
    PetscCall(sw_combine(v, 1, (double[]){1 / growth}, &product));
    const double estimate = sqrt(growth * last_growth), change = fabs(estimate - *radius);
    *radius = estimate;
    last_growth = growth;
    if (i > 1 && change <= 0.005 * estimate) break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ivp_spectral_radius(SwIvp *problem, PetscReal t, Vec u, PetscReal *radius) {
  const SwCapabilities *offers = problem->offers;
  if (offers->spectral_radius) return offers->spectral_radius(offers->context, t, u, radius);
  // The last eigenvector is a good start. Noise restores the directions that it has lost, which may lead by now.
  const bool warm = problem->eigenvector != NULL;
  if (!warm) PetscCall(sw_ivp_create_vector(problem, &problem->eigenvector));
  PetscCall(add_noise(problem, warm, warm ? 0.1 : 1, problem->eigenvector));
  Vec product;
  PetscCall(sw_ivp_borrow(problem, &product));
  PetscCall(iterate(problem, t, u, product, radius));
  *radius *= MARGIN;
  return sw_ivp_give_back(problem, &product);
}
