// One run of a sweep, on this rank alone. It writes and prints nothing.
#pragma once
#include "app/setup/setup.h"
#include "app/studies/sweep/combinations.h"
#include "app/trust/error_estimate.h"

// The names of a run's results: its diagnostics, and for up to a thousand ODEs their variables.
typedef struct {
  int count, diagnostics;
  const char **names;
} SwResultNames;
PetscErrorCode sw_result_names(const SwSetup *setup, SwPool *pool, SwResultNames *names);

typedef struct {
  const char *status; // finished, failed or refused; NULL if it was interrupted
  double time, solve_seconds;
  double *results;    // the caller's, with room for one a name; NaN unless it finished
  char warnings[256]; // their kinds
  char message[1024]; // why it did not finish, or else its first warning
} SwMember;

// The interruption is asked between steps.
PetscErrorCode sw_member_run(const SwCombinations *all, int number, const SwCase *common, const SwResultNames *names,
                             SwInterruption interruption, SwMember *member);
