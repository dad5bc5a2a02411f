// How much memory a simulation needs, and whether the machines have it.
#pragma once
#include "app/setup/stepping.h"

// A low estimate in bytes, over all ranks, without factors and preconditioners. Under `auto` it is that of the leanest
// scheme. Not collective.
double sw_memory_needed(const SwSetup *setup, const SwStepping *stepping);

// Refuses a simulation whose share on any machine exceeds that machine's memory, or the limit of its job. Collective.
PetscErrorCode sw_memory_check(const SwSetup *setup, const SwStepping *stepping);

// As "1.5 GB". The text lives in the result.
typedef struct {
  char text[24];
} SwBytesText;
SwBytesText sw_bytes_text(double bytes);
