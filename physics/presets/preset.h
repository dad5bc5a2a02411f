// A preset is a built-in model that is given by typed equations. Its kernels are generated when stepwell is built, so
// it runs with no compiler at hand.
#pragma once
#include "physics/problem/problem.h"

enum { SW_PRESET_FIELDS = 2, SW_PRESET_PARAMETERS = 4, SW_MOST_SPECIAL_VALUES = 5 };

// Formulas may use the fields and the parameters; one that has a value for each axis, as velocity_x and so on. They may
// also use dx_bound to dzzzz_bound and lap_bound, which bound the magnitude of those differences' eigenvalues.
typedef struct {
  const char *rates[SW_PRESET_FIELDS];
  // The rest is optional. Each is the SwQuantity of its name.
  const char *radius_bound, *inverse_step;
  const char *second_derivative[SW_PRESET_FIELDS], *second_derivative_if;
} SwPresetFormulas;

// A parameter at one of these values enters the formulas as that number. So a term with the factor 0 is not there at
// all, and a whole power costs a few products.
typedef struct {
  int count;
  double values[SW_MOST_SPECIAL_VALUES];
} SwSpecialValues;

typedef struct {
  SwModel model;                // its names alone, with no functions; first, so that its address is the preset's
  SwPresetFormulas formulas[3]; // in 1-, 2- and 3-D. Where they are left out, those of one dimension less serve
  SwSpecialValues special[SW_PRESET_PARAMETERS];
} SwPreset;

// NULL for a model in C.
static inline const SwPreset *sw_preset_of(const SwModel *model) {
  return model->stencil || model->ode || model->vector ? NULL : (const SwPreset *)model;
}

// Gives the preset's equations to a problem that has its fields. Not collective.
PetscErrorCode sw_preset_pose(const SwPreset *preset, const SwParameterValue *parameters, SwProblem *problem);
