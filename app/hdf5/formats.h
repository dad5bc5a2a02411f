// The versions of the HDF5 layouts that are both written and read.
#pragma once

#define SW_SNAPSHOT_FORMAT 1
