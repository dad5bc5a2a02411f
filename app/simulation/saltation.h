// Where the time τ of a switch or an event moves with a parameter, the sensitivities jump (Rosenwasser 1967; Galán,
// Feehery and Barton 1999): s⁺ = ∂A + (A' − f⁺) dτ, where A is the state after it, ∂A its derivative at a fixed time,
// and A' its rate along the flow before. All functions are collective, and do nothing if no such time moves.
#pragma once
#include "app/setup/setup.h"

// A formula of the state, with its derivatives by t and by each parameter.
typedef struct {
  SwObserver value, by_time, *by_name;
} SwDifferentiated;

// A zeroed one can be destroyed. It holds nothing from one time to the next.
typedef struct {
  SwSetup *setup; // NULL if no time moves
  SwDifferentiated *switches, *margins, **assignments;
  double *delays, *other; // dτ by parameter, of what has happened last at the present time; and room for as many
  bool is_pending;        // the sensitivities hold `rate` · dτ, and not yet − f⁺ dτ in full
  Vec rate, work, probe;
} SwSaltation;

// When something happens: at `time`, which the next step leaves at `from`, after a step of this length.
typedef struct {
  double time, from, step;
} SwInstant;

PetscErrorCode sw_saltation_create(SwSetup *setup, SwSaltation *saltation);
PetscErrorCode sw_saltation_destroy(SwSaltation *saltation);

// Warns of a switch that lies at the start and moves, since the derivative is one-sided there.
PetscErrorCode sw_saltation_start(SwSaltation *saltation, double time, Vec state);
// At a switch, while the right-hand side is still held as it was before.
PetscErrorCode sw_saltation_switch(SwSaltation *saltation, SwInstant now, Vec state);
// Before an event's assignments read the state.
PetscErrorCode sw_saltation_before_event(SwSaltation *saltation, int event, SwInstant now, Vec state);
// Whenever the state or the right-hand side has changed since, and at last with `is_final`.
PetscErrorCode sw_saltation_follow(SwSaltation *saltation, SwInstant now, bool is_final, Vec state);
