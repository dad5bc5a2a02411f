// The Jacobian of ODEs, as a list of entries and as a dense or sparse matrix, of which rank 0 holds all rows.
#pragma once
#include "physics/compiler/ode_source.h"
#include "physics/mesh/mesh.h"
#include "physics/problem/looped_rates.h"
#include "physics/system/dae.h"

// Start with the members up to `size` set; what they point to must outlive it.
typedef struct {
  const SwMesh *mesh;
  const SwSetting *setting;
  const SwOdeModel *ode;
  const SwLoopedRates *loops; // or NULL
  SwDae *implicit;            // if it stands in for `ode`
  bool keeps_matrix_dense;
  PetscInt size;

  bool has_entries, has_few_entries;
  double paths; // by the chain rule, from the rates through intermediate values to the state; 0 if not counted
  struct SwListedEntries {
    SwOdeFunction *function;
    PetscInt count, *rows, *columns;
    double *values;
  } listed[SW_WHOLE + 1]; // of generated code, by part
} SwOdeJacobian;

// `code` is NULL for a model in C.
PetscErrorCode sw_ode_jacobian_set_up(SwOdeJacobian *jacobian, const SwGeneratedOdes *code);
PetscErrorCode sw_ode_jacobian_destroy(SwOdeJacobian *jacobian);

// Whether sparse factors pay for so many entries.
bool sw_is_sparse(double count, double size);

// Only if it has entries.
PetscErrorCode sw_ode_jacobian_entries(SwOdeJacobian *jacobian, SwPart part, double t, const double *u,
                                       SwEntries *entries);

// Whether a matrix is small or sparse enough to be factored. The next two are collective.
bool sw_ode_jacobian_has_matrix(const SwOdeJacobian *jacobian);
PetscErrorCode sw_ode_jacobian_create_matrix(SwOdeJacobian *jacobian, SwPart part, Mat *matrix);
PetscErrorCode sw_ode_jacobian_fill(SwOdeJacobian *jacobian, SwPart part, double t, const double *u, Mat matrix);
