#include "physics/plan/flow_plans.h"

#include "physics/basics/axes.h"
#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/from_symbols.h"
#include "physics/plan/metric.h"
#include "physics/plan/staggering.h"
#include "physics/problem/elimination.h"

typedef struct {
  const SwProblem *problem;
  const SwFlow *flow;
  SwGraph *graph;
  SwDifferences differences;
  const SwSetting *setting;
  SwEvaluationPlan *plans;
} Planner;

static SwExpr read_at(const Planner *planner, int field, int axis, int offset) {
  return sw_jet(planner->graph, field, axis, offset);
}

static PetscErrorCode add_plan(Planner *planner, SwFlowPlan which, int count, SwExpr *outputs) {
  const bool with_tangent = which >= SW_RATE_SOURCE;
  PetscCall(sw_differences_at_points(&planner->differences, count, outputs, outputs));
  return sw_plan_from_differences(&planner->differences, planner->setting, count, outputs, with_tangent,
                                  &planner->plans[which]);
}

static PetscErrorCode plan_interpolation(Planner *planner) {
  SwGraph *graph = planner->graph;
  const int dimension = planner->problem->grid.dimension;
  SwExpr at_points[3], at_faces[3];
  for (int axis = 0; axis < dimension; axis++) {
    const int field = planner->flow->velocity[axis];
    const SwExpr u = read_at(planner, field, axis, 0);
    PetscCall(sw_stagger(&planner->differences, SW_POINTS, u, &at_points[axis]));
    at_faces[axis] = sw_times(graph, 0.5, sw_add(graph, u, read_at(planner, field, axis, 1)));
    at_faces[axis] = sw_on_inner_faces(&planner->differences, axis, at_faces[axis], SW_ZERO);
  }
  PetscCall(add_plan(planner, SW_AT_POINTS, dimension, at_points));
  return add_plan(planner, SW_AT_FACES, dimension, at_faces);
}

// It is read off the pressure's own stencil, so that D G is that stencil exactly, whatever it takes c to be on a face.
static PetscErrorCode plan_correction(Planner *planner, SwExpr rate_divergence) {
  SwGraph *graph = planner->graph;
  const SwProblem *problem = planner->problem;
  const int p = planner->flow->pressure;
  SwDifferences direct = planner->differences;
  SwExpr stencil, outputs[3];
  direct.no_auxiliaries = true;
  PetscCall(sw_differences_apply(&direct, 1, &problem->formulas[SW_WHOLE][p], &stencil));
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    const SwExpr next = read_at(planner, p, axis, 1), rise = sw_subtract(graph, next, read_at(planner, p, axis, 0));
    SwExpr of_pressure, of_face, inner = rate_divergence;
    for (int side = 0; side < 2 && !problem->grid.periodic[axis]; side++)
      PetscCall(sw_substitute(graph, inner, sw_beyond(&direct, axis, side, 1), SW_ZERO, &inner));
    PetscCall(sw_partial(graph, stencil, next, &of_pressure));
    PetscCall(sw_partial(graph, inner, read_at(planner, planner->flow->velocity[axis], axis, 0), &of_face));
    outputs[axis] = sw_multiply(graph, sw_divide(graph, of_pressure, of_face), rise);
    outputs[axis] = sw_on_inner_faces(&direct, axis, outputs[axis], SW_ZERO);
  }
  return add_plan(planner, SW_CORRECTION, problem->grid.dimension, outputs);
}

static PetscErrorCode plan_damping(Planner *planner, SwExpr divergence) {
  SwGraph *graph = planner->graph;
  const SwFlow *flow = planner->flow;
  SwExpr viscosity;
  PetscCall(sw_coefficient_of(graph, planner->problem->formulas[SW_STIFF][*flow->velocity],
                              sw_jet(graph, *flow->velocity, 0, 2), &viscosity));
  if (viscosity == SW_ZERO) return PETSC_SUCCESS;
  SwExpr factor = sw_divide(graph, viscosity, sw_multiply(graph, *flow->coefficient, *flow->weight));
  PetscCall(sw_stagger(&planner->differences, SW_POINTS, factor, &factor));
  return add_plan(planner, SW_DAMPING, 1, (SwExpr[]){sw_multiply(graph, factor, divergence)});
}

static PetscErrorCode plan_projection(Planner *planner) {
  SwGraph *graph = planner->graph;
  SwExpr raw, of_rate, source, size = SW_ZERO;
  PetscCall(sw_staggered_divergence(&planner->differences, false, &raw));
  PetscCall(sw_staggered_divergence(&planner->differences, true, &of_rate));
  PetscCall(sw_partial(graph, raw, sw_leaf(graph, SW_OP_TIME, 0), &source));
  const SwExpr divergence = sw_if(graph, sw_open_sides(&planner->differences), SW_ZERO, raw);
  for (int axis = 0; axis < planner->problem->grid.dimension; axis++) {
    const SwExpr u = read_at(planner, planner->flow->velocity[axis], axis, 0);
    const SwExpr flux = sw_unary(graph, SW_OP_ABS, sw_multiply(graph, planner->flow->weight[axis], u));
    size =
        sw_add(graph, size, sw_per_spacing(graph, 1, sw_multiply(graph, sw_nearness(graph, axis, 1), flux), axis, 1));
  }
  PetscCall(add_plan(planner, SW_DIVERGENCE, 2, (SwExpr[]){divergence, size}));
  PetscCall(add_plan(planner, SW_RATE_DIVERGENCE, 1, (SwExpr[]){of_rate}));
  if (source != SW_ZERO) PetscCall(add_plan(planner, SW_RATE_SOURCE, 1, &source));
  PetscCall(plan_correction(planner, of_rate));
  return plan_damping(planner, divergence);
}

PetscErrorCode sw_plan_flow(const SwProblem *problem, const SwSetting *setting, SwEvaluationPlan plans[SW_FLOW_PLANS]) {
  Planner planner = {problem, problem->flow, sw_problem_graph(problem), sw_differences_for(problem), setting, plans};
  PetscCall(plan_interpolation(&planner));
  if (sw_is_projected(problem)) PetscCall(plan_projection(&planner));
  PetscCall(sw_list_destroy(&planner.differences.auxiliaries));
  for (int n = 0; n < SW_FLOW_PLANS; n++) {
    if (plans[n].step_count) continue;
    plans[n].slot_count = sw_problem_fields(problem);
    PetscCall(sw_plan_finish(&plans[n]));
  }
  return sw_graph_check(planner.graph, problem->equations_place);
}

// ---- Traits

// Whether the stiff part is one stencil with constant coefficients, which each component applies to itself.
static PetscErrorCode commutes_with_divergence(const SwProblem *problem, bool *commutes) {
  SwGraph *graph = sw_problem_graph(problem);
  const SwFlow *flow = problem->flow;
  const SwExpr first = problem->formulas[SW_STIFF][*flow->velocity], u = sw_leaf(graph, SW_OP_FIELD, *flow->velocity);
  SwLinearity linearity;
  SwExpr other;
  PetscCall(sw_strict_linearity(graph, 1, &first, &linearity));
  PetscCall(sw_substitute(graph, first, u, SW_ZERO, &other));
  *commutes = linearity <= SW_CONSTANT_COEFFICIENTS && other == SW_ZERO && flow->source == SW_ZERO &&
              !problem->domain && !sw_has_metric(&problem->grid);
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    PetscCall(sw_substitute(graph, first, u, sw_leaf(graph, SW_OP_FIELD, flow->velocity[axis]), &other));
    *commutes &= other == problem->formulas[SW_STIFF][flow->velocity[axis]] && problem->grid.periodic[axis] &&
                 sw_is_constant(graph, flow->weight[axis]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_part_is_projected(const SwProblem *problem, SwPart part, bool *is_projected) {
  bool commutes = false;
  *is_projected = sw_is_projected(problem);
  if (!*is_projected || part != SW_STIFF) return PETSC_SUCCESS;
  PetscCall(commutes_with_divergence(problem, &commutes));
  *is_projected = !commutes;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_amend_for_projection(const SwProblem *problem, SwTraits *traits) {
  const SwGraph *graph = sw_problem_graph(problem);
  const SwFlow *flow = problem->flow;
  bool stiff_too;
  if (!flow) return PETSC_SUCCESS;
  PetscCall(sw_part_is_projected(problem, SW_STIFF, &stiff_too));
  const unsigned in_density = sw_uses_of_all(graph, problem->grid.dimension, flow->coefficient);
  traits->nonstiff_is_uniform = false;
  traits->depends_on_time |= !!(sw_uses(graph, flow->source) & SW_USES_TIME);
  traits->stiff_is_forced |= flow->source != SW_ZERO;
  traits->stiff_is_uniform &= flow->is_projected && !stiff_too;
  if (stiff_too && in_density & (SW_USES_FIELDS | SW_USES_TIME)) traits->stiff_is_linear = false;
  return PETSC_SUCCESS;
}
