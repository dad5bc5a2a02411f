// Models in shared objects.
#pragma once
#include "physics/basics/refusal.h"
#include "physics/model.h"

// Loads the model of a shared object, or refuses at `place`. Close the library after the model's last use. Collective.
PetscErrorCode sw_model_load(MPI_Comm comm, const char *path, SwPlace place, const SwModel **model, void **library);
void sw_model_unload(void **library);
