// A mesh as a DMDA, and the vectors on it. Large vectors, and their duplicates, ask for huge pages, which are quicker
// both to touch for the first time and to sweep through.
#pragma once
#include "physics/mesh/mesh.h"

#include <petscdmda.h>

// It has no ghost points and is not set up, but can make global vectors. The mesh must outlive it. Collective.
PetscErrorCode sw_mesh_create_dmda(const SwMesh *mesh, int fields, DM *dm);
