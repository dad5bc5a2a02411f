#pragma once
#include "physics/system/system.h"

struct SwSystem {
  SwMesh mesh;
  SwFacts facts;
  MPI_Comm comm;
  SwSystemSpec spec;
  const SwModel *model;
  SwSetting setting;
  SwTraits traits; // the model's, amended for the boundaries
  int field_count;
  const char *const *fields;
  int members; // for ODEs, the entries of each field; otherwise 1

  // A DMDA without ghost points, fields interleaved; NULL for ODEs, which rank 0 owns. It makes global vectors at once,
  // but its large index maps wait for a solver or a transform: call DMSetUp before any other use, such as its corners.
  DM dm;
  PetscInt first[3], count[3]; // this rank's block; for ODEs count[0] is `members` on rank 0 and 0 elsewhere
  PetscInt size;               // unknowns on all ranks together
  int reach[3];                // how far f looks along each axis

  SwCapabilities capabilities;     // its context is this system, but for vector models
  struct SwStencilSystem *stencil; // private
  struct SwLayout *layout;         // private
};

// The coordinate of the point with a global index. Not collective.
static inline double sw_setting_coordinate(const SwSetting *setting, int axis, long long index) {
  return setting->grid.lower[axis] +
         ((double)index + (setting->grid.periodic[axis] ? 0 : 0.5)) * setting->spacing[axis];
}
