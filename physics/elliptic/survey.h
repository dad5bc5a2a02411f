// What the coefficients of a diffusion operator are like, over all ranks.
#pragma once
#include "physics/elliptic/diffusion.h"

typedef struct {
  bool finite, definite;
  bool cut;           // some face between two points is closed, so the null space must be searched for
  bool singular;      // it is not cut, and constants are its null space
  double strength[3]; // the mean of a/h² along each axis
  double largest;     // of a/h² and c
  double contrast;    // the largest ratio of two faces of one axis, boundaries aside
} SwDiffusionSurvey;

// Collective.
PetscErrorCode sw_diffusion_survey(const SwDiffusion *A, SwDiffusionSurvey *survey);
