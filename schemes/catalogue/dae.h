// Which schemes can integrate M u' = f, by their coefficients (Hairer and Wanner 1996, VI and VII).
#pragma once
#include "schemes/catalogue/scheme.h"

// The highest index of a problem that the scheme is let run: 0 if M must be regular, and −1 if it must be the identity.
int sw_scheme_highest_index(const SwScheme *scheme);
