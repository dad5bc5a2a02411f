// The derivative of a formula by a parameter, through the fields: each becomes its sensitivity.
#pragma once
#include "physics/problem/problem.h"

enum { SW_BY_TIME = -1 }; // in place of a name: by t, with the fields held fixed

// `name` counts among the problem's sensitivities. The results may overwrite the roots.
PetscErrorCode sw_tangents(const SwProblem *problem, int name, int count, const SwExpr *roots, SwExpr *tangents);
// For a formula that is integrated over the grid unless it is a total: the tangent is then read in the same way.
PetscErrorCode sw_diagnostic_tangent(const SwProblem *problem, int name, SwObservable diagnostic, SwExpr *tangent);

// Warns if a formula on a grid jumps at a place, or at a value of the fields, that moves with the parameter. The
// tangent leaves out the delta function there.
PetscErrorCode sw_warn_of_moving_jumps(const SwProblem *problem, int name, int count, const SwExpr *roots);
