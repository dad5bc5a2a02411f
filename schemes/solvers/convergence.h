// Watches the corrections of an iteration on implicit stages, and says when to stop. With adaptive steps they are
// measured in the weighted norm of the tolerances, and with fixed steps against round-off. The test is that of
// Hairer and Wanner (1996, IV.8), on the rate of contraction.
#pragma once
#include "schemes/solvers/equations.h"

typedef enum { SW_GOING_ON, SW_CONVERGED, SW_TOO_SLOW, SW_DIVERGED } SwVerdict;

// Fill in the first three, and leave the rest zero.
typedef struct {
  int limit;          // of iterations
  bool patient;       // go on to the limit, whatever the rate
  double contraction; // the ratio of the last two corrections; at first what is expected of it, or 1

  int iterations;
  double size, target; // of the last correction, and what the error must fall below
  double scale;        // the size of the stage values, in the same units
  double entrywise;    // with fixed steps, the last correction's largest ratio to the entry that it corrects
  double best_contraction;
  bool suffices; // the target has been met, and more iterations only keep a conserved sum better
} SwConvergence;

// Judges a correction that has not been added to the stages yet. Collective.
PetscErrorCode sw_convergence_judge(SwConvergence *progress, const SwStageEquations *equations, const SwStages *stages,
                                    const Vec *corrections, SwVerdict *verdict);
// The relative tolerance to which an iterative solver should find the next correction.
double sw_convergence_linear_tolerance(const SwConvergence *progress, bool adaptive);
