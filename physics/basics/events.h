// The phases that PETSc's -log_view reports.
#pragma once
#include "schemes/petsc_versions.h"

typedef enum {
  SW_EVENT_KERNELS,   // the right-hand side and its derivatives, with the stage sums that are fused into them
  SW_EVENT_EXCHANGE,  // halos and transposes; part of the kernels' and transforms' time
  SW_EVENT_TRANSFORM, // FFTs, with what is done to the modes between them
  SW_EVENT_COMPILE,   // from symbols to a system: planning, and generating, compiling and loading kernels
  SW_EVENT_COUNT
} SwEvent;

// Every rank must call this before it logs, so that all number the events alike. A second call does nothing.
PetscErrorCode sw_events_register(void);

extern PetscLogEvent sw_events[SW_EVENT_COUNT];
static inline PetscErrorCode sw_event_begin(SwEvent event) { return PetscLogEventBegin(sw_events[event], 0, 0, 0, 0); }
static inline PetscErrorCode sw_event_end(SwEvent event) { return PetscLogEventEnd(sw_events[event], 0, 0, 0, 0); }
