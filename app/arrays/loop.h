// The formula of a statement, or of a sum's term, read once for all values of its indices. Each member, scalar or inner
// sum in it is an operand, which the formula reads as a field of the arrays' workshop.
#pragma once
#include "app/arrays/declarations.h"

// An if(...) of the indices that an operand stands in.
typedef struct SwGuard {
  SwFormula *condition;
  bool holds;
  const struct SwGuard *outer;
} SwGuard;

typedef struct {
  int field;            // below SW_MOST_INDICES, the operand is that index
  const SwPiece *piece; // otherwise a member, a word or a sum
  SwArray *array;       // NULL for a sum
  bool is_velocity;
  const SwGuard *guard;
  struct SwLoop *term; // of a sum
  SwFormula *slope;    // the formula's derivative by the operand; NULL for an index
} SwOperand;

typedef struct SwLoop {
  SwFormula *value, *time_slope; // the second is NULL if the formula holds no t
  int count, width;              // of the operands, and of the fields among which they lie
  SwOperand *operands;
  unsigned indices; // as bits, those that the value depends on
  bool is_abrupt;   // it may switch, or hold a pulse in time
} SwLoop;

typedef enum { SW_AS_VALUE, SW_AS_INITIAL, SW_AS_RATE, SW_AS_CONDITION } SwLoopKind;

// Sets the statement's `loop`, if it has none. An equation gives its subject's highest derivative, and a condition its
// margin. Refuses what loops cannot do.
PetscErrorCode sw_read_loop(SwArrays *arrays, SwStatement *statement, SwLoopKind kind);
