// Finds every change of mode of some switches along a path in time, in order. A stretch of time is passed only if
// bounds of the switching functions, or of their slopes, show that nothing changes in it, so two crossings cannot hide
// each other. Collective if the path is.
#pragma once
#include "physics/formula/bounds.h"
#include "physics/formula/switching.h"

// Gives the state at a time, and its rate of change unless `rates` is NULL.
typedef PetscErrorCode SwStatePath(void *context, double time, double *fields, double *rates);

typedef struct {
  double time;
  double *functions; // by switch
  double *holds;     // by condition: 0 or 1
  double *fields, *rates;
} SwPathPoint;

typedef struct {
  const SwSwitches *switches;
  int field_count, condition_count;
  SwStatePath *path; // NULL for switches in time alone
  void *context;
  SwInterval place[3]; // for switches that depend on it: a point
  bool *ignored;       // by switch
  int undecided;       // a switch that the bounds could not decide within the limit on work, or −1

  SwBounds functions, slopes;
  SwInterval *box;
  SwPathPoint *points; // the first is where the search stands; then come points ahead, the nearest last
  int count, capacity;
  double resolution;
  int probes_left;
} SwSwitchSearch;

// Start with `switches` set, and for a path `field_count`, `path` and `context`. The conditions may be NULL.
PetscErrorCode sw_switch_search_create(SwGraph *graph, const SwList *conditions, SwSwitchSearch *search);
PetscErrorCode sw_switch_search_destroy(SwSwitchSearch *search);

// Puts the search on one point of the path, which is then points[0].
PetscErrorCode sw_switch_search_stand(SwSwitchSearch *search, double time);
// Lets it go from there up to a time. Changes are located to the resolution, or between neighbouring doubles.
PetscErrorCode sw_switch_search_aim(SwSwitchSearch *search, double time, double resolution);

typedef struct {
  int which;    // a switch whose mode changes, one in the rates if there is any; −1 if there are no more changes
  double time;  // the nearest to the change
  double after; // the first time in the new mode, where the search now stands
} SwChange;
PetscErrorCode sw_switch_search_next(SwSwitchSearch *search, SwChange *change);
