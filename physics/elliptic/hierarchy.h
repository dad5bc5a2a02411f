// The levels of cell-centred multigrid for a diffusion operator in 2-D or 3-D. A coarse cell joins up to two fine ones
// along each axis. Its faces sum the fine faces that they cover, and are scaled for the longer way between centres:
// on an even grid that is half the Galerkin product for piecewise constant interpolation (Braess 1995).
#pragma once
#include "physics/elliptic/level.h"
#include "physics/elliptic/survey.h"

enum { SW_MOST_LEVELS = 100 }; // three axes, each halved alone 31 times

// Start it as {0}. The last level is one cell.
typedef struct {
  int count;
  SwLevel levels[SW_MOST_LEVELS];
  double scale; // the levels hold the operator times this, which brings it into the range of single precision
} SwHierarchy;

// Follows the operator's coefficients; nothing depends on earlier ones. Collective.
PetscErrorCode sw_hierarchy_update(SwHierarchy *hierarchy, const SwDiffusion *A, const SwDiffusionSurvey *survey);
PetscErrorCode sw_hierarchy_destroy(SwHierarchy *hierarchy);
