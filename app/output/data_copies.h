// The output folder's own copies of the data that a case reads, so that it repeats and resumes without the originals.
// Their names are case.data.N.csv and case.data.N.h5.
#pragma once
#include "app/setup/setup.h"

// Gives the name of each entry's copy. A file that already is one of these copies stays as it is. Collective.
PetscErrorCode sw_data_copies_write(MPI_Comm comm, const char *folder, const SwSetup *setup, SwPool *pool,
                                    const char ***result);
// Removes every copy but those that the case reads, and those named if `names` is not NULL. Not collective.
PetscErrorCode sw_data_copies_prune(const char *folder, const SwCase *settings, const char *const *names);
