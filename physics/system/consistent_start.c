#include "physics/system/consistent_start.h"

#include "physics/system/determinacy.h"
#include "schemes/capabilities/pivots.h"

typedef struct {
  const SwProblem *problem;
  const SwCapabilities *offers;
  IS fixed; // the entries that stay
} Start;

static PetscErrorCode residual(SNES snes, Vec u, Vec f, void *context) {
  const Start *start = context;
  PetscCall(start->offers->evaluate(start->offers->context, SW_WHOLE, start->problem->start_time, u, f));
  return VecISSet(f, start->fixed, 0);
}

static PetscErrorCode linearise(SNES snes, Vec u, Mat matrix, Mat same, void *context) {
  const Start *start = context;
  PetscCall(start->offers->jacobian(start->offers->context, SW_WHOLE, start->problem->start_time, u, matrix));
  return MatZeroRowsIS(matrix, start->fixed, 1, NULL, NULL);
}

// A field's equation gives its value at once only if that has no time derivative, and the field is of index 1.
static PetscErrorCode choose_entries(Start *start, Vec u, bool *some_guessed) {
  const SwProblem *problem = start->problem;
  const int fields = sw_problem_fields(problem);
  PetscInt first, end, count = 0, *entries;
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  PetscCall(PetscMalloc1(end - first, &entries));
  for (int field = 0; field < fields; field++) {
    PetscReal index;
    PetscCall(VecStrideMax(start->offers->unknown_index, field, NULL, &index));
    if (index == 1 && problem->equations[field].left == SW_ZERO) continue;
    *some_guessed |= index > 0;
    for (PetscInt entry = first + field; entry < end; entry += fields) entries[count++] = entry;
  }
  return ISCreateGeneral(PetscObjectComm((PetscObject)u), count, entries, PETSC_OWN_POINTER, &start->fixed);
}

static PetscErrorCode solve(Start *start, Vec u, bool *solved) {
  SNES snes;
  KSP ksp;
  PC pc;
  Mat matrix;
  SNESConvergedReason reason;
  PetscCall(start->offers->create_matrix(start->offers->context, SW_WHOLE, &matrix));
  PetscCall(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  PetscCall(SNESCreate(PetscObjectComm((PetscObject)u), &snes));
  PetscCall(SNESSetOptionsPrefix(snes, "start_"));
  PetscCall(SNESSetFunction(snes, NULL, residual, start));
  PetscCall(SNESSetJacobian(snes, matrix, matrix, linearise, start));
  PetscCall(SNESSetTolerances(snes, 1e-100, 1e-13, 1e-10, 200, PETSC_DEFAULT));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(start->offers->choose_solver(start->offers->context, SW_WHOLE, ksp));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(sw_prepare_for_small_pivots(pc));
  PetscCall(SNESSolve(snes, NULL, u));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  // A line search fails at round-off too.
  PetscReal correction = INFINITY, size;
  Vec update;
  PetscCall(SNESGetSolutionUpdate(snes, &update));
  if (reason == SNES_DIVERGED_LINE_SEARCH) PetscCall(VecNorm(update, NORM_2, &correction));
  PetscCall(VecNorm(u, NORM_2, &size));
  *solved = reason > 0 || correction < 1e-8 * size;
  PetscCall(SNESDestroy(&snes));
  return MatDestroy(&matrix);
}

PetscErrorCode sw_consistent_start(const SwProblem *problem, const SwCapabilities *offers, Vec u, const char **notice) {
  Start start = {problem, .offers = offers};
  bool some_guessed = false, solved = false;
  PetscCall(choose_entries(&start, u, &some_guessed));
  Vec guess;
  PetscCall(VecDuplicate(u, &guess));
  PetscCall(VecCopy(u, guess));
  PetscCall(solve(&start, u, &solved));
  PetscCall(VecAXPY(u, -1, guess));
  PetscCall(solved ? VecISSet(u, start.fixed, 0) : VecZeroEntries(u)); // pivoting leaves round-off in them
  PetscCall(VecAXPY(u, 1, guess));
  PetscCall(ISDestroy(&start.fixed));
  PetscCall(VecDestroy(&guess));
  if (some_guessed)
    *notice = "a field whose own equation does not give its value, such as a multiplier, holds only its first guess in "
              "the first output";
  PetscCall(sw_check_determined(problem, offers, u));
  if (solved) return PETSC_SUCCESS;
  return sw_refuse(problem->equations_place,
                   "Newton's method cannot solve the constraints at the start. Give the fields "
                   "that are solved for a closer first guess under `initial`.");
}
