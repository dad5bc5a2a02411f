#include "schemes/problem/log_events.h"

PetscLogEvent sw_solve_event, sw_exponential_event;

PetscErrorCode sw_log_events_register(void) {
  PetscCall(PetscLogEventRegister("SwSolve", TS_CLASSID, &sw_solve_event));
  return PetscLogEventRegister("SwExponential", TS_CLASSID, &sw_exponential_event);
}
