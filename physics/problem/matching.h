// Matchings of equations to unknowns, grown by augmenting paths (Berge 1957; Duff 1981).
#pragma once
#include "physics/formula/traversal.h"

enum { SW_UNMATCHED = -1 };

typedef struct {
  int equation_count, unknown_count;
  SwList *edges;                 // by equation: the unknowns that it may be matched to, the preferred ones first
  int *unknown_of, *equation_of; // or SW_UNMATCHED
  // The equations that the last search reached. If it failed, they hold one unknown fewer than they are: those that all
  // but the first are matched to.
  SwList reached;
  int *came_from, *seen, search; // by unknown
} SwMatching;

// With no edges, and nothing matched.
PetscErrorCode sw_matching_create(int equations, int unknowns, SwMatching *matching);
PetscErrorCode sw_matching_destroy(SwMatching *matching);

void sw_matching_pair(SwMatching *matching, int equation, int unknown);
// Matches one more equation, if need be by moving others along their edges.
PetscErrorCode sw_matching_augment(SwMatching *matching, int equation, bool *found);
