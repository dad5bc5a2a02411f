#include "app/case/option_sources.h"

#include "app/case/overrides.h"
#include "app/case/own_options.h"
#include "app/case/petsc_options.h"
#include "app/case/tree.h"

#include <ctype.h>
#include <strings.h>

enum { MOST_OPTIONS = 256 };

typedef struct {
  const char *name; // NULL once dropped
  SwText value;     // its place is the option's
  SwOrigin origin;
} Option;

typedef struct {
  SwPool *pool;
  SwOverrides overrides;
  int count;
  Option options[MOST_OPTIONS];
} Sources;

static Option *find(Sources *sources, const char *name) {
  for (int i = 0; i < sources->count; i++)
    if (sources->options[i].name && !strcasecmp(sources->options[i].name, name)) return &sources->options[i];
  return NULL;
}

static PetscErrorCode add(Sources *sources, SwOrigin origin, const char *name, SwText value) {
  const char *key = sw_key_of_option(name);
  if (key) return sw_override(&sources->overrides, origin, key, value);
  Option *option = find(sources, name);
  if (!option && sources->count == MOST_OPTIONS)
    return sw_refuse(value.place, "over %d options are given.", MOST_OPTIONS);
  if (!option) option = &sources->options[sources->count++];
  *option = (Option){.value = value, .origin = origin};
  PetscCall(sw_pool_print(sources->pool, &option->name, "%s", name));
  if (value.text) PetscCall(sw_pool_print(sources->pool, &option->value.text, "%s", value.text));
  return PETSC_SUCCESS;
}

// Takes the next word from a text, and moves the text past it. Quotes hold spaces together. NULL at the end.
static PetscErrorCode next_word(SwPool *pool, SwText *rest, SwText *word, bool *quoted) {
  for (; isspace((unsigned char)*rest->text); rest->text++) rest->place.column++;
  const char *start = rest->text;
  *word = (SwText){.place = rest->place};
  *quoted = *start == '"' || *start == '\'';
  if (!*start) return PETSC_SUCCESS;
  const char *end = *quoted ? strchr(start + 1, *start) : start + strcspn(start, " \t\n\v\f\r");
  if (!end) return sw_refuse(rest->place, "this quote is never closed.");
  PetscCall(sw_pool_print(pool, &word->text, "%.*s", (int)(end - start) - *quoted, start + *quoted));
  rest->text = end + *quoted;
  rest->place.column += (int)(rest->text - start);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_options_text(Sources *sources, SwText rest) {
  SwText word;
  bool quoted;
  PetscCall(next_word(sources->pool, &rest, &word, &quoted));
  while (word.text) {
    const SwText name = word;
    if (quoted || !sw_is_option_name(name.text))
      return sw_refuse(name.place, "'%.60s' is not an option. Options look like -ksp_type cg.", name.text);
    PetscCall(next_word(sources->pool, &rest, &word, &quoted));
    const bool is_key = sw_key_of_option(name.text) != NULL;
    const bool has_value = word.text && (quoted || !sw_is_option_name(word.text));
    if (!is_key) PetscCall(sw_check_petsc_option(name, NULL, true));
    if (sw_is_startup_option(name.text))
      return sw_refuse(name.place, "PETSc reads %s before the case is open. Give it on the command line.", name.text);
    PetscCall(add(sources, SW_FROM_CASE, name.text,
                  (SwText){has_value ? word.text : NULL, has_value && is_key ? word.place : name.place}));
    if (has_value) PetscCall(next_word(sources->pool, &rest, &word, &quoted));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_case_options(Sources *sources, SwYamlNode *root) {
  const SwYamlNode *options = sw_yaml_find(root, "options");
  sw_yaml_remove(root, "options");
  for (int i = 0; i < sw_yaml_length(options); i++) {
    const SwYamlNode *item = sw_yaml_item(options, i);
    if (item->kind != SW_YAML_SCALAR)
      return sw_refuse(item->value.place, "write options as on a command line: options: -ksp_type cg -pc_type jacobi");
    PetscCall(add_options_text(sources, item->value));
  }
  return PETSC_SUCCESS;
}

// What PETSc's database holds and has not used in starting up: the environment's options and the command line's.
static PetscErrorCode copy_database(SwPool *pool, SwArguments *arguments) {
  PetscInt count;
  char **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  PetscCall(SW_POOL_NEW(pool, (size_t)count, &arguments->items));
  arguments->count = (int)count;
  for (int i = 0; i < count; i++) {
    PetscCall(sw_pool_print(pool, &arguments->items[i].name, "-%s", names[i]));
    if (values[i]) PetscCall(sw_pool_print(pool, &arguments->items[i].value, "%s", values[i]));
  }
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static PetscErrorCode add_database(Sources *sources, const SwCaseArguments *line) {
  SwArguments database;
  PetscCall(copy_database(sources->pool, &database));
  for (int i = 0; i < database.count; i++) {
    const SwArgument argument = database.items[i];
    const bool typed = line && sw_arguments_find(&line->petsc, argument.name);
    SwText value = {argument.value, {.source = argument.name}};
    if (!typed)
      PetscCall(sw_pool_print(sources->pool, &value.place.source, "%s (from PETSC_OPTIONS or an options file)",
                              argument.name));
    if (sw_key_of_option(argument.name)) {
      PetscCall(PetscOptionsClearValue(NULL, argument.name));
    } else {
      // A .petscrc may serve other programs too, so what is plainly not meant for this one is let be.
      PetscCall(sw_check_petsc_option((SwText){argument.name, value.place}, NULL, false));
      if (!sw_has_petsc_prefix(argument.name) || sw_is_startup_option(argument.name)) continue;
    }
    PetscCall(add(sources, typed ? SW_FROM_COMMAND_LINE : SW_FROM_ENVIRONMENT, argument.name, value));
  }
  return PETSC_SUCCESS;
}

static bool names_scheme(const SwYamlNode *schemes, const char *name) {
  for (int i = 0; i < sw_yaml_length(schemes); i++) {
    const char *text = sw_yaml_item(schemes, i)->value.text;
    if (text && !strcasecmp(text, name)) return true;
  }
  return false;
}

// PETSc ignores -ts_rk_type under any type but rk, and the user would take another scheme's results for those asked.
static PetscErrorCode check_subtypes(Sources *sources, const SwYamlNode *root) {
  static const struct {
    const char *name, *type;
  } owned[] = {{"-ts_rk_type", "rk"},       {"-ts_arkimex_type", "arkimex"}, {"-ts_rosw_type", "rosw"},
               {"-ts_ssp_type", "ssp"},     {"-ts_glee_type", "glee"},       {"-ts_irk_type", "irk"},
               {"-ts_irk_nstages", "irk"},  {"-ts_dirk_type", "dirk"},       {"-ts_bdf_order", "bdf"},
               {"-ts_theta_theta", "theta"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(owned); i++) {
    Option *option = find(sources, owned[i].name);
    if (!option || names_scheme(sw_yaml_find(root, "scheme"), owned[i].type)) continue;
    if (option->origin != SW_FROM_ENVIRONMENT && option->origin >= sources->overrides.scheme)
      return sw_refuse(option->value.place,
                       "this option has no effect without -ts_type %s. Add that, or name the scheme "
                       "itself with -ts_type.",
                       owned[i].type);
    // It is a standing default, or belongs to a scheme that was overridden.
    option->name = NULL;
    PetscCall(PetscOptionsClearValue(NULL, owned[i].name));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode settle_steps(Sources *sources) {
  Option *adapt = find(sources, "-ts_adapt_type");
  bool keep;
  if (adapt && !adapt->value.text) return sw_refuse(adapt->value.place, "a value must follow this option.");
  if (adapt) {
    PetscCall(PetscStrtolower((char *)adapt->value.text)); // it is the pool's copy
    PetscCall(PetscOptionsSetValue(NULL, adapt->name, adapt->value.text));
  }
  PetscCall(sw_settle_steps(&sources->overrides, adapt ? adapt->value : (SwText){0},
                            adapt ? adapt->origin : SW_FROM_NOWHERE, &keep));
  if (!adapt || keep) return PETSC_SUCCESS;
  adapt->name = NULL;
  return PetscOptionsClearValue(NULL, "-ts_adapt_type");
}

static PetscErrorCode publish(Sources *sources, SwArguments *options) {
  PetscCall(SW_POOL_NEW(sources->pool, (size_t)sources->count, &options->items));
  for (int i = 0; i < sources->count; i++) {
    const Option *option = &sources->options[i];
    if (!option->name) continue;
    PetscCall(sw_check_petsc_value(option->name, option->value));
    const SwArgument argument = options->items[options->count++] = (SwArgument){option->name, option->value.text};
    if (sw_is_own_option(argument)) PetscCall(PetscOptionsClearValue(NULL, argument.name));
    else if (option->origin == SW_FROM_CASE) PetscCall(PetscOptionsSetValue(NULL, argument.name, argument.value));
  }
  return sw_try_solver_options(options);
}

PetscErrorCode sw_apply_option_sources(SwDocument *document, const SwCaseArguments *line, SwArguments *options) {
  Sources sources = {.pool = &document->pool, .overrides = sw_overrides_start(document)};
  PetscCall(add_case_options(&sources, document->root));
  PetscCall(add_database(&sources, line));
  for (int i = 0; line && i < line->overrides.count; i++) {
    const SwArgument argument = line->overrides.items[i];
    PetscCall(add(&sources, SW_FROM_COMMAND_LINE, argument.name, (SwText){argument.value, {.source = argument.name}}));
  }
  PetscCall(check_subtypes(&sources, document->root));
  PetscCall(settle_steps(&sources));
  return publish(&sources, options);
}
