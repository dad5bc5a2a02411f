#include "app/cli/command_line.h"

#include "app/case/overrides.h"
#include "app/case/petsc_options.h"
#include "physics/basics/nearest.h"

#include <strings.h>
#include <unistd.h>

const SwCommand *const sw_commands[] = {&sw_run_command,
                                        &sw_resume_command,
                                        &sw_steady_command,
                                        &sw_check_command,
                                        &sw_list_command,
                                        &sw_scheme_command,
                                        &sw_spectrum_command,
                                        &sw_converge_command,
                                        &sw_compare_command,
                                        &sw_sweep_command,
                                        &sw_fit_command,
                                        &sw_plot_command,
                                        NULL};

const SwCommand *sw_command_find(const char *name) {
  for (const SwCommand *const *command = sw_commands; *command; command++)
    if (!strcasecmp((*command)->name, name)) return *command;
  return NULL;
}

static const char *with_one_dash(const char *word) { return word + (word[0] == '-' && word[1] == '-'); }

// A formula such as -x may follow an option of ours, so only what is plainly another option is not its value.
static bool is_value(const SwCommand *command, const char *word) {
  if (!word) return false;
  const char *name = with_one_dash(word);
  if (!sw_is_option_name(word)) return true;
  if (name != word || sw_command_option(command, name)) return false;
  const bool is_one_name = !strpbrk(name + 1, "+-*/^() ");
  return !is_one_name || !(sw_key_of_option(name) || (sw_has_petsc_prefix(name) && strchr(name, '_')));
}

static SwRequest request_of(const char *word) {
  const char *name = with_one_dash(word);
  if (!strcmp(word, "--help") || !strcmp(name, "-h")) return SW_SHOW_HELP;
  if (!strcmp(name, "-version")) return SW_SHOW_VERSION;
  return strcmp(name, "-words") ? SW_EXECUTE : SW_SHOW_WORDS;
}

// Files an option, and tells whether `next` was taken as its value.
static bool take_option(SwCommandLine *line, const char *word, const char *next, char **names) {
  SwArgument argument = {.name = with_one_dash(word)};
  const char *equals = strchr(word, '=');
  if (equals) {
    const size_t length = (size_t)(equals - argument.name);
    argument = (SwArgument){memcpy(*names, argument.name, length), equals + 1};
    *names += length + 1;
  }
  const SwOption *own = sw_command_option(line->command, argument.name);
  SwArguments *group = own                               ? &line->own
                       : sw_key_of_option(argument.name) ? &line->for_case.overrides
                                                         : &line->for_case.petsc;
  const bool takes_next =
      !equals && (group == &line->for_case.petsc ? next && !sw_is_option_name(next) && strcmp(next, "--") != 0
                                                 : (!own || own->value) && is_value(line->command, next));
  if (takes_next) argument.value = next;
  group->items[group->count++] = argument;
  return takes_next;
}

// In `-ts_monitor case.yaml`, the case was taken for a value.
static void reclaim_operand(SwCommandLine *line) {
  for (int i = line->for_case.petsc.count - 1; i >= 0 && line->command->operand && !line->operand_count; i--) {
    SwArgument *argument = &line->for_case.petsc.items[i];
    if (!argument->value || access(argument->value, F_OK) || !strncasecmp(argument->name, "-options_file", 13))
      continue;
    line->operands[line->operand_count++] = argument->value;
    argument->value = NULL;
  }
}

static void sort_words(char **words, SwInvocation *invocation) {
  SwCommandLine *line = &invocation->line;
  char *names = invocation->names;
  for (bool options_ended = false; *words; words++) {
    if (!options_ended && !strcmp(*words, "--")) options_ended = true;
    else if (options_ended || !sw_is_option_name(*words)) line->operands[line->operand_count++] = *words;
    else if (request_of(*words) != SW_EXECUTE) invocation->request = request_of(*words);
    else words += take_option(line, words[0], words[1], &names);
  }
  reclaim_operand(line);
  // With a case, -help is PETSc's, and lists the options of the solvers that the run uses.
  const bool has_case = line->command->reads_case && line->operand_count;
  if (!has_case && sw_arguments_find(&line->for_case.petsc, "-help")) invocation->request = SW_SHOW_HELP;
}

bool sw_invocation_read(int argc, char **argv, SwInvocation *invocation) {
  const size_t room = (size_t)argc + 1;
  size_t characters = 1;
  for (int i = 0; i < argc; i++) characters += strlen(argv[i]) + 1;
  *invocation = (SwInvocation){.line = {.operands = calloc(room, sizeof(char *)),
                                        .own.items = calloc(room, sizeof(SwArgument)),
                                        .for_case.overrides.items = calloc(room, sizeof(SwArgument)),
                                        .for_case.petsc.items = calloc(room, sizeof(SwArgument))},
                               .petsc_argv = calloc(2 * room, sizeof(char *)),
                               .names = calloc(characters, 1)};
  SwCommandLine *line = &invocation->line;
  if (!line->operands || !line->own.items || !line->for_case.overrides.items || !line->for_case.petsc.items ||
      !invocation->petsc_argv || !invocation->names) {
    sw_invocation_free(invocation);
    return false;
  }
  char **words = argv + 1;
  if (!*words) invocation->request = SW_SHOW_USAGE;
  if (*words && !strcmp(*words, "help")) invocation->request = SW_SHOW_HELP, words++;
  const SwCommand *named = *words ? sw_command_find(*words) : NULL;
  invocation->names_command = named != NULL;
  line->command = named ? named : &sw_run_command;
  sort_words(words + invocation->names_command, invocation);

  invocation->petsc_argv[invocation->petsc_argc++] = argv[0];
  for (int i = 0; i < line->for_case.petsc.count; i++) {
    const SwArgument argument = line->for_case.petsc.items[i];
    invocation->petsc_argv[invocation->petsc_argc++] = (char *)argument.name;
    if (argument.value) invocation->petsc_argv[invocation->petsc_argc++] = (char *)argument.value;
  }
  return true;
}

void sw_invocation_free(SwInvocation *invocation) {
  free(invocation->line.operands);
  free(invocation->line.own.items);
  free(invocation->line.for_case.overrides.items);
  free(invocation->line.for_case.petsc.items);
  free(invocation->petsc_argv);
  free(invocation->names);
}

// A first word that is no file may be a command that is misspelt or out of place.
static PetscErrorCode check_implied_command(const SwCommandLine *line) {
  if (!line->operand_count || !access(line->operands[0], F_OK) || strpbrk(line->operands[0], "./"))
    return PETSC_SUCCESS;
  const char *word = line->operands[0];
  if (sw_command_find(word)) return sw_refuse((SwPlace){0}, "the command must come first: stepwell %s ...", word);
  SwNearest nearest = {.wrong = word};
  for (const SwCommand *const *command = sw_commands; *command; command++) sw_nearest_offer(&nearest, (*command)->name);
  return sw_refuse((SwPlace){0}, "'%.80s' is neither a command nor a case file.%s See `stepwell --help`.", word,
                   sw_nearest_hint(&nearest));
}

static PetscErrorCode check_operands(const SwCommandLine *line) {
  const SwCommand *command = line->command;
  const int most = !command->operand ? 0 : strstr(command->operand, "...") ? line->operand_count : 1;
  if (command->operand && !line->operand_count)
    return sw_refuse((SwPlace){0}, "%s is missing. Usage: stepwell %s %s [options]", command->operand, command->name,
                     command->operand);
  if (line->operand_count <= most) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){0},
                   "'%.200s' is one argument too many for `stepwell %s`. Separate a list by commas "
                   "alone, and put quotes around a value that holds spaces.",
                   line->operands[most], command->name);
}

static PetscErrorCode refuse_option_of_other_command(SwText name, const SwCommand *command) {
  for (const SwCommand *const *other = sw_commands; *other; other++)
    if (sw_command_option(*other, name.text))
      return sw_refuse(name.place, "%s is an option of `stepwell %s`, not of `stepwell %s`.", name.text, (*other)->name,
                       command->name);
  return PETSC_SUCCESS;
}

static PetscErrorCode check_options(const SwCommandLine *line) {
  const SwCommand *command = line->command;
  for (int i = 0; i < line->own.count; i++) {
    const SwArgument argument = line->own.items[i];
    const SwPlace place = {.source = argument.name};
    const char *wanted = sw_command_option(command, argument.name)->value;
    if (wanted && (!argument.value || !*argument.value)) return sw_refuse(place, "a value must follow: %s.", wanted);
    if (!wanted && argument.value) return sw_refuse(place, "this option takes no value.");
  }
  if (line->for_case.overrides.count && !command->reads_case)
    return sw_refuse((SwPlace){.source = line->for_case.overrides.items[0].name},
                     "this sets a key of a case, and `stepwell %s` reads none.", command->name);
  for (int i = 0; i < line->for_case.petsc.count; i++) {
    const SwText name = {.text = line->for_case.petsc.items[i].name};
    PetscCall(refuse_option_of_other_command(name, command));
    PetscCall(sw_check_petsc_option(name, command->options, true));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_invocation_check(const SwInvocation *invocation) {
  if (!invocation->names_command) PetscCall(check_implied_command(&invocation->line));
  PetscCall(check_options(&invocation->line));
  return check_operands(&invocation->line);
}
