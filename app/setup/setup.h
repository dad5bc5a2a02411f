// What a case describes, built: its problem, the system of that on a mesh, and its states.
#pragma once
#include "app/arrays/case_arrays.h"
#include "app/setup/data.h"
#include "app/setup/original_system.h"
#include "app/setup/saved_fields.h"
#include "app/setup/states.h"

typedef struct {
  const SwCase *settings; // borrowed: it must outlive the set-up
  SwCaseArrays *arrays;   // or NULL. Where they are written out, `settings` is that plain case
  SwProblem *problem;
  SwData *data;
  SwSystem *system;
  SwOriginalSystem *original; // or NULL
  SwStates *states;
  SwSavedFields saved;
  void *library; // the shared object of a model from outside
} SwSetup;

// Allocates nothing of the grid's size but the states' `atol`. Collective.
PetscErrorCode sw_setup_create(MPI_Comm comm, const SwCase *settings, SwSetup **setup);
PetscErrorCode sw_setup_destroy(SwSetup **setup);

// Whole lines on which terms are stiff, to be freed with PetscFree. Not collective.
PetscErrorCode sw_setup_describe_split(const SwSetup *setup, char **text);
