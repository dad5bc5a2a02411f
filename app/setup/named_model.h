// The model that a case names, with its parameters.
#pragma once
#include "app/case/case.h"
#include "physics/problem/problem.h"

// Gives the problem the model's fields, parameters and equations. Unload *library, with sw_model_unload, after the
// problem's last use. Collective.
PetscErrorCode sw_pose_named_model(MPI_Comm comm, const SwCase *settings, SwProblem *problem, const SwModel **model,
                                   void **library);
