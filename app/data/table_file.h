// A table of a case, from two columns of its CSV file.
#pragma once
#include "app/case/case.h"

// Rank 0 reads, and only its refusal names the cause. The tolerance is as for sw_table_create. Collective.
PetscErrorCode sw_table_read(MPI_Comm comm, const SwCaseData *given, double tolerance, SwTable **table);
