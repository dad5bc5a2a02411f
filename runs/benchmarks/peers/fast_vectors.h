#pragma once
#include <nvector/nvector_serial.h>

#include <math.h>
#include <string.h>

// Debian compiles SUNDIALS without optimisation, which makes it ten times slower. These take the place of its vector
// operations, so that the comparison is fair.
#define EACH(v) for (long i = 0, n = NV_LENGTH_S(v); i < n; i++)
#define AT(v) NV_DATA_S(v)[i]
static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
  EACH(z) AT(z) = a * AT(x) + b * AT(y);
}
static void fill(double a, N_Vector z) { EACH(z) AT(z) = a; }
static void multiply(N_Vector x, N_Vector y, N_Vector z) { EACH(z) AT(z) = AT(x) * AT(y); }
static void divide(N_Vector x, N_Vector y, N_Vector z) { EACH(z) AT(z) = AT(x) / AT(y); }
static void scale(double a, N_Vector x, N_Vector z) { EACH(z) AT(z) = a * AT(x); }
static void magnitude(N_Vector x, N_Vector z) { EACH(z) AT(z) = fabs(AT(x)); }
static void invert(N_Vector x, N_Vector z) { EACH(z) AT(z) = 1 / AT(x); }
static void offset(N_Vector x, double a, N_Vector z) { EACH(z) AT(z) = AT(x) + a; }

static double dot(N_Vector x, N_Vector y) {
  double sum = 0;
  EACH(x) sum += AT(x) * AT(y);
  return sum;
}

static double weighted_rms(N_Vector x, N_Vector weights) {
  double sum = 0;
  EACH(x) sum += AT(x) * AT(weights) * AT(x) * AT(weights);
  return sqrt(sum / NV_LENGTH_S(x));
}

static int combine(int count, double *weights, N_Vector *x, N_Vector z) {
  enum { BLOCK = 512 };
  for (long first = 0; first < NV_LENGTH_S(z); first += BLOCK) {
    const long n = NV_LENGTH_S(z) - first < BLOCK ? NV_LENGTH_S(z) - first : BLOCK;
    double sum[BLOCK] = {0};
    for (int k = 0; k < count; k++)
      for (long i = 0; i < n; i++) sum[i] += weights[k] * NV_DATA_S(x[k])[first + i];
    memcpy(NV_DATA_S(z) + first, sum, n * sizeof *sum);
  }
  return 0;
}

static void use_fast_operations(N_Vector_Ops operations) {
  operations->nvlinearsum = linear_sum;
  operations->nvconst = fill;
  operations->nvprod = multiply;
  operations->nvdiv = divide;
  operations->nvscale = scale;
  operations->nvabs = magnitude;
  operations->nvinv = invert;
  operations->nvaddconst = offset;
  operations->nvdotprod = dot;
  operations->nvwrmsnorm = weighted_rms;
  operations->nvlinearcombination = combine;
}
