// A state's values on this rank's block and around it, to any depth: past narrow neighbours, and round a periodic
// axis more than once. The block is read where it lies; only other ranks' points are copied.
#pragma once
#include "physics/mesh/mesh.h"

typedef struct SwHalo SwHalo;

// Every rank gives the same depths.
PetscErrorCode sw_halo_create(const SwMesh *mesh, int fields, const int depth[3], SwHalo **result);
PetscErrorCode sw_halo_destroy(SwHalo **handle);

// Starts the exchange for a state's local array, which must stay as it is until sw_halo_finish. Collective.
PetscErrorCode sw_halo_start(SwHalo *halo, const double *array);
// Lets messages advance, without waiting.
PetscErrorCode sw_halo_poll(SwHalo *halo);
PetscErrorCode sw_halo_finish(SwHalo *halo);

// The values at a point, fields interleaved, and how many points lie next to each other in memory from there on
// along x. Waits for the exchange if the point is another rank's.
PetscErrorCode sw_halo_find(SwHalo *halo, const ptrdiff_t point[3], const double **values, ptrdiff_t *run);
