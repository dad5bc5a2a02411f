// A second, silent simulation of a case, from its initial data to the time that a run has reached.
#pragma once
#include "app/output/step_times.h"
#include "app/simulation/simulation.h"

// Whether to give up at once. It is asked before each step, is collective, and answers alike on all ranks.
typedef struct {
  void *context;
  PetscErrorCode (*ask)(void *context, bool *interrupted);
} SwInterruption;

typedef struct {
  SwStepping stepping;
  double atol_factor;       // on the absolute tolerances of `stepping` and of the fields
  const SwStepTimes *halve; // steps that it must take in two, at least; or NULL
  bool keeps_options;       // PETSc's, but for those that print
  double time;              // to be reached
  bool seeks_stop;          // it goes a little further if the stop condition does not hold by then
  double most_work;
  SwInterruption interruption;
} SwReferencePlan;

typedef enum {
  SW_REFERENCE_DONE,
  SW_REFERENCE_FAILED,
  SW_REFERENCE_TOO_COSTLY,
  SW_REFERENCE_INTERRUPTED
} SwReferenceEnd;

typedef struct {
  SwReferenceEnd end;
  double time;           // that it has reached
  Vec state;             // if done: at the plan's time, extrapolated if it has stopped before then
  Vec stop_state;        // where its stop condition came to hold, or NULL
  double *peaks;         // by field: the largest size in the whole run
  double *late_size;     // and in its second half
  double final_size;     // of all fields, at `time`
  bool has_small_values; // on which something depends: see small_values.h
  bool is_singular;      // for the caller: it has failed where one at another tolerance has too
  double atol_needed;    // for the caller: the factor on atol that it took to be rid of those; or 0
} SwReference;

// A count of the work that a simulation has done, in about nanoseconds of one core. It is the same on any machine.
PetscErrorCode sw_count_work(const SwSetup *setup, const SwSimulation *simulation, double *work);

// Frees what `reference` held before, so start with a zeroed one. A scheme or data that is refused is too costly. Both
// are collective.
PetscErrorCode sw_reference_run(SwSetup *setup, const SwReferencePlan *plan, SwReference *reference);
PetscErrorCode sw_reference_free(SwReference *reference);
