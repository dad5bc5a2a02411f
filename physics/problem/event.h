// Events, which change the state at an instant.
#pragma once
#include "physics/formula/graph.h"

// When an event goes by the clock: at from + n · every for n ≥ 0, or at listed times.
typedef struct {
  double every, from; // `every` is 0 if it does not serve
  int count;
  const double *times; // increasing
  double *slopes;      // by each parameter of the sensitivities: those of `from` and `every`, or of the times
} SwEventTimes;

static inline int sw_clock_slope_count(const SwEventTimes *clock) { return clock->count + 2; }

typedef struct {
  int field;
  SwExpr value; // of the state before the event
} SwAssignment;

typedef struct {
  SwPlace place;
  SwExpr condition; // it happens as this turns true; SW_ZERO if it goes by the clock
  SwExpr margin;    // continuous, and 0 or more where the condition holds
  SwEventTimes clock;
  int assignment_count;
  SwAssignment *assignments;
} SwStateEvent;
