// The few schemes among which `auto` chooses for a problem: one for each way of dealing with stiffness.
#pragma once
#include "app/auto/problem.h"
#include "app/setup/stepping.h"

// In order of rising stability. Checkpoints store these numbers.
typedef enum {
  SW_PLAIN_EXPLICIT,
  SW_STABILISED_EXPLICIT, // Runge–Kutta–Chebyshev, for eigenvalues near the negative real axis
  SW_SPLIT_IMPLICIT,      // exponential or IMEX, for a linear stiff part
  SW_FULLY_IMPLICIT,
  SW_ROLE_COUNT
} SwRole;

typedef struct {
  const SwScheme *scheme; // NULL if none can play the role
  const char *reason;     // why the scheme suits a problem that calls for this role
  int error_order;        // its error estimate falls as this power of the step; 0 if it makes no error
  double cfl_multiple;    // if positive, it doubles its steps, and they are at most so many of the model's CFL steps
} SwCandidate;

typedef struct {
  SwAutoProblem problem;
  bool adaptive;
  double tolerance;
  SwCandidate roles[SW_ROLE_COUNT];
} SwCandidates;

// They follow from the problem's structure and the tolerance alone, so they are the same after a restart.
SwCandidates sw_candidates(const SwAutoProblem *problem, const SwStepping *stepping);
