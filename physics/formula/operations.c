#include "physics/formula/operations.h"

#include "physics/formula/functions.h"
#include "physics/formula/lookup.h"

#include <stddef.h>

#define ENTRY(op, name, arity, code) [op] = {name, arity, #code},
const SwOperation sw_operations[SW_OP_COUNT] = {
    [SW_OP_RANDOM] = {.arity = 1},    [SW_OP_D1] = {.arity = 1},    [SW_OP_D2] = {.arity = 1},
    [SW_OP_D3] = {.arity = 1},        [SW_OP_D4] = {.arity = 1},    [SW_OP_FLUX] = {.arity = 2},
    [SW_OP_DRIFT] = {.arity = 2},     [SW_OP_CARRY] = {.arity = 2}, [SW_OP_INFLOW] = {.arity = 1},
    [SW_OP_UPWIND] = {.arity = 2},    [SW_OP_GRAD] = {.arity = 1},  [SW_OP_STIFF] = {.arity = 1},
    [SW_OP_LAPLACIAN] = {.arity = 1}, [SW_OP_DT] = {.arity = 1},    [SW_OP_COMPLEX] = {.arity = 2},
    SW_POINTWISE_OPERATIONS(ENTRY)};

#define A a[i]
#define B b[i]
#define C c[i]
#define LOOP(op, name, arity, code)                                                                                    \
  case op:                                                                                                             \
    for (int i = 0; i < count; i++) out[i] = (code);                                                                   \
    break;

void sw_operation_apply(SwOp op, int count, const double *a, const double *b, const double *c, double *out) {
  switch (op) {
    SW_POINTWISE_OPERATIONS(LOOP)
  default: break;
  }
}
