// Runs one scheme at ever finer resolution, until the order of its error shows.
#pragma once
#include "app/studies/accuracy/order_fit.h"
#include "app/studies/subject.h"

typedef enum { SW_IN_TIME, SW_IN_ONE_STEP, SW_IN_SPACE } SwRefinement;

typedef struct {
  SwRefinement refinement;
  int rungs;      // 0 for as many as it takes
  double seconds; // after which no more are tried
} SwLadderPlan;

typedef struct {
  double step;  // the time step, the longest under a model's rule; in space, the spacing along x
  double count; // of steps; in space, of points along x
} SwRung;

typedef struct {
  SwRung rungs[SW_MOST_RUNGS];
  SwErrorSeries series;
  SwOrderFit fit;
  bool against_exact;   // if not, each run is measured against a finer one
  double spatial_error; // what the grid leaves of the error against `exact`, where that limits a study in time; else 0
  bool cut_off;         // by the plan's time, or the machine's memory
  const SwScheme *scheme; // what ran; NULL for PETSc's types, and for `auto` in space
} SwLadder;

// Refuses a scheme that cannot run the problem. Collective.
PetscErrorCode sw_ladder_climb(SwSubject *subject, const SwStepping *stepping, const SwLadderPlan *plan,
                               SwLadder *ladder);
