// All that an exact restart needs of a TS, listed once for both directions.
#include "schemes/problem/archiving.h"
#include "schemes/ts/driver.h"

#include <petsc/private/tsimpl.h>

static PetscErrorCode archive_progress(TS ts, SwArchive *archive) {
  SwCounters *counters;
  PetscCall(sw_ts_counters(ts, &counters));
  PetscReal *const times[] = {&ts->ptime, &ts->time_step, &ts->ptime_prev};
  PetscInt *const steps[] = {&ts->steps, &ts->reject, &ts->snes_its, &ts->ksp_its};
  PetscInt64 *const work[] = {&counters->rhs_evaluations, &counters->jacobians, &counters->factorisations,
                              &counters->nonlinear_iterations, &counters->linear_iterations};
  PetscReal reals[3];
  PetscInt64 integers[4 + 5];
  for (int i = 0; i < 3; i++) reals[i] = *times[i];
  for (int i = 0; i < 4; i++) integers[i] = *steps[i];
  for (int i = 0; i < 5; i++) integers[4 + i] = *work[i];
  PetscCall(archive->reals(archive, "ts_times", 3, reals));
  PetscCall(archive->integers(archive, "ts_counts", 4 + 5, integers));
  for (int i = 0; i < 3; i++) *times[i] = reals[i];
  for (int i = 0; i < 4; i++) *steps[i] = (PetscInt)integers[i];
  for (int i = 0; i < 5; i++) *work[i] = integers[4 + i];
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_driver(TS ts, SwArchive *archive) {
  SwDriver *driver = ts->data;
  SwIvp *problem = driver->problem;
  PetscCall(sw_driver_catch_up(ts));
  bool has_eigenvector = problem->eigenvector != NULL;
  PetscCall(sw_archive_flag(archive, "has_eigenvector", &has_eigenvector));
  if (has_eigenvector && !problem->eigenvector) PetscCall(sw_ivp_create_vector(problem, &problem->eigenvector));
  if (has_eigenvector) PetscCall(archive->vector(archive, "eigenvector", problem->eigenvector));
  else PetscCall(VecDestroy(&problem->eigenvector));
  SwPrefixedArchive prefixed;
  if (driver->solved_form)
    PetscCall(sw_solved_form_archive(driver->solved_form, sw_archive_prefixed(archive, "mass", &prefixed)));

  // What a stepper keeps depends on how its steps are controlled. Under another control it starts afresh.
  int control = (int)driver->control;
  PetscCall(sw_archive_int(archive, "control", &control));
  if (control != (int)driver->control) return PETSC_SUCCESS;
  PetscCall(sw_stepper_archive(driver->stepper, "stepper", archive));
  bool known = driver->position.known;
  PetscCall(sw_archive_flag(archive, "under_way", &known));
  if (!archive->restoring) return PETSC_SUCCESS;
  driver->can_look_back = false;
  ts->steprestart = known ? PETSC_FALSE : PETSC_TRUE;
  return sw_driver_mark_position(ts);
}

PetscErrorCode sw_ts_archive(TS ts, SwArchive *archive) {
  PetscCall(TSSetUp(ts));
  PetscCall(archive_progress(ts, archive));
  PetscCall(sw_control_archive(ts->adapt, archive));
  if (archive->restoring) {
    ts->steprestart = PETSC_TRUE;
    ts->steprollback = PETSC_FALSE;
  }
  if (!sw_ts_scheme(ts)) return PETSC_SUCCESS;
  // Rebuilding a kept Jacobian is no work of the run's.
  SwCounters *counters = ((SwDriver *)ts->data)->problem->counters, before = *counters;
  PetscCall(archive_driver(ts, archive));
  *counters = before;
  return PETSC_SUCCESS;
}
