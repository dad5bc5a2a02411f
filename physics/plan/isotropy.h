// Which operators have a form near the surface of a domain.
#pragma once
#include "physics/domain/domain.h"

// Refuses a derivative of a derivative, and second derivatives that do not add up to div(a grad b).
PetscErrorCode sw_check_isotropy(SwGraph *graph, const SwDomain *domain, SwExpr e);
