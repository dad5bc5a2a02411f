// Independent Brownian paths, each a fixed function of its key and the time. Nothing is carried from step to step, so a
// path is the same on any ranks, after a resume, and whatever the steps. Nothing here communicates.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdint.h>

typedef struct SwBrownian SwBrownian;

// Takes over the keys, which come from PetscMalloc. Steps that differ by a power of 2 give the same paths.
PetscErrorCode sw_brownian_create(size_t count, uint64_t *keys, double start, double step, SwBrownian **created);
PetscErrorCode sw_brownian_destroy(SwBrownian **destroyed);

// W(to) − W(from) for each path, until the next call. Times are rounded to 2⁻²⁰ of the step. It is cheapest for
// successive multiples of the step, or of a half, a quarter and so on: about one Gaussian number a path.
const double *sw_brownian_increments(SwBrownian *paths, double from, double to);
