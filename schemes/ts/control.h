// Step control: what each TSAdapt type asks of a stepper, and our own two types.
#pragma once
#include "schemes/stepwell.h"

typedef enum {
  SW_FIXED_STEPS,      // none
  SW_PRESCRIBED_STEPS, // model, cfl and history, which need no estimate
  SW_EMBEDDED_ERROR,   // PETSc's controllers, on the scheme's own estimate if it has one
  SW_DOUBLED_ERROR     // richardson
} SwControl;

PetscErrorCode sw_control_register(void);
SwControl sw_control_of(TSAdapt adapt);
// Whether steps follow the tolerances.
static inline bool sw_control_is_adaptive(SwControl control) {
  return control == SW_EMBEDDED_ERROR || control == SW_DOUBLED_ERROR;
}
// The same of a TSAdapt, but false if it is NULL or has no type yet.
bool sw_control_adapts(TSAdapt adapt);
// Whether the step of this number needs an error estimate.
bool sw_control_wants_error(TSAdapt adapt, SwControl control, PetscInt step_number);
// Under SW_ADAPT_MODEL, the step that the problem asks for at the TS's solution; otherwise infinity. Collective.
PetscErrorCode sw_control_model_step(TS ts, PetscReal t, PetscReal *step);
// Saves or restores what a controller remembers of earlier steps. Collective.
PetscErrorCode sw_control_archive(TSAdapt adapt, SwArchive *archive);
