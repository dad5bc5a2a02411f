// The eigenvalues of a linearised system, reduced to what decides stability. The result is the same on every rank.
#pragma once
#include "app/stability/linearisation.h"

#define SW_MOST_SAMPLES 2000

typedef enum { SW_BY_SYMBOL, SW_BY_LAPACK, SW_BY_ARNOLDI } SwSpectrumMethod;
typedef enum {
  SW_GLANCE,  // a few dozen products with the Jacobian, and little memory: for use within a run
  SW_THOROUGH // may take seconds
} SwEffort;

// Eigenvalues come in conjugate pairs; only the upper one is kept.
typedef struct {
  SwSpectrumMethod method;
  double radius;   // NaN if the Jacobian is not finite
  double smallest; // the least modulus that is not zero; NaN if unknown
  double growth;   // the largest real part
  // In each direction of the left half-plane the eigenvalue farthest out, largest first. The real or imaginary part of
  // one that lies on an axis is exactly 0.
  int outline_count;
  double complex *outline;
  int sample_count; // all eigenvalues, or some thousands of them, to draw
  double complex *sample;
} SwSpectrum;

// Collective.
PetscErrorCode sw_spectrum_compute(SwLinearisation *linear, SwEffort effort, SwSpectrum *spectrum);
// Accepts a zeroed spectrum.
PetscErrorCode sw_spectrum_free(SwSpectrum *spectrum);

// Whether to look for a Fourier symbol, which costs a few copies of the state and the planning of FFTs.
bool sw_effort_allows_symbol(SwEffort effort, const SwSystem *system);
// An eigenvalue with the parts that are only round-off, against the spectral radius, set to 0.
double complex sw_without_round_off(double complex eigenvalue, double radius);
