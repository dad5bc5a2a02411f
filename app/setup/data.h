// The tables and fixed fields under a case's `data`, read from their files and named in the problem's scope.
#pragma once
#include "app/case/case.h"
#include "app/hdf5/block.h"

typedef struct SwData SwData;

// The data must outlive all use of the problem's formulas. Destroy it even after a refusal. Collective.
PetscErrorCode sw_data_create(MPI_Comm comm, const SwCase *settings, SwProblem *problem, SwData **result);
PetscErrorCode sw_data_destroy(SwData **handle);

// Refuses a run that would leave a table, once all formulas are read. Not collective.
PetscErrorCode sw_data_check_tables(const SwCase *settings, SwProblem *problem);

// This rank's share of an entry that is a fixed field.
PetscErrorCode sw_data_slab(const SwData *data, int entry, MPI_Comm comm, SwBlock *slab, const double **values);
