// The switches in the state of typed ODEs, by discontinuity locking (Park and Barton 1996): each is held in its mode
// for a whole step, so that the scheme sees a smooth problem, and the step is then cut where the first one changes.
// All functions are collective.
#pragma once
#include "app/simulation/last_step.h"
#include "app/simulation/recurrence.h"
#include "app/simulation/switch_search.h"
#include "schemes/archive.h"

// It must stay where it is. A zeroed one can be destroyed.
typedef struct {
  const SwSetup *setup;
  SwSwitchSearch search; // its conditions are those of sw_problem_conditions
  double *modes;         // NaN for a kink that has been set free
  SwRecurrence *changes;
  SwLastStep *step;
  Vec rate;
} SwStateSwitches;

PetscErrorCode sw_state_switches_create(const SwSetup *setup, SwStateSwitches *switches);
PetscErrorCode sw_state_switches_destroy(SwStateSwitches *switches);
PetscErrorCode sw_state_switches_archive(SwStateSwitches *switches, SwArchive *archive);

// Takes the modes, and the truth of the conditions, from the state at the end of a step, which may have been changed
// since. `step` gives the time and the state. Sets *has_changed if the right-hand side now has another mode.
PetscErrorCode sw_state_switches_stand(SwStateSwitches *switches, SwLastStep *step, bool *has_changed);
// Where the search stands.
static inline bool sw_state_condition_holds(const SwStateSwitches *switches, int condition) {
  return switches->search.points[0].holds[condition] != 0;
}

// Cuts a step from where it stood at the first change of the right-hand side, or where a condition turns true. Clears
// held[c] for each condition that has been false on the way. *which is the switch of the right-hand side, or −1.
PetscErrorCode sw_state_switches_locate(SwStateSwitches *switches, SwLastStep *step, bool *held, int *which);
// Counts that change. A kink that chatters is set free, since the right-hand side is continuous there.
SwRecurrenceKind sw_state_switches_count(SwStateSwitches *switches, int which, double time, double step);
