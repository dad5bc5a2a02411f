// The models that come with the program, and how any model becomes a problem. Nothing here communicates.
#pragma once
#include "physics/problem/problem.h"

// Up to a NULL.
extern const SwModel *const sw_models[];

// Ignores letter case. NULL if there is none of that name.
const SwModel *sw_model_find(const char *name);

// A parameter's default.
SwParameterValue sw_parameter_preset(const SwParameter *parameter);

// Gives a problem a model's name and fields. Refuses, at the problem's grid_place, a dimension that the model lacks.
PetscErrorCode sw_model_declare(const SwModel *model, SwPlace place, SwProblem *problem);
// Then its equations, with a value for each parameter. A preset takes its kernels from those that are built in.
PetscErrorCode sw_model_pose(const SwModel *model, const SwParameterValue *parameters, const SwBuiltInKernel *kernels,
                             SwProblem *problem);

// The kernels of every preset, as the build generated them.
extern const SwBuiltInKernel sw_built_in_kernels[];
