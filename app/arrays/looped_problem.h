// Poses looped ODEs as a model in C, whose functions run the tapes.
#pragma once
#include "physics/problem/problem.h"

struct SwLoopedModel; // see looped_model.h

PetscErrorCode sw_looped_model_pose(struct SwLoopedModel *model, SwProblem **created);
