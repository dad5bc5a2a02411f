#include "app/case/schema.h"

#include "app/case/keys.h"
#include "physics/presets/models.h"
#include "schemes/catalogue/scheme.h"

static json_t *describe(const SwKey *key);

// YAML cuts `{all: f(a, b) = 0}` at the comma, and makes a key of the rest. The reader joins them again.
static json_t *describe_map(const SwKey keys[]) {
  json_t *properties = json_object();
  json_t *map = json_pack("{so s{s{ss}} sb}", "properties", properties, "patternProperties", "^[^(]*\\)", "type",
                          "null", "additionalProperties", false);
  for (const SwKey *key = keys; key->name; key++)
    if (!strcmp(key->name, SW_ANY_NAME)) json_object_set_new(map, "additionalProperties", describe(key));
    else json_object_set_new(properties, key->name, describe(key));
  return map;
}

// An empty value is an absent one.
static json_t *types_of(int forms) {
  json_t *types = json_pack("[s]", "null");
  if (forms & (SW_HOLDS_VALUE | SW_HOLDS_FLAG)) json_array_append_new(types, json_string("string"));
  if (forms & (SW_HOLDS_VALUE | SW_HOLDS_FLAG)) json_array_append_new(types, json_string("number"));
  if (forms & SW_HOLDS_FLAG) json_array_append_new(types, json_string("boolean"));
  if (forms & (SW_HOLDS_LIST | SW_HOLDS_MAPS)) json_array_append_new(types, json_string("array"));
  if (forms & SW_HOLDS_MAP) json_array_append_new(types, json_string("object"));
  return types;
}

static json_t *describe(const SwKey *key) {
  json_t *schema = json_pack("{ss* so}", "description", key->meaning, "type", types_of(key->forms));
  const int items = (key->forms & SW_HOLDS_LIST ? SW_HOLDS_VALUE : 0) | (key->forms & SW_HOLDS_MAPS ? SW_HOLDS_MAP : 0);
  if (items) json_object_set_new(schema, "items", describe(&(SwKey){.forms = items, .keys = key->keys}));
  if (key->forms & SW_HOLDS_MAP) json_object_update_new(schema, describe_map(key->keys));
  if (key->forms == SW_HOLDS_FLAG)
    json_object_set_new(schema, "enum",
                        json_pack("[bbssssssiin]", true, false, "true", "false", "yes", "no", "on", "off", 1, 0));
  return schema;
}

// Editors offer examples as completions. They are no enumeration, since a path may stand there too.
static json_t *examples_of(json_t *schema, const char *key) {
  json_t *examples = json_array();
  json_object_set_new(json_object_get(json_object_get(schema, "properties"), key), "examples", examples);
  return examples;
}

json_t *sw_case_schema(void) {
  json_t *schema = json_pack("{ss ss ss}", "$schema", "http://json-schema.org/draft-07/schema#", "title",
                             "A stepwell case", "type", "object");
  json_object_update_new(schema, describe_map(sw_case_keys));
  json_object_set_new(schema, "oneOf", json_pack("[{s[s]} {s[s]}]", "required", "equations", "required", "model"));
  json_t *schemes = examples_of(schema, "scheme"), *models = examples_of(schema, "model");
  json_array_append_new(schemes, json_string("auto"));
  for (int i = 0; i < sw_catalogue_size(); i++)
    json_array_append_new(schemes, json_string(sw_catalogue_entry(i)->name));
  for (const SwModel *const *model = sw_models; *model; model++)
    json_array_append_new(models, json_string((*model)->name));
  return schema;
}
