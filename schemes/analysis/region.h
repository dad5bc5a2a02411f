// The stability region: the z = λΔt at which a scheme does not amplify solutions of u' = λu. Nothing here communicates.
#pragma once
#include "schemes/analysis/characteristic.h"

#include <complex.h>

typedef enum {
  SW_POLYNOMIAL_REGION,
  SW_EXACT_REGION,    // the step is exp(z)
  SW_CHEBYSHEV_REGION // each z is given the stages that a step would pick for |z|
} SwRegionKind;

typedef struct {
  SwRegionKind kind;
  const SwScheme *scheme;
  SwCharacteristic characteristic;
  bool zero_stable;
  // How far the region reaches, unbroken from 0, along the negative real and the imaginary axis; may be INFINITY.
  double real_limit, imaginary_limit;
} SwStabilityRegion;

// See sw_scheme_characteristic for the parts of a split scheme.
void sw_scheme_region(const SwScheme *scheme, bool explicit_part, SwStabilityRegion *region);

// The largest factor by which one step multiplies a solution.
double sw_region_growth(const SwStabilityRegion *region, double complex z);
// The largest r, up to `most` (which may be INFINITY), for which the segment from 0 to r·direction lies in the region.
// The direction has modulus 1, and no positive real part.
double sw_region_reach(const SwStabilityRegion *region, double complex direction, double most);

typedef struct {
  bool a_stable, l_stable;
  double alpha_degrees;      // the widest sector about the negative real axis that the region holds; 0 if none
  double growth_at_infinity; // |R(∞)|; may be INFINITY
} SwStiffStability;

SwStiffStability sw_region_stiff_stability(const SwStabilityRegion *region);
