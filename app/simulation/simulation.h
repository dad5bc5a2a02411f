// A case's system under one scheme: a configured TS that is advanced to exact times. It writes and prints nothing,
// so runs and studies share it. All functions are collective.
#pragma once
#include "app/setup/stepping.h"
#include "app/simulation/messages.h"
#include "schemes/archive.h"

typedef struct SwSimulation SwSimulation;

typedef enum {
  SW_ADVANCING,     // the time asked for was reached, or is still ahead
  SW_CONDITION_MET, // the stop condition holds, at the time where it began to
  SW_WORK_CAPPED,
  SW_FAILED // the state is the last good one, and sw_simulation_failure explains
} SwOutcome;

typedef struct {
  PetscInt64 steps, rejected, rhs_evaluations;
  PetscInt64 nonlinear_iterations, linear_iterations, jacobians, factorisations;
  PetscInt64 constraint_iterations;
  double solve_seconds; // with the set-up of the scheme and its solvers, but without FFT planning
} SwWork;

// Starts from a copy of the set-up's initial state, so a set-up serves any number of simulations, one at a time.
// A scheme that cannot run the problem is refused as a user's mistake, and leaves nothing to destroy.
PetscErrorCode sw_simulation_create(SwSetup *setup, const SwStepping *stepping, SwSimulation **simulation);
PetscErrorCode sw_simulation_destroy(SwSimulation **simulation);

// SW_CONDITION_MET or SW_FAILED once the simulation has ended so, which may be at its start; otherwise SW_ADVANCING.
SwOutcome sw_simulation_outcome(const SwSimulation *simulation);
// Takes one accepted step, shortened if it would pass `target`. Fixed steps then return to the multiples of the step. A
// stop condition cuts the step short, or takes it back if it began to hold at the step's start.
PetscErrorCode sw_simulation_step(SwSimulation *simulation, double target, SwOutcome *outcome);

double sw_simulation_time(const SwSimulation *simulation);
PetscInt64 sw_simulation_steps(const SwSimulation *simulation);
// The length of the last step, or 0 before the first.
double sw_simulation_last_step(const SwSimulation *simulation);
// The simulation keeps ownership of these.
Vec sw_simulation_state(const SwSimulation *simulation);
TS sw_simulation_ts(const SwSimulation *simulation);
const char *sw_simulation_scheme_name(const SwSimulation *simulation);
const char *sw_simulation_failure(const SwSimulation *simulation);
PetscErrorCode sw_simulation_work(const SwSimulation *simulation, SwWork *work);

// Takes the oldest message for the user that is still unread, or gives NULL. It is valid until the next step.
const SwMessage *sw_simulation_next_message(SwSimulation *simulation);

// Takes the oldest unread of the events that have happened at the present time, counted from 1; or gives 0. A step ends
// at an event, with the state after it. Not collective.
int sw_simulation_next_event(SwSimulation *simulation);

// Saves all that decides the coming steps.
PetscErrorCode sw_simulation_save(SwSimulation *simulation, SwArchive *archive);
// Like sw_simulation_create, but goes on from what was saved in the given checkpoint format. Refuses what another
// scheme or step has saved.
PetscErrorCode sw_simulation_restore(SwSetup *setup, const SwStepping *stepping, SwArchive *archive, int format,
                                     SwSimulation **result);
