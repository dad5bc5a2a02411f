// run.xmf, which tells ParaView and VisIt what the HDF5 files hold. Not collective.
#pragma once
#include "physics/system.h"

// Lists snapshot i at times[i], unless that is NaN. With none to list, it removes the file.
PetscErrorCode sw_xdmf_write_series(const char *path, const SwSystem *system, PetscInt64 count, const double *times);

// Shows the first rows of trajectory.h5 as a line along x, with time as the coordinate. With none, it removes the file.
PetscErrorCode sw_xdmf_write_trajectory(const char *path, const SwSystem *system, PetscInt64 rows);
