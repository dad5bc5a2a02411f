// The models that come with the program, and those that users build.
#pragma once
#include "physics/basics/refusal.h"
#include "physics/model.h"

// Up to a NULL.
extern const SwModel *const sw_models[];

// Ignores letter case. NULL if there is none of that name.
const SwModel *sw_model_find(const char *name);

// A parameter's default.
SwParameterValue sw_parameter_preset(const SwParameter *parameter);

// Loads the model of a shared object, or refuses at `place`. Close the library after the model's last use. Collective.
PetscErrorCode sw_model_load(MPI_Comm comm, const char *path, SwPlace place, const SwModel **model, void **library);
void sw_model_unload(void **library);
