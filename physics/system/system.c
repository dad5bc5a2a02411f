#include "physics/system/parts.h"

#include "physics/operators/sparsity.h"
#include "physics/presets/models.h"
#include "physics/system/ode_system.h"
#include "physics/system/stencil_system.h"
#include "physics/system/vector_model.h"
#include "physics/transforms/plans.h"
#include "physics/transforms/stencil_transform.h"

static PetscErrorCode check_dimension(const SwSystemSpec *spec) {
  const SwModel *model = spec->model;
  const int dimension = spec->grid.dimension, least = model->least_dimension, most = model->most_dimension;
  if (model->ode && dimension)
    return sw_refuse(spec->grid_place, "'%s' is a system of ODEs, and takes no grid", model->name);
  if (model->ode && spec->condition_count)
    return sw_refuse(spec->boundary_place, "'%s' is a system of ODEs, and has no boundaries", model->name);
  if (model->ode || (dimension >= least && dimension <= most)) return PETSC_SUCCESS;
  if (!dimension) return sw_refuse(spec->grid_place, "the model '%s' needs a `grid`", model->name);
  if (least == most)
    return sw_refuse(spec->grid_place, "the model '%s' is %d-D, but the grid is %d-D", model->name, least, dimension);
  return sw_refuse(spec->grid_place, "the model '%s' works in %d-D to %d-D, but the grid is %d-D", model->name, least,
                   most, dimension);
}

static PetscErrorCode check_grid(const SwSystem *system) {
  const SwGrid *grid = &system->setting.grid;
  const SwPlace place = system->spec.grid_place;
  if (grid->order < 2 || grid->order > 8 || grid->order % 2)
    return sw_refuse(place, "the order of the differences must be 2, 4, 6 or 8, not %d", grid->order);
  double unknowns = system->field_count;
  for (int axis = 0; axis < grid->dimension; axis++) {
    const double h = system->setting.spacing[axis];
    if (grid->points[axis] < 1 || !(h > 0) || !isnormal(h * h * h * h))
      return sw_refuse(place, "the %c axis, with %lld points from %g to %g, has no usable spacing", 'x' + axis,
                       grid->points[axis], grid->lower[axis], grid->upper[axis]);
    unknowns *= (double)grid->points[axis];
  }
  if (unknowns < (double)PETSC_MAX_INT) return PETSC_SUCCESS;
  return sw_refuse(place, "the grid has %.3g unknowns, too large for this PETSc's %d-bit indices: use fewer points%s",
                   unknowns, 8 * (int)sizeof(PetscInt), sizeof(PetscInt) < 8 ? ", or a PETSc with 64-bit indices" : "");
}

static PetscErrorCode copy_spec(SwSystem *system, const SwSystemSpec *spec) {
  const SwModel *model = spec->model;
  SwParameterValue *parameters;
  SwCondition *conditions;
  PetscCall(PetscMalloc1(model->parameter_count, &parameters));
  PetscCall(PetscMalloc1(spec->condition_count, &conditions));
  for (int n = 0; n < model->parameter_count; n++)
    parameters[n] = spec->parameters ? spec->parameters[n] : sw_parameter_preset(&model->parameters[n]);
  for (int n = 0; n < spec->condition_count; n++) conditions[n] = spec->conditions[n];
  system->spec = *spec;
  system->spec.parameters = system->setting.parameters = parameters;
  system->spec.conditions = conditions;
  system->model = model;
  system->fields = model->fields;
  system->field_count = model->field_per_axis ? spec->grid.dimension : model->field_count;
  system->members = 1;
  return PETSC_SUCCESS;
}

static void set_grid(SwSetting *setting, const SwGrid *given) {
  SwGrid *grid = &setting->grid;
  *grid = *given;
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= grid->dimension) {
      grid->points[axis] = 1;
      grid->lower[axis] = 0;
      grid->upper[axis] = 1;
      grid->periodic[axis] = true;
    }
    setting->spacing[axis] = (grid->upper[axis] - grid->lower[axis]) / (double)grid->points[axis];
    setting->inverse_spacing[axis] = (double)grid->points[axis] / (grid->upper[axis] - grid->lower[axis]);
    setting->mirror[axis][0] = -INFINITY;
    setting->mirror[axis][1] = INFINITY;
  }
}

static PetscErrorCode distribute(SwSystem *system) {
  PetscCall(check_grid(system));
  PetscCall(sw_layout_create(system, &system->layout));
  system->size = system->field_count;
  for (int axis = 0; axis < 3; axis++) {
    system->first[axis] = (PetscInt)system->layout->block.low[axis];
    system->count[axis] = (PetscInt)sw_box_width(&system->layout->block, axis);
    system->size *= (PetscInt)system->setting.grid.points[axis];
  }
  return sw_layout_create_dm(system->layout, system->comm, &system->dm);
}

static void offer_traits(SwSystem *system) {
  SwCapabilities *offers = &system->capabilities;
  offers->stiff_is_linear = system->traits.stiff_is_linear;
  offers->stiff_is_forced = system->traits.stiff_is_forced;
  offers->nonstiff_is_zero = system->traits.nonstiff_is_zero;
  offers->autonomous = !system->traits.depends_on_time;
}

static void describe(SwSystem *system) {
  const SwStencilModel *stencil = system->model->stencil;
  SwMesh *mesh = &system->mesh;
  SwFacts *facts = &system->facts;
  *mesh = (SwMesh){.comm = system->comm, .grid = system->setting.grid};
  *facts = (SwFacts){system->model->name,
                     system->model->equation,
                     system->field_count,
                     system->fields,
                     system->members,
                     system->traits,
                     stencil,
                     .coupled_derivatives = stencil && stencil->shares_conditions,
                     .has_kinks = stencil && system->capabilities.step_rule && !system->traits.stiff_is_linear};
  for (int axis = 0; axis < 3; axis++) {
    mesh->spacing[axis] = system->setting.spacing[axis];
    mesh->first[axis] = system->first[axis];
    mesh->count[axis] = system->count[axis];
    facts->reach[axis] = system->reach[axis];
    for (int field = 0; stencil && axis < mesh->grid.dimension && field < system->field_count; field++)
      facts->highest_derivative =
          PetscMax(facts->highest_derivative, stencil->derivative_order(&system->setting, field, axis));
  }
}

const SwMesh *sw_system_mesh(const SwSystem *system) { return &system->mesh; }
const SwFacts *sw_system_facts(const SwSystem *system) { return &system->facts; }
SwCapabilities *sw_system_capabilities(const SwSystem *system) { return (SwCapabilities *)&system->capabilities; }
PetscInt sw_system_size(const SwSystem *system) { return system->size; }
DM sw_system_dm(const SwSystem *system) { return system->dm; }
double sw_system_planning_seconds(const SwSystem *system) { return sw_plans_seconds(); }

typedef struct {
  const SwCapabilities *offers;
  SwQuantity quantity;
  double t;
  Vec u;
} Linearised;

static PetscErrorCode apply_linearised(void *context, Vec v, Vec product) {
  const Linearised *at = context;
  if (at->quantity == SW_SECOND_DERIVATIVE)
    return at->offers->second_derivative(at->offers->context, at->t, v, product);
  return at->offers->jacobian_times(at->offers->context, (SwPart)at->quantity, at->t, at->u, v, product);
}

PetscErrorCode sw_system_linearised_transform(SwSystem *system, SwQuantity quantity, double t, Vec u,
                                              SwTransform **transform) {
  *transform = NULL;
  if (!system->stencil) return PETSC_SUCCESS;
  return sw_stencil_transform_create(system->dm, apply_linearised, &(Linearised){&system->capabilities, quantity, t, u},
                                     transform);
}

static PetscErrorCode build(SwSystem *system, const SwSystemSpec *spec) {
  const SwModel *model = spec->model;
  PetscCall(copy_spec(system, spec));
  set_grid(&system->setting, &spec->grid);
  if (!model->ode) PetscCall(distribute(system));
  system->traits = model->traits ? model->traits(&system->setting) : (SwTraits){.depends_on_time = true};
  if (model->ode) PetscCall(sw_ode_system_fill(system));
  if (model->stencil) PetscCall(sw_stencil_system_create(system));
  offer_traits(system);
  describe(system);
  if (model->vector) {
    PetscCall(DMSetUp(system->dm));
    return model->vector->create(system, &system->capabilities);
  }
  system->capabilities.context = system;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_system_create(MPI_Comm comm, const SwSystemSpec *spec, SwSystem **system) {
  *system = NULL;
  PetscCall(check_dimension(spec));
  PetscCall(PetscNew(system));
  (*system)->comm = comm;
  const PetscErrorCode failure = build(*system, spec);
  if (failure) PetscCall(sw_system_destroy(system));
  return failure;
}

PetscErrorCode sw_system_destroy(SwSystem **handle) {
  SwSystem *system = *handle;
  if (!system) return PETSC_SUCCESS;
  if (system->model->vector && system->capabilities.context)
    PetscCall(system->model->vector->destroy(system->capabilities.context));
  PetscCall(sw_stencil_system_destroy(system));
  PetscCall(DMDestroy(&system->dm));
  PetscCall(sw_layout_destroy(&system->layout));
  PetscCall(PetscFree(system->spec.parameters));
  PetscCall(PetscFree(system->spec.conditions));
  return PetscFree(*handle);
}

PetscErrorCode sw_system_create_vector(const SwSystem *system, Vec *u) {
  if (system->dm) return DMCreateGlobalVector(system->dm, u);
  PetscCall(VecCreate(system->comm, u));
  PetscCall(VecSetSizes(*u, system->count[0] * system->field_count, system->size));
  return VecSetType(*u, VECSTANDARD);
}

SwParity sw_system_parity(const SwSystem *system, int field, int axis, int side) {
  if (system->setting.grid.periodic[axis]) return SW_PERIODIC;
  return system->stencil ? system->stencil->boundaries[field].at[axis][side].parity : SW_NO_PARITY;
}

// A stencil system's own buffers are a few tiles a rank. A Jacobian holds a value and an index for each entry, and
// one more value while it is being filled.
SwSystemMemory sw_system_memory(const SwSystem *system) {
  const double size = (double)system->size;
  SwSystemMemory memory = {.state = size * sizeof(double)};
  const SwLayout *layout = system->layout;
  if (system->model->vector) memory.workspace = system->model->vector->state_copies * memory.state;
  if (system->stencil) memory.workspace = 4e6 * layout->ranks[0] * layout->ranks[1] * layout->ranks[2];
  for (int part = SW_STIFF; part <= SW_WHOLE; part++) {
    if (system->stencil) {
      const double entries = size / system->field_count * system->stencil->patterns[part]->starts[system->field_count];
      memory.jacobian[part] = entries * (2 * sizeof(double) + sizeof(PetscInt)) + 3 * size * sizeof(PetscInt);
    } else if (system->capabilities.create_matrix) {
      memory.jacobian[part] = size * memory.state;
    }
  }
  return memory;
}

PetscErrorCode sw_system_prepare_initial(SwSystem *system, Vec u, const char **notice) {
  const SwVectorModel *vector = system->model->vector;
  *notice = NULL;
  return vector && vector->prepare_initial ? vector->prepare_initial(system->capabilities.context, u, notice)
                                           : PETSC_SUCCESS;
}

const char *const *sw_system_derived_fields(const SwSystem *system) {
  static const char *const none[] = {NULL};
  const SwVectorModel *vector = system->model->vector;
  return vector && vector->derived_fields ? vector->derived_fields(system->setting.grid.dimension) : none;
}

PetscErrorCode sw_system_derive(SwSystem *system, int which, Vec u, double *values) {
  return system->model->vector->derive(system->capabilities.context, which, u, values);
}
