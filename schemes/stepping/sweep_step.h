// A step that is one sweep.
#pragma once
#include "schemes/stepping/stepper.h"

// Runs the sweep, whose values are `values`, and sets the step's results on all ranks. If the step wants an error,
// `norm` names the values that give it; the rest of `norm` is filled in here. Collective.
PetscErrorCode sw_sweep_step(SwIvp *problem, SwSweep sweep, SwValue *values, SwSweepNorm *norm, SwStep *step);
