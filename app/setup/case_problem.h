// The symbolic problem that a case states.
#pragma once
#include "app/case/case.h"
#include "physics/problem/problem.h"

// The case must outlive it. *library is the shared object of a model from outside, or NULL: unload it after the
// problem's last use. Release both after a refusal too. Collective.
PetscErrorCode sw_case_problem(MPI_Comm comm, const SwCase *settings, SwProblem **problem, void **library);
