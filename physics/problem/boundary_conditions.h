// A case's boundary equations, turned into the conditions that a system takes. They serve C models too.
#pragma once
#include "physics/formula/formula.h"
#include "physics/problem/condition.h"

typedef struct {
  int count;
  const SwText *items;
} SwTexts;

typedef struct {
  SwTexts sides[3][2]; // by axis and side
  SwTexts all;         // for each boundary, and each field that the boundary's own list leaves out
} SwBoundaryTexts;

// The scope holds the model's fields, and owns the contexts of the conditions' functions. Refuses a condition on a
// side that is no boundary; missing and surplus conditions are the system's to find. Free the array with PetscFree.
PetscErrorCode sw_boundaries_parse(SwScope *scope, const SwGrid *grid, const SwBoundaryTexts *texts, int *count,
                                   SwCondition **conditions);
