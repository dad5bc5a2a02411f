// The equations of implicit stages, Y_i = Z + h Σ a_ij part(t_j, Y_j). One stage has a = 1, and γ for h.
// With a mass operator they are θ(Y_i) = Θ + h Σ a_ij (f − N K_j)(t_j, Y_j), where the slopes K solve Y = Z + h A K.
// Then A must be regular, and a constant M gives M (Y_i − Z) for θ(Y_i) − Θ.
#pragma once
#include "schemes/solvers/splitting.h"

typedef struct {
  const PetscReal *times;
  PetscReal h;
  Vec known;       // Z
  Vec known_theta; // Θ, if the problem has a θ
  Vec start;       // a safe first guess, such as the state at the start of the step
  Vec *values;     // the first guess on entry, Y on return
} SwStages;

// What stays the same from solve to solve.
typedef struct {
  SwIvp *problem;
  SwPart part;
  int count;
  const double *a;
  double *a_inverse;     // if slopes are needed
  Vec *rates;            // workspace
  SwSplitting splitting; // not set up for fixed-point iteration
} SwStageEquations;

// residual_i = Z + h Σ a_ij part(t_j, Y_j) − Y_i. Collective.
PetscErrorCode sw_stage_residual(SwStageEquations *equations, const SwStages *stages, Vec *residual);
// in_i ← the derivative of −residual_i in the direction `in`, with each stage's own Jacobian. Collective.
PetscErrorCode sw_stage_jacobian_times(SwStageEquations *equations, const SwStages *stages, Vec *in, Vec *workspace);
// Freezes the one Jacobian that stands for those of all stages, at the middle one. Collective.
PetscErrorCode sw_stage_freeze(SwStageEquations *equations, const SwStages *stages);
