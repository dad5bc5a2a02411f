// The list of commands, and a command's access to its options.
#include "app/case/document.h"
#include "app/cli/command_line.h"

#include <strings.h>

const SwCommand *const sw_commands[] = {
    &sw_run_command,      &sw_resume_command,   &sw_check_command,   &sw_list_command, &sw_scheme_command,
    &sw_spectrum_command, &sw_converge_command, &sw_compare_command, &sw_plot_command, NULL};

const SwCommand *sw_command_find(const char *name) {
  for (const SwCommand *const *command = sw_commands; *command; command++)
    if (!strcasecmp((*command)->name, name)) return *command;
  return NULL;
}

const SwOption *sw_command_option(const SwCommand *command, const char *name) {
  for (const SwOption *option = command->options; option && option->name; option++)
    if (!strcasecmp(option->name, name)) return option;
  return NULL;
}

const SwArgument *sw_arguments_find(const SwArguments *arguments, const char *name) {
  for (int i = arguments->count - 1; i >= 0; i--)
    if (!strcasecmp(arguments->items[i].name, name)) return &arguments->items[i];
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
  const SwNode node = {.kind = SW_NODE_SCALAR, .value = sw_option_text(line, name)};
  return node.value.text ? sw_node_real(&node, "the value", value) : PETSC_SUCCESS;
}

PetscErrorCode sw_option_integer(const SwCommandLine *line, const char *name, int least, int most, int *value) {
  const SwNode node = {.kind = SW_NODE_SCALAR, .value = sw_option_text(line, name)};
  PetscInt64 whole = *value;
  if (node.value.text) PetscCall(sw_node_integer(&node, "the value", least, most, &whole));
  *value = (int)whole;
  return PETSC_SUCCESS;
}
