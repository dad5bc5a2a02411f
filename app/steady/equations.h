// The equations G(u) = 0 of a steady state, and their Newton matrix, as a SNES. Functions are collective.
//
// G is −f, with each constraint's sign chosen to make its diagonal positive. The part of f that bears on the conserved
// totals is replaced by their departure from their initial values, times a shift near the round-off of the Jacobian.
// So the matrix is shift M − ∂f/∂u, which is regular, and keeps its pattern.
#pragma once
#include "app/simulation/simulation.h"
#include "app/steady/totals.h"

#include <petscblaslapack.h>

typedef struct {
  const SwSystem *system;
  const SwCapabilities *offers;
  int fields;
  double time;
  Vec initial;         // borrowed
  bool *is_stationary; // by field
  int stationary_count;
  bool has_free_constant; // some field that is solved for is fixed only up to a constant
  SwTotals totals;
  double jacobian_norm, least_shift;
  double inverse_step; // of pseudo-transient continuation; 0 for Newton's method
  // By entry: the signs; 1 where it has a time derivative; 1 where it counts toward totals; the rows' shifts.
  Vec signs, evolves, counts, shifts;
  Vec at, scratch[2]; // where the matrix was last formed
  Mat matrix, mass;
  Mat exact; // the same as `matrix`, unless that leaves out reductions and only preconditions this
  bool is_assembled, is_direct;
  double *factors; // of a dense matrix
  PetscBLASInt *pivots;
  SNES snes;
  SwWork work;
} SwSteadyEquations;

// Destroy them after a refusal too. They must not move.
PetscErrorCode sw_steady_equations_create(const SwSystem *system, double time, Vec initial, SwSteadyEquations *steady);
PetscErrorCode sw_steady_equations_destroy(SwSteadyEquations *steady);

// f with those signs.
PetscErrorCode sw_steady_rate(SwSteadyEquations *steady, Vec u, Vec rate);
// M v, where a constraint's row is that of the identity.
PetscErrorCode sw_steady_mass_times(const SwSteadyEquations *steady, Vec u, Vec v, Vec product);
// Solves for the correction that is to be taken from u, given G(u).
PetscErrorCode sw_steady_correction(SwSteadyEquations *steady, Vec u, Vec residual, Vec correction, bool *solved);
