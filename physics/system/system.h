// A problem on a mesh, spread over ranks: all that a scheme needs to advance it, and a run to watch it.
// Functions are collective unless they say otherwise.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/mesh/mesh.h"
#include "physics/problem/facts.h"
#include "schemes/capabilities.h"

#include <petscdmda.h>

// Settings that bear on speed alone. 0 leaves each to the system.
typedef struct {
  int sweep_stages;      // -sweep_stages
  int sweep_tile[3];     // -sweep_tile
  int transform_sharing; // -ts_transform_sharing
} SwTuning;

typedef struct SwSystem SwSystem;

// Rewrites the problem, reads its facts, plans its evaluations and compiles their kernels. The problem must outlive the
// system; the tuning may be NULL. Refuses missing or surplus boundary conditions, a grid too large for PETSc's indices
// and more ranks than the grid can take. Allocates nothing of the grid's size, so it serves to check a case.
PetscErrorCode sw_system_create(MPI_Comm comm, SwProblem *problem, const SwTuning *tuning, SwSystem **system);
PetscErrorCode sw_system_destroy(SwSystem **handle);

// ---- What it is. None of these is collective, and all that they give lives as long as the system.

const SwProblem *sw_system_problem(const SwSystem *system);
const SwMesh *sw_system_mesh(const SwSystem *system);
const SwLayout *sw_system_layout(const SwSystem *system); // for observers
const SwFacts *sw_system_facts(const SwSystem *system);
SwCapabilities *sw_system_capabilities(const SwSystem *system);
static inline MPI_Comm sw_system_comm(const SwSystem *system) { return sw_system_mesh(system)->comm; }
// The unknowns on all ranks together.
PetscInt sw_system_size(const SwSystem *system);
// A DMDA without ghost points, fields interleaved; NULL for ODEs. It makes global vectors at once, but its large index
// maps wait for a solver: call DMSetUp before any other use, such as its corners.
DM sw_system_dm(const SwSystem *system);

// The time that this rank has spent on turning symbols into kernels, and so far on planning transforms. A run reports
// them apart from its steps.
double sw_system_compile_seconds(const SwSystem *system);
double sw_system_planning_seconds(const SwSystem *system);

// The bytes, over all ranks, of one state vector; of the system's own buffers; and of a part's assembled Jacobian.
typedef struct {
  double state, workspace, jacobian[SW_WHOLE + 1];
} SwSystemMemory;
SwSystemMemory sw_system_memory(const SwSystem *system);

// ---- States

// A new, zeroed state vector.
PetscErrorCode sw_system_create_vector(const SwSystem *system, Vec *u);
// Whether the model has initial data of its own (not collective), and that data.
bool sw_system_has_initial(const SwSystem *system);
PetscErrorCode sw_system_initial(const SwSystem *system, Vec u);
// To be called on any initial data. *notice is NULL, or a sentence for the user on how the data was changed.
PetscErrorCode sw_system_prepare_initial(SwSystem *system, Vec u, const char **notice);

// The same after an event or a switch, at any time. It clears *done if the constraints cannot be met.
PetscErrorCode sw_system_make_consistent(SwSystem *system, double t, Vec u, bool *done);

// Holds each of the problem's switches in the state in a mode, so that the right-hand side goes on smoothly past it.
// NaN leaves one free, and NULL all, as they are at first. Not collective.
void sw_system_hold_switches(SwSystem *system, const double *modes);

// ---- What can be told of a state. Numbers are the same on every rank.

// For each of the problem's diagnostics: its integral over the grid; or its value, for ODEs and for a total.
PetscErrorCode sw_system_diagnostics(const SwSystem *system, double t, Vec u, double *values);

// Whether the problem or its model has a condition that ends the run (not collective); and a number, continuous in the
// state, that turns from negative to zero or positive as that comes to hold at some point.
bool sw_system_has_stop(const SwSystem *system);
PetscErrorCode sw_system_stop_margin(const SwSystem *system, double t, Vec u, double *margin);

// Fields to write beside the state: their names, up to a NULL (not collective), and this rank's values of one.
const char *const *sw_system_derived_fields(const SwSystem *system);
PetscErrorCode sw_system_derive(SwSystem *system, int which, Vec u, double *values);

// The transform that diagonalises ∂quantity/∂u at a state, or NULL if its coefficients are not constant there or the
// boundaries allow none. The quantity is a rate or SW_SECOND_DERIVATIVE. Release it with sw_transform_destroy.
PetscErrorCode sw_system_linearised_transform(SwSystem *system, SwQuantity quantity, double t, Vec u,
                                              SwTransform **transform);
