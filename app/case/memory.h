// How much memory a case needs, and whether the machines have it. All figures are bytes over all ranks.
#pragma once
#include "app/case/setup.h"
#include "schemes/catalogue/scheme.h"

// An estimate for a run under a scheme. With a NULL scheme, the least that any scheme needs. Not collective.
double sw_memory_needed(const SwSetup *setup, const SwScheme *scheme);
// What the ranks can use together, if each needs as much as the others. It heeds control groups and ulimit -v.
// Collective.
PetscErrorCode sw_memory_available(MPI_Comm comm, double *bytes);
// Refuses a grid that cannot fit under the case's scheme. Collective.
PetscErrorCode sw_expect_memory(const SwSetup *setup);

// As in "1.5 GB".
typedef struct {
  char text[24];
} SwByteCount;
SwByteCount sw_byte_count(double bytes);
