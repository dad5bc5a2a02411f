// ODEs with large arrays as a model that runs tapes. Each array is one field, and shorter ones are padded with zeros.
#pragma once
#include "app/arrays/declarations.h"

typedef struct SwLoopedModel SwLoopedModel;

// Refuses what loops cannot do. Destroy the model after a refusal too, and after the problem that it poses.
PetscErrorCode sw_looped_model_create(SwArrays *arrays, SwLoopedModel **model);
PetscErrorCode sw_looped_model_destroy(SwLoopedModel **model);

// Whether the rates may switch, or hold a pulse, which only the error control would then see.
bool sw_looped_model_is_abrupt(const SwLoopedModel *model);
PetscErrorCode sw_looped_model_pose(SwLoopedModel *model, SwProblem **problem);
