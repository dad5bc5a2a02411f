// Keys that name a field may spell a velocity as equations do: y', dt(y), dy/dt or ∂y/∂t for y_t.
#pragma once
#include "app/case/document.h"

// Renames such keys in `initial`, `exact` and `time.atol`.
PetscErrorCode sw_respell_field_keys(SwDocument *document);
