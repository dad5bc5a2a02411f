// An approximate inverse of a diffusion operator, as a PETSc PC. All calls are collective.
#pragma once
#include "physics/elliptic/hierarchy.h"
#include "physics/elliptic/regions.h"

typedef enum { SW_BY_ELIMINATION, SW_BY_GEOMETRIC_MULTIGRID, SW_BY_ALGEBRAIC_MULTIGRID } SwInversion;

// Start it with the three pointers and zeros.
typedef struct {
  SwDiffusion *A;
  const SwDiffusionSurvey *survey;
  const SwRegions *regions; // if the survey finds it cut
  SwInversion method;
  double magnitude; // of the residuals to come, if the caller knows it; else 0
  double product;   // r·z of the last application

  SwHierarchy hierarchy;
  double *work;
  Mat matrix;
  PC algebraic;
} SwPreconditioner;

// Makes `pc` a shell for it.
PetscErrorCode sw_preconditioner_attach(SwPreconditioner *M, PC pc);
// Follows the operator's coefficients; nothing depends on earlier ones. BoomerAMG or GAMG reads options by the prefix.
PetscErrorCode sw_preconditioner_update(SwPreconditioner *M, SwInversion method, const char *prefix);
// Fills M->matrix alone, for a PC of another type.
PetscErrorCode sw_preconditioner_assemble(SwPreconditioner *M);
PetscErrorCode sw_preconditioner_destroy(SwPreconditioner *M);
