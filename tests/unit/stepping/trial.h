// Small problems with known solutions, posed to a TS through PETSc's callbacks on any number of ranks.
#pragma once
#include "schemes/capabilities.h"
#include "schemes/stepwell.h"
#include "tests/unit/support/harness.h"

enum { TRIAL_SIZE = 5 };

typedef enum {
  TRIAL_RING,  // nonlinear and time-dependent, with a mild linear part that is forced and not symmetric
  TRIAL_DECAY, // y' = −rate (y − sin 2πt), all stiff
} TrialEquation;

typedef enum { TRIAL_SPLIT, TRIAL_RHS_ONLY, TRIAL_IFUNCTION_ONLY } TrialForm;

typedef struct {
  // To be filled in before trial_begin.
  const char *type, *options;
  TrialEquation equation;
  TrialForm form;
  bool no_jacobians;
  double rate;
  double step, tolerance; // steps are fixed without a tolerance; a step of 0 is then chosen automatically

  TS ts;
  Vec u;
  SwCapabilities offers;
} Trial;

// Starts at time 0, and ends at 1 by matching the step. The options replace those of any earlier trial.
void trial_begin(Trial *trial);
void trial_end(Trial *trial);

// Whether the TS is still short of its end.
bool trial_running(const Trial *trial);
// One step of the size in the TS, or of size h. Each asserts that it succeeds.
void trial_step(Trial *trial);
void trial_step_by(Trial *trial, double h);
// Steps to the end, and gives the largest error on the way.
double trial_finish(Trial *trial);

// Follows the equation from any state, by many steps of the classical Runge–Kutta method, to within about 1e-12.
void trial_flow(const Trial *trial, double from, double to, double u[TRIAL_SIZE]);

double trial_time(const Trial *trial);
void trial_gather(Vec vector, double values[TRIAL_SIZE]);
// The largest error of a state of TRIAL_RING, at time t or as it stands in the TS.
double trial_error_of(Vec u, double t);
double trial_error(const Trial *trial);
double trial_distance(Vec a, Vec b);

// Fails, and names the scheme, unless the condition holds.
#define assert_scheme(name, condition, format, ...)                                                                    \
  do {                                                                                                                 \
    if (!(condition)) fail_msg("%s: " format, name, __VA_ARGS__);                                                      \
  } while (0)

// The communicator of the trials that begin from now on; PETSC_COMM_WORLD at first.
void trial_use_communicator(MPI_Comm comm);
