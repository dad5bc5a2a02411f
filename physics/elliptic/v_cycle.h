// One multigrid V-cycle from a guess of 0, with red-black Gauss–Seidel smoothing and piecewise constant transfers. The
// way up mirrors the way down, so the cycle is a symmetric positive operator, as conjugate gradients need (Tatebe
// 1993).
#pragma once
#include "physics/elliptic/hierarchy.h"

// z ≈ A⁻¹ r on this rank's block, and this rank's part of r·z. `magnitude` is that of r's entries, within some powers
// of ten, and the same on all ranks. Collective.
PetscErrorCode sw_v_cycle(const SwHierarchy *hierarchy, const double *r, double magnitude, double *z, double *product);
