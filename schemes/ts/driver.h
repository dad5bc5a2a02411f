// The TS type behind every scheme's name: its data, and the one loop that accepts and rejects steps.
#pragma once
#include "schemes/solvers/solved_form.h"
#include "schemes/stepping/stepper.h"
#include "schemes/ts/control.h"

typedef struct {
  SwScheme scheme[1];    // a copy of full size
  const SwScheme *given; // the record as it was registered
  SwIvp *problem;
  SwSolvedForm *solved_form; // if that is what the problem is
  SwStepper *stepper;
  SwControl control;  // what the stepper was set up for
  Vec spare;          // takes each attempt's result; after a step it holds the state before
  SwStep step;        // the last attempt
  bool can_look_back; // `step` was accepted, and `spare` is still its start
  char failure[512];
  const char *rejection; // why the last rejected attempt failed; NULL if only its error was too large
  PetscInt rejected_at;  // the step number then

  // Where the stepper believes the TS to be. Anything else means that the program has stepped in.
  struct {
    bool known, rolled_back; // rolled_back: `spare` holds the state
    PetscObjectId id;
    PetscObjectState state;
    PetscReal time;
  } position;
} SwDriver;

// Turns a TS, whose type name is being set, into one that runs this scheme.
PetscErrorCode sw_driver_create(TS ts, SwGiven scheme);
// Makes the stepper fit the controller, and restarts it if the program has changed the state or the time. Collective.
PetscErrorCode sw_driver_catch_up(TS ts);
// Records that the stepper is at the TS's present state and time.
PetscErrorCode sw_driver_mark_position(TS ts);
// The TS's step method.
PetscErrorCode sw_driver_step(TS ts);
