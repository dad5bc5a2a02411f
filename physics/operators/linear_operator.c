#include "physics/operators/linear_operator.h"

#include "physics/operators/assembly.h"
#include "physics/operators/fourier_symbol.h"
#include "physics/operators/solver_defaults.h"
#include "physics/plan/weights.h"

#include <petscdm.h>

struct SwLinearOperator {
  const SwProblem *problem;
  SwEvaluator *evaluator;
  DM dm;
  SwSparsity *pattern;
  const SwWeights *divisor; // of the symbol, or NULL
  SwFieldGroup group;
  SwLayout layout; // of that group alone
};

PetscErrorCode sw_operator_create(const SwProblem *problem, SwEvaluator *evaluator, DM dm, SwLinearOperator **created) {
  PetscCall(PetscNew(created));
  **created = (SwLinearOperator){problem, evaluator, .dm = dm};
  SwLinearOperator *linear = *created;
  const SwLayout *all = evaluator->layout;
  linear->group = sw_layout_group(all, evaluator->group);
  linear->layout = (SwLayout){all->mesh, all->setting, .fields = linear->group.count};
  if (all->boundaries) PetscCall(PetscMalloc1(linear->group.count, &linear->layout.boundaries));
  for (int n = 0; all->boundaries && n < linear->group.count; n++)
    linear->layout.boundaries[n] = all->boundaries[sw_group_field(linear->group, n)];
  return sw_sparsity_create(&linear->layout, evaluator->plan, linear->group, &linear->pattern);
}

PetscErrorCode sw_operator_destroy(SwLinearOperator **handle) {
  if (!*handle) return PETSC_SUCCESS;
  PetscCall(sw_sparsity_destroy(&(*handle)->pattern));
  PetscCall(PetscFree((*handle)->layout.boundaries));
  return PetscFree(*handle);
}

PetscErrorCode sw_operator_apply(SwLinearOperator *linear, double t, Vec u, Vec v, Vec product) {
  return sw_evaluate_tangent(linear->evaluator, t, u, v, product);
}

int sw_operator_entries(const SwLinearOperator *linear) { return linear->pattern->starts[linear->layout.fields]; }

PetscErrorCode sw_operator_create_matrix(const SwLinearOperator *linear, Mat *matrix) {
  return sw_matrix_create(&linear->layout, linear->pattern, linear->problem->grid_place, matrix);
}

PetscErrorCode sw_operator_assemble(SwLinearOperator *linear, double t, Vec u, Mat matrix) {
  return sw_matrix_assemble(&linear->layout, linear->evaluator, linear->pattern, t, u, matrix);
}

PetscErrorCode sw_operator_choose_solver(const SwLinearOperator *linear, KSP solver) {
  bool separates;
  PetscCall(DMSetUp(linear->dm));
  PetscCall(sw_prefers_separation(linear->layout.mesh, linear->layout.fields, solver, &separates));
  if (separates) return sw_precondition_by_separation(&linear->layout, linear->evaluator->plan, solver);
  return sw_choose_solver(linear->layout.mesh, linear->layout.fields, solver);
}

PetscErrorCode sw_operator_separate(const SwLinearOperator *linear, SwSeparable **solver) {
  return sw_separable_create(&linear->layout, linear->evaluator->plan, solver);
}

// ---- Whether the coefficients are constant

// Whether the ghost points of a field that has one value everywhere have that value too.
static bool continues_evenly(const SwLayout *layout, int field, double value) {
  for (int n = 0; n < 6; n++) {
    const SwBoundary *boundary = &layout->boundaries[field].at[n / 2][n % 2];
    if (layout->mesh->grid.periodic[n / 2]) continue;
    if (boundary->forced || (value != 0 && boundary->condition_count && boundary->parity != SW_EVEN)) return false;
  }
  return true;
}

// The symbols say which fields the coefficients depend on. Those must have one value at all points.
static PetscErrorCode read_constancy(const SwLinearOperator *linear, const double *least, const double *most,
                                     bool *constant) {
  const SwEvaluationPlan *plan = linear->evaluator->plan;
  SwDependence *on_slot;
  bool varies = false;
  PetscCall(PetscMalloc1(plan->slot_count, &on_slot));
  PetscCall(sw_plan_coefficients(sw_problem_graph(linear->problem), plan, &varies, on_slot));
  for (int field = 0; field < linear->evaluator->layout->fields; field++) {
    if (on_slot[field] && !(most[field] - least[field] <= 1e-14 * fabs(most[field]))) varies = true;
    if (on_slot[field] == SW_FROM_NEIGHBOURS && !continues_evenly(linear->evaluator->layout, field, most[field]))
      varies = true;
  }
  *constant = !varies;
  return PetscFree(on_slot);
}

PetscErrorCode sw_fill_with_noise(Vec vector) {
  PetscInt first, end;
  double *values;
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt i = first; i < end; i++) {
    const uint64_t bits = ((uint64_t)i + 1) * ((uint64_t)i + 1) * 0x9e3779b97f4a7c15U;
    values[i - first] = (double)(bits >> 11) * 0x1p-53 - 0.5;
  }
  return VecRestoreArray(vector, &values);
}

// A model in C has no symbols to ask, so its transform is tried against its tangent.
static PetscErrorCode try_on_noise(SwLinearOperator *linear, const SwWeights *weights, double t, Vec u,
                                   const SwTransform *transform, bool *holds) {
  const double mismatch = 1e-13; // against the sum of the weights' sizes
  Vec v, product;
  PetscCall(DMCreateGlobalVector(linear->dm, &v));
  PetscCall(VecDuplicate(v, &product));
  PetscCall(sw_fill_with_noise(v));
  PetscCall(sw_operator_apply(linear, t, u ? u : v, v, product));
  PetscCall(sw_transform_multiply(transform, v, v));
  PetscCall(VecAXPY(product, -1, v));
  *holds = true;
  for (int field = 0; field < linear->layout.fields; field++) {
    double size = 0, largest, total;
    for (int n = weights->starts[field]; n < weights->starts[field + 1]; n++) size += fabs(weights->at[n].value);
    PetscCall(VecStrideNorm(product, field, NORM_INFINITY, &largest));
    PetscCall(VecStrideNorm(product, field, NORM_1, &total));
    *holds &= isfinite(total) && largest <= mismatch * size;
  }
  PetscCall(VecDestroy(&v));
  return VecDestroy(&product);
}

static PetscErrorCode transform_at(const SwLinearOperator *linear, double t, const double *state, SwWeights *weights,
                                   SwTransform **transform) {
  const SwLayout *layout = &linear->layout;
  PetscCall(sw_plan_group_weights(sw_problem_graph(linear->problem), &layout->setting, linear->evaluator->plan,
                                  linear->evaluator->layout->fields, linear->group, t, state, weights));
  return sw_stencil_quotient_create(layout->mesh, layout->fields, weights, linear->divisor, layout->boundaries,
                                    transform);
}

void sw_operator_divide_symbol(SwLinearOperator *linear, const SwWeights *divisor) { linear->divisor = divisor; }

PetscErrorCode sw_operator_constant_transform(SwLinearOperator *linear, SwTransform **transform) {
  SwWeights weights;
  PetscCall(transform_at(linear, linear->problem->start_time, NULL, &weights, transform));
  return sw_weights_destroy(&weights);
}

PetscErrorCode sw_operator_diagonalise(SwLinearOperator *linear, double t, Vec u, SwTransform **transform) {
  const SwLayout *layout = &linear->layout;
  const bool in_symbols = !linear->problem->model;
  double *least, *most;
  bool holds = true;
  SwWeights weights = {0};
  *transform = NULL;
  if (sw_plan_is_global(linear->evaluator->plan)) return PETSC_SUCCESS;
  PetscCall(PetscCalloc2(linear->evaluator->layout->fields, &least, linear->evaluator->layout->fields, &most));
  for (int n = 0; u && n < layout->fields; n++) {
    PetscCall(VecStrideMin(u, n, NULL, &least[sw_group_field(linear->group, n)]));
    PetscCall(VecStrideMax(u, n, NULL, &most[sw_group_field(linear->group, n)]));
  }
  if (in_symbols) PetscCall(read_constancy(linear, least, most, &holds));
  if (holds) PetscCall(transform_at(linear, t, most, &weights, transform));
  if (*transform && !in_symbols) PetscCall(try_on_noise(linear, &weights, t, u, *transform, &holds));
  if (!holds) PetscCall(sw_transform_destroy(transform));
  PetscCall(sw_weights_destroy(&weights));
  return PetscFree2(least, most);
}
