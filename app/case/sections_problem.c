#include "app/case/sections.h"
#include "app/case/tree.h"

#include <math.h>
#include <strings.h>

static PetscErrorCode read_text(const SwYamlNode *node, const char *what, SwText *text) {
  if (!node) return PETSC_SUCCESS;
  if (node->kind == SW_YAML_MAP && node->count == 1 && node->value.place.line)
    return sw_refuse(node->value.place,
                     "%s must be one line of text, but YAML takes its colon for a key's. Write "
                     "equations with '='.",
                     what);
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, what));
  *text = node->value;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_texts(SwCaseReader *reader, const SwYamlNode *node, const char *what, SwCaseTexts *texts) {
  texts->count = sw_yaml_length(node);
  texts->place = node ? node->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)texts->count, &texts->items));
  for (int i = 0; i < texts->count; i++) PetscCall(read_text(sw_yaml_item(node, i), what, &texts->items[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_model(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  PetscCall(read_text(sw_yaml_find(reader->root, "model"), "model", &settings->model));
  PetscCall(sw_read_texts(reader, sw_yaml_find(reader->root, "equations"), "an equation", &settings->equations));
  if (settings->model.text && settings->equations.count)
    return sw_refuse(settings->model.place, "a case has either a model or equations. Remove one of them.");
  if (!settings->model.text && !settings->equations.count)
    return sw_refuse(reader->file,
                     "the case says nothing to solve. Add `equations:`, or a `model:` from `stepwell list`.");
  if (sw_case_model_is_file(settings))
    PetscCall(sw_case_path(settings, reader->pool, settings->model, &settings->model));
  return PETSC_SUCCESS;
}

// An entry that is empty was either left so by mistake, or removed from the command line.
static bool is_removed(const SwYamlNode *entry) { return entry->kind == SW_YAML_EMPTY && !entry->value.place.line; }

static PetscErrorCode find_map(const SwCaseReader *reader, const char *key, const SwYamlNode **map, size_t *count) {
  *map = sw_yaml_find(reader->root, key);
  *count = *map ? (size_t)(*map)->count : 0;
  return *map ? sw_yaml_expect(*map, SW_YAML_MAP, key) : PETSC_SUCCESS;
}

// A name that the command line adds and that nothing uses is a misspelling of one in the file.
static PetscErrorCode refuse_unused_addition(SwCaseReader *reader, const SwYamlNode *map, const SwYamlNode *entry,
                                             const char *kind) {
  if (entry->key.place.line || sw_yaml_mentions(reader->root, entry->key.text)) return PETSC_SUCCESS;
  const char **names;
  int count = 0;
  PetscCall(SW_POOL_NEW(reader->pool, (size_t)map->count, &names));
  for (int i = 0; i < map->count; i++)
    if (map->items[i]->key.place.line) names[count++] = map->items[i]->key.text;
  return sw_refuse_unknown(entry->key, kind, "this case", count, names);
}

PetscErrorCode sw_read_parameters(SwCaseReader *reader) {
  SwCaseNumbers *parameters = &reader->settings->parameters;
  const bool has_model = reader->settings->model.text != NULL;
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, "parameters", &map, &count));
  if (has_model && count > SW_MOST_MODEL_PARAMETERS)
    return sw_refuse(map->key.place, "a case with a model may have up to %d parameters.", SW_MOST_MODEL_PARAMETERS);
  PetscCall(SW_POOL_NEW(reader->pool, count, &parameters->items));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (!has_model) PetscCall(refuse_unused_addition(reader, map, entry, "parameter"));
    if (is_removed(entry)) continue;
    SwCaseNumber *parameter = &parameters->items[parameters->count++];
    *parameter = (SwCaseNumber){.name = entry->key, .place = entry->value.place};
    parameter->is_used = !has_model || sw_yaml_mentions(reader->root, entry->key.text);
    if (has_model && entry->kind == SW_YAML_LIST && entry->count) {
      PetscCall(sw_read_texts(reader, entry, entry->key.text, &parameter->per_axis));
      continue;
    }
    PetscCall(sw_yaml_expect(entry, SW_YAML_SCALAR, entry->key.text));
    PetscCall(sw_scope_add_parameter(reader->scope, entry->key, entry->value));
  }
  for (int i = 0, in_scope = 0; i < parameters->count; i++) {
    SwCaseNumber *parameter = &parameters->items[i];
    if (parameter->per_axis.count) continue;
    PetscCall(sw_scope_parameter_value(reader->scope, in_scope++, &parameter->value, &parameter->imaginary));
    if (has_model && !isnan(parameter->imaginary))
      return sw_refuse(parameter->place, "a model's parameters must be real.");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_named(SwCaseReader *reader, const char *key, SwCaseFormulas *formulas) {
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, key, &map, &count));
  formulas->place = map ? map->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, count, &formulas->items));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (formulas == &reader->settings->definitions) PetscCall(refuse_unused_addition(reader, map, entry, "definition"));
    if (is_removed(entry)) continue;
    SwCaseFormula *formula = &formulas->items[formulas->count++];
    formula->name = entry->key;
    PetscCall(read_text(entry, entry->key.text, &formula->value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_formulas(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  PetscCall(read_named(reader, "definitions", &settings->definitions));
  PetscCall(read_named(reader, "exact", &settings->exact));
  PetscCall(read_named(reader, "diagnostics", &settings->diagnostics));
  PetscCall(read_text(sw_yaml_find(reader->root, "domain"), "domain", &settings->domain));
  return read_text(sw_yaml_find(reader->root, "stop_when"), "stop_when", &settings->stop_when);
}

static PetscErrorCode read_initial_file(SwCaseReader *reader, const SwYamlNode *node, SwCaseInitial *initial) {
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, "file"));
  return sw_case_path(reader->settings, reader->pool, node->value, &initial->file);
}

PetscErrorCode sw_read_initial(SwCaseReader *reader) {
  SwCase *settings = reader->settings;
  const SwYamlNode *map;
  size_t count;
  PetscCall(find_map(reader, "initial", &map, &count));
  settings->initial_place = map ? map->key.place : reader->file;
  PetscCall(SW_POOL_NEW(reader->pool, count, &settings->initial));
  for (size_t i = 0; i < count; i++) {
    const SwYamlNode *entry = map->items[i];
    if (is_removed(entry)) continue;
    SwCaseInitial *initial = &settings->initial[settings->initial_count++];
    if (settings->grid.dimension && !strcasecmp(entry->key.text, "file")) {
      PetscCall(read_initial_file(reader, entry, initial));
      continue;
    }
    initial->field = entry->key;
    if (entry->kind != SW_YAML_MAP) {
      PetscCall(read_text(entry, entry->key.text, &initial->formula));
      continue;
    }
    SwText dataset = {0};
    PetscCall(sw_check_keys(entry, "a field's initial data", sw_keys_under("initial.*")));
    if (!sw_yaml_find(entry, "file")) return sw_refuse(entry->value.place, "give a formula, or {file: PATH}.");
    PetscCall(read_initial_file(reader, sw_yaml_find(entry, "file"), initial));
    PetscCall(read_text(sw_yaml_find(entry, "dataset"), "dataset", &dataset));
    initial->dataset = dataset.text;
  }
  return PETSC_SUCCESS;
}
