// The breaks in time, on which steps must end: the switches in time, and the events that go by the clock.
// Answers depend on the times asked about alone, so there is nothing to save. Searches are collective.
#pragma once
#include "app/simulation/moving_switches.h"
#include "physics/problem/problem.h"

// It must stay where it is.
typedef struct {
  const SwProblem *problem;
  SwSwitchSearch switches;
  SwMovingSwitches moving;
} SwBreaks;

PetscErrorCode sw_breaks_create(const SwSetup *setup, const SwStepping *stepping, SwBreaks *breaks);
PetscErrorCode sw_breaks_destroy(SwBreaks *breaks);

// How far a step keeps from a jump at this time, so that round-off puts no stage on the wrong side.
double sw_break_clearance(double time);

// The time at which to evaluate formulas for a step that starts at `time`: itself, or just past a switch that lies
// there.
PetscErrorCode sw_breaks_leave(SwBreaks *breaks, double time, double *from);

typedef struct {
  double time;        // infinite if there is none
  double switch_time; // of the first switch, at which the right-hand side itself changes; likewise
} SwBreak;
// The first break after `time`, which is left at `from`. One beyond `horizon` may go unseen.
PetscErrorCode sw_breaks_next(SwBreaks *breaks, double time, double from, double horizon, SwBreak *next);

// Whether an event's clock strikes at a time, to within round-off.
bool sw_clock_strikes(const SwEventTimes *clock, double time);
// Whether it strikes after one time, and no later than another.
bool sw_clock_strikes_after(const SwEventTimes *clock, double began, double time);
