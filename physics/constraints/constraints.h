// The fields that are eliminated from the state, as functions of it: this carries out a plan's SW_SOLVE steps, and
// their tangents. Functions are collective unless they say otherwise. Those that ask, demand, follow, archive or
// describe accept NULL.
#pragma once
#include "physics/constraints/linear_solver.h"
#include "physics/kernels/evaluator.h"
#include "physics/plan/constraint_plans.h"
#include "physics/problem/problem.h"
#include "schemes/archive.h"

typedef struct SwConstraints SwConstraints;

// All that is given must outlive it. Allocates nothing of the grid's size.
PetscErrorCode sw_constraints_create(const SwProblem *problem, const SwLayout *layout, const SwConstraintPlans *plans,
                                     SwConstraints **result);
PetscErrorCode sw_constraints_destroy(SwConstraints **handle);

// By group, for SwEvaluator's `others`. Not collective.
const Vec *sw_constraints_values(const SwConstraints *constraints);

// Brings the groups that a plan needs, or with NULL all, up to date with a state. Those that have no solution become
// NaN, so that a step is rejected.
PetscErrorCode sw_constraints_solve(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u);
// The same, and the variations of those groups, by the implicit function theorem. The direction v may be NULL. The
// list is by group, and lasts until the next call.
PetscErrorCode sw_constraints_vary(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u,
                                   double delta_t, Vec v, const Vec **variations);
// The values, by group, with which to assemble a preconditioner at a state. A time that is asked for again gets the
// same.
PetscErrorCode sw_constraints_for_matrix(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u,
                                         const Vec **values);
// Solves the nonlinear groups that no evaluation has needed since the last demand, so that they stay on their branch.
PetscErrorCode sw_constraints_follow(SwConstraints *constraints, double t, Vec u, bool *lost);
// Why a solve has failed since the last call to sw_constraints_demand, or NULL; and whose. Not collective.
const char *sw_constraints_failure(const SwConstraints *constraints, SwPlace *place);

// Sets the relative error that solves can afford, with 0 for about round-off; and whether they become the first
// guesses of later ones. At first they are exact, and do not. Not collective.
void sw_constraints_demand(SwConstraints *constraints, double error, bool remember);
// Of Krylov methods, in the solves that were remembered. Not collective.
PetscInt64 sw_constraints_iterations(const SwConstraints *constraints);
// Takes the first field of a state, or with NULL 0, as the first guess for an eliminated field.
PetscErrorCode sw_constraints_guess(SwConstraints *constraints, int field, Vec from);
// A new vector of all fields, interleaved. Unless it `solves`, the eliminated ones are 0.
PetscErrorCode sw_constraints_gather(SwConstraints *constraints, double t, Vec u, bool solves, Vec *all);

// The pressure of a flow is left to its projection, which borrows all that solving for it takes.
typedef struct {
  int group;
  SwConstraintSolver *solver;
  SwSolveRequest request;
  Vec residual, values;
} SwLentConstraint;
// Brings what the coefficients of the field's equation depend on up to date with a state.
PetscErrorCode sw_constraints_lend(SwConstraints *constraints, int field, double t, Vec u, SwLentConstraint *lent);
// Records a failure, unless there is one already. Not collective.
void sw_constraints_fail(SwConstraints *constraints, SwPlace place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

PetscErrorCode sw_constraints_archive(SwConstraints *constraints, SwArchive *archive);
// A line for each group, on how it is solved. Not collective.
void sw_constraints_describe(const SwConstraints *constraints, FILE *file);
