// A matrix on a mesh as a stencil whose weights vary along one axis only.
#pragma once
#include "physics/mesh/mesh.h"

#include <petscmat.h>

typedef struct {
  int written, read, offset[3]; // two fields, and where the second is read
  const double *weights;        // by the index along the axis
} SwLineEntry;

typedef struct {
  int count;
  SwLineEntry *entries; // those that are not 0 everywhere
  double *storage;
} SwLineWeights;

// Takes the mean of a few lines, away from the other axes' boundaries. All ranks get all of it. Collective.
PetscErrorCode sw_line_weights_read(const SwMesh *mesh, int fields, int axis, const int reach[3], Mat matrix,
                                    SwLineWeights *line);
PetscErrorCode sw_line_weights_destroy(SwLineWeights *line);
