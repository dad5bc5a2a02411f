// The library's rows in -log_view. While nothing is logged, an event costs one test of a pointer.
#pragma once
#include "schemes/petsc_versions.h"

extern PetscLogEvent sw_solve_event;       // SwSolve: the linear systems of implicit stages, with their factorisations
extern PetscLogEvent sw_exponential_event; // SwExponential: tables of weights, and matrix functions applied to vectors

PetscErrorCode sw_log_events_register(void);
