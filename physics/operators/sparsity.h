// Which entries of a Jacobian may be other than zero.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/plan/plan.h"

// An equation at a point depends on `field` at that point plus `offset`.
typedef struct {
  int offset[3], field;
} SwEntry;

typedef struct {
  SwEntry *entries; // equation after equation, each in the order of a vector's entries, and with its diagonal
  int *starts;      // equation e has those from starts[e] up to starts[e + 1]
  // No equation has two entries for one field whose Σ multiplier · offset agree modulo `colours`. multiplier[0] is 1.
  int colours, multiplier[3];
} SwSparsity;

// Of the derivative with respect to a group of the plan's fields. The layout is that of the group alone. Not
// collective.
PetscErrorCode sw_sparsity_create(const SwLayout *layout, const SwEvaluationPlan *plan, SwFieldGroup group,
                                  SwSparsity **pattern);
PetscErrorCode sw_sparsity_destroy(SwSparsity **pattern);

// Finds the colours, unless that has been done.
PetscErrorCode sw_sparsity_colour(SwSparsity *pattern, int fields);
