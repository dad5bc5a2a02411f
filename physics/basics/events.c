#include "physics/basics/events.h"

PetscLogEvent sw_events[SW_EVENT_COUNT];

// PETSc gives a name that it knows its number again.
PetscErrorCode sw_events_register(void) {
  static const char *const names[SW_EVENT_COUNT] = {"SwKernels", "SwExchange", "SwTransform", "SwCompile"};
  PetscCall(TSInitializePackage());
  for (int event = 0; event < SW_EVENT_COUNT; event++)
    PetscCall(PetscLogEventRegister(names[event], TS_CLASSID, &sw_events[event]));
  return PETSC_SUCCESS;
}
