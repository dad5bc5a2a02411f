// Solves (I − γJ) x = b, with J = ∂part/∂u frozen at a point, by the cheapest means that the problem allows: its
// transform, dense or sparse LU, or a KSP. Factors and preconditioners are kept while they serve. Functions are
// collective, but those that return a plain value. With a mass operator, M stands for I, here and in the back ends.
#pragma once
#include "schemes/solvers/jacobian.h"

#include <complex.h>

typedef struct SwShiftedSolver SwShiftedSolver;

// One of the matrices I − γJ that a scheme uses in turn. Each has factors of its own.
typedef struct {
  int index;            // from 0
  double complex gamma; // for one index, always real or never
} SwShift;

// `count` is the number of indices. The problem must outlive the solver.
PetscErrorCode sw_shifted_create(SwIvp *problem, SwPart part, int count, SwShiftedSolver **solver);
PetscErrorCode sw_shifted_destroy(SwShiftedSolver **solver);

// The solver's Jacobian, which must be frozen before the first solve, and may be frozen anew at any time.
SwJacobian *sw_shifted_jacobian(SwShiftedSolver *solver);

// For a complex γ, b and x are each a real and an imaginary part. They may be the same vectors. An iterative solver
// works to the relative tolerance, and says whether it got there. A singular matrix may also give NaN.
PetscErrorCode sw_shifted_solve(SwShiftedSolver *solver, SwShift shift, double tolerance, const Vec *b, Vec *x,
                                bool *solved);
// The failure of a step in which that did not succeed.
extern const char sw_linear_solve_failed[];

// Whether solves are exact to round-off.
bool sw_shifted_is_direct(const SwShiftedSolver *solver);
// Roughly what freezing J anew costs, as a number of solves.
int sw_shifted_refresh_cost(const SwShiftedSolver *solver);
// Holds the next step at h, if a change would gain less than new factors would cost.
void sw_shifted_adjust_step(const SwShiftedSolver *solver, PetscReal h, PetscReal *next_h);

// Saves or restores the time, state and γ from which J and each kept preconditioner were built.
PetscErrorCode sw_shifted_archive(SwShiftedSolver *solver, SwArchive *archive);
PetscErrorCode sw_shifted_view(SwShiftedSolver *solver, PetscViewer ascii);
