// What the highest derivatives of the equations say, as formulas of the state that an observer can evaluate.
#pragma once
#include "physics/problem/problem.h"

// For one field along one axis, with coefficients frozen at each point. SW_ZERO where the question does not arise, or
// where derivatives of other fields have a say in it.
typedef struct {
  SwExpr growth;    // the rate at which the highest derivative amplifies the grid's shortest wave, if positive
  SwExpr speed;     // of a field whose equation has only a central first derivative
  SwExpr advection; // positive where a central first derivative outweighs diffusion: a cell's Péclet number is above 2
  bool steepens;    // that derivative's term is nonlinear
} SwPrincipalPart;

// Of a rewritten problem in symbols.
PetscErrorCode sw_principal_part(const SwProblem *problem, int field, int axis, SwPrincipalPart *part);

// Positive next to a boundary where Newton's method has left a condition unmet. SW_ZERO if it cannot have.
PetscErrorCode sw_condition_defect(const SwProblem *problem, const SwCondition *condition, SwExpr *defect);
// The same for the surface of a domain, as a formula in jets that is 1 or 0 there.
PetscErrorCode sw_surface_defect(const SwProblem *problem, const SwSurfaceCondition *condition, SwExpr *defect);
