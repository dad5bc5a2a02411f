// Step doubling: an error estimate for any one-step scheme of order p. With V₁ from one step and V₂ from two half
// steps, the result is V₂ and the estimate (V₁ − V₂) / (2^p − 1) (Richardson 1911).
#pragma once
#include "schemes/stepping/stepper.h"

// Replaces a stepper by one that owns it and doubles its steps.
PetscErrorCode sw_doubling_wrap(SwStepper **stepper);
