// What a scheme's coefficients say about it, as JSON.
#pragma once
#include "schemes/analysis/region.h"

#include <jansson.h>

// Orders, failed conditions, error constant and stability. For a split scheme the stability is that of the stiff part,
// and "explicit_part" has the other.
PetscErrorCode sw_scheme_findings(const SwScheme *scheme, json_t **findings);

// Limits, kinds of stability, and the polynomials from which a region can be drawn.
json_t *sw_region_findings(const SwStabilityRegion *region);
