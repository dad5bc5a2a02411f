// The symbolic problem that a case states.
#pragma once
#include "app/setup/data.h"
#include "physics/problem/problem.h"

// The case must outlive it. *library is the shared object of a model from outside, or NULL: unload it after the
// problem's last use. The data too must outlive it. Release all three after a refusal too. Collective.
PetscErrorCode sw_case_problem(MPI_Comm comm, const SwCase *settings, SwProblem **problem, SwData **data,
                               void **library);
// For a problem with loops, which work out the values themselves.
PetscErrorCode sw_name_diagnostics(const SwCaseFormulas *given, SwProblem *problem);
