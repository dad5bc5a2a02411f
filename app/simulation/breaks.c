#include "app/simulation/breaks.h"

#include <float.h>

static const double least_clearance = 1e-100; // for a switch at t = 0

PetscErrorCode sw_breaks_create(const SwSetup *setup, const SwStepping *stepping, SwBreaks *breaks) {
  const SwProblem *problem = setup->problem;
  *breaks = (SwBreaks){problem, .switches = {.switches = &problem->time_switches}};
  PetscCall(sw_moving_switches_create(setup, stepping, &breaks->moving));
  return sw_switch_search_create(sw_problem_graph(problem), NULL, &breaks->switches);
}

PetscErrorCode sw_breaks_destroy(SwBreaks *breaks) {
  PetscCall(sw_moving_switches_destroy(&breaks->moving));
  return sw_switch_search_destroy(&breaks->switches);
}

double sw_break_clearance(double time) { return 3 * DBL_EPSILON * fabs(time) + least_clearance; }

PetscErrorCode sw_breaks_leave(SwBreaks *breaks, double time, double *from) {
  const double clearance = sw_break_clearance(time);
  double moving = INFINITY;
  if (breaks->moving.are_located)
    PetscCall(
        sw_moving_switches_first(&breaks->moving, (SwInterval){time - 3 * clearance, time + 3 * clearance}, &moving));
  *from = isfinite(moving) ? time + 4 * clearance : time;
  if (!breaks->problem->time_switches.count) return PETSC_SUCCESS;
  PetscCall(sw_switch_search_stand(&breaks->switches, time - 3 * clearance));
  PetscCall(sw_switch_search_aim(&breaks->switches, time + 3 * clearance, least_clearance / 4));
  for (SwChange change;;) {
    PetscCall(sw_switch_search_next(&breaks->switches, &change));
    if (change.which < 0) return PETSC_SUCCESS;
    *from = fmax(*from, fmax(change.time, time) + clearance);
  }
}

static double clock_noise(const SwEventTimes *clock, double time) {
  return 3 * sw_break_clearance(fmax(fabs(time), fmin(fabs(clock->from), fabs(time) + 1e3 * clock->every)));
}

static double first_stroke_after(const SwEventTimes *clock, double time) {
  if (clock->every > 0) {
    double count = fmax(0, floor((time - clock->from) / clock->every));
    for (int tries = 0; tries < 3 && clock->from + count * clock->every <= time; tries++) count++;
    return clock->from + count * clock->every;
  }
  int low = 0, high = clock->count;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (clock->times[middle] > time) high = middle;
    else low = middle + 1;
  }
  return low < clock->count ? clock->times[low] : INFINITY;
}

bool sw_clock_strikes(const SwEventTimes *clock, double time) {
  const double noise = clock_noise(clock, time);
  return first_stroke_after(clock, time - noise) <= time + noise;
}

bool sw_clock_strikes_after(const SwEventTimes *clock, double began, double time) {
  return first_stroke_after(clock, began + clock_noise(clock, began)) <= time + clock_noise(clock, time);
}

PetscErrorCode sw_breaks_next(SwBreaks *breaks, double time, double from, double horizon, SwBreak *next) {
  const SwProblem *problem = breaks->problem;
  *next = (SwBreak){INFINITY, INFINITY};
  for (int i = 0; i < problem->event_count; i++) {
    const SwEventTimes *clock = &problem->events[i].clock;
    next->time = fmin(next->time, first_stroke_after(clock, time + clock_noise(clock, time)));
  }
  horizon = fmin(horizon, next->time);
  horizon += 4 * sw_break_clearance(horizon);
  if (problem->time_switches.count) {
    SwChange change;
    PetscCall(sw_switch_search_stand(&breaks->switches, from));
    PetscCall(sw_switch_search_aim(&breaks->switches, horizon, least_clearance / 4));
    PetscCall(sw_switch_search_next(&breaks->switches, &change));
    if (change.which >= 0) next->switch_time = change.time;
  }
  if (breaks->moving.are_located) {
    double moving;
    PetscCall(sw_moving_switches_first(&breaks->moving, (SwInterval){from, fmin(horizon, next->switch_time)}, &moving));
    next->switch_time = fmin(next->switch_time, moving);
  }
  next->time = fmin(next->time, next->switch_time);
  return PETSC_SUCCESS;
}
