// What the files that implement a simulation share.
#pragma once
#include "app/auto/advisor.h"
#include "app/basics/clock.h"
#include "app/petsc_types/petsc_stepper.h"
#include "app/simulation/simulation.h"
#include "physics/system/system.h"

enum { SW_MOST_MESSAGES = 8 };

typedef struct {
  char text[384];
  bool is_warning;
} SwMessage;

struct SwSimulation {
  SwSetup *setup;
  SwStepping stepping;
  SwAdvisor *advisor;
  TS ts;
  SwGuard *guard; // for PETSc's own types
  Vec state;
  bool ruled; // adaptive steps follow a rule, not an estimate

  double time, last_step;
  PetscInt64 steps, lattice_points; // passed since the start
  bool watches_stop;
  double stop_margin; // at `time`
  double stop_rate;   // how fast it changed over the last step
  SwOutcome outcome;
  const char *failure;

  double stretch_began, stretch_step; // the time at which this stretch of steps began, and the mean step of the last
  bool told_of_crawl;
  double first_size, first_size_time; // the largest value in the first state of this launch that was not all 0

  double solve_seconds;
  SwWork at_launch; // caps count from here

  SwMessage messages[SW_MOST_MESSAGES]; // a ring
  int messages_written, messages_read;
};

// A clock that stands still while FFTs are planned.
static inline double sw_solve_clock(const SwSimulation *simulation) {
  return sw_clock() - sw_system_planning_seconds(simulation->setup->system);
}

// Queues a message for the user, unless it is NULL or empty. The oldest gives way if none is read.
void sw_simulation_tell(SwSimulation *simulation, const char *text, bool is_warning);
// Passes the advice's texts on, and changes to its scheme if it names one.
PetscErrorCode sw_simulation_follow(SwSimulation *simulation, const SwAdvice *advice);
