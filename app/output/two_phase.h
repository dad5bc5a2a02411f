// Writes a distributed array by two-phase I/O (del Rosario, Bordawekar and Choudhary, 1993): the ranks first exchange
// their blocks, so that each aggregator holds a contiguous file domain, and then write those.
#pragma once
#include "app/hdf5/block.h"
#include "app/output/shared_file.h"

// An array of this size must start at a multiple of SW_PAGE_BYTES. Rank 0 writes a smaller one alone.
enum { SW_LARGE_ARRAY_BYTES = 1 << 20 };

// `entries` holds `fields` interleaved numbers of 8 bytes at each point of this rank's block; several must be doubles.
// Field i goes to offsets[i], in row-major order. The ranks' blocks cover the array once. Only rank 0 writes to a page
// that the array does not fill. Collective.
PetscErrorCode sw_two_phase_write(SwSharedFile *file, const SwBlock *block, size_t fields, const off_t offsets[],
                                  const void *entries);
