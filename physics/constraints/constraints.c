#include "physics/constraints/constraints.h"

#include "physics/basics/warning.h"
#include "physics/constraints/newton.h"
#include "physics/constraints/past_solutions.h"
#include "physics/mesh/dmda.h"
#include "physics/problem/flow.h"

static const double exact_enough = 1e-11;

typedef struct {
  SwLinearised linearised;
  SwConstraintSolver solver;
  DM dm;
  Vec r, guess, variation; // Newton's first guess; the last two are made when first needed
  double source;           // the largest mean size that the source has had
  bool is_current, is_solved, was_needed;
} Constraint;

struct SwConstraints {
  const SwProblem *problem;
  const SwLayout *layout;
  int groups;
  Constraint *at; // by group, from 1
  Vec *values;    // by group; the first is a copy of the state that the others belong to
  Vec *variations;
  SwPastSolutions past;
  double time;
  SwSolveRequest request;
  double given_error; // by the user, for the solves within steps; or 0
  char failure[512];
  SwPlace failure_place;
  bool has_warned, has_told_of_drop;
  PetscInt64 iterations; // within steps
};

PetscErrorCode sw_constraints_create(const SwProblem *problem, const SwLayout *layout, const SwConstraintPlans *plans,
                                     SwConstraints **result) {
  PetscCall(PetscNew(result));
  SwConstraints *all = *result;
  *all = (SwConstraints){problem, layout, .groups = plans->count + 1, .request = {exact_enough, true}};
  all->past.groups = all->groups;
  PetscCall(PetscOptionsGetReal(NULL, SW_CONSTRAINT_PREFIX, "-tolerance", &all->given_error, NULL));
  if (!(all->given_error >= 0 && all->given_error < 1))
    return sw_refuse((SwPlace){.source = "-constraint_tolerance"}, "this is a relative error, between 0 and 1.");
  PetscCall(PetscCalloc3(all->groups, &all->at, all->groups, &all->values, all->groups, &all->variations));
  for (int group = 1; group < all->groups; group++) {
    Constraint *one = &all->at[group];
    const SwConstraintForm *form = &plans->forms[group];
    one->linearised =
        (SwLinearised){form, plans->groups[group], .residual = {layout, form->residual, group, .others = all->values}};
    one->solver.constraint = &one->linearised;
    PetscCall(sw_mesh_create_dmda(layout->mesh, plans->groups[group].count, &one->dm));
    PetscCall(sw_operator_create(problem, &one->linearised.residual, one->dm, &one->linearised.derivative));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_constraints_destroy(SwConstraints **handle) {
  SwConstraints *all = *handle;
  if (!all) return PETSC_SUCCESS;
  for (int group = 0; group < all->groups; group++) {
    Constraint *one = &all->at[group];
    Vec *vectors[] = {&all->values[group], &one->r, &one->guess, &one->variation};
    PetscCall(sw_constraint_solver_destroy(&one->solver));
    PetscCall(sw_operator_destroy(&one->linearised.derivative));
    PetscCall(sw_evaluator_destroy(&one->linearised.residual));
    for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(vectors); n++) PetscCall(VecDestroy(vectors[n]));
    PetscCall(DMDestroy(&one->dm));
  }
  PetscCall(sw_past_solutions_destroy(&all->past));
  PetscCall(PetscFree3(all->at, all->values, all->variations));
  return PetscFree(*handle);
}

static PetscErrorCode allocate(SwConstraints *all) {
  for (int group = 1; group < all->groups && !all->values[group]; group++) {
    Constraint *one = &all->at[group];
    PetscCall(DMCreateGlobalVector(one->dm, &all->values[group]));
    PetscCall(DMCreateGlobalVector(one->dm, &one->r));
    if (!one->linearised.form->linear) PetscCall(DMCreateGlobalVector(one->dm, &one->guess));
    one->linearised.like = one->r;
  }
  return PETSC_SUCCESS;
}

const Vec *sw_constraints_values(const SwConstraints *constraints) { return constraints->values; }

static void outdate(SwConstraints *all) {
  for (int group = 1; group < all->groups; group++) all->at[group].is_current = false;
}

PetscInt64 sw_constraints_iterations(const SwConstraints *constraints) {
  if (!constraints) return 0;
  PetscInt64 count = constraints->iterations;
  for (int group = 1; group < constraints->groups && !constraints->request.forget; group++)
    count += constraints->at[group].linearised.iterations;
  return count;
}

void sw_constraints_demand(SwConstraints *constraints, double error, bool remember) {
  if (!constraints) return;
  constraints->iterations = sw_constraints_iterations(constraints);
  constraints->request = (SwSolveRequest){error > 0 ? PetscClipInterval(error, 1e-13, 1e-4) : exact_enough, !remember};
  if (remember && constraints->given_error) constraints->request.error = constraints->given_error;
  constraints->failure[0] = '\0';
  for (int group = 1; group < constraints->groups; group++) {
    constraints->at[group].was_needed = false;
    constraints->at[group].linearised.iterations = 0;
  }
  outdate(constraints);
}

// ---- Failures

static const char *name_of(const SwConstraints *all, SwFieldGroup group, int n) {
  return sw_scope_field(all->problem->scope, group.fields[n])->typed.text;
}

void sw_constraints_fail(SwConstraints *constraints, SwPlace place, const char *format, ...) {
  if (*constraints->failure) return;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(constraints->failure, sizeof constraints->failure, format, arguments);
  va_end(arguments);
  constraints->failure_place = place;
}

static void fail(SwConstraints *all, Constraint *one, const char *reason) {
  const SwFieldGroup group = one->linearised.group;
  one->is_solved = false;
  sw_constraints_fail(all, all->problem->places[*group.fields], "'%s' cannot be solved for at t = %g from %s%s: %s",
                      name_of(all, group, 0), all->problem->scope->runs_backward ? 0 - all->time : all->time,
                      all->problem->equations[*group.fields].excerpt,
                      group.count > 1 ? " and the equations coupled to it" : "", reason);
}

const char *sw_constraints_failure(const SwConstraints *constraints, SwPlace *place) {
  if (!constraints) return NULL;
  if (place) *place = constraints->failure_place;
  return *constraints->failure ? constraints->failure : NULL;
}

// Sampling a source that does balance leaves a mismatch of second order in the spacing, or of first if it jumps.
static PetscErrorCode judge_mismatch(SwConstraints *all, Constraint *one, double mismatch, double source) {
  const SwGrid *grid = &all->layout->mesh->grid;
  double points = (double)grid->points[0], state;
  for (int axis = 1; axis < grid->dimension; axis++) points = fmin(points, (double)grid->points[axis]);
  if (mismatch <= fmin(20 / (points * points), 0.05) * source) return PETSC_SUCCESS;
  PetscCall(VecNorm(all->values[0], NORM_INFINITY, &state));
  if (mismatch <= 1e-13 * state) return PETSC_SUCCESS;
  if (mismatch > fmin(3 / points, 0.1) * source) {
    char reason[256];
    snprintf(reason, sizeof reason,
             "no boundary fixes its value, so its sources and the fluxes through the boundaries must add up to 0, and "
             "their mean is %.3g in size. Balance them, or give it a value on some boundary",
             mismatch);
    fail(all, one, reason);
  } else if (!all->has_warned) {
    all->has_warned = true;
    sw_warn("unbalanced_source",
            "the sources of '%s' and the fluxes through its boundaries must add up to 0, and miss that by %.2g%% of "
            "their size. The excess is removed evenly. If it does not shrink on a finer grid, balance them.",
            name_of(all, one->linearised.group, 0), 100 * mismatch / source);
  }
  return PETSC_SUCCESS;
}

static void tell_of_drop(SwConstraints *all, const Constraint *one) {
  if (all->has_told_of_drop) return;
  all->has_told_of_drop = true;
  sw_warn("dropped_source",
          "the equation of '%s' has a source at points where nothing can flow, since its coefficient is 0 on all "
          "sides of them. That source is left out, and the field is 0 there. Move the source, or keep the coefficient "
          "above 0.",
          name_of(all, one->linearised.group, 0));
}

// A state that is not finite is no fault of the constraint.
static PetscErrorCode explain(SwConstraints *all, Constraint *one, double source) {
  double state;
  PetscCall(VecNorm(all->values[0], NORM_2, &state));
  if (!isfinite(state)) one->is_solved = false;
  else if (!isfinite(source))
    fail(all, one,
         one->guess ? "the equation is not finite at the first guess. Give a better one under `initial`"
                    : "a term of the equation is not finite");
  else
    fail(all, one,
         one->guess ? "Newton's method found no solution. If there is one, give a first guess near it under `initial`"
                    : "the equation is singular, or nearly so. Look for a coefficient that vanishes or changes sign");
  return PETSC_SUCCESS;
}

// ---- Solving

static PetscErrorCode solve_group(SwConstraints *all, int group) {
  Constraint *one = &all->at[group];
  Vec p = all->values[group];
  SwSolveReport report;
  double source = 0;
  if (one->is_current || sw_is_projected_pressure(all->problem, *one->linearised.group.fields)) return PETSC_SUCCESS;
  one->is_current = one->is_solved = one->was_needed = true;
  if (one->guess) {
    PetscCall(VecCopy(one->guess, p));
    PetscCall(sw_constraint_newton(&one->solver, all->time, all->request.error, p, one->r, &report, &source));
  } else {
    PetscInt size;
    PetscCall(sw_constraint_linearise(&one->solver, all->time, NULL, one->r));
    PetscCall(sw_constraint_solve_linear(&one->solver, one->r, all->request, p, &report));
    if (report.floating || !report.solved) PetscCall(VecNorm(one->r, NORM_1, &source));
    PetscCall(VecGetSize(p, &size));
    source /= size;
  }
  if (!report.solved) PetscCall(explain(all, one, source));
  else if (report.mismatch > 0) PetscCall(judge_mismatch(all, one, report.mismatch, fmax(source, one->source)));
  if (!one->is_solved) return VecSet(p, NAN);
  if (report.drops_source) tell_of_drop(all, one);
  if (all->request.forget) return PETSC_SUCCESS;
  one->source = fmax(one->source, source);
  return one->guess ? VecCopy(p, one->guess) : PETSC_SUCCESS;
}

// Steppers exchange the arrays of their vectors, so only the values can tell whether a state is the last one.
static PetscErrorCode move_to(SwConstraints *all, double t, Vec u) {
  PetscBool same = PETSC_FALSE;
  PetscCall(allocate(all));
  if (!all->values[0]) PetscCall(VecDuplicate(u, &all->values[0]));
  else if (t == all->time) PetscCall(VecEqual(u, all->values[0], &same));
  if (same) return PETSC_SUCCESS;
  outdate(all);
  all->time = t;
  return VecCopy(u, all->values[0]);
}

PetscErrorCode sw_constraints_solve(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u) {
  if (plan && !sw_plan_solves(plan)) return PETSC_SUCCESS;
  if (constraints->groups == 2 && sw_is_projected(constraints->problem))
    return PETSC_SUCCESS; // spares the state's copy
  PetscCall(move_to(constraints, t, u));
  for (int group = 1; !plan && group < constraints->groups; group++) PetscCall(solve_group(constraints, group));
  for (int n = 0; plan && plan->steps[n].kind == SW_SOLVE; n++)
    PetscCall(solve_group(constraints, plan->steps[n].group));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_constraints_for_matrix(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u,
                                         const Vec **values) {
  bool solved = true;
  *values = sw_past_solution(&constraints->past, t);
  if (*values) return PETSC_SUCCESS;
  *values = constraints->values;
  PetscCall(sw_constraints_solve(constraints, plan, t, u));
  for (const SwPlanStep *step = plan->steps; step->kind == SW_SOLVE; step++)
    solved &= constraints->at[step->group].is_solved;
  return solved && !constraints->request.forget ? sw_past_solutions_keep(&constraints->past, t, *values)
                                                : PETSC_SUCCESS;
}

PetscErrorCode sw_constraints_follow(SwConstraints *constraints, double t, Vec u, bool *lost) {
  *lost = false;
  for (int group = 1; constraints && group < constraints->groups; group++) {
    const Constraint *one = &constraints->at[group];
    if (!one->guess || one->was_needed) continue;
    PetscCall(sw_constraints_solve(constraints, NULL, t, u));
    *lost |= !one->is_solved;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_constraints_vary(SwConstraints *constraints, const SwEvaluationPlan *plan, double t, Vec u,
                                   double delta_t, Vec v, const Vec **variations) {
  PetscCall(sw_constraints_solve(constraints, plan, t, u));
  PetscCall(PetscArrayzero(constraints->variations, constraints->groups));
  constraints->variations[0] = v;
  *variations = constraints->variations;
  for (int n = 0; n < plan->step_count && plan->steps[n].kind == SW_SOLVE; n++) {
    const int group = plan->steps[n].group;
    Constraint *one = &constraints->at[group];
    SwSolveReport report = {0};
    if (!one->variation) PetscCall(VecDuplicate(one->r, &one->variation));
    PetscCall(
        sw_evaluate_variation(&one->linearised.residual, t, constraints->values[group], delta_t, *variations, one->r));
    if (one->is_solved)
      PetscCall(sw_constraint_solve_linear(&one->solver, one->r, (SwSolveRequest){constraints->request.error, true},
                                           one->variation, &report));
    if (!report.solved) PetscCall(VecSet(one->variation, NAN));
    constraints->variations[group] = one->variation;
  }
  return PETSC_SUCCESS;
}

// ---- Values in and out

// Gives the group, and the field's place in it.
static int locate(const SwConstraints *all, int field, int *place) {
  for (int group = 0;; group++)
    for (*place = 0; *place < all->layout->groups[group].count; ++*place)
      if (sw_group_field(all->layout->groups[group], *place) == field) return group;
}

static PetscErrorCode copy_field(const SwConstraints *all, Vec from, int group, int place, double *to, int stride) {
  const ptrdiff_t fields = all->layout->groups[group].count, points = sw_block_points(all->layout->mesh);
  const double *values;
  PetscCall(VecGetArrayRead(from, &values));
  for (ptrdiff_t i = 0; i < points; i++) to[i * stride] = values[i * fields + place];
  return VecRestoreArrayRead(from, &values);
}

PetscErrorCode sw_constraints_gather(SwConstraints *constraints, double t, Vec u, bool solves, Vec *all) {
  const SwLayout *layout = constraints->layout;
  double *values;
  if (solves) PetscCall(sw_constraints_solve(constraints, NULL, t, u));
  PetscCall(VecCreateMPI(layout->mesh->comm, sw_block_points(layout->mesh) * layout->fields, PETSC_DECIDE, all));
  PetscCall(VecGetArray(*all, &values));
  for (int group = 0; group < (solves ? constraints->groups : 1); group++)
    for (int n = 0; n < layout->groups[group].count; n++)
      PetscCall(copy_field(constraints, group ? constraints->values[group] : u, group, n,
                           values + sw_group_field(layout->groups[group], n), layout->fields));
  return VecRestoreArray(*all, &values);
}

PetscErrorCode sw_constraints_guess(SwConstraints *constraints, int field, Vec from) {
  int place;
  Constraint *one = &constraints->at[locate(constraints, field, &place)];
  double *values;
  PetscCall(allocate(constraints));
  outdate(constraints);
  if (!one->guess) return PETSC_SUCCESS;
  if (!from) return VecStrideSet(one->guess, place, 0);
  PetscCall(VecGetArray(one->guess, &values));
  PetscCall(copy_field(constraints, from, 0, 0, values + place, one->linearised.group.count));
  return VecRestoreArray(one->guess, &values);
}

PetscErrorCode sw_constraints_lend(SwConstraints *constraints, int field, double t, Vec u, SwLentConstraint *lent) {
  int place;
  const int group = locate(constraints, field, &place);
  Constraint *one = &constraints->at[group];
  PetscCall(allocate(constraints));
  *lent = (SwLentConstraint){group, &one->solver, constraints->request, one->r, constraints->values[group]};
  if (one->linearised.form->fixed) return PETSC_SUCCESS;
  PetscCall(move_to(constraints, t, u));
  return sw_constraints_solve(constraints, NULL, t, u);
}

PetscErrorCode sw_constraints_archive(SwConstraints *constraints, SwArchive *archive) {
  if (!constraints) return PETSC_SUCCESS;
  PetscCall(allocate(constraints));
  outdate(constraints);
  PetscCall(archive->integers(archive, "constraint_iterations", 1, &constraints->iterations));
  for (int group = 1; group < constraints->groups; group++) {
    Constraint *one = &constraints->at[group];
    char name[64];
    snprintf(name, sizeof name, "constraint_%d_source", group);
    PetscCall(archive->reals(archive, name, 1, &one->source));
    snprintf(name, sizeof name, "constraint_%d_newton", group);
    if (one->guess) PetscCall(archive->vector(archive, name, one->guess));
    snprintf(name, sizeof name, "constraint_%d", group);
    PetscCall(sw_constraint_solver_archive(&one->solver, name, archive));
  }
  return sw_past_solutions_archive(&constraints->past, constraints->values, archive);
}

void sw_constraints_describe(const SwConstraints *constraints, FILE *file) {
  if (!constraints) return;
  for (const Constraint *one = constraints->at + 1; one < constraints->at + constraints->groups; one++) {
    fprintf(file, "%-10s", "solved");
    for (int n = 0; n < one->linearised.group.count; n++)
      fprintf(file, "%s%s", n ? ", " : "", name_of(constraints, one->linearised.group, n));
    fprintf(file, ": %s%s\n", one->linearised.form->linear ? "" : "by Newton's method, each step ",
            sw_constraint_solver_description(&one->solver));
  }
}
