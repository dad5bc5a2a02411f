#include "physics/constraints/projection.h"

#include "physics/basics/warning.h"
#include "physics/formula/structure.h"
#include "physics/problem/flow.h"

struct SwProjection {
  const SwProblem *problem;
  const SwMesh *mesh;
  SwConstraints *constraints;
  SwEvaluator evaluators[SW_FLOW_PLANS];
  bool acts_on[SW_WHOLE + 1];
  SwPart forced_part; // the one that takes the pressures and velocities that the boundaries give
  bool varies, has_given_pressure, is_prepared, has_warned;
  SwLentConstraint pressure;
  Vec scalar, vector; // room for derivatives; made when first needed
  Vec *variations;
  char notice[256];
};

PetscErrorCode sw_projection_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                    const SwEvaluationPlan plans[SW_FLOW_PLANS], SwConstraints *constraints,
                                    SwProjection **created) {
  const SwFlow *flow = problem->flow;
  PetscCall(PetscNew(created));
  SwProjection *projection = *created;
  *projection = (SwProjection){problem, layout->mesh, .constraints = constraints};
  for (int n = 0; n < SW_FLOW_PLANS; n++)
    projection->evaluators[n] =
        (SwEvaluator){layout, &plans[n], .others = constraints ? sw_constraints_values(constraints) : NULL};
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++)
    PetscCall(sw_part_is_projected(problem, part, &projection->acts_on[part]));
  projection->forced_part = facts->traits.nonstiff_is_zero ? SW_STIFF : SW_NONSTIFF;
  projection->varies = sw_uses_of_all(sw_problem_graph(problem), problem->grid.dimension, flow->coefficient) &
                       (SW_USES_FIELDS | SW_USES_TIME);
  for (int n = 0; n < 6; n++) {
    const SwFlowBoundary *boundary = &flow->boundaries[n / 2][n % 2];
    projection->has_given_pressure |= boundary->is_open && boundary->value != SW_ZERO;
  }
  return PetscCalloc1(layout->constraint_count + 1, &projection->variations);
}

PetscErrorCode sw_projection_destroy(SwProjection **handle) {
  SwProjection *projection = *handle;
  if (!projection) return PETSC_SUCCESS;
  for (int n = 0; n < SW_FLOW_PLANS; n++) PetscCall(sw_evaluator_destroy(&projection->evaluators[n]));
  PetscCall(VecDestroy(&projection->scalar));
  PetscCall(VecDestroy(&projection->vector));
  PetscCall(PetscFree(projection->variations));
  return PetscFree(*handle);
}

bool sw_projection_acts_on(const SwProjection *projection, SwPart part) {
  return projection && projection->acts_on[part];
}
bool sw_projection_varies(const SwProjection *projection) { return projection && projection->varies; }

// ---- Where a plan's rows go

typedef struct {
  const SwMesh *mesh;
  int count, places[3]; // of the outputs among a point's values
  bool adds, measures;
  double largest[3]; // of each output, if it measures
  int outputs, stride;
  double *values;
} Target;

static void take_row(void *context, const SwLine *lines, const ptrdiff_t first[3], ptrdiff_t count) {
  Target *target = context;
  const SwMesh *mesh = target->mesh;
  const ptrdiff_t stride = target->stride,
                  row = first[1] - mesh->first[1] + mesh->count[1] * (first[2] - mesh->first[2]);
  for (int n = 0; n < target->count; n++) {
    const double *restrict from = lines[n].at;
    double *restrict to =
        target->values + (first[0] - mesh->first[0] + mesh->count[0] * row) * stride + target->places[n];
    if (stride == 1 && !target->adds) memcpy(to, from, count * sizeof *to);
    else if (target->adds)
      for (ptrdiff_t i = 0; i < count; i++) to[i * stride] += from[i];
    else
      for (ptrdiff_t i = 0; i < count; i++) to[i * stride] = from[i];
  }
  for (int n = 0; target->measures && n < target->outputs; n++) {
    const double *from = lines[n].at;
    double largest = target->largest[n];
#pragma omp simd reduction(max : largest)
    for (ptrdiff_t i = 0; i < count; i++) largest = fabs(from[i]) > largest ? fabs(from[i]) : largest;
    target->largest[n] = largest;
  }
}

static PetscErrorCode run(SwProjection *projection, SwFlowPlan plan, double t, Vec u, Target *target, Vec result) {
  SwEvaluator *evaluator = &projection->evaluators[plan];
  PetscInt size;
  if (!evaluator->plan->step_count) return PETSC_SUCCESS;
  PetscCall(VecGetLocalSize(result, &size));
  target->mesh = projection->mesh;
  target->outputs = sw_last_step(evaluator->plan)->outputs;
  target->stride = (int)(size / sw_block_points(projection->mesh));
  PetscCall(VecGetArray(result, &target->values));
  PetscCall(sw_evaluate_rows(evaluator, t, u, (SwRowConsumer){take_row, target}));
  if (target->measures)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, target->largest, 3, MPI_DOUBLE, MPI_MAX, projection->mesh->comm));
  return VecRestoreArray(result, &target->values);
}

static Target into_velocity(const SwProjection *projection, bool adds) {
  const int *fields = projection->problem->flow->velocity;
  return (Target){.count = projection->mesh->grid.dimension, {fields[0], fields[1], fields[2]}, .adds = adds};
}

PetscErrorCode sw_move_velocity(SwProjection *projection, SwFlowPlan where, double t, Vec u, Vec target) {
  Target into = into_velocity(projection, false);
  return run(projection, where, t, u, &into, target);
}

// ---- Rates

// Makes the pressure's solver ready. If the boundaries' pressures are `wanted`, its residual then holds their part.
static PetscErrorCode prepare(SwProjection *projection, double t, Vec u, bool wanted) {
  SwLentConstraint *pressure = &projection->pressure;
  PetscCall(sw_constraints_lend(projection->constraints, projection->problem->flow->pressure, t, u, pressure));
  if (projection->is_prepared && !projection->varies && !wanted) return PETSC_SUCCESS;
  projection->is_prepared = true;
  return sw_constraint_linearise(pressure->solver, t, NULL, pressure->residual);
}

static PetscErrorCode solve(SwProjection *projection, bool forget, Vec p, SwSolveReport *report) {
  const SwLentConstraint *pressure = &projection->pressure;
  const SwSolveRequest request = {pressure->request.error, pressure->request.forget || forget};
  PetscCall(sw_constraint_solve_linear(pressure->solver, pressure->residual, request, p, report));
  return report->solved ? PETSC_SUCCESS : VecSet(p, NAN);
}

PetscErrorCode sw_find_pressure(SwProjection *projection, SwPart part, double t, Vec u, Vec rate) {
  const bool is_forced = part & projection->forced_part, adds = is_forced && projection->has_given_pressure;
  SwSolveReport report;
  PetscCall(prepare(projection, t, u, adds));
  Vec residual = projection->pressure.residual;
  PetscCall(run(projection, SW_RATE_DIVERGENCE, t, rate, &(Target){.count = 1, .adds = adds}, residual));
  if (is_forced) PetscCall(run(projection, SW_RATE_SOURCE, t, NULL, &(Target){.count = 1, .adds = true}, residual));
  return solve(projection, false, projection->pressure.values, &report);
}

static bool is_damped(const SwProjection *projection, SwPart part) {
  return part & SW_STIFF && projection->evaluators[SW_DAMPING].plan->step_count;
}

PetscErrorCode sw_project_rate(SwProjection *projection, SwPart part, bool damped, double t, Vec u, Vec rate) {
  if (!sw_projection_acts_on(projection, part)) return PETSC_SUCCESS;
  Target into = into_velocity(projection, true);
  PetscCall(sw_find_pressure(projection, part, t, u, rate));
  if (damped && is_damped(projection, part))
    PetscCall(run(projection, SW_DAMPING, t, u, &(Target){.count = 1, .adds = true}, projection->pressure.values));
  return run(projection, SW_CORRECTION, t, u, &into, rate);
}

// ---- Their derivatives

static PetscErrorCode add_variation(SwProjection *projection, SwEvaluator *evaluator, double t, Vec u, double delta_t,
                                    Vec sum) {
  if (!evaluator->plan->step_count) return PETSC_SUCCESS;
  PetscCall(sw_evaluate_variation(evaluator, t, u, delta_t, projection->variations, projection->scalar));
  return VecAXPY(sum, 1, projection->scalar);
}

// The correction's outputs lie side by side in `vector`.
static PetscErrorCode add_correction(const SwProjection *projection, Vec derivative) {
  const ptrdiff_t dimension = projection->mesh->grid.dimension, points = sw_block_points(projection->mesh);
  const double *from;
  double *to;
  PetscInt size;
  PetscCall(VecGetLocalSize(derivative, &size));
  PetscCall(VecGetArrayRead(projection->vector, &from));
  PetscCall(VecGetArray(derivative, &to));
  for (ptrdiff_t axis = 0, stride = size / points; axis < dimension; axis++)
    for (ptrdiff_t i = 0, place = projection->problem->flow->velocity[axis]; i < points; i++)
      to[i * stride + place] += from[i * dimension + axis];
  PetscCall(VecRestoreArray(derivative, &to));
  return VecRestoreArrayRead(projection->vector, &from);
}

PetscErrorCode sw_project_variation(SwProjection *projection, SwPart part, double t, Vec u, double delta_t,
                                    const Vec *variations, Vec derivative) {
  if (!sw_projection_acts_on(projection, part)) return PETSC_SUCCESS;
  const SwLentConstraint *pressure = &projection->pressure;
  const double forced_t = part & projection->forced_part ? delta_t : 0;
  SwEvaluator *evaluators = projection->evaluators;
  SwSolveReport report;
  if (!projection->varies) PetscCall(prepare(projection, t, u, false));
  if (!projection->scalar) PetscCall(VecDuplicate(pressure->values, &projection->scalar));
  if (!projection->vector) PetscCall(VecDuplicate(derivative, &projection->vector));
  PetscCall(PetscArraycpy(projection->variations, variations, evaluators->layout->constraint_count + 1));
  projection->variations[pressure->group] = NULL;
  PetscCall(run(projection, SW_RATE_DIVERGENCE, t, derivative, &(Target){.count = 1}, pressure->residual));
  if (forced_t)
    PetscCall(add_variation(projection, &evaluators[SW_RATE_SOURCE], t, NULL, forced_t, pressure->residual));
  if (projection->varies || (forced_t && projection->has_given_pressure))
    PetscCall(add_variation(projection, &pressure->solver->constraint->residual, t, pressure->values,
                            projection->varies ? delta_t : forced_t, pressure->residual));
  PetscCall(solve(projection, true, projection->scalar, &report));
  PetscCall(VecCopy(projection->scalar, pressure->residual)); // which now holds the pressure's variation
  if (is_damped(projection, part))
    PetscCall(add_variation(projection, &evaluators[SW_DAMPING], t, u, delta_t, pressure->residual));
  projection->variations[pressure->group] = pressure->residual;
  PetscCall(
      sw_evaluate_variation(&evaluators[SW_CORRECTION], t, u, delta_t, projection->variations, projection->vector));
  return add_correction(projection, derivative);
}

// ---- States

// Sampling flows that do balance leaves a mismatch of second order in the spacing, or of first if they jump.
static PetscErrorCode judge_balance(SwProjection *projection, double t, double mismatch, bool *balances) {
  const SwGrid *grid = &projection->mesh->grid;
  double points = (double)grid->points[0], through = 0;
  const double *excess;
  for (int axis = 1; axis < grid->dimension; axis++) points = fmin(points, (double)grid->points[axis]);
  PetscCall(run(projection, SW_DIVERGENCE, t, NULL, &(Target){.count = 1}, projection->pressure.residual));
  PetscCall(VecGetArrayRead(projection->pressure.residual, &excess));
  for (ptrdiff_t i = 0; i < sw_block_points(projection->mesh); i++)
    through += fabs(excess[i]) * sw_share(projection->mesh, i);
  PetscCall(VecRestoreArrayRead(projection->pressure.residual, &excess));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &through, 1, MPI_DOUBLE, MPI_SUM, projection->mesh->comm));
  const double size = (double)(grid->points[0] * grid->points[1] * grid->points[2]);
  const double share = through > 0 ? mismatch * size / through : 0;
  *balances = share <= fmin(3 / points, 0.1);
  if (!*balances) {
    sw_constraints_fail(projection->constraints, projection->problem->boundary_place,
                        "the inflow has nowhere to go: at t = %g, what enters and what leaves differ by %.3g%% of "
                        "their sum, and the fluid is incompressible. Make a boundary `outflow`, or balance them",
                        t, 100 * share);
  } else if (share > fmin(20 / (points * points), 0.05) && !projection->has_warned) {
    projection->has_warned = true;
    sw_warn("unbalanced_source",
            "what flows in and what flows out differ by %.2g%% of their sum. The excess is removed evenly. If it does "
            "not shrink on a finer grid, balance them.",
            100 * share);
  }
  return PETSC_SUCCESS;
}

// *change is the largest in the velocity.
static PetscErrorCode project(SwProjection *projection, double t, Vec u, double *change, bool *done) {
  const double round_off = 1e-14;
  const SwLentConstraint *pressure = &projection->pressure;
  Target divergence = {.count = 1, .measures = true}, into = into_velocity(projection, true);
  SwSolveReport report;
  *change = 0;
  PetscCall(prepare(projection, t, u, false));
  PetscCall(run(projection, SW_DIVERGENCE, t, u, &divergence, pressure->residual));
  const bool is_direct = pressure->solver->fast.method == &sw_by_transform;
  const double size = divergence.largest[1];
  if (divergence.largest[0] <= fmax(round_off, is_direct ? 0 : 0.01 * pressure->request.error) * size)
    return PETSC_SUCCESS;
  PetscCall(solve(projection, true, pressure->values, &report));
  *done = report.solved;
  if (*done && report.mismatch > round_off * fmax(size, projection->mesh->inverse_spacing[0]))
    PetscCall(judge_balance(projection, t, report.mismatch, done));
  if (!*done) return PETSC_SUCCESS;
  into.measures = true;
  PetscCall(run(projection, SW_CORRECTION, t, u, &into, u));
  *change = fmax(into.largest[0], fmax(into.largest[1], into.largest[2]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_project_state(SwProjection *projection, double t, Vec u, bool *done) {
  double change;
  return project(projection, t, u, &change, done);
}

PetscErrorCode sw_project_initial(SwProjection *projection, Vec u, const char **notice) {
  const SwProblem *problem = projection->problem;
  SwPlace place = problem->equations_place;
  double largest = 0, change;
  bool done = true;
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    PetscCall(VecStrideNorm(u, problem->flow->velocity[axis], NORM_INFINITY, &change));
    largest = fmax(largest, change);
  }
  PetscCall(project(projection, problem->start_time, u, &change, &done));
  const char *failure = sw_constraints_failure(projection->constraints, &place);
  if (!done)
    return sw_refuse(failure ? place : problem->equations_place, "%s.",
                     failure ? failure : "no pressure can be found. Look for a density that is 0 or not finite");
  if (change > 0.05 * largest && largest > 0)
    snprintf(projection->notice, sizeof projection->notice,
             "the initial velocity has a divergence, or does not fit the boundaries. Projecting it changes it "
             "by up to %.2g, where it was up to %.2g",
             change, largest);
  if (*projection->notice) *notice = projection->notice;
  return PETSC_SUCCESS;
}
