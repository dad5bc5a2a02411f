#include "physics/system/stencil_mass.h"

#include "physics/basics/warning.h"
#include "physics/operators/fourier_symbol.h"
#include "physics/operators/solver_defaults.h"
#include "physics/plan/weights.h"
#include "physics/problem/left_side.h"
#include "physics/system/consistent_start.h"
#include "physics/system/determinacy.h"

#include <petscdm.h>

struct SwStencilMass {
  SwMassInputs in;
  SwCapabilities right; // of u' = f
  SwLinearOperator *linear;
  bool boundaries_move; // the time derivatives of boundary values stand in the left side
  Vec work, unknown_index;

  SwWeights weights;    // of M, if its coefficients are constant
  SwTransform *inverse; // its symbol is M⁻¹; or NULL
  bool has_null_modes;
  unsigned evaluations;
};

// ---- The right side

static PetscErrorCode evaluate_right(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  SwStencilMass *mass = context;
  PetscCall(mass->right.evaluate(mass->right.context, part, t, u, f));
  if (!mass->boundaries_move || part == SW_NONSTIFF) return PETSC_SUCCESS;
  PetscCall(sw_evaluate_variation(mass->in.left_side, t, u, 1, (Vec[]){NULL}, mass->work));
  return VecAXPY(f, -1, mass->work);
}

static PetscErrorCode right_times(void *context, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  return sw_operator_apply(((SwStencilMass *)context)->in.parts[part], t, u, v, product);
}

static PetscErrorCode right_in_time(void *context, SwPart part, PetscReal t, Vec u, Vec derivative) {
  const SwCapabilities *right = &((SwStencilMass *)context)->right;
  return right->time_derivative(right->context, part, t, u, derivative);
}

// ---- With the mass operator

static PetscErrorCode mass_times(void *context, PetscReal t, Vec u, Vec v, Vec product) {
  return sw_operator_apply(((SwStencilMass *)context)->linear, t, u, v, product);
}

static PetscErrorCode mass_matrix(void *context, PetscReal t, Vec u, Mat matrix) {
  return sw_operator_assemble(((SwStencilMass *)context)->linear, t, u, matrix);
}

static PetscErrorCode keep_equations(const SwProblem *problem, bool conservative, Vec values) {
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (sw_is_conservative(&problem->equations[field]) != conservative) PetscCall(VecStrideSet(values, field, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode conserved(void *context, PetscReal t, Vec u, Vec theta) {
  SwStencilMass *mass = context;
  PetscCall(sw_evaluate(mass->in.left_side, t, u, theta));
  return keep_equations(mass->in.problem, true, theta);
}

static PetscErrorCode unconserved_times(void *context, PetscReal t, Vec u, Vec v, Vec product) {
  PetscCall(mass_times(context, t, u, v, product));
  return keep_equations(((SwStencilMass *)context)->in.problem, false, product);
}

static PetscErrorCode create_matrix(void *context, SwPart part, Mat *matrix) {
  SwStencilMass *mass = context;
  Mat of_mass;
  PetscCall(sw_operator_create_matrix(mass->in.parts[part], matrix));
  PetscCall(sw_operator_create_matrix(mass->linear, &of_mass));
  PetscCall(MatAXPY(*matrix, 1, of_mass, DIFFERENT_NONZERO_PATTERN));
  // With i-nodes, PETSc's LU of such a sum finds zero pivots where there are none.
  PetscCall(MatSetOption(*matrix, MAT_USE_INODES, PETSC_FALSE));
  return MatDestroy(&of_mass);
}

static PetscErrorCode jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat matrix) {
  return sw_operator_assemble(((SwStencilMass *)context)->in.parts[part], t, u, matrix);
}

// Multigrid's smoothers need a strong diagonal, which constraints need not have.
static PetscErrorCode choose_solver(void *context, SwPart part, KSP solver) {
  SwStencilMass *mass = context;
  if (mass->in.facts->solved_count)
    return sw_choose_direct_unless_asked(mass->in.left_side->layout->mesh, mass->in.facts->field_count, solver);
  return sw_operator_choose_solver(mass->in.parts[part], solver);
}

// A field that is solved for but stands in no constraint, as a multiplier does, is of index 2 or more.
static PetscErrorCode find_index(SwStencilMass *mass, SwCapabilities *offers) {
  const SwProblem *problem = mass->in.problem;
  SwGraph *graph = sw_problem_graph(problem);
  const int fields = sw_problem_fields(problem);
  PetscCall(VecDuplicate(mass->work, &mass->unknown_index));
  PetscCall(VecZeroEntries(mass->unknown_index));
  for (int field = 0; field < fields; field++) {
    if (!sw_is_solved_for(problem, field)) continue;
    bool is_held = false;
    for (int row = 0; row < fields; row++) {
      const SwExpr sides[] = {problem->equations[row].left,
                              sw_is_solved_for(problem, row) ? problem->formulas[SW_WHOLE][row] : SW_ZERO};
      for (int side = 0; side < 2; side++) {
        SwList leaves;
        PetscCall(sw_collect(graph, 1, &sides[side], side ? SW_OP_FIELD : SW_OP_RATE, &leaves));
        for (int i = 0; i < leaves.count; i++) is_held |= graph->nodes[leaves.items[i]].index == field;
        PetscCall(sw_list_destroy(&leaves));
      }
    }
    PetscCall(VecStrideSet(mass->unknown_index, field, is_held ? 1 : 2));
    if (!is_held) offers->highest_index = 2;
  }
  offers->unknown_index = mass->unknown_index;
  return PETSC_SUCCESS;
}

static PetscErrorCode offer_mass_operator(SwStencilMass *mass, SwCapabilities *offers) {
  const SwFacts *facts = mass->in.facts;
  *offers = (SwCapabilities){.context = mass,
                             .evaluate = evaluate_right,
                             .jacobian_times = right_times,
                             .create_matrix = create_matrix,
                             .jacobian = jacobian,
                             .choose_solver = choose_solver,
                             .time_derivative = mass->right.time_derivative ? right_in_time : NULL,
                             .mass_is_constant = facts->mass_is_constant,
                             .mass_times = mass_times,
                             .mass_matrix = mass_matrix,
                             .conserved = facts->has_conserved_forms ? conserved : NULL};
  for (int field = 0; offers->conserved && field < facts->field_count; field++)
    if (!sw_is_conservative(&mass->in.problem->equations[field])) offers->unconserved_times = unconserved_times;
  return facts->solved_count ? find_index(mass, offers) : PETSC_SUCCESS;
}

// ---- With M inverted by its transform

// Where M has null modes, as lap has the constant, their rates are taken as 0, and f must have no share in them. One
// of the size of the truncation error is let pass, and so is round-off where f vanishes.
static PetscErrorCode check_null_modes(SwStencilMass *mass, PetscReal t, Vec u, Vec f, Vec slope, bool *missed) {
  const SwGrid *grid = &mass->in.problem->grid;
  double allowed = 0, sizes[3];
  for (int axis = 0; axis < grid->dimension; axis++)
    allowed = fmax(allowed, fmin(0.1, pow(10.0 / (double)grid->points[axis], 2)));
  PetscCall(VecNorm(f, NORM_2, &sizes[0]));
  PetscCall(mass_times(mass, t, u, slope, mass->work));
  PetscCall(VecAXPY(mass->work, -1, f));
  PetscCall(VecNorm(mass->work, NORM_2, &sizes[1]));
  *missed = sizes[1] > allowed * sizes[0];
  if (!*missed) return PETSC_SUCCESS;
  PetscCall(mass_times(mass, t, u, u, mass->work));
  PetscCall(VecNorm(mass->work, NORM_2, &sizes[2]));
  *missed = sizes[1] > 1e-8 * sizes[2];
  return PETSC_SUCCESS;
}

static PetscErrorCode watch_null_modes(SwStencilMass *mass, PetscReal t, Vec u, bool at_start) {
  static const char words[] =
      "the operator under dt(...) sends some modes to 0, such as a constant, and the right side "
      "has a share in them, so that no time derivative meets the equation";
  Vec *work;
  bool missed;
  PetscCall(VecDuplicateVecs(u, 2, &work));
  PetscCall(evaluate_right(mass, SW_WHOLE, t, u, work[0]));
  PetscCall(sw_transform_multiply(mass->inverse, work[0], work[1]));
  PetscCall(check_null_modes(mass, t, u, work[0], work[1], &missed));
  PetscCall(VecDestroyVecs(2, &work));
  if (!missed) return PETSC_SUCCESS;
  if (at_start)
    return sw_refuse(mass->in.problem->equations_place,
                     "At the start, %s. Take that share out, or change the boundaries.", words);
  sw_warn("incompatible_source", "%s. That share is left out.", words);
  return PETSC_SUCCESS;
}

static PetscErrorCode evaluate_solved(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  enum { EVERY = 64 };
  SwStencilMass *mass = context;
  if (mass->has_null_modes && ++mass->evaluations % EVERY == 0) PetscCall(watch_null_modes(mass, t, u, false));
  PetscCall(evaluate_right(mass, part, t, u, f));
  return sw_transform_multiply(mass->inverse, f, f);
}

static PetscErrorCode solved_times(void *context, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  PetscCall(right_times(context, part, t, u, v, product));
  return sw_transform_multiply(((SwStencilMass *)context)->inverse, product, product);
}

static PetscErrorCode solved_in_time(void *context, SwPart part, PetscReal t, Vec u, Vec derivative) {
  PetscCall(right_in_time(context, part, t, u, derivative));
  return sw_transform_multiply(((SwStencilMass *)context)->inverse, derivative, derivative);
}

static PetscErrorCode get_transform(void *context, SwTransform **transform) {
  const SwCapabilities *right = &((SwStencilMass *)context)->right;
  return right->get_transform(right->context, transform);
}

static PetscErrorCode try_transform(SwStencilMass *mass) {
  const SwProblem *problem = mass->in.problem;
  const SwLayout *layout = mass->in.left_side->layout;
  const SwEvaluationPlan *plan = mass->in.left_side->plan;
  if (mass->in.facts->solved_count) return PETSC_SUCCESS;
  for (int n = 0; n < plan->step_count; n++)
    if (!plan->steps[n].uniform) return PETSC_SUCCESS;
  PetscCall(sw_plan_weights(sw_problem_graph(problem), &layout->setting, plan, layout->fields, problem->start_time,
                            NULL, &mass->weights));
  return sw_stencil_inverse_create(layout->mesh, layout->fields, &mass->weights, layout->boundaries, &mass->inverse,
                                   &mass->has_null_modes);
}

static void offer_solved_form(SwStencilMass *mass, SwCapabilities *offers) {
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++)
    sw_operator_divide_symbol(mass->in.parts[part], &mass->weights);
  *offers = (SwCapabilities){.context = mass,
                             .prefers_no_matrix = true,
                             .evaluate = evaluate_solved,
                             .jacobian_times = solved_times,
                             .time_derivative = mass->right.time_derivative ? solved_in_time : NULL,
                             .get_transform = mass->right.get_transform ? get_transform : NULL};
}

// ---- Building

// The conservative form holds the boundary values themselves. Any other needs their time derivatives.
static PetscErrorCode look_at_boundaries(SwStencilMass *mass) {
  const SwProblem *problem = mass->in.problem;
  const SwFacts *facts = mass->in.facts;
  for (int row = 0; row < facts->field_count; row++) {
    if (facts->has_conserved_forms && sw_is_conservative(&problem->equations[row])) continue;
    for (const SwCondition *given = problem->conditions; given < problem->conditions + problem->condition_count;
         given++) {
      bool changes_form = false;
      int order;
      PetscCall(sw_derivative_order(sw_problem_graph(problem), 1, &problem->equations[row].left,
                                    (SwDerivativeFilter){.field = given->field, .axis = given->axis}, &order));
      for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++) changes_form |= given->coefficient[k].varies_in_time;
      if (!order || !(changes_form || given->value.varies_in_time)) continue;
      if (changes_form || !facts->mass_is_constant)
        return sw_refuse(
            given->place,
            "This condition changes in time, and the left side of equation %d reaches across its boundary. "
            "That can be run only if the factors in the condition, and those of the time derivatives, hold "
            "neither t nor a field.",
            problem->equations[row].number);
      mass->boundaries_move = true;
      mass->right.time_derivative = NULL;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stencil_mass_create(const SwMassInputs *inputs, SwStencilMass **created, SwCapabilities *offers) {
  PetscCall(PetscNew(created));
  SwStencilMass *mass = *created;
  *mass = (SwStencilMass){*inputs, .right = *offers};
  PetscCall(look_at_boundaries(mass));
  PetscCall(sw_operator_create(inputs->problem, inputs->left_side, inputs->dm, &mass->linear));
  PetscCall(DMCreateGlobalVector(inputs->dm, &mass->work));
  PetscCall(try_transform(mass));
  if (!mass->inverse) return offer_mass_operator(mass, offers);
  offer_solved_form(mass, offers);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stencil_mass_start(SwStencilMass *mass, const SwCapabilities *offers, Vec u, const char **notice) {
  if (mass->in.problem->goal == SW_FIND_STEADY_STATE) return PETSC_SUCCESS;
  if (mass->has_null_modes) return watch_null_modes(mass, mass->in.problem->start_time, u, true);
  if (mass->unknown_index) return sw_consistent_start(mass->in.problem, offers, u, notice);
  return mass->inverse ? PETSC_SUCCESS : sw_check_determined(mass->in.problem, offers, u);
}

PetscErrorCode sw_stencil_mass_destroy(SwStencilMass **handle) {
  SwStencilMass *mass = *handle;
  if (!mass) return PETSC_SUCCESS;
  PetscCall(sw_transform_destroy(&mass->inverse));
  PetscCall(sw_weights_destroy(&mass->weights));
  PetscCall(sw_operator_destroy(&mass->linear));
  PetscCall(VecDestroy(&mass->work));
  PetscCall(VecDestroy(&mass->unknown_index));
  return PetscFree(*handle);
}
