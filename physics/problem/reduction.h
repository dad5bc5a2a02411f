// What is left of a differential-algebraic system without a grid once it has been rewritten as u' = F(t, u, w).
// The implicit unknowns w are those that no formula could be found for. Unknown k is the leaf of field number
// field_count + k. F depends on the algebraic fields only as first guesses for w, and moves them at their true rates.
#pragma once
#include "physics/formula/traversal.h"

typedef enum { SW_EVOLVES, SW_BY_FORMULA, SW_BY_LINEAR_SOLVE, SW_BY_NEWTON, SW_BY_PROJECTION } SwDetermination;

typedef struct {
  SwDetermination how;
  bool is_algebraic;  // its value follows from the other fields at every evaluation
  SwExpr consistent;  // its value, in u and w
  int depth;          // the greatest among the invariants that hold it
  bool is_prescribed; // the invariants alone fix it, so it needs no initial value
  bool lacks_value;   // and the case gives it none
} SwReducedField;

typedef struct SwReduction {
  int index;       // the differentiation index
  bool keeps_mass; // the equations are still M u' = f, and the rest serves the initial values alone
  SwReducedField *fields;
  // By implicit unknown: its equation; the field whose typed equation that stems from; and the field that holds its
  // first guess, or −1. They come in blocks, each of which holds no unknown of a later one.
  SwList residuals, origins, guesses;
  SwList block_ends, block_is_linear;
  // The constraints that F meets only in their derivatives, so that a step must be projected onto them. The depth
  // of one is how often it was differentiated on the way to F.
  SwList invariants, invariant_origins, invariant_depths;
} SwReduction;

// Under dt(T − K p) = f, it is T − K p that stays as it is while p is solved for; but at the start it is T. The leaf
// after the implicit unknowns is 1 for the first, and 0 for the second. It does not stand in F.
static inline int sw_reduction_coupling_slot(const SwReduction *reduction, int fields) {
  return fields + reduction->residuals.count;
}

// Whether F needs them. The reduction may be NULL.
static inline bool sw_has_implicit_rates(const SwReduction *reduction) {
  return reduction && !reduction->keeps_mass && reduction->residuals.count;
}

PetscErrorCode sw_reduction_destroy(SwReduction **handle);
