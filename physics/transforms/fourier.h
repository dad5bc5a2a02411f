// The Fourier transform of a complex line. Where FFTW's estimated plan is known to be slow, the line's length is
// factored here, and FFTW does each factor as one pass.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

typedef struct SwFourier SwFourier;

PetscErrorCode sw_fourier_create(int points, SwFourier **created);
void sw_fourier_destroy(SwFourier *fourier);

// Unscaled, in either direction. The arrays must differ and be aligned to 16 bytes, and `in` may be overwritten.
void sw_fourier_run(const SwFourier *fourier, bool back, double *in, double *out);

// Multiplies `count` numbers, as complex pairs, by the twiddles or, with a sign of −1, by their conjugates.
// `to` may be `from`.
static inline void sw_rotate(ptrdiff_t count, const double *from, const double *twiddles, double sign, double *to) {
#pragma omp simd
  for (ptrdiff_t i = 0; i < count / 2; i++) {
    const double re = from[2 * i], im = from[2 * i + 1], cosine = twiddles[2 * i], sine = sign * twiddles[2 * i + 1];
    to[2 * i] = re * cosine - im * sine;
    to[2 * i + 1] = im * cosine + re * sine;
  }
}
