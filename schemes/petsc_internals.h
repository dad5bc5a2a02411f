// What stepwell needs of PETSc's objects and PETSc has no function for. Only code that implements or wraps a TS type
// includes PETSc's private headers itself. Not installed. Nothing here communicates.
#pragma once
#include "schemes/petsc_versions.h"

#include <petsc/private/dmimpl.h>
#include <petsc/private/kspimpl.h>
#include <petsc/private/tsimpl.h>
#include <petsc/private/vecimpl.h>

#include <stdbool.h>

// ---- Grids and vectors

// Replaces what DMCreateGlobalVector calls. PETSc offers that for a DMShell alone.
static inline void sw_dm_set_vector_maker(DM dm, PetscErrorCode (*make)(DM, Vec *)) {
  dm->ops->createglobalvector = make;
}

// Replaces what VecDuplicate calls.
static inline void sw_vec_set_duplicator(Vec vector, PetscErrorCode (*duplicate)(Vec, Vec *)) {
  vector->ops->duplicate = duplicate;
}

// Makes DMHasColoring false, so that -snes_fd_color colours the matrix instead.
static inline void sw_dm_drop_colouring(DM dm) { dm->ops->getcoloring = NULL; }

// ---- Solvers

// How well a KSP's type supports the unpreconditioned norm with this side of preconditioning; 0 if not at all.
static inline PetscInt sw_ksp_true_residual_support(KSP ksp, PCSide side) {
  return ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][side];
}

// Whether a KSP's type supports the side and the norm that it has been given. KSPSetUp fails otherwise.
static inline bool sw_ksp_supports_its_settings(KSP ksp) {
  for (int norm = 0; norm < KSP_NORM_MAX; norm++)
    for (int side = 0; side < PC_SIDE_MAX; side++)
      if ((ksp->normtype_set == KSP_NORM_DEFAULT || ksp->normtype_set == norm) &&
          (ksp->pc_side_set == PC_SIDE_DEFAULT || ksp->pc_side_set == side) && ksp->normsupporttable[norm][side])
        return true;
  return false;
}

// ---- Time steppers

typedef struct {
  PetscErrorCode (*setup)(TS), (*step)(TS);
} SwTSMethods;

// Puts these in place of the methods of the TS's type, and returns those.
static inline SwTSMethods sw_ts_replace_methods(TS ts, SwTSMethods methods) {
  const SwTSMethods earlier = {ts->ops->setup, ts->ops->step};
  ts->ops->setup = methods.setup;
  ts->ops->step = methods.step;
  return earlier;
}

// Puts a vector in place of the solution, with no change to reference counts or to the DM, and returns the solution.
static inline Vec sw_ts_replace_solution(TS ts, Vec stand_in) {
  Vec solution = ts->vec_sol;
  ts->vec_sol = stand_in;
  return solution;
}

// The matrices that the program has given for its IJacobian or its RHSJacobian, or NULL. PETSc's getters create some.
static inline PetscErrorCode sw_ts_given_matrices(TS ts, bool implicit, Mat *matrix, Mat *preconditioner) {
  *matrix = implicit ? NULL : ts->Arhs;
  *preconditioner = implicit ? NULL : ts->Brhs;
  return implicit && ts->snes ? SNESGetJacobian(ts->snes, matrix, preconditioner, NULL, NULL) : PETSC_SUCCESS;
}

// How a TS measures an error.
typedef struct {
  PetscReal atol, rtol;
  Vec atols, rtols;  // one an entry, or NULL
  PetscReal ignored; // -ts_adapt_max_ignore
  bool largest;      // -ts_adapt_wnormtype infinity
} SwErrorMeasure;

static inline SwErrorMeasure sw_ts_error_measure(TS ts) {
  return (SwErrorMeasure){.atol = ts->atol,
                          .rtol = ts->rtol,
                          .atols = ts->vatol,
                          .rtols = ts->vrtol,
                          .ignored = ts->adapt ? ts->adapt->ignore_max : 0,
                          .largest = ts->adapt && ts->adapt->wnormtype == NORM_INFINITY};
}

// As -ts_adapt_wnormtype infinity does.
static inline void sw_adapt_use_largest_error(TSAdapt adapt) { adapt->wnormtype = NORM_INFINITY; }
