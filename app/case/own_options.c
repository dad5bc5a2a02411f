#include "app/case/own_options.h"

#include "app/case/document.h"
#include "schemes/stepwell.h"

#include <math.h>
#include <strings.h>

enum { MOST_SWEEP_STAGES = 64 };

static bool gives_steps_to_model(SwArgument option) {
  return !strcasecmp(option.name, "-ts_adapt_type") && option.value && !strcasecmp(option.value, SW_ADAPT_MODEL);
}

static PetscErrorCode read_integer(SwText text, const char *what, int least, int most, int *value) {
  PetscInt64 whole;
  PetscCall(sw_yaml_integer(&(SwYamlNode){.kind = SW_YAML_SCALAR, .value = text}, what, least, most, &whole));
  *value = (int)whole;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_step_limit(SwText text, SwCase *settings) {
  double count;
  PetscCall(sw_formula_number(NULL, text, &count));
  if (count < 0 || count != floor(count))
    return sw_refuse(text.place, "a count of steps must be 0 or a whole number above.");
  settings->step_limit = (PetscInt64)fmin(count, 1e18);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_sweep_stages(SwText text, SwCase *settings) {
  int stages;
  PetscCall(read_integer(text, "the number of stages", INT_MIN, INT_MAX, &stages));
  settings->tuning.sweep_stages = PetscClipInterval(stages, 1, MOST_SWEEP_STAGES);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_sweep_tile(SwText text, SwCase *settings) {
  const char *rest = text.text;
  for (int axis = 0; *rest; axis++) {
    const int length = (int)strcspn(rest, ",");
    if (axis == 3) return sw_refuse(text.place, "a tile has at most three widths, as in 64,16,16.");
    PetscCall(sw_pool_print(&settings->document->pool, &text.text, "%.*s", length, rest));
    PetscCall(read_integer(text, "a tile's width", 0, INT_MAX, &settings->tuning.sweep_tile[axis]));
    rest += length + (rest[length] == ',');
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_transform_sharing(SwText text, SwCase *settings) {
  return read_integer(text, "the number of ranks", 1, INT_MAX, &settings->tuning.transform_sharing);
}

// Of two that set the same value, the later in this list wins.
static const struct {
  const char *name;
  PetscErrorCode (*read)(SwText text, SwCase *settings);
} own_options[] = {{"-ts_max_steps", read_step_limit},
                   {"-ts_run_steps", read_step_limit},
                   {"-sweep_stages", read_sweep_stages},
                   {"-sweep_tile", read_sweep_tile},
                   {"-ts_transform_sharing", read_transform_sharing}};

bool sw_is_own_option(SwArgument option) {
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(own_options); i++)
    if (!strcasecmp(option.name, own_options[i].name)) return true;
  return gives_steps_to_model(option);
}

bool sw_binds_one_launch(const char *name) {
  return !strcasecmp(name, "-ts_max_steps") || !strcasecmp(name, "-ts_run_steps");
}

PetscErrorCode sw_read_own_options(SwCase *settings) {
  const SwArgument *control = sw_arguments_find(&settings->options, "-ts_adapt_type");
  if (control) settings->time.set_by_model = gives_steps_to_model(*control);
  settings->step_limit = -1;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(own_options); i++) {
    const SwArgument *given = sw_arguments_find(&settings->options, own_options[i].name);
    const SwPlace place = {.source = own_options[i].name};
    if (given && !given->value) return sw_refuse(place, "a value must follow this option.");
    if (given) PetscCall(own_options[i].read((SwText){given->value, place}, settings));
  }
  return PETSC_SUCCESS;
}
