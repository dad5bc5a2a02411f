// What the files that build a set-up share.
#pragma once
#include "app/setup/setup.h"
#include "physics/equations/equations.h"
#include "physics/formula/timetable.h"
#include "physics/system/observable.h"

// Where one field's initial data comes from. With neither member, the model gives it.
typedef struct {
  const SwCaseInitial *entry;
  SwFormula *formula; // NULL if the entry names a file
} SwFieldSource;

struct SwSetupParts {
  SwPool pool;
  SwScope *scope;
  SwSystemSpec spec;
  void *library;          // the shared object of a model from outside
  SwEquations *equations; // NULL for a model written in C
  SwFieldSource *initial; // by field
  SwFormula **exact;      // by field; NULL where none is given
  bool has_given_notices; // about the initial state
  SwTimetable timetable;  // made when an adaptive step first asks
  bool has_timetable;
  SwObservable stop; // its formula is NULL if the case has none
  int diagnostic_count;
  const char **diagnostic_names;
  SwObservable *diagnostics;
};

// setup_model.c: finds the model that a case names, and gives it its parameters. Both enter the scope.
PetscErrorCode sw_setup_named_model(MPI_Comm comm, SwSetup *setup);

// setup_states.c: reads `initial`, `exact` and the fields' own tolerances, once the system exists.
PetscErrorCode sw_setup_read_states(SwSetup *setup);

// setup_cautions.c: warn of boundaries that would let nothing through, and of initial data below its tolerance.
PetscErrorCode sw_setup_caution_boundaries(const SwSetup *setup);
PetscErrorCode sw_setup_caution_tolerances(const SwSetup *setup, Vec state);

// setup_watchers.c: reads `stop_when` and the diagnostics, and widens the spec's halo for them.
PetscErrorCode sw_setup_read_watchers(SwSetup *setup);
