// Writes pointwise expressions as C functions of a whole state.
#pragma once
#include "physics/compiler/source.h"

typedef void SwOdeFunction(const SwParameterValue *p, double t, const double *u, const double *delta, double delta_t,
                           double *out);
#define SW_ODE_ARGUMENTS "p, t, u, delta, delta_t, out"

// Defines `name`_`part`, which sets out[targets[k]], or without targets out[k], to each value.
PetscErrorCode sw_write_ode_function(SwSource *source, SwGraph *graph, const char *name, int part, int count,
                                     const SwExpr *values, const int *targets);

// A matrix by columns: the derivatives by u[first], u[first + 1] and so on; then that by t; then the values themselves.
typedef struct {
  int rows, first, columns;
  bool with_time, with_values;
  // The entries are packed, and the array `name`_places_`part` has their count, and then each one's row and column.
  bool is_listed;
} SwJacobianShape;

// The function sets only the entries that may differ from 0. Clears *written if it would cost too much.
PetscErrorCode sw_write_ode_jacobian(SwSource *source, SwGraph *graph, const char *name, int part,
                                     const SwJacobianShape *shape, const SwExpr *values, bool *written);
