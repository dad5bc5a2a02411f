#include "physics/problem/matching.h"

PetscErrorCode sw_matching_create(int equations, int unknowns, SwMatching *matching) {
  *matching = (SwMatching){equations, .unknown_count = unknowns};
  PetscCall(PetscCalloc5(equations, &matching->edges, equations, &matching->unknown_of, unknowns,
                         &matching->equation_of, unknowns, &matching->came_from, unknowns, &matching->seen));
  for (int i = 0; i < equations; i++) matching->unknown_of[i] = SW_UNMATCHED;
  for (int j = 0; j < unknowns; j++) matching->equation_of[j] = SW_UNMATCHED;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_matching_destroy(SwMatching *matching) {
  for (int i = 0; i < matching->equation_count; i++) PetscCall(sw_list_destroy(&matching->edges[i]));
  PetscCall(sw_list_destroy(&matching->reached));
  return PetscFree5(matching->edges, matching->unknown_of, matching->equation_of, matching->came_from, matching->seen);
}

void sw_matching_pair(SwMatching *matching, int equation, int unknown) {
  matching->unknown_of[equation] = unknown;
  matching->equation_of[unknown] = equation;
}

static void shift_along_path(SwMatching *matching, int unknown) {
  while (unknown != SW_UNMATCHED) {
    const int equation = matching->came_from[unknown], freed = matching->unknown_of[equation];
    sw_matching_pair(matching, equation, unknown);
    unknown = freed;
  }
}

// Breadth first, so that as few equations as possible are moved.
PetscErrorCode sw_matching_augment(SwMatching *matching, int equation, bool *found) {
  SwList *reached = &matching->reached;
  reached->count = 0;
  matching->search++;
  *found = false;
  PetscCall(sw_list_append(reached, equation));
  for (int next = 0; next < reached->count; next++) {
    const SwList *edges = &matching->edges[reached->items[next]];
    for (int k = 0; k < edges->count; k++) {
      const int unknown = edges->items[k];
      if (matching->seen[unknown] == matching->search) continue;
      matching->seen[unknown] = matching->search;
      matching->came_from[unknown] = reached->items[next];
      *found = matching->equation_of[unknown] == SW_UNMATCHED;
      if (*found) {
        shift_along_path(matching, unknown);
        return PETSC_SUCCESS;
      }
      PetscCall(sw_list_append(reached, matching->equation_of[unknown]));
    }
  }
  return PETSC_SUCCESS;
}
