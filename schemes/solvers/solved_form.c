#include "schemes/solvers/solved_form.h"

#include "schemes/solvers/shifted.h"

#include <math.h>

struct SwSolvedForm {
  SwIvp *original, *solved;
  SwShiftedSolver *solver;
  SwCapabilities offers;
};

// x ← M⁻¹x, or NaN. The solver is that of M − γJ, with a γ that round-off hides.
static PetscErrorCode divide(SwSolvedForm *form, PetscReal t, Vec u, Vec x) {
  SwJacobian *jacobian = sw_shifted_jacobian(form->solver);
  bool solved;
  if (!jacobian->state || !form->original->offers->mass_is_constant)
    PetscCall(sw_jacobian_freeze(jacobian, t, u, NULL));
  PetscCall(sw_shifted_solve(form->solver, (SwShift){0, 0x1p-400}, 1e-11, &x, &x, &solved));
  return solved ? PETSC_SUCCESS : VecScale(x, NAN);
}

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  SwSolvedForm *form = context;
  SwIvp *original = form->original;
  original->counters->rhs_evaluations--; // both problems count it
  PetscCall(sw_ivp_evaluate(original, part, t, u, f));
  if (sw_mass_has_theta(original) && !original->offers->autonomous && part & SW_STIFF) {
    Vec change;
    PetscCall(sw_ivp_borrow(original, &change));
    PetscCall(sw_mass_theta_in_time(original, t, form->solved->step, u, change));
    PetscCall(VecAXPY(f, -1, change));
    PetscCall(sw_ivp_give_back(original, &change));
  }
  return divide(form, t, u, f);
}

static PetscErrorCode jacobian_times(void *context, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  PetscCall(sw_ivp_jacobian_times(((SwSolvedForm *)context)->original, part, t, u, v, product));
  return divide(context, t, u, product);
}

static PetscErrorCode project(void *context, PetscReal t, Vec u, bool *done) {
  const SwCapabilities *offers = ((SwSolvedForm *)context)->original->offers;
  return offers->project(offers->context, t, u, done);
}

static PetscErrorCode fill_with_noise(Vec v) {
  PetscRandom random;
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)v), &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(VecSetRandom(v, random));
  return PetscRandomDestroy(&random);
}

// A regular M has no empty row, and a solve undoes its product.
static PetscErrorCode probe(SwSolvedForm *form, bool *regular) {
  SwIvp *problem = form->original;
  PetscReal t, least, error = NAN;
  Vec u, noise, product, sizes;
  PetscCall(TSGetTime(problem->ts, &t));
  PetscCall(TSGetSolution(problem->ts, &u));
  PetscCall(sw_ivp_borrow(problem, &noise));
  PetscCall(sw_ivp_borrow(problem, &product));
  PetscCall(sw_ivp_borrow(problem, &sizes));
  PetscCall(fill_with_noise(noise));
  PetscCall(sw_mass_times(problem, t, u, noise, product));
  PetscCall(VecCopy(product, sizes));
  PetscCall(VecAbs(sizes));
  PetscCall(VecMin(sizes, NULL, &least));
  if (least > 1e-80) {
    PetscCall(sw_shifted_create(problem, SW_WHOLE, 1, &form->solver));
    PetscCall(divide(form, t, u, product));
    PetscCall(VecAXPY(product, -1, noise));
    PetscCall(VecNorm(product, NORM_1, &error));
  }
  *regular = error < 1e-5 * (double)problem->size;
  PetscCall(sw_ivp_give_back(problem, &noise));
  PetscCall(sw_ivp_give_back(problem, &product));
  return sw_ivp_give_back(problem, &sizes);
}

// M⁻¹J is full, so it becomes a matrix only if it is small.
static void offer(SwSolvedForm *form) {
  enum { LARGEST_MATRIX = 32 };
  const SwCapabilities *given = form->original->offers;
  const bool plain = sw_mass_is_plain(form->original);
  form->offers = (SwCapabilities){.context = form,
                                  .stiff_is_linear = plain && given->stiff_is_linear,
                                  .stiff_is_forced = given->stiff_is_forced,
                                  .nonstiff_is_zero = given->nonstiff_is_zero,
                                  .autonomous = given->autonomous,
                                  .prefers_no_matrix = form->original->size > LARGEST_MATRIX,
                                  .evaluate = evaluate,
                                  .jacobian_times = plain ? jacobian_times : NULL,
                                  .project = given->project ? project : NULL};
}

PetscErrorCode sw_solved_form_create(SwIvp **problem, SwSolvedForm **result) {
  SwIvp *original = *problem;
  bool regular = false;
  PetscCall(PetscNew(result));
  SwSolvedForm *form = *result;
  form->original = original;
  const PetscErrorCode code = original->offers->highest_index > 1 ? PETSC_SUCCESS : probe(form, &regular);
  if (code || !regular) {
    form->original = NULL;
    PetscCall(sw_solved_form_destroy(result));
    return code;
  }
  offer(form);
  PetscCall(PetscNew(&form->solved));
  *problem = form->solved;
  **problem = (SwIvp){.ts = original->ts,
                      .comm = original->comm,
                      .ranks = original->ranks,
                      .size = original->size,
                      .local_size = original->local_size,
                      .attached = {&form->offers, sizeof form->offers},
                      .counters = original->counters,
                      .adaptive = original->adaptive};
  PetscCall(TSGetTimeStep(original->ts, &form->solved->step));
  return sw_ivp_refresh(*problem);
}

PetscErrorCode sw_solved_form_destroy(SwSolvedForm **form) {
  if (!*form) return PETSC_SUCCESS;
  PetscCall(sw_shifted_destroy(&(*form)->solver));
  PetscCall(sw_ivp_destroy(&(*form)->original));
  return PetscFree(*form);
}

PetscErrorCode sw_solved_form_archive(SwSolvedForm *form, SwArchive *archive) {
  return sw_shifted_archive(form->solver, archive);
}
