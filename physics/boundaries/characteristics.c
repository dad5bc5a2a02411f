#include "physics/boundaries/characteristics.h"

#include "physics/formula/structure.h"
#include "physics/plan/weights.h"

#include <petscblaslapack.h>

// A part of f whose derivatives have constant coefficients, seen along one axis.
typedef struct {
  const SwProblem *problem;
  const SwFacts *facts;
  const SwFieldBoundaries *boundaries;
  SwWeights weights;
  int axis;
} Linear;

// The coefficient of a field's highest derivative in an equation, times a positive number: a moment of the stencil.
static double coefficient(const Linear *part, int equation, int field, int derivative) {
  double sum = 0, size = 0;
  for (int n = part->weights.starts[equation]; n < part->weights.starts[equation + 1]; n++) {
    const SwWeight *weight = &part->weights.at[n];
    const double term = weight->slot == field ? weight->value * pow(weight->offset[part->axis], derivative) : 0;
    sum += term;
    size += fabs(term);
  }
  return fabs(sum) > 1e-12 * size ? sum : 0;
}

// Counts the waves of u_t = A u_x that enter by each boundary. They travel at the speeds −λ(A).
static PetscErrorCode count_waves(const Linear *part, int fields, int entering[2]) {
  PetscBLASInt n = fields, room = 4 * n, failed;
  double *matrix, *real, *imaginary, *work, fastest = 0;
  PetscCall(PetscMalloc4(n * n, &matrix, n, &real, n, &imaginary, room, &work));
  for (int k = 0; k < n * n; k++) {
    matrix[k] = coefficient(part, k % n, k / n, 1);
    fastest = fmax(fastest, fabs(matrix[k]));
  }
  LAPACKgeev_("N", "N", &n, matrix, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  for (int k = 0; k < n && !failed; k++)
    if (fabs(real[k]) > 1e-7 * fastest) entering[real[k] > 0]++;
  return PetscFree4(matrix, real, imaginary, work);
}

static PetscErrorCode check_waves(const Linear *part) {
  const int axis = part->axis;
  int entering[2] = {0, 0};
  PetscCall(count_waves(part, part->facts->field_count, entering));
  for (int side = 0; side < 2 && entering[0] + entering[1]; side++) {
    const SwCondition *last = NULL;
    int given = 0, lacking = 0;
    if (sw_is_pole(&part->problem->grid, axis, side)) continue;
    for (int field = part->facts->field_count - 1; field >= 0; field--) {
      const SwBoundary *boundary = &part->boundaries[field].at[axis][side];
      given += boundary->condition_count;
      if (boundary->condition_count && !last) last = boundary->conditions[0];
      if (!boundary->condition_count && part->facts->derivative_order[field][axis]) lacking = field;
    }
    if (given < entering[side])
      return sw_refuse(part->problem->boundary_place,
                       "'%s' lacks a condition at the boundary %s: the flow enters there, so `outflow` does not serve. "
                       "Give its value, such as `%s = 0`",
                       part->facts->fields[lacking], sw_boundary_name(&part->problem->grid, axis, side),
                       part->facts->fields[lacking]);
    if (last && given > entering[side])
      return sw_refuse(last->place, "'%s' has a condition too many at the boundary %s, where %s",
                       part->facts->fields[last->field], sw_boundary_name(&part->problem->grid, axis, side),
                       entering[side] ? "fewer waves enter than there are conditions: leave it out"
                                      : "the flow leaves: give `outflow` there");
    if (last && entering[!side] && !last->is_general && sw_condition_holds(last, 1) && part->problem->grid.order > 2)
      return sw_refuse(last->place,
                       "where waves run both ways, a condition on the derivative of '%s' is unstable above order 2: "
                       "give a field's value at the boundary %s, or use order 2",
                       part->facts->fields[last->field], sw_boundary_name(&part->problem->grid, axis, side));
  }
  return PETSC_SUCCESS;
}

// u_t = c ∂ⁿu sends waves in through the upper boundary if (−1)^((n − 1)/2) c is positive.
static PetscErrorCode check_dispersion(const Linear *part, int field) {
  const int axis = part->axis, order = part->facts->derivative_order[field][axis];
  const double c = (order % 4 == 1 ? 1 : -1) * coefficient(part, field, field, order);
  const int side = c > 0, given = part->boundaries[field].at[axis][side].condition_count;
  if (order < 3 || order % 2 == 0 || c == 0 || given > order / 2) return PETSC_SUCCESS;
  return sw_refuse(
      part->problem->boundary_place,
      "'%s' lacks a condition at the boundary %s: with this sign of its derivative of order %d, that boundary "
      "takes %d and %s takes %d",
      part->facts->fields[field], sw_boundary_name(&part->problem->grid, axis, side), order, order / 2 + 1,
      sw_boundary_name(&part->problem->grid, axis, !side), order / 2);
}

// The image is whether a derivative under the node has a coefficient that varies.
static PetscErrorCode find_varying_speed(void *context, SwExpr e, const int *images, int *image) {
  SwGraph *graph = context;
  const SwNode node = graph->nodes[e];
  SwLinearity linearity;
  *image = false;
  if (!images || !(node.uses & SW_USES_FIELDS)) return PETSC_SUCCESS;
  const bool is_product = node.op == SW_OP_MULTIPLY;
  if (node.op == SW_OP_ADD || node.op == SW_OP_SUBTRACT) *image = images[0] || images[1];
  else if (is_product && sw_is_constant(graph, node.argument[0])) *image = images[1];
  else if (node.op == SW_OP_NEGATE || node.op == SW_OP_STIFF ||
           ((is_product || node.op == SW_OP_DIVIDE) && sw_is_constant(graph, node.argument[1])))
    *image = images[0];
  else {
    PetscCall(sw_linearity(graph, 1, &e, &linearity));
    *image = linearity > SW_CONSTANT_COEFFICIENTS;
  }
  return PETSC_SUCCESS;
}

// Terms without a derivative, such as reactions, sources and integrals, do not steer the waves.
static PetscErrorCode find_whether_speeds_are_constant(const SwProblem *problem, const SwFacts *facts, bool *constant) {
  const SwTraits *traits = &facts->traits;
  SwGraph *graph = sw_problem_graph(problem);
  *constant = traits->stiff_is_uniform && (traits->nonstiff_is_zero || traits->nonstiff_is_uniform);
  if (problem->model || problem->law) return PETSC_SUCCESS;
  int varies = false;
  for (int field = 0; field < facts->field_count && !varies; field++)
    PetscCall(sw_graph_map(graph, 1, &problem->formulas[SW_WHOLE][field], SW_USES_DERIVATIVES, find_varying_speed,
                           graph, &varies));
  *constant = !varies;
  return PETSC_SUCCESS;
}

// The state matters only in that typed reactions, such as log(u), must have a slope there.
static PetscErrorCode find_weights(Linear *part, const SwSetting *setting, const SwEvaluationPlan *plan, bool *finite) {
  const int fields = part->facts->field_count;
  double *state;
  PetscCall(PetscCalloc1(fields, &state));
  for (int field = 0; field < fields && !part->problem->model; field++) state[field] = 1 / (field + M_PI);
  PetscCall(sw_plan_weights(sw_problem_graph(part->problem), setting, plan, fields, part->problem->start_time, state,
                            &part->weights));
  *finite = true;
  for (int n = 0; n < part->weights.starts[fields]; n++) *finite &= isfinite(part->weights.at[n].value);
  return PetscFree(state);
}

static PetscErrorCode check_axis(Linear *part, const SwSetting *setting, const SwEvaluationPlan *plans) {
  const SwFacts *facts = part->facts;
  int highest = 0;
  for (int field = 0; field < facts->field_count; field++)
    highest = PetscMax(highest, facts->derivative_order[field][part->axis]);
  bool is_known = facts->traits.stiff_is_uniform;
  if (highest == 1) PetscCall(find_whether_speeds_are_constant(part->problem, facts, &is_known));
  if (highest % 2 == 0 || !is_known) return PETSC_SUCCESS;
  PetscCall(find_weights(part, setting, &plans[highest == 1 ? SW_WHOLE : SW_STIFF], &is_known));
  PetscErrorCode refusal = highest == 1 && is_known ? check_waves(part) : PETSC_SUCCESS;
  for (int field = 0; field < facts->field_count && !refusal; field++) refusal = check_dispersion(part, field);
  PetscCall(sw_weights_destroy(&part->weights));
  return refusal;
}

PetscErrorCode sw_check_characteristics(const SwProblem *problem, const SwFacts *facts, const SwSetting *setting,
                                        const SwEvaluationPlan plans[SW_QUANTITIES],
                                        const SwFieldBoundaries *boundaries) {
  for (int axis = 0; axis < 3 && !facts->has_mass; axis++)
    if (!setting->grid.periodic[axis])
      PetscCall(check_axis(&(Linear){problem, facts, boundaries, .axis = axis}, setting, plans));
  return PETSC_SUCCESS;
}
