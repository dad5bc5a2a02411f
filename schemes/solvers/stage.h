// Solves one implicit stage, Y = Z + γ·part(t, Y). A linear part takes one linear solve; any other is iterated on as
// the -stage_ options say. Jacobians and their factors are kept from call to call. All functions are collective.
#pragma once
#include "schemes/archive.h"
#include "schemes/stepping/problem.h"

typedef struct SwStageSolver SwStageSolver;

typedef struct {
  PetscReal time, gamma; // γ > 0
  Vec known;             // Z
  Vec value;             // the first guess on entry, Y on return
  Vec rate;              // NULL, or receives part(t, Y) as (Y − Z)/γ, which does not amplify the solve's error
} SwImplicitStage;

// Reads the options. The problem must outlive the solver.
PetscErrorCode sw_stage_solver_create(SwProblem *problem, SwPart part, SwStageSolver **solver);
PetscErrorCode sw_stage_solver_destroy(SwStageSolver **solver);

// Sets *failure to NULL, or to a constant sentence that says why there is no solution and what to try. A shorter
// step may then succeed.
PetscErrorCode sw_stage_solve(SwStageSolver *solver, const SwImplicitStage *stage, const char **failure);

// Whether solves use the first guess: those of a linear part do not, so it need not be computed.
bool sw_stage_solver_needs_guess(const SwStageSolver *solver);

// All that later solves depend on, so that a restored solver gives the same bits.
PetscErrorCode sw_stage_solver_archive(SwStageSolver *solver, SwArchive *archive);
