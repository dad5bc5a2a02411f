// u_t = ν Δu + P (f − ∇·(u ⊗ u)), where P projects on divergence-free fields and so stands for the pressure.
// Derivatives are spectral (Orszag 1971), and viscosity is the stiff part.
#include "physics/system/vector_model.h"
#include "physics/transforms/velocity.h"

#include <math.h>

enum { VISCOSITY, FORCE, PARAMETERS };

static const char *const fields[] = {"u", "v", "w"};
static const SwParameter parameters[] = {
    [VISCOSITY] = {"viscosity", "the kinematic viscosity ν", SW_NUMBER, 0, 0, INFINITY},
    [FORCE] = {"force", "the force on unit mass, one formula an axis", SW_FUNCTION_PER_AXIS, 0, 0, 0},
};

typedef struct {
  SwVectorInputs inputs;
  SwVelocitySpace space; // set up at first use, as is all below
  double *force;         // the modes of P f, or NULL without a force
  double force_time;
  double *state, *rate; // modes, for schemes that work on the grid
} Flow;

static SwTraits traits(const SwSetting *setting) {
  SwTraits traits = {.stiff_is_linear = true, .stiff_is_uniform = true};
  for (int axis = 0; axis < setting->grid.dimension; axis++)
    traits.depends_on_time |= setting->parameters[FORCE].function[axis].varies_in_time;
  return traits;
}

static bool is_forced(const SwSetting *setting) {
  for (int axis = 0; axis < setting->grid.dimension; axis++) {
    const SwFunction *force = &setting->parameters[FORCE].function[axis];
    if (force->at || force->constant != 0) return true;
  }
  return false;
}

// The modes of P f or, with `rate`, of P ∂f/∂t.
static PetscErrorCode sample_force(Flow *flow, double t, bool rate, double *modes) {
  const SwMesh *mesh = flow->inputs.mesh;
  const SwFunction *force = flow->inputs.setting->parameters[FORCE].function;
  double *value = flow->space.velocities, x[3];
  for (PetscInt point = 0; point < flow->space.block_points; point++) {
    for (PetscInt axis = 0, rest = point; axis < 3; rest /= mesh->count[axis++])
      x[axis] = sw_coordinate(mesh, (int)axis, mesh->first[axis] + rest % mesh->count[axis]);
    for (const SwFunction *f = force; f < force + flow->space.dimension; f++) {
      if (rate) *value++ = f->varies_in_time ? f->rate(f->context, t, x) : 0;
      else *value++ = f->at ? f->at(f->context, t, x) : f->constant;
    }
  }
  return sw_velocity_project(&flow->space, flow->space.velocities, modes);
}

static PetscErrorCode nonstiff_in_modes(void *context, PetscReal t, const double *u, double *f) {
  Flow *flow = context;
  const SwSetting *setting = flow->inputs.setting;
  const double force_time = traits(setting).depends_on_time ? t : 0;
  if (flow->force && flow->force_time != force_time) PetscCall(sample_force(flow, force_time, false, flow->force));
  flow->force_time = force_time;
  return sw_velocity_advect(&flow->space, u, flow->force, f);
}

static PetscErrorCode prepare(Flow *flow) {
  const SwSetting *setting = flow->inputs.setting;
  if (flow->space.transform) return PETSC_SUCCESS;
  const double start = MPI_Wtime();
  PetscCall(sw_velocity_space_create(flow->inputs.mesh, setting->parameters[VISCOSITY].value, &flow->space));
  *flow->inputs.planning_seconds += MPI_Wtime() - start;
  flow->space.transform->nonstiff = nonstiff_in_modes;
  flow->space.transform->nonstiff_context = flow;
  flow->force_time = NAN;
  const size_t size = sw_transform_size(flow->space.transform) + 1; // never NULL, on a rank without modes too
  if (is_forced(setting)) PetscCall(PetscMalloc1(size, &flow->force));
  return PetscMalloc2(size, &flow->state, size, &flow->rate);
}

static PetscErrorCode get_transform(void *context, SwTransform **transform) {
  PetscCall(prepare(context));
  *transform = ((Flow *)context)->space.transform;
  return PETSC_SUCCESS;
}

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  Flow *flow = context;
  PetscCall(prepare(flow));
  if (part == SW_STIFF) return sw_transform_multiply(flow->space.transform, u, f);
  PetscCall(sw_velocity_to_modes(&flow->space, u, flow->state));
  PetscCall(nonstiff_in_modes(flow, t, flow->state, flow->rate));
  return sw_velocity_from_modes(&flow->space, flow->rate, part == SW_WHOLE ? flow->state : NULL, f);
}

// The rate is quadratic, so a central difference of any size is exact. One as large as u has the least round-off.
static PetscErrorCode jacobian_times(void *context, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  if (part == SW_STIFF) return evaluate(context, part, t, v, product);
  DM dm = ((Flow *)context)->inputs.dm;
  PetscReal u_size, v_size;
  Vec moved;
  PetscCall(VecNorm(u, NORM_INFINITY, &u_size));
  PetscCall(VecNorm(v, NORM_INFINITY, &v_size));
  if (v_size == 0) return VecZeroEntries(product);
  const double distance = (u_size > 0 ? u_size : 1) / v_size;
  PetscCall(DMGetGlobalVector(dm, &moved));
  PetscCall(VecWAXPY(moved, -distance, v, u));
  PetscCall(evaluate(context, part, t, moved, moved));
  PetscCall(VecWAXPY(product, distance, v, u));
  PetscCall(evaluate(context, part, t, product, product));
  PetscCall(VecAXPBY(product, -0.5 / distance, 0.5 / distance, moved));
  return DMRestoreGlobalVector(dm, &moved);
}

static PetscErrorCode time_derivative(void *context, SwPart part, PetscReal t, Vec u, Vec derivative) {
  Flow *flow = context;
  if (part == SW_STIFF || !traits(flow->inputs.setting).depends_on_time) return VecZeroEntries(derivative);
  PetscCall(prepare(flow));
  PetscCall(sample_force(flow, t, true, flow->rate));
  return sw_velocity_from_modes(&flow->space, flow->rate, NULL, derivative);
}

// The fastest wave that is advected, and the shortest that is damped.
static PetscErrorCode spectral_radius(void *context, PetscReal t, Vec u, PetscReal *radius) {
  const SwSetting *setting = ((Flow *)context)->inputs.setting;
  PetscReal speeds[3];
  PetscCall(VecStrideNormAll(u, NORM_INFINITY, speeds));
  double frequency = 0, damping = 0;
  for (int axis = 0; axis < setting->grid.dimension; axis++) {
    const double highest = M_PI * setting->inverse_spacing[axis];
    frequency += speeds[axis] * highest * 2 / 3;
    damping += setting->parameters[VISCOSITY].value * highest * highest;
  }
  *radius = frequency + damping;
  return PETSC_SUCCESS;
}

static PetscErrorCode create(const SwVectorInputs *inputs, SwCapabilities *capabilities) {
  for (int axis = 0; axis < inputs->mesh->grid.dimension; axis++)
    if (!inputs->mesh->grid.periodic[axis])
      return sw_refuse(inputs->grid_place, "navier_stokes needs a box that is periodic along every axis: "
                                           "set periodic: true");
  Flow *flow;
  PetscCall(PetscNew(&flow));
  flow->inputs = *inputs;
  *capabilities = (SwCapabilities){.context = flow,
                                   .stiff_is_linear = true,
                                   .autonomous = !traits(inputs->setting).depends_on_time,
                                   .prefers_no_matrix = true,
                                   .evaluate = evaluate,
                                   .jacobian_times = jacobian_times,
                                   .time_derivative = time_derivative,
                                   .spectral_radius = spectral_radius,
                                   .get_transform = get_transform};
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(void *context) {
  Flow *flow = context;
  if (!flow) return PETSC_SUCCESS;
  PetscCall(sw_velocity_space_destroy(&flow->space));
  PetscCall(PetscFree(flow->force));
  PetscCall(PetscFree2(flow->state, flow->rate));
  return PetscFree(flow);
}

static PetscErrorCode prepare_initial(void *context, Vec u, const char **notice) {
  const double round_off = 1e-12;
  Flow *flow = context;
  const double *values;
  PetscReal size, change;
  Vec gradient;
  PetscCall(prepare(flow));
  PetscCall(VecGetArrayRead(u, &values));
  PetscCall(sw_velocity_project(&flow->space, values, flow->state));
  PetscCall(VecRestoreArrayRead(u, &values));
  PetscCall(VecDuplicate(u, &gradient));
  PetscCall(sw_velocity_from_modes(&flow->space, flow->state, NULL, gradient));
  PetscCall(VecAYPX(gradient, -1, u));
  PetscCall(VecNorm(u, NORM_INFINITY, &size));
  PetscCall(VecNorm(gradient, NORM_INFINITY, &change));
  *notice = change > round_off * size ? "The initial velocity is not divergence-free, so it has been projected." : NULL;
  if (*notice) PetscCall(VecAXPY(u, -1, gradient));
  return VecDestroy(&gradient);
}

static const char *const *derived_fields(int dimension) {
  static const char *const plane[] = {"vorticity", NULL};
  static const char *const space[] = {"vorticity_x", "vorticity_y", "vorticity_z", NULL};
  return dimension == 2 ? plane : space;
}

static PetscErrorCode derive(void *context, int which, Vec u, double *vorticity) {
  Flow *flow = context;
  const double *values;
  PetscCall(prepare(flow));
  PetscCall(VecGetArrayRead(u, &values));
  PetscCall(sw_velocity_curl(&flow->space, values, flow->space.dimension == 2 ? 2 : which, vorticity));
  return VecRestoreArrayRead(u, &values);
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic plane[] = {{"energy", "(u^2 + v^2)/2"}, {"enstrophy", "(dx(v) - dy(u))^2/2"}, {0}};
  static const SwDiagnostic space[] = {{"energy", "(u^2 + v^2 + w^2)/2"},
                                       {"enstrophy", "((dy(w) - dz(v))^2 + (dz(u) - dx(w))^2 + (dx(v) - dy(u))^2)/2"},
                                       {0}};
  return dimension == 2 ? plane : space;
}

static const SwVectorModel vector = {.create = create,
                                     .destroy = destroy,
                                     .prepare_initial = prepare_initial,
                                     .derived_fields = derived_fields,
                                     .derive = derive,
                                     .state_copies = 10};

const SwModel sw_navier_stokes = {.abi = SW_MODEL_ABI,
                                  .name = "navier_stokes",
                                  .equation = "u_t + u·∇u = −∇p + ν Δu + f, ∇·u = 0",
                                  .least_dimension = 2,
                                  .most_dimension = 3,
                                  .field_count = 3,
                                  .field_per_axis = true,
                                  .fields = fields,
                                  .parameter_count = PARAMETERS,
                                  .parameters = parameters,
                                  .diagnostics = diagnostics,
                                  .traits = traits,
                                  .vector = &vector};
