// Narrow features of formulas. An error estimate knows the right-hand side only at a step's stages, so after a quiet
// spell it can miss a pulse altogether. But a pulse comes from a function, such as exp, tanh or a quotient, whose
// argument sweeps quickly through the range in which the function varies; and that sweep can be bounded.
#pragma once
#include "physics/formula/bounds.h"

#define SW_HARMLESS_SWEEP 2 // of an argument in one step: it can hide no pulse

typedef struct {
  int count;
  struct SwPulse *items;
  SwRegion run;      // its times and its box
  double spacing[3]; // space is not cut finer
} SwPulses;

// Start with `run` and `spacing` set. Adds the functions under the roots that depend on the time, and on no field.
PetscErrorCode sw_pulses_in_time(SwGraph *graph, const SwList *roots, SwPulses *pulses);
// Adds the bell-shaped and step-shaped functions of the first so many fields: those under some roots, or one node.
PetscErrorCode sw_pulses_in_state(SwGraph *graph, const SwList *roots, int field_count, SwPulses *pulses);
PetscErrorCode sw_pulses_add_of_state(SwGraph *graph, SwExpr node, int field_count, SwPulses *pulses);
PetscErrorCode sw_pulses_destroy(SwPulses *pulses);
SwExpr sw_pulse_argument(const SwPulses *pulses, int number);

// The step, halved until no argument sweeps through more than about one width of its function, down to where the
// function is lost in round-off. The result depends on the arguments alone, whatever was asked before.
double sw_pulses_limit_step(SwPulses *pulses, double time, double step);
// A function of which a step passes over the main part, or SW_ZERO.
SwExpr sw_pulse_passed_over(SwPulses *pulses, double time, double step);
// Whether no step within a region can hide a function of the fields.
bool sw_pulses_are_flat(SwPulses *pulses, const SwRegion *region);
// A function of the fields that is flat at both ends of a step and may not be between them, or SW_ZERO.
SwExpr sw_pulse_between(SwPulses *pulses, const SwRegion *before, const SwRegion *after, const SwRegion *between);
