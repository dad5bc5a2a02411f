// Compares states on two grids, of which one has twice the points of the other on every axis.
#pragma once
#include "physics/system/system.h"

// The largest difference, or under weno the mean, at the coarse points. On a bounded axis those lie between fine ones,
// which are interpolated to eighth order. Collective.
PetscErrorCode sw_grid_distance(double t, const SwSystem *coarse, Vec coarse_state, const SwSystem *fine,
                                Vec fine_state, double *distance);
