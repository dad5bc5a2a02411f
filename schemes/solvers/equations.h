// The equations of implicit stages, Y_i = Z + h Σ a_ij part(t_j, Y_j). One stage has a = 1, and γ for h.
#pragma once
#include "schemes/solvers/splitting.h"

typedef struct {
  const PetscReal *times;
  PetscReal h;
  Vec known;   // Z
  Vec start;   // a safe first guess, such as the state at the start of the step
  Vec *values; // the first guess on entry, Y on return
} SwStages;

// What stays the same from solve to solve.
typedef struct {
  SwIvp *problem;
  SwPart part;
  int count;
  const double *a;
  Vec *rates;            // workspace
  SwSplitting splitting; // not set up for fixed-point iteration
} SwStageEquations;

// residual_i = Z + h Σ a_ij part(t_j, Y_j) − Y_i. Collective.
PetscErrorCode sw_stage_residual(SwStageEquations *equations, const SwStages *stages, Vec *residual);
// Freezes the one Jacobian that stands for those of all stages, at the middle one. Collective.
PetscErrorCode sw_stage_freeze(SwStageEquations *equations, const SwStages *stages);
