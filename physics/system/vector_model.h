// A model that is not a stencil: it works on whole vectors of the grid, and fills in its own capabilities.
#pragma once
#include "physics/mesh/dmda.h"
#include "schemes/capabilities.h"

// What it is built on. All that this points to outlives the model.
typedef struct {
  const SwMesh *mesh;
  const SwSetting *setting;
  DM dm;
  SwPlace grid_place;
  double *planning_seconds; // to which it adds the time that planning transforms takes
} SwVectorInputs;

// All are collective. Those after `create` get capabilities->context.
typedef struct SwVectorModel {
  // May refuse.
  PetscErrorCode (*create)(const SwVectorInputs *inputs, SwCapabilities *capabilities);
  PetscErrorCode (*destroy)(void *context);

  // The rest is optional.
  // Makes initial data admissible. Sets *notice to a sentence for the user if that changed it, else to NULL.
  PetscErrorCode (*prepare_initial)(void *context, Vec u, const char **notice);
  // Fields that are written beside the state: their names, up to a NULL, and this rank's values of one, x fastest.
  const char *const *(*derived_fields)(int dimension);
  PetscErrorCode (*derive)(void *context, int which, Vec u, double *values);
  double state_copies; // the memory that it holds, in copies of the state
} SwVectorModel;
