// A work–precision comparison (Hairer, Nørsett and Wanner 1993, II.10): schemes run at ever tighter settings, and the
// cheapest run that meets a target.
#pragma once
#include "app/studies/accuracy/measured_run.h"
#include "app/studies/subject.h"

typedef struct {
  double target;       // the error to meet; 0 to have it set to 1e-5 of the solution's size
  double budget;       // seconds for any one run
  bool by_evaluations; // cost is counted in evaluations of the right-hand side, not in seconds

  SwMeasuredRun reference;
  double reference_error; // an estimate; 0 for an exact solution
  double least_cost;      // of the runs so far that meet the target
} SwComparison;

// Finds the solution to measure against: `exact` for ODEs, and otherwise a run at a far tighter tolerance, so that the
// grid's error does not count. If there is none, reference.finished is false. Collective.
PetscErrorCode sw_comparison_begin(SwSubject *subject, SwComparison *comparison);
// An SwSchemeVisit whose context is the comparison. A scheme with no error estimate of its own also runs with fixed
// steps.
PetscErrorCode sw_comparison_add_scheme(SwSubject *subject, const SwStepping *stepping, const char *name,
                                        void *context);
