// Names the axes of datasets, so that xarray and netCDF tools find their coordinates. Only rank 0 does anything.
#pragma once
#include "app/output/hdf5_writer.h"

// Makes the datasets `scales` the dimension scales of some others, the slowest axis first. A scale may serve in several
// calls. `scalar`, if not NULL, names a dataset of one number that is their coordinate too (CF conventions, 5.7).
PetscErrorCode sw_hdf5_name_axes(SwHdf5Writer *writer, int axes, const char *const scales[], const char *scalar,
                                 int count, const char *const datasets[]);
// The same, for every dataset of the file but those.
PetscErrorCode sw_hdf5_name_all_axes(SwHdf5Writer *writer, int axes, const char *const scales[], const char *scalar);
