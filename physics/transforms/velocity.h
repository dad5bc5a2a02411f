// Calculus on the Fourier modes of a velocity field in a periodic box, with as many components as the box has axes.
// Arrays of modes are laid out as `transform` says. All functions are collective.
#pragma once
#include "physics/transforms/transform.h"

typedef struct {
  SwTransform *transform; // its symbol is that of viscosity · Δ
  int dimension;
  PetscInt points[3];
  double unit[3];     // the least wave number along each axis
  int32_t (*wave)[3]; // of each mode, in those units, with its sign
  double viscosity;

  PetscInt block_points;
  SwBasis *stress_basis;
  double *velocities, *stresses; // on this rank's block
} SwVelocitySpace;

PetscErrorCode sw_velocity_space_create(const SwMesh *mesh, double viscosity, SwVelocitySpace *space);
PetscErrorCode sw_velocity_space_destroy(SwVelocitySpace *space);

// modes = P field, the divergence-free part of a vector field on this rank's block.
PetscErrorCode sw_velocity_project(SwVelocitySpace *space, const double *field, double *modes);
// rate = −P ∇·(u ⊗ u) + force. The product reads and gives only waves below two thirds of the grid's highest, so that
// nothing aliases. `force` is an array of modes, or NULL. The rate may overwrite u.
PetscErrorCode sw_velocity_advect(SwVelocitySpace *space, const double *u, const double *force, double *rate);
// One component of ∇ × u on this rank's block, from u there.
PetscErrorCode sw_velocity_curl(SwVelocitySpace *space, const double *u, int component, double *curl);

// Between a vector and its modes. On the way back, the modes of `diffused` times the symbol are added if it is not
// NULL.
PetscErrorCode sw_velocity_to_modes(SwVelocitySpace *space, Vec u, double *modes);
PetscErrorCode sw_velocity_from_modes(SwVelocitySpace *space, const double *modes, const double *diffused, Vec u);
