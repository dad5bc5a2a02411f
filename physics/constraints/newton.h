// Newton's method for a nonlinear constraint, with backtracking on the residual (Dennis and Schnabel 1983). Each point
// of a pointwise constraint backtracks on its own.
#pragma once
#include "physics/constraints/linear_solver.h"

// p is the first guess on entry. On success the solver is left linearised at the solution. *source is the mean size of
// the first residual. Collective.
PetscErrorCode sw_constraint_newton(SwConstraintSolver *solver, double t, double error, Vec p, Vec r,
                                    SwSolveReport *report, double *source);
