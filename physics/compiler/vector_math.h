// Part of every generated source. Tells GCC of the GNU C library's vector functions, which the library declares only
// under -ffast-math, so that a loop with exp or sin in it vectorises.
#pragma once
#include <math.h>

#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__) && !defined(__INTEL_COMPILER) && __GNUC__ >= 6
#define SW_VECTORISED __attribute__((simd("notinbranch")))
#if __GLIBC_PREREQ(2, 22)
SW_VECTORISED double exp(double), log(double), sin(double), cos(double), pow(double, double);
#endif
#if __GLIBC_PREREQ(2, 35)
SW_VECTORISED double tan(double), atan(double), sinh(double), cosh(double), tanh(double), erf(double);
#endif
#endif
