// How a grid takes derivatives: the values of SwGrid's method, limiter and flux.
#pragma once
#include "physics/basics/axes.h"

typedef enum { SW_CENTRAL, SW_WENO } SwMethod;
typedef enum { SW_WENO5, SW_MC, SW_MINMOD } SwLimiter;
typedef enum { SW_PVM, SW_HLL, SW_RUSANOV } SwRiemannSolver;

// The order on smooth solutions; under weno, that of the terms of first order.
static inline int sw_order_in_space(const SwGrid *grid) {
  return grid->method != SW_WENO ? grid->order : grid->limiter == SW_WENO5 && !sw_has_metric(grid) ? 5 : 2;
}
