// One way of solving A x = −r, where A is the derivative of a constraint's residual with respect to its own fields.
// All functions are collective.
#pragma once
#include "physics/operators/linear_operator.h"
#include "physics/plan/constraint_plans.h"
#include "schemes/archive.h"

// A constraint, and where A is taken. The other groups' values are those that the evaluator points to.
typedef struct {
  const SwConstraintForm *form;
  SwFieldGroup group;
  SwEvaluator residual;
  SwLinearOperator *derivative;
  double time;
  Vec point;             // NULL if the constraint is linear
  Vec like;              // any vector of the group
  PetscInt64 iterations; // of Krylov methods, in all solves so far
} SwLinearised;

typedef struct {
  double error; // relative, that can be afforded
  bool forget;  // the solve must leave no trace on later ones
} SwSolveRequest;

typedef struct {
  bool solved;
  // The fields that A fixes only up to a constant, as bits. They get mean 0, and a part of r that no x can balance is
  // left out: `mismatch` is its size at a point.
  uint64_t floating;
  double mismatch;
  bool drops_source; // r is not 0 at some point where A is, and x is left 0 there
} SwSolveReport;

// The prefix of the iterative solvers' options.
#define SW_CONSTRAINT_PREFIX "constraint_"

typedef struct {
  const char *description;
  bool gives_residual; // `prepare` evaluates r too
  // Leaves *data NULL if the method does not apply. The constraint must outlive it.
  PetscErrorCode (*create)(SwLinearised *constraint, void **data);
  PetscErrorCode (*destroy)(void *data);
  // Takes up a new A. May be NULL.
  PetscErrorCode (*prepare)(void *data, Vec r);
  PetscErrorCode (*solve)(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report);
  // All that steers later solves. May be NULL.
  PetscErrorCode (*archive)(void *data, const char *name, SwArchive *archive);
} SwConstraintMethod;

extern const SwConstraintMethod sw_by_points, sw_by_transform, sw_by_separation, sw_by_multigrid, sw_by_matrix;

static inline const SwMesh *sw_constraint_mesh(const SwLinearised *constraint) {
  return constraint->residual.layout->mesh;
}
