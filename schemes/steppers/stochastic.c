// Itô equations, by an explicit or an additive tableau for the drift. The noise's increment ξ is taken at the start of
// the step, as Itô's integral asks, and acts through it as a constant force: stage i gets c_i ξ.
// An additive tableau must end with its last stage.
#include "schemes/solvers/stage.h"
#include "schemes/stepping/stepper.h"

enum { MOST_STAGES = 4, MOST_TERMS = 2 + 2 * MOST_STAGES, DAMPING_STEPS = 2 };

typedef struct {
  SwStageSolver *solver; // NULL for an explicit tableau
} Stochastic;

// The vectors of a step: u, ξ, and then each stage's explicit and implicit rates, where later stages need them.
typedef struct {
  Vec vectors[MOST_TERMS];
} Terms;

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  if (!scheme->noise || scheme->stages > MOST_STAGES) *reason = "it is not valid for equations with noise";
  else if (problem->adaptive) *reason = "noise needs fixed steps";
  else if (problem->has_mass) *reason = "no scheme takes noise with a mass matrix";
  else if (scheme->noise == SW_MILSTEIN && !problem->offers->noise.commutes)
    *reason = "its noises do not commute, so that strong order 1 would need Lévy areas";
  return PETSC_SUCCESS;
}

static PetscErrorCode setup(SwStepper *stepper) {
  Stochastic *self;
  PetscCall(PetscNew(&self));
  stepper->data = self;
  if (!stepper->scheme->implicit_table.a) return PETSC_SUCCESS;
  return sw_stage_solver_create(stepper->problem, SW_STIFF, &self->solver);
}

// Row `stages` holds the weights.
static double entry(const SwTableau *table, int stages, int i, int j) {
  return !table->a ? 0 : i < stages ? table->a[i * stages + j] : table->b[j];
}

static bool is_needed(const SwTableau *table, int stages, int last_row, int j) {
  for (int i = j + 1; i <= last_row; i++)
    if (entry(table, stages, i, j) != 0) return true;
  return false;
}

// All of a row but its diagonal.
static PetscErrorCode sum_row(const SwScheme *scheme, const Terms *terms, double h, int row, Vec sum) {
  double weights[MOST_TERMS] = {1, row < scheme->stages ? scheme->explicit_table.c[row] : 1};
  Vec vectors[MOST_TERMS] = {terms->vectors[0], terms->vectors[1]};
  int count = 2;
  for (int n = 0; n < 2 * row; n++) {
    if (!terms->vectors[2 + n]) continue;
    weights[count] = h * entry(n % 2 ? &scheme->implicit_table : &scheme->explicit_table, scheme->stages, row, n / 2);
    vectors[count++] = terms->vectors[2 + n];
  }
  return sw_combine(sum, count, weights, vectors);
}

static PetscErrorCode solve_row(SwStepper *stepper, const SwScheme *scheme, SwStep *step, const Terms *terms, int row) {
  const Stochastic *self = stepper->data;
  SwImplicitStage stage = {.gamma = step->h * entry(&scheme->implicit_table, scheme->stages, row, row),
                           .value = step->next,
                           .start = step->u};
  if (!self->solver || stage.gamma == 0) return sum_row(scheme, terms, step->h, row, step->next);
  stage.time = step->t + scheme->implicit_table.c[row] * step->h;
  PetscCall(sw_ivp_borrow(stepper->problem, &stage.known));
  PetscCall(sum_row(scheme, terms, step->h, row, stage.known));
  if (row == 1) PetscCall(VecCopy(step->u, step->next));
  PetscCall(sw_stage_solve(self->solver, &stage, &step->failure));
  return sw_ivp_give_back(stepper->problem, &stage.known);
}

// The trapezoidal rule would let stiff initial data ring, so the first steps are backward Euler's (Rannacher 1984).
static PetscErrorCode scheme_for_step(const SwStepper *stepper, const SwScheme **scheme) {
  PetscInt taken;
  PetscCall(TSGetStepNumber(stepper->problem->ts, &taken));
  const bool damps = stepper->scheme->implicit_table.a && taken < DAMPING_STEPS;
  *scheme = damps ? sw_catalogue_find("stochastic_imex1") : stepper->scheme;
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  const SwScheme *scheme = NULL;
  PetscCall(scheme_for_step(stepper, &scheme));
  SwIvp *problem = stepper->problem;
  const SwNoise *noise = &problem->offers->noise;
  const bool is_split = scheme->implicit_table.a, has_explicit = !is_split || !problem->offers->nonstiff_is_zero;
  // Without an explicit part, the stages after the first implicit one would repeat it.
  const int last_row = !is_split ? scheme->stages : has_explicit ? scheme->stages - 1 : 1;
  Terms terms = {{step->u}};
  PetscCall(sw_ivp_borrow(problem, &terms.vectors[1]));
  PetscCall(noise->increment(noise->context, step->t, step->h, step->u, scheme->noise != SW_MARUYAMA && noise->commutes,
                             terms.vectors[1]));
  for (int j = 0; j < last_row && !step->failure; j++) {
    for (int implicit = !has_explicit; implicit < 2; implicit++) {
      const SwTableau *table = implicit ? &scheme->implicit_table : &scheme->explicit_table;
      Vec *rate = &terms.vectors[2 + 2 * j + implicit];
      if (!is_needed(table, scheme->stages, last_row, j)) continue;
      const SwPart part = implicit ? SW_STIFF : is_split ? SW_NONSTIFF : SW_WHOLE;
      PetscCall(sw_ivp_borrow(problem, rate));
      PetscCall(sw_ivp_evaluate(problem, part, step->t + table->c[j] * step->h, j ? step->next : step->u, *rate));
    }
    PetscCall(solve_row(stepper, scheme, step, &terms, j + 1));
  }
  for (int n = MOST_TERMS - 1; n > 0; n--) PetscCall(sw_ivp_give_back(problem, &terms.vectors[n]));
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  const Stochastic *self = stepper->data;
  return self->solver ? sw_stage_solver_archive(self->solver, archive) : PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwStepper *stepper) {
  Stochastic *self = stepper->data;
  if (self->solver) PetscCall(sw_stage_solver_destroy(&self->solver));
  return PetscFree(stepper->data);
}

const SwStepperType sw_stochastic_stepper = {
    .obstacle = obstacle, .setup = setup, .attempt = attempt, .archive = archive_state, .destroy = destroy};
