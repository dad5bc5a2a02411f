// All stages as one system for PETSc's SNES, with the exact Jacobian of each stage. Its linear systems go to flexible
// GMRES, preconditioned by the splitting; that outer KSP's options start with -stage_. All functions are collective.
#pragma once
#include "schemes/solvers/equations.h"

typedef struct SwWholeSystem SwWholeSystem;

PetscErrorCode sw_whole_system_create(SwStageEquations *equations, SwWholeSystem **result);
PetscErrorCode sw_whole_system_destroy(SwWholeSystem **system);

// Solves the stages as the -snes_ options say.
PetscErrorCode sw_whole_system_solve(SwWholeSystem *system, const SwStages *stages, bool *solved);
// Replaces the stages' residual by the correction of Newton's method proper.
PetscErrorCode sw_whole_system_correct(SwWholeSystem *system, const SwStages *stages, Vec *residual, bool *solved);
PetscErrorCode sw_whole_system_view(SwWholeSystem *system, PetscViewer ascii);
