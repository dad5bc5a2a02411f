// One multigrid V-cycle from a guess of 0, with red-black Gauss–Seidel smoothing and piecewise constant transfers. The
// way up mirrors the way down, so the cycle is a symmetric positive operator, as conjugate gradients need (Tatebe
// 1993).
#pragma once
#include "physics/elliptic/hierarchy.h"

// z ≈ A⁻¹ r on this rank's block, and this rank's part of r·z. `magnitude` is that of r's entries, within some powers
// of ten, and the same on all ranks. Collective.
PetscErrorCode sw_v_cycle(const SwHierarchy *hierarchy, const double *r, double magnitude, double *z, double *product);

// The same cycle with r and z kept in the finest level, which spares most of the traffic to memory.
typedef struct {
  const SwHierarchy *hierarchy;
  double magnitude;
} SwCycleInPlace;

// Sums over all ranks, with s = r − A z.
typedef struct {
  double z, rz, sz, rs, ss;
} SwCycleSums;

// Takes a row of r, as an SwResidualTarget whose context is an SwCycleInPlace.
void sw_v_cycle_take_row(void *context, ptrdiff_t j, ptrdiff_t k, const double *row);
// Collective.
PetscErrorCode sw_v_cycle_in_place(const SwCycleInPlace *in_place, SwCycleSums *sums);
// x += factor z + shift
void sw_v_cycle_add(const SwCycleInPlace *in_place, double factor, double shift, double *x);
