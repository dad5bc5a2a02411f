// A model that is not a stencil: it works on whole vectors of the grid, and fills in its own capabilities.
#pragma once
#include "physics/system/parts.h"

// All are collective. Those after `create` get capabilities->context.
typedef struct SwVectorModel {
  // The system's grid, DM and parameters are ready. May refuse, at system->spec.grid_place.
  PetscErrorCode (*create)(SwSystem *system, SwCapabilities *capabilities);
  PetscErrorCode (*destroy)(void *context);

  // The rest is optional.
  // Makes initial data admissible. Sets *notice to a sentence for the user if that changed it, else to NULL.
  PetscErrorCode (*prepare_initial)(void *context, Vec u, const char **notice);
  // Fields that are written beside the state: their names, up to a NULL, and this rank's values of one, x fastest.
  const char *const *(*derived_fields)(int dimension);
  PetscErrorCode (*derive)(void *context, int which, Vec u, double *values);
  double state_copies; // the memory that it holds, in copies of the state
} SwVectorModel;
