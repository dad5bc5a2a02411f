#include "physics/presets/models.h"

#include "physics/presets/preset.h"

#include <strings.h>

extern const SwPreset sw_advection_diffusion, sw_kuramoto_sivashinsky, sw_gray_scott, sw_cahn_hilliard,
    sw_porous_medium, sw_wave;
extern const SwModel sw_level_set, sw_navier_stokes, sw_pursuit;

const SwModel *const sw_models[] = {&sw_advection_diffusion.model,
                                    &sw_kuramoto_sivashinsky.model,
                                    &sw_gray_scott.model,
                                    &sw_cahn_hilliard.model,
                                    &sw_porous_medium.model,
                                    &sw_wave.model,
                                    &sw_level_set,
                                    &sw_navier_stokes,
                                    &sw_pursuit,
                                    NULL};

const SwModel *sw_model_find(const char *name) {
  for (const SwModel *const *model = sw_models; *model; model++)
    if (!strcasecmp((*model)->name, name)) return *model;
  return NULL;
}

SwParameterValue sw_parameter_preset(const SwParameter *parameter) {
  const double preset = parameter->preset;
  return (SwParameterValue){.value = preset, .along = {preset, preset, preset}};
}

static PetscErrorCode check_dimension(const SwModel *model, const SwGrid *grid, SwPlace place) {
  if (model->ode && grid->dimension) return sw_refuse(place, "%s is a system of ODEs. Remove the grid.", model->name);
  if (!model->ode && !grid->dimension)
    return sw_refuse(place, "%s needs a grid, as in grid: {x: [0, 1], points: 100, periodic: true}.", model->name);
  if (model->ode || (model->least_dimension <= grid->dimension && grid->dimension <= model->most_dimension))
    return PETSC_SUCCESS;
  if (model->least_dimension == model->most_dimension)
    return sw_refuse(place, "%s runs in %d-D only, and this grid is %d-D.", model->name, model->least_dimension,
                     grid->dimension);
  return sw_refuse(place, "%s runs in %d-D to %d-D, and this grid is %d-D.", model->name, model->least_dimension,
                   model->most_dimension, grid->dimension);
}

PetscErrorCode sw_model_declare(const SwModel *model, SwPlace place, SwProblem *problem) {
  PetscCall(check_dimension(model, &problem->grid, problem->grid_place));
  problem->name = model->name;
  problem->equation = model->equation;
  problem->equations_place = place;
  for (int field = 0; field < (model->field_per_axis ? problem->grid.dimension : model->field_count); field++)
    PetscCall(sw_scope_add_field(problem->scope, (SwText){model->fields[field], place}));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_model_pose(const SwModel *model, const SwParameterValue *parameters, const SwBuiltInKernel *kernels,
                             SwProblem *problem) {
  if (!sw_preset_of(model)) return sw_problem_use_model(problem, model, parameters);
  problem->built_in_kernels = kernels;
  return sw_preset_pose(sw_preset_of(model), parameters, problem);
}
