// The tableaux of exponential time differencing, of integrating factors and of the splittings.
#pragma once
#include "schemes/exponential/tableau.h"

PetscErrorCode sw_exponential_tableau(const SwScheme *scheme, const SwIvp *problem, SwExponentialTableau *tableau);
