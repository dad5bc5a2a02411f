// When the forcing switches or has a pulse. An error estimate knows f only at a step's stages, so after a quiet spell
// adaptive steps would pass over a short pulse unawares. The formulas tell of it beforehand.
#pragma once
#include "physics/formula/scope.h"

typedef struct {
  double time;
  double step; // the longest that may pass the middle of this pulse; 0 at a switch, where a step should end
} SwMoment;

typedef struct {
  SwMoment *moments; // in order of time
  int count, capacity;
} SwTimetable;

// Surveys the equations, boundary conditions and model functions of a scope between two times. Not collective.
PetscErrorCode sw_timetable_create(SwScope *scope, const SwGrid *grid, double start, double end, SwTimetable *table);
PetscErrorCode sw_timetable_destroy(SwTimetable *table);

// Shortens a step from `time` as it nears a pulse, and brings *target forward to a switch that comes first.
void sw_timetable_limit(const SwTimetable *table, double time, double *step, double *target);
