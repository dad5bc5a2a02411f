#include "physics/constraints/linear_solver.h"

static const SwConstraintMethod *const fast_methods[] = {&sw_by_points, &sw_by_transform, &sw_by_separation,
                                                         &sw_by_multigrid};

static PetscErrorCode drop(SwMethodInUse *use) {
  if (use->data) PetscCall(use->method->destroy(use->data));
  *use = (SwMethodInUse){0};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_constraint_solver_destroy(SwConstraintSolver *solver) {
  PetscCall(drop(&solver->fast));
  return drop(&solver->general);
}

static PetscErrorCode take_up(SwConstraintSolver *solver, const SwConstraintMethod *method, SwMethodInUse *use) {
  if (use->data) return PETSC_SUCCESS;
  use->method = method;
  return method->create(solver->constraint, &use->data);
}

static PetscErrorCode choose(SwConstraintSolver *solver) {
  for (size_t n = 0; !solver->has_chosen && n < PETSC_STATIC_ARRAY_LENGTH(fast_methods); n++)
    PetscCall(take_up(solver, fast_methods[n], &solver->fast));
  solver->has_chosen = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode prepare(SwMethodInUse *use, Vec r) {
  if (!use->is_prepared && use->method->prepare) PetscCall(use->method->prepare(use->data, r));
  use->is_prepared = true;
  return PETSC_SUCCESS;
}

// A fast method has its own picture of A, which a boundary or a coefficient that is not periodic may belie. So it is
// tried once against the tangent.
static PetscErrorCode check_fast_method(SwConstraintSolver *solver) {
  SwLinearised *constraint = solver->constraint;
  SwSolveReport report = {0};
  double of_r, of_rest;
  Vec x, r, rest;
  solver->has_checked = true;
  PetscCall(VecDuplicate(constraint->like, &x));
  PetscCall(VecDuplicate(constraint->like, &r));
  PetscCall(sw_fill_with_noise(x));
  PetscCall(sw_operator_apply(constraint->derivative, constraint->time, constraint->point, x, r));
  PetscCall(VecNorm(r, NORM_INFINITY, &of_r));
  PetscCall(VecDuplicate(r, &rest));
  PetscCall(solver->fast.method->solve(solver->fast.data, r, (SwSolveRequest){1e-5, true}, x, &report));
  PetscCall(sw_operator_apply(constraint->derivative, constraint->time, constraint->point, x, rest));
  PetscCall(VecAXPY(rest, 1, r));
  PetscCall(VecNorm(rest, NORM_INFINITY, &of_rest));
  if (report.solved && !(of_rest <= 1e-3 * of_r)) PetscCall(drop(&solver->fast));
  PetscCall(sw_evaluator_destroy(&constraint->residual)); // the tangent's loop may never run again
  PetscCall(VecDestroy(&rest));
  PetscCall(VecDestroy(&x));
  return VecDestroy(&r);
}

PetscErrorCode sw_constraint_linearise(SwConstraintSolver *solver, double t, Vec point, Vec r) {
  SwLinearised *constraint = solver->constraint;
  SwMethodInUse *fast = &solver->fast;
  constraint->time = t;
  constraint->point = constraint->form->linear ? NULL : point;
  PetscCall(choose(solver));
  if (!constraint->form->fixed) fast->is_prepared = solver->general.is_prepared = false;
  if (!fast->data || fast->is_prepared || !fast->method->gives_residual)
    PetscCall(sw_evaluate(&constraint->residual, t, constraint->point, r));
  if (!fast->data) return PETSC_SUCCESS;
  PetscCall(prepare(fast, r));
  return solver->has_checked || constraint->form->pointwise ? PETSC_SUCCESS : check_fast_method(solver);
}

PetscErrorCode sw_constraint_solve_linear(SwConstraintSolver *solver, Vec r, SwSolveRequest request, Vec x,
                                          SwSolveReport *report) {
  double size;
  *report = (SwSolveReport){0};
  if (solver->fast.data) PetscCall(solver->fast.method->solve(solver->fast.data, r, request, x, report));
  if (report->solved || solver->constraint->form->pointwise) return PETSC_SUCCESS;
  PetscCall(VecNorm(r, NORM_1, &size));
  if (!isfinite(size)) return PETSC_SUCCESS;
  PetscCall(take_up(solver, &sw_by_matrix, &solver->general));
  PetscCall(prepare(&solver->general, NULL));
  return sw_by_matrix.solve(solver->general.data, r, request, x, report);
}

PetscErrorCode sw_constraint_solver_archive(SwConstraintSolver *solver, const char *name, SwArchive *archive) {
  char key[80];
  PetscCall(choose(solver));
  PetscInt64 in_use[] = {solver->fast.data != NULL, solver->general.data != NULL, solver->has_checked};
  snprintf(key, sizeof key, "%s_methods", name);
  PetscCall(archive->integers(archive, key, 3, in_use));
  solver->has_checked = in_use[2];
  if (!in_use[0]) PetscCall(drop(&solver->fast));
  if (solver->fast.data && solver->fast.method->archive)
    PetscCall(solver->fast.method->archive(solver->fast.data, name, archive));
  if (!in_use[1]) return drop(&solver->general);
  snprintf(key, sizeof key, "%s_matrix", name);
  PetscCall(take_up(solver, &sw_by_matrix, &solver->general));
  return sw_by_matrix.archive(solver->general.data, key, archive);
}

const char *sw_constraint_solver_description(const SwConstraintSolver *solver) {
  const SwConstraintForm *form = solver->constraint->form;
  if (form->pointwise) return sw_by_points.description;
  if (solver->general.data) return sw_by_matrix.description;
  if (solver->fast.data) return solver->fast.method->description;
  const bool may_separate = form->fixed && sw_separation_axis(&sw_constraint_mesh(solver->constraint)->grid,
                                                              solver->constraint->group.count) >= 0;
  return (form->uniform                 ? &sw_by_transform
          : may_separate                ? &sw_by_separation
          : form->diffusion->step_count ? &sw_by_multigrid
                                        : &sw_by_matrix)
      ->description;
}
