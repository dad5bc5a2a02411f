// Finds the velocity on the faces from its means at the points, which a snapshot holds. Each line across the faces is
// an alternating sum. A closed boundary fixes its constant; without one, the line is given no wave of two cells.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/problem/flow.h"

// In place, on one of `stride` interleaved fields of this rank's block. Closed boundaries must have been taken out of
// the means. Collective.
PetscErrorCode sw_faces_from_means(const SwMesh *mesh, const SwFlow *flow, int axis, int stride, double *values);
