// For f = L u, an explicit step is a polynomial in L. By Horner's rule it needs no running totals, and each rate is
// read by one sum only.
#pragma once
#include "schemes/capabilities/sweep.h"

// Beyond this degree, the powers of L can lose digits that a scheme's own recurrence would keep.
enum { SW_HORNER_DEGREE = 6 };

typedef struct {
  SwSweep sweep; // points into the rest
  SwValue values[2 * SW_HORNER_DEGREE + 1];
  SwStage stages[SW_HORNER_DEGREE];
  SwSum sums[SW_HORNER_DEGREE];
  SwTerm terms[SW_HORNER_DEGREE][2];
} SwHorner;

// Writes an equal sweep, for a linear f that does not depend on time. Declines unless the sweep evaluates the whole
// of f, has one input and one output, and takes no norm.
bool sw_horner_rewrite(const SwSweep *sweep, SwHorner *horner);
