#include "physics/system/stencil_system.h"

#include "physics/boundaries/characteristics.h"
#include "physics/kernels/sweeper.h"
#include "physics/operators/assembly.h"
#include "physics/operators/solver_defaults.h"
#include "physics/transforms/stencil_transform.h"

enum { STATE, DIRECTION, RESULT, PORTS };

static PetscErrorCode build(const SwSystem *system, SwQuantity quantity, SwUse use, SwProgram **built) {
  const SwStencilSystem *stencil = system->stencil;
  PetscCall(sw_program_create(system->layout, stencil->boundaries, PORTS, built));
  SwProgram *program = *built;
  int state, variation = -1, result;
  PetscCall(sw_program_load(program, STATE, &state));
  if (use == SW_TANGENT) PetscCall(sw_program_load(program, DIRECTION, &variation));
  if (use == SW_PROBE) PetscCall(sw_program_seed(program, &variation));
  PetscCall(sw_program_apply(program, &stencil->recipes[quantity], state, variation, 0, &result));
  if (quantity < SW_RADIUS_BOUND) PetscCall(sw_program_store(program, result, system->field_count, 0, RESULT));
  else PetscCall(sw_program_reduce(program, SW_LARGEST, &result, 1, 0));
  return sw_program_schedule(program, stencil->tile_width);
}

static PetscErrorCode program_for(SwSystem *system, int quantity, SwUse use, SwProgram **program) {
  SwProgram **kept = &system->stencil->programs[quantity][use];
  if (!*kept) PetscCall(build(system, (SwQuantity)quantity, use, kept));
  *program = *kept;
  return PETSC_SUCCESS;
}

// The direction may be NULL.
static PetscErrorCode run(SwProgram *program, double t, double delta_t, Vec u, Vec direction, double *result) {
  const double numbers[] = {t, delta_t};
  SwPort *ports = program->ports;
  program->numbers = numbers;
  ports[RESULT].target = result;
  PetscCall(VecGetArrayRead(u, &ports[STATE].source));
  if (direction) PetscCall(VecGetArrayRead(direction, &ports[DIRECTION].source));
  PetscCall(sw_program_run(program));
  program->numbers = NULL;
  if (direction) PetscCall(VecRestoreArrayRead(direction, &ports[DIRECTION].source));
  return VecRestoreArrayRead(u, &ports[STATE].source);
}

static PetscErrorCode compute(SwSystem *system, int quantity, double t, Vec u, Vec direction, Vec result) {
  PetscCheck(result != u && result != direction, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN, "A stencil cannot work in place");
  SwProgram *program = NULL;
  double *values;
  PetscCall(program_for(system, quantity, direction ? SW_TANGENT : SW_VALUE, &program));
  PetscCall(VecGetArrayWrite(result, &values));
  PetscCall(run(program, t, 0, u, direction, values));
  return VecRestoreArrayWrite(result, &values);
}

static PetscErrorCode largest(SwSystem *system, SwQuantity quantity, double t, Vec u, double *value) {
  SwProgram *program = NULL;
  PetscCall(program_for(system, quantity, SW_VALUE, &program));
  PetscCall(run(program, t, 0, u, NULL, NULL));
  PetscCallMPI(MPI_Allreduce(&program->largest, value, 1, MPI_DOUBLE, MPI_MAX, system->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stencil_probe(SwSystem *system, SwPart part, double t, Vec u, const SwSeed *seed, double delta_t,
                                double *result) {
  SwProgram *program = NULL;
  PetscCall(program_for(system, part, SW_PROBE, &program));
  program->seed = *seed;
  return run(program, t, delta_t, u, NULL, result);
}

// ---- Capabilities

static PetscErrorCode evaluate(void *system, SwPart part, PetscReal t, Vec u, Vec f) {
  return compute(system, part, t, u, NULL, f);
}

static PetscErrorCode jacobian_times(void *system, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  return compute(system, part, t, u, v, product);
}

static PetscErrorCode second_derivative(void *system, PetscReal t, Vec u, Vec u_tt) {
  return compute(system, SW_SECOND_DERIVATIVE, t, u, NULL, u_tt);
}

static PetscErrorCode time_derivative(void *system, SwPart part, PetscReal t, Vec u, Vec derivative) {
  double *values;
  PetscCall(VecGetArrayWrite(derivative, &values));
  PetscCall(sw_stencil_probe(system, part, t, u, &(SwSeed){.field = -1}, 1, values));
  return VecRestoreArrayWrite(derivative, &values);
}

static PetscErrorCode spectral_radius(void *system, PetscReal t, Vec u, PetscReal *radius) {
  return largest(system, SW_RADIUS_BOUND, t, u, radius);
}

static PetscErrorCode step_rule(void *system, PetscReal t, Vec u, PetscReal *step) {
  double inverse;
  PetscCall(largest(system, SW_INVERSE_STEP, t, u, &inverse));
  *step = inverse > 0 ? 1 / inverse : PETSC_MAX_REAL;
  return PETSC_SUCCESS;
}

static PetscErrorCode choose_solver(void *context, SwPart part, KSP solver) {
  const SwSystem *system = context;
  PetscCall(DMSetUp(system->dm));
  return sw_choose_solver(system->dm, system->setting.spacing, solver);
}

static PetscErrorCode apply_linear_part(void *context, Vec v, Vec product) {
  SwSystem *system = context;
  return compute(system, SW_STIFF_RATE, system->spec.start_time, v, v, product);
}

static PetscErrorCode get_transform(void *context, SwTransform **transform) {
  SwSystem *system = context;
  SwStencilSystem *stencil = system->stencil;
  if (!stencil->sought_transform) {
    stencil->sought_transform = true;
    PetscCall(sw_stencil_transform_create(system->dm, apply_linear_part, system, &stencil->transform));
  }
  *transform = stencil->transform;
  return PETSC_SUCCESS;
}

// A model bounds its eigenvalues for the stencils of the interior, which such a boundary may exceed.
static bool some_boundary_amplifies(const SwSystem *system) {
  for (int field = 0; field < system->field_count; field++)
    for (int axis = 0; axis < 3; axis++) {
      const SwBoundary *boundaries = system->stencil->boundaries[field].at[axis];
      if (!sw_derivative_order(system, field, axis)) continue;
      if (boundaries[0].amplifies || boundaries[1].amplifies) return true;
    }
  return false;
}

static void offer_capabilities(SwSystem *system) {
  const SwRecipe *recipes = system->stencil->recipes;
  SwCapabilities *offers = &system->capabilities;
  offers->evaluate = evaluate;
  offers->jacobian_times = jacobian_times;
  offers->create_matrix = sw_stencil_create_matrix;
  offers->jacobian = sw_stencil_jacobian;
  offers->choose_solver = choose_solver;
  offers->sweep = sw_stencil_sweep;
  if (!sw_conditions_change_form(system)) offers->time_derivative = time_derivative;
  if (recipes[SW_RADIUS_BOUND].pass_count && !some_boundary_amplifies(system))
    offers->spectral_radius = spectral_radius;
  if (recipes[SW_INVERSE_STEP].pass_count) offers->step_rule = step_rule;
  if (recipes[SW_SECOND_DERIVATIVE].pass_count) offers->second_derivative = second_derivative;
  if (system->traits.stiff_is_linear && system->traits.stiff_is_uniform) offers->get_transform = get_transform;
}

PetscErrorCode sw_stencil_system_create(SwSystem *system) {
  PetscCall(PetscNew(&system->stencil));
  SwStencilSystem *stencil = system->stencil;
  PetscInt widths = 3;
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-sweep_tile", stencil->tile_width, &widths, NULL));
  PetscCall(PetscCalloc1(system->field_count, &stencil->boundaries));
  int ghosts[3];
  for (int axis = 0; axis < 3; axis++) ghosts[axis] = PetscMax(1, system->spec.least_halo);
  for (int quantity = SW_STIFF_RATE; quantity < SW_QUANTITIES; quantity++) {
    PetscCall(sw_recipe_create(system, (SwQuantity)quantity, &stencil->recipes[quantity]));
    for (int axis = 0; axis < 3; axis++) {
      const int reach = sw_recipe_reach(&stencil->recipes[quantity], axis);
      if (quantity <= SW_WHOLE_RATE) system->reach[axis] = PetscMax(system->reach[axis], reach);
      ghosts[axis] = PetscMax(ghosts[axis], reach);
    }
  }
  PetscCall(sw_conditions_apply(system, ghosts, stencil->boundaries));
  PetscCall(sw_check_flow(system));
  for (int part = SW_STIFF; part <= SW_WHOLE; part++)
    PetscCall(sw_pattern_create(system, &stencil->recipes[part], &stencil->patterns[part]));
  PetscCall(sw_sweeper_create(system, &stencil->sweeper));
  offer_capabilities(system);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_stencil_system_destroy(SwSystem *system) {
  SwStencilSystem *stencil = system->stencil;
  if (!stencil) return PETSC_SUCCESS;
  PetscCall(sw_transform_destroy(&stencil->transform));
  PetscCall(sw_sweeper_destroy(&stencil->sweeper));
  for (int part = SW_STIFF; part <= SW_WHOLE; part++) PetscCall(sw_pattern_destroy(&stencil->patterns[part]));
  for (int quantity = 0; quantity < SW_QUANTITIES; quantity++) {
    PetscCall(sw_recipe_destroy(&stencil->recipes[quantity]));
    for (int use = 0; use < SW_USES; use++) PetscCall(sw_program_destroy(&stencil->programs[quantity][use]));
  }
  for (int field = 0; field < system->field_count; field++)
    for (int boundary = 0; boundary < 6; boundary++)
      PetscCall(PetscFree(stencil->boundaries[field].at[boundary / 2][boundary % 2].rules));
  PetscCall(PetscFree(stencil->boundaries));
  return PetscFree(system->stencil);
}
