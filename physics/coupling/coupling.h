// What the callbacks of one of PETSc's own TS types share. It lives as long as the TS.
#pragma once
#include "schemes/capabilities.h"

typedef struct {
  SwCapabilities *problem;
  SwCounters *counters;
  SwPart implicit_part;         // what the IFunction holds, or 0
  struct SwTimeTerm *time_term; // for rosw on a problem that depends on time
  Vec mass_product;             // workspace
} SwCoupling;

static inline bool sw_coupling_is_linear(const SwCoupling *coupling) {
  const SwCapabilities *problem = coupling->problem;
  if (problem->mass_times && !problem->mass_is_constant) return false;
  return problem->stiff_is_linear && (coupling->implicit_part == SW_STIFF || problem->nonstiff_is_zero);
}

// Hands a reference to the TS, which then destroys the object with itself. The handle stays valid until then.
static inline PetscErrorCode sw_leave_to_ts(TS ts, const char *key, PetscObject object) {
  PetscCall(PetscObjectCompose((PetscObject)ts, key, object));
  return PetscObjectDereference(object);
}

// Finds memory that was composed with the TS by sw_compose_memory.
static inline PetscErrorCode sw_find_memory(TS ts, const char *key, void *pointer) {
  PetscContainer container;
  PetscCall(PetscObjectQuery((PetscObject)ts, key, (PetscObject *)&container));
  return PetscContainerGetPointer(container, (void **)pointer);
}
