// J = ∂part/∂u, frozen at a point. It becomes a matrix only if someone asks for one. All functions are collective.
// With a mass operator, J is that of the net rate, and M is frozen with it.
#pragma once
#include "schemes/archive.h"
#include "schemes/problem/mass.h"
#include "schemes/problem/problem.h"
#include "schemes/solvers/band_ordering.h"

// Fill in `problem` and `part`, and leave the rest zero.
typedef struct {
  SwIvp *problem;
  SwPart part;
  PetscReal time;
  Vec state;          // NULL until the first freeze
  PetscInt64 version; // counts the freezes
  Vec slope;          // u' at the point, if the net rate depends on it
  Mat matrix, mass, workspace;
  bool assembled, mass_assembled; // each matrix holds this version
  PetscInt64 counted;             // the last version whose entries were counted as work
  SwBandOrdering ordering;        // of the entries, kept here for all their factorisations
} SwJacobian;

PetscErrorCode sw_jacobian_destroy(SwJacobian *jacobian);
// Frees the matrices, and keeps the point.
PetscErrorCode sw_jacobian_drop_matrices(SwJacobian *jacobian);

// Whether J is the same everywhere, so that only the first freeze has any effect. Not collective.
bool sw_jacobian_is_constant(const SwJacobian *jacobian);
// Whether products need no matrix, so that freezing costs only a copy of the state. Not collective.
bool sw_jacobian_is_matrix_free(const SwJacobian *jacobian);

// A slope of NULL is zero.
PetscErrorCode sw_jacobian_freeze(SwJacobian *jacobian, PetscReal t, Vec u, Vec slope);
// The matrix stays the Jacobian's, and is not to be changed.
PetscErrorCode sw_jacobian_matrix(SwJacobian *jacobian, Mat *matrix);
// For a problem that offers them.
PetscErrorCode sw_jacobian_entries(SwJacobian *jacobian, SwEntries *entries);
PetscErrorCode sw_jacobian_times(SwJacobian *jacobian, Vec v, Vec product);
// The same two for M. Its matrix is NULL without a mass operator, and then it has no product.
PetscErrorCode sw_jacobian_mass(SwJacobian *jacobian, Mat *mass);
PetscErrorCode sw_jacobian_mass_times(SwJacobian *jacobian, Vec v, Vec product);

// Saves or restores the point.
PetscErrorCode sw_jacobian_archive(SwJacobian *jacobian, SwArchive *archive);
