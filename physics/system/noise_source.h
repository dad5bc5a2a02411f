// What a problem's noise adds to the state in a step, by the interpreter. On a grid each point has its own paths, over
// the root of a cell's volume. Nothing here communicates.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/problem/problem.h"
#include "schemes/capabilities.h"

// Fills in offers->noise, if the problem has noise. Allocates nothing of the grid's size before the first step.
PetscErrorCode sw_noise_source_create(const SwProblem *problem, const SwMesh *mesh, SwCapabilities *offers);
PetscErrorCode sw_noise_source_destroy(SwCapabilities *offers);
