// Stockham's passes. With s the product of the radices so far, r this one and m that of the rest, a pass is
//   out[(q r + k) s + p] = exp(∓2πi q k / (r m)) Σ_j exp(∓2πi j k / r) in[(j m + q) s + p].
#include "physics/transforms/fourier.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

enum { SHORTEST_FACTORED = 129, LONGEST_FACTORED = 8192, MOST_PASSES = 8 };

struct SwFourier {
  int points, passes;
  fftw_plan plans[MOST_PASSES][2];
  double *twiddles[MOST_PASSES], *scratch; // the last pass has no twiddles
};

// FFTW's estimate counts operations, and so ends on radix 3 or begins with several of 5, which fill its vectors badly.
static bool is_planned_badly(int points) {
  return points >= SHORTEST_FACTORED && points <= LONGEST_FACTORED && (points % 3 == 0 || points % 125 == 0);
}

// A radix for which FFTW has vector code, or the whole of a rest that is short or has no factor 3 or 5.
static int next_radix(int rest) {
  static const int radices[] = {12, 15, 20, 10, 9, 6, 5, 3};
  if (rest <= 16 || rest == 20) return rest;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(radices); i++)
    if (rest % radices[i] == 0 && rest / radices[i] >= 4) return radices[i];
  return rest;
}

static void fill_twiddles(int r, int m, int s, double *twiddle) {
  for (int q = 0; q < m; q++)
    for (int k = 0; k < r; k++) {
      const long double angle = -2 * M_PIl * q * k / (r * m);
      const double cosine = (double)cosl(angle), sine = (double)sinl(angle);
      for (int p = 0; p < s; p++) {
        *twiddle++ = cosine;
        *twiddle++ = sine;
      }
    }
}

// An estimated plan looks at the arrays' addresses alone.
static bool add_pass(SwFourier *fourier, int r, int s, double *in, double *out) {
  const int m = fourier->points / (r * s), pass = fourier->passes++;
  const fftw_iodim along = {r, m * s, s}, across[] = {{m, s, r * s}, {s, 1, 1}};
  for (int back = 0; back < 2; back++) {
    fourier->plans[pass][back] =
        fftw_plan_guru_dft(1, &along, 2, across, (fftw_complex *)in, (fftw_complex *)out,
                           back ? FFTW_BACKWARD : FFTW_FORWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    if (!fourier->plans[pass][back]) return false;
  }
  if (m == 1) return true;
  fourier->twiddles[pass] = fftw_alloc_real(2 * (size_t)fourier->points);
  if (fourier->twiddles[pass]) fill_twiddles(r, m, s, fourier->twiddles[pass]);
  return fourier->twiddles[pass];
}

PetscErrorCode sw_fourier_create(int points, SwFourier **created) {
  PetscCall(PetscNew(created));
  SwFourier *fourier = *created;
  double *other = fftw_alloc_real(2 * (size_t)points);
  fourier->points = points;
  fourier->scratch = fftw_alloc_real(2 * (size_t)points);
  bool planned = other && fourier->scratch;
  for (int done = 1; planned && (done < points || !fourier->passes);) {
    const int radix = is_planned_badly(points) ? next_radix(points / done) : points;
    planned = add_pass(fourier, radix, done, fourier->scratch, other);
    done *= radix;
  }
  fftw_free(other);
  PetscCheck(planned, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW has no plan for %d points", points);
  return PETSC_SUCCESS;
}

void sw_fourier_destroy(SwFourier *fourier) {
  if (!fourier) return;
  for (int pass = 0; pass < fourier->passes; pass++) {
    for (int back = 0; back < 2; back++)
      if (fourier->plans[pass][back]) fftw_destroy_plan(fourier->plans[pass][back]);
    fftw_free(fourier->twiddles[pass]);
  }
  fftw_free(fourier->scratch);
  (void)PetscFree(fourier);
}

void sw_fourier_run(const SwFourier *fourier, bool back, double *in, double *out) {
  for (int pass = 0; pass < fourier->passes; pass++) {
    double *target = (fourier->passes - pass) % 2 ? out : fourier->scratch;
    fftw_execute_dft(fourier->plans[pass][back], (fftw_complex *)in, (fftw_complex *)target);
    if (fourier->twiddles[pass])
      sw_rotate(2 * (ptrdiff_t)fourier->points, target, fourier->twiddles[pass], back ? -1 : 1, target);
    in = target;
  }
}
