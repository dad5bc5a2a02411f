#include "physics/basics/exact_sum.h"

#include <math.h>
#include <string.h>

static const int64_t base = INT64_C(1) << 32;

// Leaves every digit but the highest in [0, base).
static void carry(SwExactSum *sum) {
  for (int i = 0; i + 1 < SW_SUM_DIGITS; i++) {
    const int64_t digit = sum->digits[i] & (base - 1);
    sum->digits[i + 1] += (sum->digits[i] - digit) / base;
    sum->digits[i] = digit;
  }
  sum->terms = 0;
}

static void add_term(SwExactSum *sum, double term) {
  if (!isfinite(term)) {
    sum->not_finite += term;
    return;
  }
  uint64_t bits;
  memcpy(&bits, &term, sizeof bits);
  const int exponent = (int)(bits >> 52 & 0x7ff), shift = exponent ? exponent - 1 : 0;
  const uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(exponent != 0) << 52;
  const __uint128_t shifted = (__uint128_t)mantissa << shift % 32;
  const int64_t sign = bits >> 63 ? -1 : 1;
  for (int k = 0; k < 3; k++) sum->digits[shift / 32 + k] += sign * (int64_t)(uint32_t)(shifted >> 32 * k);
  if (++sum->terms == 1 << 30) carry(sum);
}

// Adding and subtracting a large power of two rounds each term to a multiple of a small one. Those multiples sum
// without error, in any order and so in vectors, and what they leave is exact too (Rump, Ogita and Oishi 2008).
void sw_exact_sum_add(SwExactSum *sum, int count, double *terms) {
  enum { MOST_ROUNDS = 6 };
  double size = 0; // Σ |term|, near enough
#pragma omp simd reduction(+ : size)
  for (int i = 0; i < count; i++) size += fabs(terms[i]);
  for (int round = 0; round < MOST_ROUNDS && size > 1e-200 && size < 1e200; round++) {
    const double large = ldexp(1, ilogb(size) + 3);
    double leading = 0;
    size = 0;
#pragma omp simd reduction(+ : leading, size)
    for (int i = 0; i < count; i++) {
      const double rounded = (large + terms[i]) - large;
      leading += rounded;
      terms[i] -= rounded;
      size += fabs(terms[i]);
    }
    add_term(sum, leading);
  }
  for (int i = 0; i < count && size != 0; i++) add_term(sum, terms[i]);
}

PetscErrorCode sw_exact_sum_total(SwExactSum *sum, MPI_Comm comm, double *total) {
  carry(sum);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum->digits, SW_SUM_DIGITS, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum->not_finite, 1, MPI_DOUBLE, MPI_SUM, comm));
  carry(sum);
  const int sign = sum->digits[SW_SUM_DIGITS - 1] < 0 ? -1 : 1;
  for (int i = 0; i < SW_SUM_DIGITS; i++) sum->digits[i] *= sign;
  carry(sum);
  double magnitude = 0;
  for (int i = 0; i < SW_SUM_DIGITS; i++)
    if (sum->digits[i]) magnitude += ldexp((double)sum->digits[i], 32 * i - 1074);
  *total = sign * magnitude + sum->not_finite;
  return PETSC_SUCCESS;
}
