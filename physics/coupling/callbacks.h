// Gives a TS the problem that a set of capabilities describes, in the form that the type of the TS needs.
#pragma once
#include "schemes/capabilities.h"

// Attaches the capabilities, which must outlive the TS, and sets its callbacks. PETSc's explicit types get an
// RHSFunction; its additive types get the stiff part as an IFunction; its other implicit types get all of f so.
// Those that solve equations also get a Jacobian and a default solver. No other type costs a matrix.
//
// Call it once, after TSSetDM (if there is a grid), TSSetSolution and TSSetType, and before TSSetFromOptions, which
// then lets every -snes_, -ksp_ and -pc_ option override the defaults. Collective.
PetscErrorCode sw_couple(TS ts, SwCapabilities *capabilities);
