// Succeeds if denormal operands and results are zero under sw_flush_denormals, and only then.
#include "physics/kernels/denormals.h"

#include <float.h>

int main(void) {
  volatile double least_normal = DBL_MIN, denormal = DBL_MIN / 4;
  const unsigned long mode = sw_flush_denormals();
  volatile double result = least_normal / 4, from_operand = denormal * 1e300;
  sw_set_float_mode(mode);
  return !(result == 0 && from_operand == 0 && least_normal / 4 > 0 && denormal * 1e300 > 0);
}
