#include "app/setup/setup_parts.h"
#include "physics/presets/models.h"
#include "physics/problem/boundary_conditions.h"

static SwGrid grid_of(const SwCaseGrid *given) {
  SwGrid grid = {.dimension = given->dimension, .order = given->order};
  for (int axis = 0; axis < 3; axis++) {
    grid.points[axis] = given->points[axis];
    grid.lower[axis] = given->lower[axis];
    grid.upper[axis] = given->upper[axis];
    grid.periodic[axis] = given->periodic[axis];
  }
  return grid;
}

static PetscErrorCode create_scope(const SwCase *settings, SwScope **scope) {
  PetscCall(sw_scope_create(scope));
  PetscCall(sw_scope_set_dimension(*scope, settings->grid.dimension));
  for (int i = 0; i < settings->parameters.count; i++) {
    const SwCaseNumber *parameter = &settings->parameters.items[i];
    char digits[32];
    snprintf(digits, sizeof digits, "%.17g", parameter->value);
    if (!parameter->per_axis.count)
      PetscCall(sw_scope_add_parameter(*scope, parameter->name, (SwText){digits, parameter->place}));
  }
  for (int i = 0; i < settings->definitions.count; i++)
    PetscCall(
        sw_scope_add_definition(*scope, settings->definitions.items[i].name, settings->definitions.items[i].value));
  return PETSC_SUCCESS;
}

static PetscErrorCode compile_equations(MPI_Comm comm, SwSetup *setup) {
  const SwCaseTexts *texts = &setup->settings->equations;
  struct SwSetupParts *parts = setup->parts;
  const double start = MPI_Wtime();
  PetscCall(sw_equations_create(parts->scope, texts->count, texts->items, texts->place, &parts->equations));
  PetscCall(sw_equations_compile(parts->equations, comm, parts->spec.grid.order, &parts->spec.model,
                                 &parts->spec.parameters));
  setup->compile_seconds = MPI_Wtime() - start;
  return PETSC_SUCCESS;
}

static PetscErrorCode create_system(MPI_Comm comm, SwSetup *setup) {
  const SwCaseBoundary *boundary = &setup->settings->boundary;
  SwSystemSpec spec = setup->parts->spec;
  SwBoundaryTexts texts = {.all = {boundary->all.count, boundary->all.items}};
  SwCondition *conditions = NULL;
  for (int axis = 0; axis < 3; axis++)
    for (int side = 0; side < 2; side++)
      texts.sides[axis][side] = (SwTexts){boundary->sides[axis][side].count, boundary->sides[axis][side].items};
  PetscCall(sw_boundaries_parse(setup->parts->scope, &spec.grid, &texts, &spec.condition_count, &conditions));
  spec.conditions = conditions;
  const PetscErrorCode code = sw_system_create(comm, &spec, &setup->system);
  PetscCall(PetscFree(conditions));
  return code;
}

static PetscErrorCode build(MPI_Comm comm, SwSetup *setup) {
  const SwCase *settings = setup->settings;
  PetscCall(PetscNew(&setup->parts));
  setup->parts->spec = (SwSystemSpec){.grid = grid_of(&settings->grid),
                                      .start_time = settings->time.start,
                                      .tuning = settings->tuning,
                                      .grid_place = settings->grid.points_place,
                                      .boundary_place = settings->boundary.place};
  PetscCall(create_scope(settings, &setup->parts->scope));
  PetscCall(settings->model.text ? sw_setup_named_model(comm, setup) : compile_equations(comm, setup));
  PetscCall(sw_setup_read_watchers(setup));
  PetscCall(create_system(comm, setup));
  setup->field_count = sw_system_facts(setup->system)->field_count;
  setup->field_names = sw_system_facts(setup->system)->fields;
  PetscCall(sw_setup_read_states(setup));
  PetscCall(sw_scope_check(setup->parts->scope));
  return sw_setup_caution_boundaries(setup);
}

PetscErrorCode sw_setup_create(MPI_Comm comm, const SwCase *settings, SwSetup **setup) {
  PetscCall(PetscNew(setup));
  (*setup)->settings = settings;
  const PetscErrorCode code = build(comm, *setup);
  if (code) PetscCall(sw_setup_destroy(setup));
  return code;
}

PetscErrorCode sw_setup_destroy(SwSetup **setup) {
  if (!*setup) return PETSC_SUCCESS;
  struct SwSetupParts *parts = (*setup)->parts;
  PetscCall(VecDestroy(&(*setup)->atol));
  if ((*setup)->system) PetscCall(sw_system_destroy(&(*setup)->system));
  if (parts) {
    PetscCall(sw_equations_destroy(&parts->equations));
    PetscCall(sw_timetable_destroy(&parts->timetable));
    sw_model_unload(&parts->library);
    PetscCall(sw_scope_destroy(&parts->scope));
    PetscCall(sw_pool_free(&parts->pool));
    PetscCall(PetscFree(parts));
  }
  return PetscFree(*setup);
}

PetscErrorCode sw_setup_describe_split(const SwSetup *setup, char **text) {
  if (setup->parts->equations) return sw_equations_describe(setup->parts->equations, text);
  const SwTraits traits = sw_system_facts(setup->system)->traits;
  char line[160];
  snprintf(line, sizeof line, "split     %s is stiff, and it is %s\n",
           traits.nonstiff_is_zero ? "the whole right-hand side" : "the part with the highest derivatives",
           traits.stiff_is_uniform  ? "linear with constant coefficients"
           : traits.stiff_is_linear ? "linear"
                                    : "nonlinear");
  return PetscStrallocpy(line, text);
}
