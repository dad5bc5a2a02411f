#include "app/case/load.h"

#include "app/case/field_keys.h"
#include "app/case/option_sources.h"
#include "app/case/overrides.h"
#include "app/case/own_options.h"
#include "app/case/sections.h"
#include "app/case/tree.h"
#include "physics/presets/models.h"

#include <strings.h>

static PetscErrorCode check_outline(const SwYamlNode *root) {
  if (root->kind == SW_YAML_EMPTY)
    return sw_refuse(root->value.place,
                     "the file is empty. A case needs a model or equations, initial data and an end time.");
  PetscCall(sw_yaml_expect(root, SW_YAML_MAP, "a case"));
  PetscCall(sw_yaml_check_format(root, SW_CASE_FORMAT));
  return sw_check_keys(root, "a case", sw_case_keys);
}

static PetscErrorCode read_sections(SwCase *settings) {
  static PetscErrorCode (*const sections[])(SwCaseReader *) = {
      sw_read_model,    sw_read_parameters, sw_read_formulas,     sw_read_grid,   sw_read_data,
      sw_read_boundary, sw_read_initial,    sw_read_time,         sw_read_events, sw_read_schemes,
      sw_read_output,   sw_read_checkpoint, sw_read_sensitivities};
  SwDocument *document = settings->document;
  SwCaseReader reader = {settings, document->root, &document->pool, {settings->path, 1, 1}, NULL};
  PetscCall(check_outline(document->root));
  PetscCall(sw_respell_field_keys(document));
  PetscCall(sw_read_own_options(settings));
  PetscCall(sw_scope_create(&reader.scope));
  PetscErrorCode code = PETSC_SUCCESS;
  for (size_t i = 0; !code && i < PETSC_STATIC_ARRAY_LENGTH(sections); i++) code = sections[i](&reader);
  PetscCall(sw_scope_destroy(&reader.scope));
  return code;
}

static PetscErrorCode set_path(SwCase *settings, const char *path) {
  SwPool *pool = &settings->document->pool;
  const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path, *dot = strrchr(name, '.');
  // A name of dots alone would put the default output folder somewhere else.
  const bool has_stem = dot && name + strspn(name, ".") < dot;
  PetscCall(sw_pool_print(pool, &settings->path, "%s", path));
  return sw_pool_print(pool, &settings->name, "%.*s", (int)(has_stem ? (size_t)(dot - name) : strlen(name)), name);
}

static bool is_of_model(const SwModel *model, const char *name) {
  for (int i = 0; i < model->parameter_count; i++)
    if (!strcasecmp(model->parameters[i].name, name)) return true;
  return false;
}

// A user's own parameter whose formulas were all overridden would pass for a misspelling of one of the model's.
static void drop_orphaned_parameters(const SwYamlNode *before, SwYamlNode *after) {
  const SwYamlNode *name = sw_yaml_find(after, "model");
  const SwModel *model = name && name->value.text ? sw_model_find(name->value.text) : NULL;
  SwYamlNode *parameters = (SwYamlNode *)sw_yaml_find(after, "parameters");
  if (!model || !parameters || parameters->kind != SW_YAML_MAP || parameters->count > SW_MOST_MODEL_PARAMETERS) return;
  for (int i = 0; i < parameters->count; i++) {
    const char *key = parameters->items[i]->key.text;
    if (is_of_model(model, key) || sw_yaml_mentions(after, key) || !sw_yaml_mentions(before, key)) continue;
    sw_yaml_remove(parameters, key);
    i = -1; // its own formula may have been the last use of an earlier one
  }
}

static PetscErrorCode load(const char *path, const SwCaseArguments *line, SwCase *settings) {
  PetscCall(sw_document_read(PETSC_COMM_WORLD, path, (SwPlace){0}, &settings->document));
  PetscCall(set_path(settings, path));
  PetscCall(check_outline(settings->document->root));
  SwYamlNode *as_written;
  PetscCall(sw_yaml_copy(&settings->document->pool, settings->document->root, &as_written));
  PetscCall(sw_apply_option_sources(settings->document, line, &settings->options));
  drop_orphaned_parameters(as_written, settings->document->root);
  return read_sections(settings);
}

PetscErrorCode sw_case_load(const char *path, const SwCaseArguments *line, SwCase **result) {
  PetscCall(PetscNew(result));
  const PetscErrorCode code = load(path, line, *result);
  if (code) PetscCall(sw_case_destroy(result));
  return code;
}

static PetscErrorCode vary(const SwCase *original, int count, const SwArgument *changes, SwCase *settings) {
  PetscCall(PetscNew(&settings->document));
  SwDocument *document = settings->document;
  PetscCall(sw_yaml_copy(&document->pool, original->document->root, &document->root));
  PetscCall(set_path(settings, original->path));
  SwOverrides overrides = sw_overrides_start(document);
  SwText adapt_type = {0};
  for (int i = 0; i < count; i++) {
    SwText text = {.text = changes[i].value};
    PetscCall(sw_pool_print(&document->pool, &text.place.source, "-%s", changes[i].name));
    PetscCall(sw_override(&overrides, SW_FROM_COMMAND_LINE, changes[i].name, text));
  }
  settings->time.steady = original->time.steady;
  drop_orphaned_parameters(original->document->root, document->root);

  const SwArguments *options = &original->options;
  bool keep_adapt_type;
  const SwArgument *adapt = sw_arguments_find(options, "-ts_adapt_type");
  if (adapt) adapt_type.text = adapt->value;
  PetscCall(sw_settle_steps(&overrides, adapt_type, SW_FROM_CASE, &keep_adapt_type));
  PetscCall(SW_POOL_NEW(&document->pool, (size_t)options->count, &settings->options.items));
  for (int i = 0; i < options->count; i++) {
    const SwArgument option = options->items[i];
    if (!keep_adapt_type && !strcasecmp(option.name, "-ts_adapt_type")) continue;
    SwArgument *copy = &settings->options.items[settings->options.count++];
    PetscCall(sw_pool_print(&document->pool, &copy->name, "%s", option.name));
    if (option.value) PetscCall(sw_pool_print(&document->pool, &copy->value, "%s", option.value));
  }
  return read_sections(settings);
}

PetscErrorCode sw_case_vary(const SwCase *original, int count, const SwArgument *changes, SwCase **result) {
  PetscCall(PetscNew(result));
  const PetscErrorCode code = vary(original, count, changes, *result);
  if (code) PetscCall(sw_case_destroy(result));
  return code;
}
