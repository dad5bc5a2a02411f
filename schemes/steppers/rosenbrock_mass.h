// The stages of a Rosenbrock method on dθ/dt + N(t, u) u' = f, where θ or N is not a constant matrix. The method keeps
// its order on the equivalent system with a constant mass matrix (Lubich and Roche 1990),
//   u' = z,   w' = f − N z,   0 = θ − w.
// The increments Z_i and W_i are eliminated, which leaves one system with M − hγJ a stage, as without them.
// z and w are found anew from u at each step. All functions are collective.
#pragma once
#include "schemes/solvers/shifted.h"
#include "schemes/stepping/stepper.h"

typedef struct {
  int stages;
  Vec slope, *slope_increments;          // z and Z; NULL without an N
  Vec theta, theta_t, *theta_increments; // w, ∂θ/∂t and W; NULL without a θ
  Vec stage_slope, offset, defect;       // of the stage in hand: z_i, and the parts of hγ Z_i and W_i without U_i
} SwRosenbrockMass;

// One stage, in the notation of rosenbrock.c.
typedef struct {
  int index;
  const double *a, *c;   // its rows, with c times γ_ii
  double gamma, row_sum; // γ_ii and γ_i
  PetscReal time;
  Vec value; // u + Σ a_ij U_j
  const Vec *increments;
} SwRosenbrockStage;

PetscErrorCode sw_rosenbrock_mass_create(SwIvp *problem, int stages, SwRosenbrockMass *mass);
PetscErrorCode sw_rosenbrock_mass_destroy(SwRosenbrockMass *mass);

// Finds z and w for a step. The solver needs two indices.
PetscErrorCode sw_rosenbrock_mass_begin(SwRosenbrockMass *mass, SwShiftedSolver *solver, SwStep *step);
// The right side of a stage's system, but for its term in ∂f/∂t.
PetscErrorCode sw_rosenbrock_mass_side(SwRosenbrockMass *mass, SwIvp *problem, const SwStep *step,
                                       const SwRosenbrockStage *stage, Vec side);
// Once the stage's U_i is known, finds Z_i and W_i.
PetscErrorCode sw_rosenbrock_mass_advance(SwRosenbrockMass *mass, SwIvp *problem, const SwStep *step,
                                          const SwRosenbrockStage *stage);
