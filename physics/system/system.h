// A model with its parameters, on a grid with its boundaries, spread over ranks: all that a scheme needs to advance it.
// Functions are collective unless they say otherwise.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/problem/condition.h"
#include "physics/problem/facts.h"
#include "schemes/capabilities.h"

#include <petscdmda.h>

// Settings that bear on speed alone. 0 leaves each to the system.
typedef struct {
  int sweep_stages;      // -sweep_stages
  int sweep_tile[3];     // -sweep_tile
  int transform_sharing; // -ts_transform_sharing
} SwTuning;

// The system copies the arrays. The model, the places' names and the functions' contexts must outlive it.
typedef struct {
  const SwModel *model;
  const SwParameterValue *parameters; // one for each of the model's; NULL for the defaults
  SwGrid grid;                        // entries for unused axes are ignored
  int condition_count;
  const SwCondition *conditions;
  double start_time;                  // when conditions that vary are checked
  int least_halo;                     // the widest halo that sw_system_patch will be asked for
  SwPlace grid_place, boundary_place; // where refusals point
  SwTuning tuning;
} SwSystemSpec;

typedef struct SwSystem SwSystem;

// Refuses a dimension that the model lacks, missing or surplus boundary conditions, a grid too large for PETSc's
// indices and more ranks than the grid can take. Allocates nothing of the grid's size, so it serves to check a case.
PetscErrorCode sw_system_create(MPI_Comm comm, const SwSystemSpec *spec, SwSystem **system);
PetscErrorCode sw_system_destroy(SwSystem **handle);

// A new, zeroed state vector.
PetscErrorCode sw_system_create_vector(const SwSystem *system, Vec *u);

// What the system is. None of these is collective, and all that they give lives as long as the system.
const SwMesh *sw_system_mesh(const SwSystem *system);
const SwFacts *sw_system_facts(const SwSystem *system);
SwCapabilities *sw_system_capabilities(const SwSystem *system);
static inline MPI_Comm sw_system_comm(const SwSystem *system) { return sw_system_mesh(system)->comm; }
// The unknowns on all ranks together.
PetscInt sw_system_size(const SwSystem *system);
// A DMDA without ghost points, fields interleaved; NULL for ODEs. It makes global vectors at once, but its large index
// maps wait for a solver or a transform: call DMSetUp before any other use, such as its corners.
DM sw_system_dm(const SwSystem *system);
// The time that this rank has spent planning transforms, so that a run can report it apart from its steps.
double sw_system_planning_seconds(const SwSystem *system);

// The transform that diagonalises ∂quantity/∂u at a state, or NULL if its coefficients are not constant there or the
// boundaries allow none. The quantity is a rate or SW_SECOND_DERIVATIVE. Release it with sw_transform_destroy.
PetscErrorCode sw_system_linearised_transform(SwSystem *system, SwQuantity quantity, double t, Vec u,
                                              SwTransform **transform);

// Not collective.
SwParity sw_system_parity(const SwSystem *system, int field, int axis, int side);

// The bytes, over all ranks, of one state vector; of the system's own buffers; and of a part's assembled Jacobian.
// Not collective.
typedef struct {
  double state, workspace, jacobian[SW_WHOLE + 1];
} SwSystemMemory;
SwSystemMemory sw_system_memory(const SwSystem *system);

// A copy of one field on this rank's block with a halo around it, corners included, filled from neighbours, across
// periodic ends and by the boundary conditions at time t. With the halo's points, the value at block point (i, j, k) is
// origin[i + j * stride[1] + k * stride[2]]. The halo may be as wide as spec.least_halo. Free `storage` with PetscFree.
typedef struct {
  double *storage, *origin;
  ptrdiff_t stride[3];
} SwPatch;
PetscErrorCode sw_system_patch(SwSystem *system, double t, Vec u, int field, int halo, SwPatch *patch);

// Whether the model has initial data of its own (pursuit), and that data.
bool sw_system_has_initial(const SwSystem *system);
PetscErrorCode sw_system_initial(const SwSystem *system, Vec u);
// To be called on any initial data. *notice is NULL, or a sentence for the user on how the data was changed.
PetscErrorCode sw_system_prepare_initial(SwSystem *system, Vec u, const char **notice);

// Whether the model has a stop condition of its own, and its value on every rank: the run ends when it rises to 0.
bool sw_system_has_stop(const SwSystem *system);
PetscErrorCode sw_system_stop(const SwSystem *system, double t, Vec u, double *value);

// Fields to write beside the state: their names, up to a NULL (not collective), and this rank's values of one.
const char *const *sw_system_derived_fields(const SwSystem *system);
PetscErrorCode sw_system_derive(SwSystem *system, int which, Vec u, double *values);
