// The derivative of a kernel that has no symbols, from its tangent's response to impulses.
#pragma once
#include "physics/plan/plan.h"

// `slots` holds each slot's value, the same at every point; those of the step's outputs are filled in.
PetscErrorCode sw_impulse_responses(const SwSetting *setting, const SwPlanStep *step, double t, double *slots,
                                    SwWeights *weights);
