// Conditions of no total flux keep a field's sum only under terms in conservation form, which upwind_x is not.
#pragma once
#include "app/setup/setup.h"
#include "app/simulation/messages.h"

// Warns where both ends of an axis are closed to a field that is carried along it by upwind_x. Not collective.
PetscErrorCode sw_check_closed_ends(const SwSetup *setup, double time, SwMessages *messages);
