// The derivative of a plan with respect to its evaluator's group of fields, as one object that can apply itself,
// assemble itself, give its Fourier symbol and solve. Implicit stages, exponentials, constraints and the analysis of
// stability all use it. Functions are collective unless they say otherwise.
#pragma once
#include "physics/kernels/evaluator.h"
#include "physics/operators/separable.h"
#include "physics/problem/problem.h"
#include "schemes/capabilities/transform.h"

typedef struct SwLinearOperator SwLinearOperator;

// All that is given must outlive it. Not collective.
PetscErrorCode sw_operator_create(const SwProblem *problem, SwEvaluator *evaluator, DM dm, SwLinearOperator **created);
PetscErrorCode sw_operator_destroy(SwLinearOperator **handle);

// product = A v, where A is the derivative at (t, u).
PetscErrorCode sw_operator_apply(SwLinearOperator *linear, double t, Vec u, Vec v, Vec product);

// The entries of its matrix at one point of the grid. Not collective.
int sw_operator_entries(const SwLinearOperator *linear);
PetscErrorCode sw_operator_create_matrix(const SwLinearOperator *linear, Mat *matrix);
PetscErrorCode sw_operator_assemble(SwLinearOperator *linear, double t, Vec u, Mat matrix);

// The transform that holds A's Fourier symbol, and solves (shift I − A) x = b by it; or NULL if A's coefficients are
// not constant or its boundaries allow none. The state may be NULL for a linear plan. Release the transform with
// sw_transform_destroy.
PetscErrorCode sw_operator_diagonalise(SwLinearOperator *linear, double t, Vec u, SwTransform **transform);
// The same, given that the coefficients are constant whatever the fields of other groups are.
PetscErrorCode sw_operator_constant_transform(SwLinearOperator *linear, SwTransform **transform);
// From now on those transforms hold the symbol of D⁻¹A. The weights must outlive the operator. Not collective.
void sw_operator_divide_symbol(SwLinearOperator *linear, const SwWeights *divisor);
// A solver for its matrices, on a grid that has an axis of separation. The caller destroys it.
PetscErrorCode sw_operator_separate(const SwLinearOperator *linear, SwSeparable **solver);
// Without a transform: sets the method and the preconditioner that suit that equation.
PetscErrorCode sw_operator_choose_solver(const SwLinearOperator *linear, KSP solver);

// Values between −½ and ½ that depend only on their places, to try an operator on.
PetscErrorCode sw_fill_with_noise(Vec vector);
