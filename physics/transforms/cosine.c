// Makhoul 1980. Let v be the even points followed by the odd ones in reverse, V its Fourier transform, and
// w_k = exp(−πi k / 2n). Then C_k = w_k V_k + conj(w_k) V_{n−k}, and 2 V_k = conj(w_k) (C_k − i C_{n−k}) with C_n = 0.
// The sine transform is that with the odd points negated and the modes in reverse.
#include "physics/transforms/cosine.h"

#include "physics/transforms/fourier.h"

#include <fftw3.h>
#include <math.h>

#define SPECIALISED static inline __attribute__((always_inline))

struct SwCosine {
  int points, parts;
  bool sine;
  SwFourier *fourier;
  double *w, *v, *V; // complex; V has room for V_n, which is V_0
};

PetscErrorCode sw_cosine_create(int points, int parts, bool sine, SwCosine **created) {
  PetscCall(PetscNew(created));
  SwCosine *cosine = *created;
  const size_t numbers = (2 * (size_t)points / 8 + 2) * 8;
  *cosine = (SwCosine){.points = points, .parts = parts, .sine = sine};
  cosine->w = fftw_alloc_real(3 * numbers); // aligned as FFTW needs, whatever PETSc's alignment is
  PetscCheck(cosine->w, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory for a transform of %d points", points);
  cosine->v = cosine->w + numbers;
  cosine->V = cosine->v + numbers;
  for (ptrdiff_t k = 0; k < points; k++) {
    cosine->w[2 * k] = cos(M_PI_2 * (double)k / points);
    cosine->w[2 * k + 1] = -sin(M_PI_2 * (double)k / points);
  }
  return sw_fourier_create(points, &cosine->fourier);
}

void sw_cosine_destroy(SwCosine *cosine) {
  if (!cosine) return;
  sw_fourier_destroy(cosine->fourier);
  fftw_free(cosine->w);
  (void)PetscFree(cosine);
}

SPECIALISED void forward(const SwCosine *cosine, ptrdiff_t parts, bool sine, const double *restrict x,
                         double *restrict modes) {
  const ptrdiff_t n = cosine->points;
  const double sign = sine ? -1 : 1;
  double *v = cosine->v, *V = cosine->V;
  for (ptrdiff_t j = 0; j < (n + 1) / 2; j++) {
    v[2 * j] = x[2 * j * parts];
    v[2 * j + 1] = parts == 2 ? x[2 * j * parts + 1] : 0;
  }
  for (ptrdiff_t j = 0; j < n / 2; j++) {
    v[2 * (n - 1 - j)] = sign * x[(2 * j + 1) * parts];
    v[2 * (n - 1 - j) + 1] = parts == 2 ? sign * x[(2 * j + 1) * parts + 1] : 0;
  }
  sw_fourier_run(cosine->fourier, false, v, V);
  V[2 * n] = V[0];
  V[2 * n + 1] = V[1];
  for (ptrdiff_t k = 0; k < n; k++) {
    const double *w = cosine->w + 2 * k, *a = V + 2 * k, *b = parts == 2 ? V + 2 * (n - k) : a;
    double *mode = modes + (sine ? n - 1 - k : k) * parts;
    mode[0] = parts == 2 ? w[0] * (a[0] + b[0]) - w[1] * (a[1] - b[1]) : 2 * (w[0] * a[0] - w[1] * a[1]);
    if (parts == 2) mode[1] = w[0] * (a[1] + b[1]) + w[1] * (a[0] - b[0]);
  }
}

SPECIALISED void backward(const SwCosine *cosine, ptrdiff_t parts, bool sine, const double *restrict modes,
                          double *restrict x) {
  const ptrdiff_t n = cosine->points, step = sine ? -parts : parts;
  const double sign = sine ? -1 : 1, *C = modes + (sine ? (n - 1) * parts : 0);
  double *v = cosine->v, *V = cosine->V;
  V[0] = C[0];
  V[1] = parts == 2 ? C[1] : 0;
  for (ptrdiff_t k = 1; k < n; k++) {
    const double *w = cosine->w + 2 * k, *a = C + k * step, *b = C + (n - k) * step;
    const double re = parts == 2 ? a[0] + b[1] : a[0], im = parts == 2 ? a[1] - b[0] : -b[0];
    V[2 * k] = w[0] * re + w[1] * im;
    V[2 * k + 1] = w[0] * im - w[1] * re;
  }
  sw_fourier_run(cosine->fourier, true, V, v);
  for (ptrdiff_t j = 0; j < n / 2; j++)
    for (ptrdiff_t part = 0; part < parts; part++) {
      x[2 * j * parts + part] = v[2 * j + part];
      x[(2 * j + 1) * parts + part] = sign * v[2 * (n - 1 - j) + part];
    }
  for (ptrdiff_t part = 0; part < parts && n % 2; part++) x[(n - 1) * parts + part] = v[n - 1 + part];
}

void sw_cosine_forward(const SwCosine *cosine, const double *points, double *modes) {
  if (cosine->parts == 2) forward(cosine, 2, cosine->sine, points, modes);
  else if (cosine->sine) forward(cosine, 1, true, points, modes);
  else forward(cosine, 1, false, points, modes);
}

void sw_cosine_backward(const SwCosine *cosine, const double *modes, double *points) {
  if (cosine->parts == 2) backward(cosine, 2, cosine->sine, modes, points);
  else if (cosine->sine) backward(cosine, 1, true, modes, points);
  else backward(cosine, 1, false, modes, points);
}
