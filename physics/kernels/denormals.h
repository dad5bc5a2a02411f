// Numbers below 1e-308, as in the tails of a Gaussian, can slow arithmetic a hundredfold, so kernels flush them to
// zero. Processors other than x86-64 and AArch64 keep them.
#pragma once

#if defined(__SSE2__)
#include <pmmintrin.h>

#define SW_FLUSH_TO_ZERO (_MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON)
static inline unsigned long sw_float_mode(void) { return _mm_getcsr(); }
static inline void sw_set_float_mode(unsigned long mode) { _mm_setcsr((unsigned)mode); }

#elif defined(__aarch64__)
#define SW_FLUSH_TO_ZERO (1UL << 24) // FPCR.FZ, which holds for operands and results
static inline unsigned long sw_float_mode(void) {
  unsigned long mode;
  __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
static inline void sw_set_float_mode(unsigned long mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }

#else
#define SW_FLUSH_TO_ZERO 0
static inline unsigned long sw_float_mode(void) { return 0; }
static inline void sw_set_float_mode(unsigned long mode) {}
#endif

// Gives the mode before, for sw_set_float_mode.
static inline unsigned long sw_flush_denormals(void) {
  const unsigned long mode = sw_float_mode();
  sw_set_float_mode(mode | SW_FLUSH_TO_ZERO);
  return mode;
}
