// Reads the formula that stretches an axis.
#pragma once
#include "physics/formula/scope.h"

// The text is a formula of s and the scope's parameters, and is scaled to the axis. It is refused unless it rises from
// each point to the next. Call this before any other formula of the coordinates is read.
PetscErrorCode sw_scope_stretch_axis(SwScope *scope, int axis, SwText text);
