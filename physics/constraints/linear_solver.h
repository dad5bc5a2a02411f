// Solves with the derivative of one constraint, by the fastest method that applies, and where that fails by the most
// general. All functions are collective, but the last.
#pragma once
#include "physics/constraints/method.h"

typedef struct {
  const SwConstraintMethod *method;
  void *data;
  bool is_prepared;
} SwMethodInUse;

// Start it with the first member, which must outlive it.
typedef struct {
  SwLinearised *constraint;
  SwMethodInUse fast, general;
  bool has_chosen, has_checked;
} SwConstraintSolver;

PetscErrorCode sw_constraint_solver_destroy(SwConstraintSolver *solver);

// Takes the derivative at the time, and the point unless the constraint is linear; and evaluates the residual there.
PetscErrorCode sw_constraint_linearise(SwConstraintSolver *solver, double t, Vec point, Vec r);
// A x = −r.
PetscErrorCode sw_constraint_solve_linear(SwConstraintSolver *solver, Vec r, SwSolveRequest request, Vec x,
                                          SwSolveReport *report);
PetscErrorCode sw_constraint_solver_archive(SwConstraintSolver *solver, const char *name, SwArchive *archive);
// Before the first solve, this is what the equations' form suggests.
const char *sw_constraint_solver_description(const SwConstraintSolver *solver);
