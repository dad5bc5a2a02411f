#include "physics/presets/models.h"

#include <strings.h>

extern const SwModel sw_advection_diffusion, sw_kuramoto_sivashinsky, sw_gray_scott, sw_cahn_hilliard, sw_porous_medium,
    sw_wave, sw_level_set, sw_navier_stokes, sw_pursuit;

const SwModel *const sw_models[] = {&sw_advection_diffusion,
                                    &sw_kuramoto_sivashinsky,
                                    &sw_gray_scott,
                                    &sw_cahn_hilliard,
                                    &sw_porous_medium,
                                    &sw_wave,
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
