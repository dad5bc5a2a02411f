#include "physics/system/stencil_system.h"

#include "physics/boundaries/assignment.h"
#include "physics/boundaries/characteristics.h"
#include "physics/compiler/kernels.h"
#include "physics/kernels/sweeper.h"
#include "physics/operators/linear_operator.h"
#include "physics/operators/solver_defaults.h"
#include "physics/plan/flux_differences.h"
#include "physics/plan/from_model.h"
#include "physics/plan/from_symbols.h"
#include "physics/plan/reductions.h"
#include "physics/problem/conservation_law.h"
#include "physics/problem/flow.h"
#include "physics/problem/general_conditions.h"
#include "physics/system/stencil_mass.h"
#include "physics/transforms/transform.h"
#include "schemes/capabilities/pivots.h"

enum { LEFT_SIDE = SW_QUANTITIES, PLANS };

struct SwStencilSystem {
  SwStencilInputs inputs;
  int plan_count;
  SwEvaluationPlan
      *plans; // by quantity, then either the left side's or the constraints', and last the reductions' operands
  SwStencilMass *mass;
  SwConstraintPlans constraint_plans;
  SwConstraints *constraints;
  SwProjection *projection; // of an incompressible flow
  SwLoadedCode code, deferred_code[SW_WHOLE + 1];
  SwEvaluator evaluators[PLANS];
  SwLinearOperator *derivatives[SW_SECOND_DERIVATIVE + 1];
  SwSweeper *sweeper;
  SwTransform *transform; // of the stiff part
  bool sought_transform;
};

SwConstraints *sw_stencil_system_constraints(const SwStencilSystem *system) { return system->constraints; }

SwProjection *sw_stencil_system_projection(const SwStencilSystem *system) { return system->projection; }

static bool has_solves(const SwStencilSystem *system, SwPart part) {
  return sw_plan_solves(&system->plans[part]) || sw_projection_acts_on(system->projection, part);
}

static PetscErrorCode evaluate_unprojected(SwStencilSystem *system, SwPart part, double t, Vec u, Vec f) {
  PetscCall(sw_constraints_solve(system->constraints, &system->plans[part], t, u));
  return sw_evaluate(&system->evaluators[part], t, u, f);
}

PetscErrorCode sw_stencil_system_find_pressure(SwStencilSystem *system, SwPart part, double t, Vec u) {
  Vec rate;
  PetscCall(VecDuplicate(u, &rate));
  PetscCall(evaluate_unprojected(system, part, t, u, rate));
  PetscCall(sw_find_pressure(system->projection, part, t, u, rate));
  return VecDestroy(&rate);
}

static PetscErrorCode prepare_tangents(SwStencilSystem *system, SwPart part) {
  if (!system->plans[part].defers_tangents) return PETSC_SUCCESS;
  system->plans[part].defers_tangents = false;
  return sw_kernels_compile(system->inputs.layout->mesh->comm, system->inputs.problem, 1, &system->plans[part],
                            &system->deferred_code[part]);
}

// The derivative of a part along delta_t and v, through its solves.
static PetscErrorCode vary(SwStencilSystem *system, SwPart part, double t, Vec u, double delta_t, Vec v, Vec result) {
  const Vec *variations;
  if (sw_projection_varies(system->projection)) PetscCall(sw_stencil_system_find_pressure(system, part, t, u));
  PetscCall(sw_constraints_vary(system->constraints, &system->plans[part], t, u, delta_t, v, &variations));
  PetscCall(sw_evaluate_variation(&system->evaluators[part], t, u, delta_t, variations, result));
  return sw_project_variation(system->projection, part, t, u, delta_t, variations, result);
}

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  PetscCall(evaluate_unprojected(context, part, t, u, f));
  return sw_project_rate(((SwStencilSystem *)context)->projection, part, true, t, u, f);
}

static PetscErrorCode evaluate_on_constraints(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  PetscCall(evaluate_unprojected(context, part, t, u, f));
  return sw_project_rate(((SwStencilSystem *)context)->projection, part, false, t, u, f);
}

static PetscErrorCode project(void *context, PetscReal t, Vec u, bool *done) {
  return sw_project_state(((SwStencilSystem *)context)->projection, t, u, done);
}

static PetscErrorCode second_derivative(void *context, PetscReal t, Vec u, Vec u_tt) {
  return sw_evaluate(&((SwStencilSystem *)context)->evaluators[SW_SECOND_DERIVATIVE], t, u, u_tt);
}

static PetscErrorCode time_derivative(void *context, SwPart part, PetscReal t, Vec u, Vec derivative) {
  SwStencilSystem *system = context;
  double *values;
  PetscCall(prepare_tangents(system, part));
  if (has_solves(system, part)) return vary(system, part, t, u, 1, NULL, derivative);
  PetscCall(VecGetArrayWrite(derivative, &values));
  PetscCall(sw_evaluate_colour(&system->evaluators[part], t, u, &(SwColour){.field = -1}, 1, values));
  return VecRestoreArrayWrite(derivative, &values);
}

static PetscErrorCode find_maximum(SwStencilSystem *system, SwQuantity quantity, double t, Vec u, double *maximum) {
  PetscCall(sw_constraints_solve(system->constraints, &system->plans[quantity], t, u));
  return sw_evaluate_maximum(&system->evaluators[quantity], t, u, maximum);
}

static PetscErrorCode spectral_radius(void *context, PetscReal t, Vec u, PetscReal *radius) {
  return find_maximum(context, SW_RADIUS_BOUND, t, u, radius);
}

static PetscErrorCode step_rule(void *context, PetscReal t, Vec u, PetscReal *step) {
  double inverse;
  PetscCall(find_maximum(context, SW_INVERSE_STEP, t, u, &inverse));
  *step = inverse > 0 ? 1 / inverse : PETSC_MAX_REAL;
  return PETSC_SUCCESS;
}

static PetscErrorCode sweep(void *context, SwSweep *stages) {
  return sw_sweeper_run(((SwStencilSystem *)context)->sweeper, stages);
}

// ---- The linear operator of each part

static SwLinearOperator *derivative_of(const void *system, int quantity) {
  return ((const SwStencilSystem *)system)->derivatives[quantity];
}

static PetscErrorCode jacobian_times(void *system, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  PetscCall(prepare_tangents(system, part));
  if (has_solves(system, part)) return vary(system, part, t, u, 0, v, product);
  return sw_operator_apply(derivative_of(system, part), t, u, v, product);
}

static PetscErrorCode create_matrix(void *system, SwPart part, Mat *matrix) {
  return sw_operator_create_matrix(derivative_of(system, part), matrix);
}

// Eliminated fields and reductions are held fixed here, so for a part that holds them the matrix is only fit to
// precondition.
static PetscErrorCode jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat matrix) {
  SwStencilSystem *system = context;
  SwEvaluator *evaluator = &system->evaluators[part];
  const Vec *latest = evaluator->others;
  PetscCall(prepare_tangents(system, part));
  if (sw_plan_solves(evaluator->plan))
    PetscCall(sw_constraints_for_matrix(system->constraints, evaluator->plan, t, u, &evaluator->others));
  PetscCall(sw_operator_assemble(derivative_of(system, part), t, u, matrix));
  evaluator->others = latest;
  return PETSC_SUCCESS;
}

// A steady flow's matrix has no diagonal in the rows of its constraint, which defeats multigrid's smoothers.
static PetscErrorCode choose_for_saddle_point(const SwLayout *layout, KSP solver) {
  PC pc;
  PetscCall(sw_choose_direct_unless_asked(layout->mesh, layout->fields, solver));
  PetscCall(KSPGetPC(solver, &pc));
  if (PetscDefined(HAVE_MUMPS)) { // UMFPACK's pivots fill the factors of such a matrix
    PetscCall(PCSetType(pc, PCLU));
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  PetscCall(sw_prepare_for_small_pivots(pc));
  return KSPSetType(solver, KSPFGMRES);
}

static PetscErrorCode choose_solver(void *context, SwPart part, KSP solver) {
  const SwStencilSystem *system = context;
  char method[16] = "";
  if (system->projection && !system->constraints) return choose_for_saddle_point(system->inputs.layout, solver);
  PetscCall(sw_operator_choose_solver(derivative_of(system, part), solver));
  if (!sw_plan_is_global(&system->plans[part]) && !has_solves(system, part)) return PETSC_SUCCESS;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ksp_type", method, sizeof method, NULL));
  if (strcmp(method, KSPPREONLY) != 0) return KSPSetType(solver, KSPFGMRES);
  return sw_refuse((SwPlace){.source = "-ksp_type"},
                   "the Jacobian's matrix leaves out integrals and the fields that are solved for, "
                   "so one pass is not enough. Leave the option out.");
}

int sw_stencil_system_entries(const SwStencilSystem *system, SwPart part) {
  return sw_operator_entries(derivative_of(system, part));
}

PetscErrorCode sw_stencil_system_diagonalise(SwStencilSystem *system, SwQuantity quantity, double t, Vec u,
                                             SwTransform **transform) {
  const double start = MPI_Wtime();
  *transform = NULL;
  if (system->projection && (quantity != SW_STIFF_RATE || !system->inputs.facts->traits.stiff_is_uniform))
    return PETSC_SUCCESS;
  if (quantity <= SW_WHOLE_RATE && sw_part_has_fluxes(system->inputs.problem, (SwPart)quantity)) return PETSC_SUCCESS;
  PetscCall(sw_operator_diagonalise(derivative_of(system, quantity), t, u, transform));
  *system->inputs.planning_seconds += MPI_Wtime() - start;
  return PETSC_SUCCESS;
}

static PetscErrorCode get_transform(void *context, SwTransform **transform) {
  SwStencilSystem *system = context;
  const double start_time = system->inputs.problem->start_time;
  if (!system->sought_transform)
    PetscCall(sw_stencil_system_diagonalise(system, SW_STIFF_RATE, start_time, NULL, &system->transform));
  system->sought_transform = true;
  *transform = system->transform;
  return PETSC_SUCCESS;
}

// ---- Building

// The bound on the eigenvalues is for the stencils of the interior, which such a boundary may exceed.
static bool some_boundary_amplifies(const SwFacts *facts, const SwFieldBoundaries *boundaries) {
  for (int field = 0; field < facts->field_count; field++)
    for (int axis = 0; axis < 3; axis++) {
      const SwBoundary *sides = boundaries[field].at[axis];
      if (facts->derivative_order[field][axis] && (sides[0].amplifies || sides[1].amplifies)) return true;
    }
  return false;
}

static void offer_capabilities(SwStencilSystem *system, SwCapabilities *offers) {
  const SwEvaluationPlan *plans = system->plans;
  const SwFacts *facts = system->inputs.facts;
  offers->context = system;
  offers->evaluate = evaluate;
  offers->jacobian_times = jacobian_times;
  offers->create_matrix = create_matrix;
  offers->jacobian = jacobian;
  offers->choose_solver = choose_solver;
  if (system->sweeper) offers->sweep = sweep;
  if (sw_is_projected(system->inputs.problem)) {
    offers->project = project;
    offers->evaluate_on_constraints = evaluate_on_constraints;
  }
  // Schemes factor so small a matrix unasked, and take it to be exact.
  const long long *points = system->inputs.layout->mesh->grid.points;
  offers->prefers_no_matrix =
      (sw_plan_is_global(&plans[SW_WHOLE]) || has_solves(system, SW_WHOLE)) && points[0] * points[1] * points[2] <= 32;
  if (!sw_conditions_change_form(system->inputs.problem)) offers->time_derivative = time_derivative;
  if (plans[SW_RADIUS_BOUND].step_count &&
      (system->inputs.problem->law || !some_boundary_amplifies(facts, system->inputs.layout->boundaries)))
    offers->spectral_radius = spectral_radius;
  if (plans[SW_INVERSE_STEP].step_count) offers->step_rule = step_rule;
  if (plans[SW_SECOND_DERIVATIVE].step_count) offers->second_derivative = second_derivative;
  if (facts->traits.stiff_is_linear && facts->traits.stiff_is_uniform) offers->get_transform = get_transform;
}

// Under weno an outflow repeats the last value, since a line through a shock could leave the physical range.
static PetscErrorCode level_outflows(const SwProblem *problem, const int ghosts[3], SwFieldBoundaries *boundaries) {
  for (int n = 0; problem->law && n < 6 * problem->law->field_count; n++) {
    SwBoundary *boundary = &boundaries[n / 6].at[n % 6 / 2][n % 2];
    bool solvable;
    if (!boundary->points || boundary->condition_count || sw_belongs_to_flow(problem, n / 6)) continue;
    boundary->points = 1;
    PetscCall(PetscFree(boundary->rules));
    PetscCall(sw_boundary_prepare(boundary, ghosts[boundary->axis], problem->start_time, &solvable));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_boundaries(const SwStencilSystem *system) {
  const SwStencilInputs *in = &system->inputs;
  int ghosts[3];
  for (int axis = 0; axis < 3; axis++) {
    ghosts[axis] = PetscMax(1, in->least_halo);
    for (int quantity = SW_STIFF_RATE; quantity < system->plan_count; quantity++) {
      const int reach = sw_plan_reach(&system->plans[quantity], axis);
      if (quantity <= SW_WHOLE_RATE) in->facts->reach[axis] = PetscMax(in->facts->reach[axis], reach);
      ghosts[axis] = PetscMax(ghosts[axis], reach);
    }
  }
  SwLayout *layout = in->layout;
  PetscCall(
      sw_boundaries_create(in->problem, layout->mesh, ghosts, in->facts, layout->setting.mirror, &layout->boundaries));
  PetscCall(level_outflows(in->problem, ghosts, layout->boundaries));
  PetscCall(sw_amend_for_projection(in->problem, &in->facts->traits));
  if (!in->facts->eliminated_count && !in->problem->flow && !in->problem->domain)
    PetscCall(sw_check_characteristics(in->problem, in->facts, &layout->setting, system->plans, layout->boundaries));
  return sw_amend_for_general_conditions(in->problem, &in->facts->traits);
}

static PetscErrorCode check_reductions(const SwStencilSystem *system, bool has_mass) {
  const SwConstraintPlans *constraints = &system->constraint_plans;
  if (has_mass && system->plans[LEFT_SIDE].reduction_count)
    return sw_refuse(
        system->plans[LEFT_SIDE].reductions->reduction.place,
        "This stands among the terms with a time derivative, where it can only be a factor of a lone one.");
  for (int group = 1; group <= constraints->count; group++) {
    const SwEvaluationPlan *plan = constraints->forms[group].residual;
    for (const SwReductionStep *step = plan->reductions; step < plan->reductions + plan->reduction_count; step++)
      for (int n = 0; n < constraints->groups[group].count; n++)
        if (step->operand->reach[constraints->groups[group].fields[n]][0] >= 0)
          return sw_refuse(step->reduction.place,
                           "'%s' is solved for, so its own equation cannot hold its integral, mean, extreme or value "
                           "at a place. If it is fixed only up to a constant, its mean is made 0.",
                           system->inputs.facts->fields[constraints->groups[group].fields[n]]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_reductions(SwStencilSystem *system, bool has_mass) {
  const SwProblem *problem = system->inputs.problem;
  SwSetting *setting = &system->inputs.layout->setting;
  SwEvaluationPlan *operands = system->plans + system->plan_count - problem->scope->reduction_count;
  PetscCall(PetscCalloc1(problem->scope->reduction_count, &setting->reductions));
  for (SwEvaluationPlan *plan = system->plans; plan < operands; plan++)
    PetscCall(sw_plan_reductions(problem, setting, operands, plan));
  return check_reductions(system, has_mass);
}

PetscErrorCode sw_stencil_system_create(const SwStencilInputs *inputs, SwStencilSystem **created,
                                        SwCapabilities *offers) {
  const SwProblem *problem = inputs->problem;
  SwLayout *layout = inputs->layout;
  SwFacts *facts = inputs->facts;
  PetscCall(PetscNew(created));
  SwStencilSystem *system = *created;
  system->inputs = *inputs;
  const bool has_mass = facts->has_mass || facts->solved_count > facts->eliminated_count;
  system->plan_count = SW_QUANTITIES + has_mass + SW_PLANS_A_CONSTRAINT * facts->eliminated_count;
  const int first_flow_plan = system->plan_count;
  system->plan_count += (problem->flow ? SW_FLOW_PLANS : 0) + problem->scope->reduction_count;
  PetscCall(PetscCalloc1(system->plan_count, &system->plans));
  if (problem->model) PetscCall(sw_plans_from_model(problem, &layout->setting, system->plans));
  else PetscCall(sw_plans_from_symbols(problem, facts, &layout->setting, system->plans));
  if (has_mass) PetscCall(sw_plan_mass(problem, facts, &layout->setting, &system->plans[LEFT_SIDE]));
  if (facts->eliminated_count)
    PetscCall(sw_plan_constraints(problem, facts, &layout->setting, system->plans, &system->constraint_plans));
  if (problem->flow) PetscCall(sw_plan_flow(problem, &layout->setting, system->plans + first_flow_plan));
  PetscCall(plan_reductions(system, has_mass));
  layout->constraint_count = system->constraint_plans.count;
  layout->groups = system->constraint_plans.groups;
  PetscCall(create_boundaries(system));
  if (!problem->model)
    PetscCall(sw_kernels_compile(layout->mesh->comm, problem, system->plan_count, system->plans, &system->code));
  if (facts->eliminated_count)
    PetscCall(sw_constraints_create(problem, layout, &system->constraint_plans, &system->constraints));
  if (problem->flow)
    PetscCall(sw_projection_create(problem, facts, layout, system->plans + first_flow_plan, system->constraints,
                                   &system->projection));

  for (int quantity = SW_STIFF_RATE; quantity < SW_QUANTITIES + has_mass; quantity++) {
    system->evaluators[quantity] = (SwEvaluator){layout, .plan = &system->plans[quantity]};
    if (system->constraints) system->evaluators[quantity].others = sw_constraints_values(system->constraints);
    if (quantity <= SW_SECOND_DERIVATIVE)
      PetscCall(sw_operator_create(problem, &system->evaluators[quantity], inputs->dm, &system->derivatives[quantity]));
  }
  if (!system->constraints && !system->plans[SW_WHOLE].reduction_count)
    PetscCall(sw_sweeper_create(problem, facts, layout, system->plans, inputs->sweep_stages, &system->sweeper));
  facts->has_kinks = problem->law || (system->plans[SW_INVERSE_STEP].step_count && !facts->traits.stiff_is_linear);
  offer_capabilities(system, offers);
  if (!has_mass) return PETSC_SUCCESS;
  return sw_stencil_mass_create(
      &(SwMassInputs){problem, facts, inputs->dm, &system->evaluators[LEFT_SIDE], system->derivatives}, &system->mass,
      offers);
}

PetscErrorCode sw_stencil_system_start(SwStencilSystem *system, const SwCapabilities *offers, Vec u,
                                       const char **notice) {
  if (offers->project) return sw_project_initial(system->projection, u, notice);
  return system->mass ? sw_stencil_mass_start(system->mass, offers, u, notice) : PETSC_SUCCESS;
}

PetscErrorCode sw_stencil_system_destroy(SwStencilSystem **handle) {
  SwStencilSystem *system = *handle;
  if (!system) return PETSC_SUCCESS;
  PetscCall(sw_stencil_mass_destroy(&system->mass));
  PetscCall(sw_transform_destroy(&system->transform));
  PetscCall(sw_sweeper_destroy(&system->sweeper));
  for (int quantity = 0; quantity < PLANS; quantity++) {
    if (quantity <= SW_SECOND_DERIVATIVE) PetscCall(sw_operator_destroy(&system->derivatives[quantity]));
    PetscCall(sw_evaluator_destroy(&system->evaluators[quantity]));
  }
  PetscCall(sw_projection_destroy(&system->projection));
  PetscCall(sw_constraints_destroy(&system->constraints));
  PetscCall(sw_constraint_plans_destroy(&system->constraint_plans));
  for (int n = 0; n < system->plan_count; n++) PetscCall(sw_plan_destroy(&system->plans[n]));
  PetscCall(PetscFree(system->plans));
  PetscCall(PetscFree(system->inputs.layout->setting.reductions));
  sw_source_unload(&system->code);
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) sw_source_unload(&system->deferred_code[part]);
  PetscCall(sw_boundaries_destroy(system->inputs.layout->fields, &system->inputs.layout->boundaries));
  return PetscFree(*handle);
}
