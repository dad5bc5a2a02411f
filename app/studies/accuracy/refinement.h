// A refinement sequence: runs one scheme at ever finer resolution, until the order of its error shows.
#pragma once
#include "app/studies/accuracy/order_fit.h"
#include "app/studies/subject.h"

typedef enum { SW_REFINE_TIME, SW_REFINE_ONE_STEP, SW_REFINE_SPACE } SwRefinement;

typedef struct {
  SwRefinement refinement;
  int levels;     // 0 for as many as it takes
  double seconds; // after which no more are tried
} SwRefinementPlan;

typedef struct {
  double step;  // the time step, the longest if the model sets them; in space, the spacing along x
  double count; // of steps; in space, of points along x
} SwRefinementLevel;

typedef struct {
  SwRefinementLevel levels[SW_MOST_REFINEMENTS];
  SwErrorSeries series;
  SwOrderFit fit;
  bool against_exact;   // if not, each run is measured against a finer one
  double spatial_error; // what the grid leaves of the error against `exact`, where that limits a study in time; else 0
  bool cut_off;         // by the plan's time, or the machine's memory
  const SwScheme *scheme; // what ran; NULL for PETSc's types, and for `auto` in space
} SwRefinementSequence;

// Refuses a scheme that cannot run the problem. Collective.
PetscErrorCode sw_refine(SwSubject *subject, const SwStepping *stepping, const SwRefinementPlan *plan,
                         SwRefinementSequence *sequence);
