// The largest step for which a scheme, with all shorter steps, amplifies no mode that the problem does not.
#pragma once
#include "app/stability/spectrum.h"
#include "schemes/analysis/region.h"

// For a scheme that sees only the whole Jacobian. INFINITY if no step is too long, 0 if every step is. Not collective.
double sw_region_stable_step(const SwStabilityRegion *region, const SwSpectrum *spectrum);

// A step cut off after so many digits, so that it is still stable as printed.
double sw_safe_digits(double step, int digits);

// The Fourier symbols of two operators, mode by mode.
typedef struct {
  bool known, complete; // if not complete, these are a sample of the modes
  int count;
  double complex (*pairs)[2];
} SwModePairs;

// A system at one state, with what has been found out about it so far. Start with the first two members set.
typedef struct {
  SwLinearisation linear;
  SwEffort effort;
  SwSpectrum spectra[SW_SECOND_DERIVATIVE + 1]; // by quantity
  SwModePairs parts, derivatives;               // stiff with nonstiff; u_t with u_tt
} SwStability;

// The stability keeps ownership. Collective.
PetscErrorCode sw_stability_spectrum(SwStability *stability, SwQuantity quantity, const SwSpectrum **spectrum);

// For any scheme that can run the problem. *estimated tells that the step is not sharp, mostly because the scheme sees
// several operators that could be judged only one by one or on a sample of the modes. Collective.
PetscErrorCode sw_stability_step(SwStability *stability, const SwScheme *scheme, double *step, bool *estimated);

PetscErrorCode sw_stability_free(SwStability *stability);
