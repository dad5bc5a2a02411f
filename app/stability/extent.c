#include "app/stability/extent.h"

enum { DENSE_SIZE = 12, PRODUCTS = 8 };

PetscErrorCode sw_extent_measure(SwLinearisation linear, SwExtent *extent) {
  double complex values[DENSE_SIZE];
  int count = (int)PetscMin(sw_system_size(linear.system), DENSE_SIZE);
  if (sw_system_size(linear.system) <= DENSE_SIZE) PetscCall(sw_linearisation_eigenvalues(&linear, values));
  else PetscCall(sw_linearisation_ritz_values(&linear, PRODUCTS, SW_LITTLE_ROOM, values, &count));
  *extent = (SwExtent){0};
  for (int i = 0; i < count; i++) {
    if (!(creal(values[i]) <= 0.1 * fabs(cimag(values[i])))) continue;
    extent->radius = fmax(extent->radius, cabs(values[i]));
    extent->frequency = fmax(extent->frequency, fabs(cimag(values[i])));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_extent_bound(SwLinearisation linear, double *bound) {
  const SwCapabilities *offers = sw_system_capabilities(linear.system);
  *bound = INFINITY;
  return offers->spectral_radius ? offers->spectral_radius(offers->context, linear.time, linear.state, bound)
                                 : PETSC_SUCCESS;
}
