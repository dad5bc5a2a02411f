// A case's wall equations, turned into the conditions that a system takes. They serve C models too.
#pragma once
#include "physics/boundary.h"
#include "physics/formula/formula.h"

typedef struct {
  int count;
  const SwText *items;
} SwTexts;

typedef struct {
  SwTexts walls[3][2]; // by axis and side
  SwTexts all;         // for each wall, and each field that the wall's own list leaves out
} SwWallTexts;

// The scope holds the model's fields, and owns the contexts of the conditions' functions. Refuses a condition on a
// side that is no wall; missing and surplus conditions are the system's to find. Free the array with PetscFree.
PetscErrorCode sw_walls_parse(SwScope *scope, const SwGrid *grid, const SwWallTexts *texts, int *count,
                              SwCondition **conditions);
