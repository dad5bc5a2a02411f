// Additive Runge–Kutta pairs in the transform where L is diagonal. There each stage is a sum of u and the earlier
// nonstiff rates, with weights that are rational in z = hλ, so neither a solve nor a stiff rate is left to compute.
#include "schemes/exponential/held_steps.h"
#include "schemes/exponential/modal_step.h"
#include "schemes/solvers/options.h"

#include <complex.h>

typedef struct {
  const SwScheme *scheme;
  SwExponentialTableau tableau;
  SwModalStep *modal;
  double *rows; // the weights of u, h N₀, h N₁ …, for each stage, the result and the error
} TransformAdditive;

static PetscErrorCode obstacle(const SwScheme *scheme, SwIvp *problem, const char **reason) {
  const SwCapabilities *offers = problem->offers;
  if (!offers->stiff_is_linear || offers->stiff_is_forced || !offers->get_transform || sw_solver_options_given(problem))
    *reason = "it needs a stiff part that a transform diagonalises";
  return PETSC_SUCCESS;
}

// Rows 0 to stages − 1 are a tableau's stages. Then come the result and the error.
static double coefficient(const SwTableau *table, int stages, int i, int j) {
  if (i < stages) return table->a[i * stages + j];
  return i == stages ? table->b[j] : table->b[j] - table->b_embedded[j];
}

static bool has_estimate(const SwScheme *scheme) {
  return scheme->explicit_table.b_embedded && scheme->implicit_table.b_embedded;
}

static int row_count(const SwScheme *scheme) { return scheme->stages + 1 + has_estimate(scheme); }

static bool rate_is_used(const SwScheme *scheme, int j) {
  for (int i = j + 1; i < row_count(scheme); i++)
    if (coefficient(&scheme->explicit_table, scheme->stages, i, j) != 0) return true;
  return false;
}

// Stage i of the exponential tableau evaluates the pair's rate i − 1, and sums its row i.
static PetscErrorCode write_tableau(const SwScheme *scheme, const SwIvp *problem, SwExponentialTableau *tableau) {
  const int stages = scheme->stages, rows = row_count(scheme);
  PetscCall(sw_tableau_create(problem, rows, rows * (stages + 1), tableau));
  for (int i = 0; i < rows; i++) {
    const bool has_rate = i > 0 && i <= stages;
    sw_tableau_add_stage(tableau, has_rate ? scheme->explicit_table.c[i - 1] : 0, has_rate, false);
    if (i == 0 && scheme->implicit_table.a[0] == 0) continue;
    sw_tableau_add_term(tableau, (SwTableauTerm){.value = SW_START_VALUE, .weight = 1});
    for (int j = 0; tableau->has_nonstiff && j < PetscMin(i, stages); j++)
      if (rate_is_used(scheme, j))
        sw_tableau_add_term(tableau, (SwTableauTerm){.value = sw_rate_value(j + 1), .weight = 1});
  }
  tableau->result = stages;
  if (has_estimate(scheme)) tableau->error = stages + 1;
  sw_tableau_finish(tableau);
  return PETSC_SUCCESS;
}

// The result of a stiffly accurate table is taken from its last stage, which does not cancel terms of size z.
static bool ends_on_last_stage(const SwScheme *scheme) {
  const int stages = scheme->stages;
  for (int j = 0; j < stages; j++)
    if (scheme->implicit_table.b[j] != scheme->implicit_table.a[(stages - 1) * stages + j]) return false;
  return true;
}

// (1 − z âᵢᵢ) Yᵢ = u + Σ aᵢⱼ h Nⱼ + z Σ âᵢⱼ Yⱼ over j < i
static void solve_rows(const TransformAdditive *self, double z) {
  const SwScheme *scheme = self->scheme;
  const int stages = scheme->stages, width = stages + 1;
  for (int i = 0; i < row_count(scheme); i++) {
    double *row = self->rows + i * width;
    const int earlier = PetscMin(i, stages);
    row[0] = i <= stages;
    for (int j = 0; j < earlier; j++) row[j + 1] = coefficient(&scheme->explicit_table, stages, i, j);
    if (i == stages && ends_on_last_stage(scheme)) {
      row[0] = row[-width];
      for (int j = 0; j < stages - 1; j++)
        row[j + 1] += row[j + 1 - width] - coefficient(&scheme->explicit_table, stages, i - 1, j);
      continue;
    }
    for (int j = 0; j < earlier; j++) {
      const double weight = z * coefficient(&scheme->implicit_table, stages, i, j);
      for (int k = 0; k <= j; k++) row[k] += weight * self->rows[j * width + k];
    }
    const double inverse = i < stages ? 1 / (1 - z * scheme->implicit_table.a[i * width]) : 1;
    for (int k = 0; k <= earlier; k++) row[k] *= inverse;
  }
}

static void rational_weights(const SwModeWeights *weights, double h, int count, const double complex *values,
                             double *entries) {
  const TransformAdditive *self = weights->context;
  for (int v = 0; v < count; v++) {
    solve_rows(self, h * creal(values[v]));
    for (int i = 0; i < self->tableau.stage_count; i++) {
      const double *row = self->rows + i * (self->scheme->stages + 1);
      for (int e = weights->sums[i].first; e < weights->sums[i].first + weights->sums[i].count; e++) {
        const int value = weights->entry_values[e];
        entries[e * count + v] = value == SW_START_VALUE ? row[0] : h * row[value / 2];
      }
    }
  }
}

static PetscErrorCode setup(SwStepper *stepper) {
  const SwScheme *scheme = stepper->scheme;
  SwTransform *transform;
  PetscCall(sw_ivp_transform(stepper->problem, &transform));
  // Only now is the symbol known. Tables of complex weights or of blocks would outweigh the stages that they save.
  if (!transform || !transform->symbol.real || transform->symbol.block > 1) {
    stepper->type = &sw_additive_stepper;
    return stepper->type->setup(stepper);
  }
  TransformAdditive *self;
  PetscCall(PetscNew(&self));
  stepper->data = self;
  stepper->error_order = has_estimate(scheme) ? scheme->embedded_order + 1 : 0;
  self->scheme = scheme;
  PetscCall(PetscCalloc1(row_count(scheme) * (scheme->stages + 1), &self->rows));
  PetscCall(write_tableau(scheme, stepper->problem, &self->tableau));
  return sw_modal_step_create(stepper->problem, transform, &self->tableau, rational_weights, self, &self->modal);
}

static SwModalStep *modal_of(const SwStepper *stepper) { return ((TransformAdditive *)stepper->data)->modal; }

static PetscErrorCode attempt(SwStepper *stepper, SwStep *step) {
  return sw_modal_step_attempt(modal_of(stepper), step);
}

static PetscErrorCode accept(SwStepper *stepper, const SwStep *step) {
  sw_modal_step_accept(modal_of(stepper), step);
  return PETSC_SUCCESS;
}

static PetscErrorCode restart(SwStepper *stepper) {
  sw_modal_step_restart(modal_of(stepper));
  return PETSC_SUCCESS;
}

static PetscErrorCode adjust_step(SwStepper *stepper, PetscReal h, PetscReal *next_h) {
  *next_h = sw_hold_step(h, *next_h);
  return PETSC_SUCCESS;
}

static PetscErrorCode archive_state(SwStepper *stepper, SwArchive *archive) {
  return sw_modal_step_archive(modal_of(stepper), archive);
}

static PetscErrorCode view(SwStepper *stepper, PetscViewer ascii) {
  return PetscViewerASCIIPrintf(ascii, "stages are summed in the transform\n");
}

static PetscErrorCode destroy(SwStepper *stepper) {
  TransformAdditive *self = stepper->data;
  PetscCall(sw_modal_step_destroy(&self->modal));
  PetscCall(sw_tableau_destroy(&self->tableau));
  PetscCall(PetscFree(self->rows));
  return PetscFree(stepper->data);
}

const SwStepperType sw_transform_additive_stepper = {.obstacle = obstacle,
                                                     .setup = setup,
                                                     .attempt = attempt,
                                                     .accept = accept,
                                                     .restart = restart,
                                                     .adjust_step = adjust_step,
                                                     .archive = archive_state,
                                                     .view = view,
                                                     .destroy = destroy};
