// The formula of a statement, or of a sum's term, read once for all values of its indices. Each member, scalar or inner
// sum in it is an operand, which the formula reads as a field of the arrays' workshop.
#pragma once
#include "app/arrays/declarations.h"

enum { SW_MOST_OPERANDS = 200, SW_LONGEST_ROW = 1 + SW_MOST_INDICES + 2 * SW_MOST_OPERANDS };

// An if(...) of the indices that an operand stands in.
typedef struct SwGuard {
  SwFormula *condition;
  bool holds;
  const struct SwGuard *outer;
} SwGuard;

typedef struct {
  int field;                    // below SW_MOST_INDICES, the operand is that index
  const SwEquationPiece *piece; // otherwise a member, a word or a sum
  SwArray *array;               // NULL for a sum
  bool is_velocity;
  const SwGuard *guard;
  struct SwLoop *term; // of a sum
  bool varies;         // in some instance it is no constant
} SwLoopOperand;

// Works out `count` instances. The first has the operands *in[k], or first[k] for an index, counting k from 1. The
// steps to the next are compiled in.
typedef void SwLoopKernel(const SwParameterValue *p, double t, int count, const int *first, const double *const *in,
                          double *const *out);

typedef struct SwLoop {
  SwExpr formula;
  SwFormula *value;
  bool uses_time;
  int count, width; // of the operands, and of the fields among which they lie
  SwLoopOperand *operands;
  unsigned indices;               // as bits, those that the value depends on
  bool is_marked;                 // with stiff(...)
  struct SwLoop *parts[SW_WHOLE]; // of an equation, by SwPart; NULL for a part that is 0
  // Once it is compiled. The first kernel sets out[0]. The second sets out[k] to the derivatives by operand k, and
  // out[0] to those by t, all packed.
  SwLoopKernel *kernels[2];
  const int *steps; // from one instance to the next: of the value, and of each operand
} SwLoop;

typedef enum { SW_AS_VALUE, SW_AS_INITIAL, SW_AS_RATE, SW_AS_CONDITION } SwLoopKind;

// Sets the statement's `loop`, if it has none. An equation gives its subject's highest derivative, and a condition its
// margin. Refuses what loops cannot do.
PetscErrorCode sw_read_loop(SwArrays *arrays, SwStatement *statement, SwLoopKind kind);
