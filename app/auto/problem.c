#include "app/auto/problem.h"

#include "app/stability/round_off_growth.h"
#include "physics/formula/structure.h"
#include "physics/operators/separable.h"

#include <complex.h>

// Fields that differentiate one another do, and so does a highest derivative of odd order, unless the model has a CFL
// condition for it.
static bool may_carry_waves(const SwFacts *facts, const SwCapabilities *offers) {
  return facts->coupled_derivatives || (facts->highest_derivative % 2 && !offers->step_rule);
}

// Between boundaries only an attempt tells. A periodic grid is spared it, since it may never need the transform's
// memory.
static PetscErrorCode find_whether_diagonal(const SwSystem *system, bool periodic, bool *diagonal) {
  const SwFacts *facts = sw_system_facts(system);
  const SwCapabilities *offers = sw_system_capabilities(system);
  SwTransform *transform;
  *diagonal = offers->stiff_is_linear && offers->get_transform &&
              (facts->traits.stiff_is_uniform || !facts->finite_differences);
  if (!*diagonal || periodic) return PETSC_SUCCESS;
  PetscCall(offers->get_transform(offers->context, &transform));
  *diagonal = transform != NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_whether_wave_in_potential(const SwSetup *setup, SwAutoProblem *problem) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  SwTransform *transform = NULL;
  SwLinearity linearity;
  if (problem->dimension != 1 || setup->problem->model || !problem->stiff_is_diagonal || problem->nonstiff_is_zero)
    return PETSC_SUCCESS;
  PetscCall(sw_linearity(sw_problem_graph(setup->problem), sw_problem_fields(setup->problem),
                         setup->problem->formulas[SW_NONSTIFF], &linearity));
  if (linearity == SW_COEFFICIENTS_IN_SPACE) PetscCall(offers->get_transform(offers->context, &transform));
  if (!transform || transform->symbol.block > 1) return PETSC_SUCCESS;
  int oscillates = 1;
  for (const double complex *value = transform->symbol.values;
       value < transform->symbol.values + transform->symbol.count; value++)
    oscillates &= fabs(creal(*value)) <= 1e-9 * fabs(cimag(*value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &oscillates, 1, MPI_INT, MPI_MIN, sw_system_comm(setup->system)));
  problem->is_wave_in_potential = oscillates;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_auto_problem(const SwSetup *setup, SwAutoProblem *problem) {
  const SwSystem *system = setup->system;
  const SwFacts *facts = sw_system_facts(system);
  const SwGrid *grid = &sw_system_mesh(system)->grid;
  const SwCapabilities *offers = sw_system_capabilities(system);
  *problem = (SwAutoProblem){.dimension = grid->dimension,
                             .fields = facts->field_count,
                             .unknowns = (double)sw_system_size(system),
                             .periodic = grid->periodic[0] && grid->periodic[1] && grid->periodic[2],
                             .finite_differences = facts->finite_differences,
                             .is_separable = sw_separation_axis(grid, facts->field_count) >= 0,
                             .has_cells_at_pole = grid->dimension > 1 && sw_is_angle(grid, 1) && sw_is_pole(grid, 0, 0),
                             .has_kinks = facts->has_kinks,
                             .captures_shocks = setup->problem->law != NULL,
                             .may_carry_waves = may_carry_waves(facts, offers),
                             .is_flow = setup->problem->flow != NULL,
                             .has_noise = sw_has_noise(setup->problem),
                             .is_sparse = offers->jacobian_entries != NULL,
                             .autonomous = offers->autonomous,
                             .stiff_is_linear = offers->stiff_is_linear,
                             .stiff_is_forced = offers->stiff_is_forced,
                             .nonstiff_is_zero = offers->nonstiff_is_zero,
                             .has_mass = offers->mass_times != NULL,
                             .mass_varies = offers->mass_times && !offers->mass_is_constant,
                             .has_higher_index = offers->highest_index > 1,
                             .has_stop_condition = sw_system_has_stop(setup->system) || setup->problem->event_count ||
                                                   setup->problem->state_switches.count,
                             .must_stay_positive = setup->problem->positive_count,
                             .writes_every_step = sw_case_writes_every_step(setup->settings)};
  PetscCall(find_whether_diagonal(system, problem->periodic, &problem->stiff_is_diagonal));
  return find_whether_wave_in_potential(setup, problem);
}

// ---- At a state

static PetscErrorCode radius_bound(const void *context, double *bound) {
  return sw_extent_bound(*(const SwLinearisation *)context, bound);
}

static PetscErrorCode extent(const void *context, SwQuantity part, SwExtent *result) {
  SwLinearisation linear = *(const SwLinearisation *)context;
  linear.quantity = part;
  return sw_extent_measure(linear, result);
}

static PetscErrorCode round_off_grows(const void *context, double span, bool *grows) {
  return sw_round_off_grows(*(const SwLinearisation *)context, span, grows);
}

// A polynomial in one field that is negligible can come to matter only as the field grows, which a step's error shows.
// Any other term may lie in wait: for a place, for another field, or behind a threshold.
static PetscErrorCode can_lie_in_wait(const SwProblem *problem, bool *can) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList nodes;
  *can = !problem->model && sw_problem_fields(problem) > 1;
  if (problem->model || *can) return PETSC_SUCCESS;
  PetscCall(sw_graph_schedule(graph, 1, problem->formulas[SW_NONSTIFF], SW_UNTIL_CONSTANT, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &graph->nodes[nodes.items[i]];
    const bool is_polynomial =
        node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_MULTIPLY || node->op == SW_OP_NEGATE ||
        !sw_is_pointwise(node->op) ||
        ((node->op == SW_OP_POWER || node->op == SW_OP_DIVIDE) && sw_is_constant(graph, node->argument[1]));
    *can |= node->uses & SW_USES_SPACE || (node->uses & SW_USES_FIELDS && !is_polynomial);
  }
  return sw_list_destroy(&nodes);
}

static PetscErrorCode nonstiff_vanishes(const void *context, double span, bool *vanishes) {
  const double negligible = 1e-12; // of the state's size
  const SwLinearisation *linear = context;
  const SwCapabilities *offers = sw_system_capabilities(linear->system);
  PetscReal size, slope;
  Vec rate;
  bool may_lie_in_wait;
  *vanishes = false;
  PetscCall(can_lie_in_wait(sw_system_problem(linear->system), &may_lie_in_wait));
  if (may_lie_in_wait) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(linear->state, &rate));
  PetscCall(offers->evaluate(offers->context, SW_NONSTIFF, linear->time, linear->state, rate));
  PetscCall(VecNorm(rate, NORM_INFINITY, &slope));
  PetscCall(VecNorm(linear->state, NORM_INFINITY, &size));
  *vanishes = slope * span < negligible * size;
  return VecDestroy(&rate);
}

static PetscErrorCode cfl_step(const void *context, double *step) {
  const SwLinearisation *linear = context;
  const SwCapabilities *offers = sw_system_capabilities(linear->system);
  return offers->step_rule(offers->context, linear->time, linear->state, step);
}

SwStateEstimates sw_estimates_at(const SwLinearisation *linear) {
  return (SwStateEstimates){linear, radius_bound, extent, round_off_grows, nonstiff_vanishes, cfl_step};
}
