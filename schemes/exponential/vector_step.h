// Runs a tableau of φ-functions on whole vectors, with one action of L for each distinct node of a sum.
#pragma once
#include "schemes/exponential/action.h"
#include "schemes/exponential/tableau.h"
#include "schemes/stepping/stepper.h"

// The functions are taken at the step size h, which may differ from the step's by round-off. Collective.
PetscErrorCode sw_vector_step(SwIvp *problem, const SwExponentialTableau *tableau, const SwAction *action, double h,
                              SwStep *step);
