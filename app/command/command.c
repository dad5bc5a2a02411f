#include "app/command/command.h"

#include "app/case/document.h"

#include <strings.h>

const SwOption *sw_command_option(const SwCommand *command, const char *name) {
  for (const SwOption *option = command->options; option && option->name; option++)
    if (!strcasecmp(option->name, name)) return option;
  return NULL;
}

bool sw_option_given(const SwCommandLine *line, const char *name) {
  return sw_arguments_find(&line->own, name) != NULL;
}

SwText sw_option_text(const SwCommandLine *line, const char *name) {
  const SwArgument *argument = sw_arguments_find(&line->own, name);
  return (SwText){argument ? argument->value : NULL, {.source = name}};
}

PetscErrorCode sw_option_real(const SwCommandLine *line, const char *name, double *value) {
  const SwYamlNode node = {.kind = SW_YAML_SCALAR, .value = sw_option_text(line, name)};
  return node.value.text ? sw_yaml_real(&node, "the value", value) : PETSC_SUCCESS;
}

PetscErrorCode sw_option_integer(const SwCommandLine *line, const char *name, int least, int most, int *value) {
  const SwYamlNode node = {.kind = SW_YAML_SCALAR, .value = sw_option_text(line, name)};
  PetscInt64 whole = *value;
  if (node.value.text) PetscCall(sw_yaml_integer(&node, "the value", least, most, &whole));
  *value = (int)whole;
  return PETSC_SUCCESS;
}
