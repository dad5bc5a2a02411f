// Solves implicit stages: one, Y = Z + γ·part(t, Y), or several that a tableau couples. A linear part takes one direct
// solve; any other is iterated on as the -stage_ options say. Jacobians and their factors are kept from call to call.
// The default is the simplified Newton iteration (Hairer and Wanner 1996, IV.8).
// Functions are collective, but those that return a plain value.
#pragma once
#include "schemes/archive.h"
#include "schemes/problem/problem.h"
#include "schemes/solvers/equations.h"
#include "schemes/solvers/options.h"

typedef struct SwStageSolver SwStageSolver;

typedef struct {
  PetscReal time, gamma; // γ ≠ 0
  Vec known;             // Z
  Vec value;             // the first guess on entry, Y on return
  Vec rate;              // NULL, or receives part(t, Y) as (Y − Z)/γ, which does not amplify the solve's error
  Vec start;             // the guess to fall back on, such as the state at the start of the step; Z if NULL
  Vec known_theta;       // Θ, if the problem has a θ. With any mass operator, `rate` receives the slope u'.
} SwImplicitStage;

// Both read the options. The problem, and the count × count matrix a, must outlive the solver. After an error the
// solver must still be destroyed.
PetscErrorCode sw_stage_solver_create(SwIvp *problem, SwPart part, SwStageSolver **solver);
PetscErrorCode sw_stage_solver_create_coupled(SwIvp *problem, int count, const double *a, SwStageSolver **solver);
PetscErrorCode sw_stage_solver_destroy(SwStageSolver **solver);

// Both set *failure to NULL, or to a constant clause that says why there is no solution and what to try. A shorter
// step may then succeed.
PetscErrorCode sw_stage_solve(SwStageSolver *solver, const SwImplicitStage *stage, const char **failure);
PetscErrorCode sw_stage_solve_coupled(SwStageSolver *solver, const SwStages *stages, const char **failure);

// Whether solves use the first guess: direct ones of a linear part do not, so it need not be computed.
bool sw_stage_solver_needs_guess(const SwStageSolver *solver);
// The first guess that the options ask for, or else the usual one for adaptive steps and a constant for fixed ones.
SwPredictor sw_stage_solver_predictor(const SwStageSolver *solver, SwPredictor usual);
// The linear solver, with the Jacobian of the last solve; NULL under fixed-point iteration.
SwSplitting *sw_stage_solver_splitting(SwStageSolver *solver);
// Holds the next step at h, if a change would gain less than new factors would cost.
void sw_stage_solver_adjust_step(const SwStageSolver *solver, PetscReal h, PetscReal *next_h);

// All that later solves depend on, so that a restored solver gives the same bits.
PetscErrorCode sw_stage_solver_archive(SwStageSolver *solver, SwArchive *archive);
PetscErrorCode sw_stage_solver_view(SwStageSolver *solver, PetscViewer ascii);
