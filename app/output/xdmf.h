// run.xmf, which tells ParaView and VisIt what the HDF5 files hold. Not collective.
#pragma once
#include "app/setup/saved_fields.h"

#define SW_INDEX_NAME "run.xmf"

// Lists snapshot i at times[i], unless that is NaN. With none to list, it removes the file.
PetscErrorCode sw_xdmf_write_series(const char *path, const SwSavedFields *saved, PetscInt64 count,
                                    const double *times);

// Shows a trajectory, which is in `file` beside it, as a line along x with time as the coordinate.
PetscErrorCode sw_xdmf_write_trajectory(const char *path, const SwSavedFields *saved, const char *file,
                                        PetscInt64 rows);
