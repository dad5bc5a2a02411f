// A system M(t, u) u' = f without a grid, as x' = φ(t, x, w) and 0 = g(t, x, w): the form in which its structure is
// analysed. The unknowns w are its algebraic fields, and the rates that M does not give at once.
#pragma once
#include "physics/problem/matching.h"
#include "physics/problem/problem.h"

typedef struct {
  SwProblem *problem;
  SwGraph *graph;
  int fields;
  // By field. An algebraic field has an unknown and the rate 0; any other has SW_UNMATCHED. Where a row of M reads
  // x' + B z', with z algebraic, the rate is that of x + B z, and the value is x + B (z − w).
  SwExpr *rates, *values;
  int *unknown_of;
  SwExpr coupling;                  // the leaf of sw_reduction_coupling_slot
  SwList equations, origins;        // g, and for each the field whose typed equation it stems from
  SwList orders;                    // by equation: how often it has been differentiated
  SwList guesses, derivatives;      // by unknown: its field, and the unknown that is its derivative; or SW_UNMATCHED
  SwMatching matching;              // of the equations to the unknowns, with room for those to come
  bool has_switches, is_degenerate; // M changes abruptly with the state; rows of it that vary depend on one another
} SwSemiExplicit;

// With `only_constraints`, the equations are just those that have no time derivative, for the fields they are paired
// with. Destroy it after a refusal too.
PetscErrorCode sw_semi_explicit_create(SwProblem *problem, bool only_constraints, SwSemiExplicit *form);
PetscErrorCode sw_semi_explicit_destroy(SwSemiExplicit *form);

PetscErrorCode sw_add_unknown(SwSemiExplicit *form, int field);
PetscErrorCode sw_add_equation(SwSemiExplicit *form, SwExpr residual, int origin);
static inline SwExpr sw_unknown_leaf(const SwSemiExplicit *form, int unknown) {
  return sw_leaf(form->graph, SW_OP_FIELD, form->fields + 1 + unknown);
}
// The unknowns that an expression holds. The caller destroys the list.
PetscErrorCode sw_unknowns_in(const SwSemiExplicit *form, SwExpr e, SwList *unknowns);
// Those among them that stand in more than sums, products, quotients and the branches of an `if`.
PetscErrorCode sw_unknowns_in_functions(const SwSemiExplicit *form, SwExpr e, SwList *unknowns);
// Replaces the leaf of each field number from `first` on by table[number − first].
PetscErrorCode sw_replace_leaves(SwGraph *graph, int first, const SwExpr *table, int count, SwExpr *expressions);
