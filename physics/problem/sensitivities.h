// The parameters by which a problem is differentiated, and where the derivatives lie once it is rewritten.
#pragma once
#include "physics/formula/switching.h"

// All that it points to lasts as long as the problem's scope.
typedef struct {
  int count;
  const SwText *names;
  // The derivatives of the scope's first parameters, by parameter and then by name. Those of later ones are 0.
  int known_parameters;
  SwExpr *slopes;
  double *scales; // by name: the parameter's magnitude, or 1 if it is 0

  // The rewrite fills in the rest. The fields are then: those that are `leading`, a copy of them for each name, the
  // others, which are solved for, and their copies.
  int fields, leading, diagnostics; // the case's own
  SwSwitches jumps;                 // those of the case's own formulas, in time or in the state of ODEs
} SwSensitivities;

// The derivative of one of the case's own fields, by its present number.
static inline int sw_sensitivity_field(const SwSensitivities *by, int field, int name) {
  return field + (name + 1) * (field < by->leading ? by->leading : by->fields - by->leading);
}

// The case's own field of which this one is a derivative, and by which name; or the field itself, and −1.
static inline int sw_sensitivity_origin(const SwSensitivities *by, int field, int *name) {
  *name = -1;
  if (!by->count) return field;
  const int all_leading = (by->count + 1) * by->leading, first = field < all_leading ? 0 : all_leading;
  const int stride = field < all_leading ? by->leading : by->fields - by->leading;
  *name = (field - first) / stride - 1;
  return first + (field - first) % stride;
}
