// Which entries of a Jacobian may be other than zero.
#pragma once
#include "physics/plan/plan.h"

// An equation at a point depends on `field` at that point plus `offset`.
typedef struct {
  int offset[3], field;
} SwEntry;

typedef struct SwPattern {
  SwEntry *entries; // equation after equation, each in the order of a vector's entries, and with its diagonal
  int *starts;      // equation e has those from starts[e] up to starts[e + 1]
  // No equation has two entries for one field whose Σ multiplier · offset agree modulo `colours`. multiplier[0] is 1.
  int colours, multiplier[3];
} SwPattern;

// The system's boundaries must be ready. Not collective.
PetscErrorCode sw_pattern_create(const SwSystem *system, const SwRecipe *recipe, SwPattern **pattern);
PetscErrorCode sw_pattern_destroy(SwPattern **pattern);

// Finds the colours, unless that has been done.
PetscErrorCode sw_pattern_colour(SwPattern *pattern, int fields);
