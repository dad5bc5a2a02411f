#include "app/case/overrides.h"

#include "app/case/keys.h"
#include "app/case/yaml_reader.h"

#include <strings.h>

enum { LONGEST_KEY = 4 };

const char *sw_key_of_option(const char *option) {
  static const char *const equivalents[][2] = {{"-ts_type", "scheme"},          {"-ts_dt", "time.step"},
                                               {"-ts_time_step", "time.step"},  {"-ts_rtol", "time.rtol"},
                                               {"-ts_atol", "time.atol"},       {"-ts_max_time", "time.end"},
                                               {"-ts_init_time", "time.start"}, {"-ts_final_time", "time.end"}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(equivalents); i++)
    if (!strcasecmp(option, equivalents[i][0])) return equivalents[i][1];
  for (int i = 0; sw_case_keys[i].name; i++)
    if (!strcasecmp(option + 1, sw_case_keys[i].name)) return option + 1;
  return strchr(option, '.') ? option + 1 : NULL;
}

static SwYamlNode *section(const SwOverrides *overrides, const char *key) {
  return (SwYamlNode *)sw_yaml_find(overrides->document->root, key);
}

static SwOrigin in_file(const SwYamlNode *map, const char *key) {
  return sw_yaml_find(map, key) ? SW_FROM_CASE : SW_FROM_NOWHERE;
}

SwOverrides sw_overrides_start(SwDocument *document) {
  const SwYamlNode *time = sw_yaml_find(document->root, "time"), *output = sw_yaml_find(document->root, "output");
  return (SwOverrides){.document = document,
                       .step = in_file(time, "step"),
                       .tolerance = in_file(time, "tolerance"),
                       .rtol = in_file(time, "rtol"),
                       .atol = in_file(time, "atol"),
                       .every = in_file(output, "every"),
                       .times = in_file(output, "times"),
                       .scheme = in_file(document->root, "scheme")};
}

static void move_to(SwYamlNode *node, SwPlace place) {
  node->key.place = node->value.place = place;
  for (int i = 0; i < node->count; i++) move_to(node->items[i], place);
}

// The length of the text up to its first comma outside parentheses.
static size_t piece_length(const char *text) {
  size_t length = 0;
  for (int open = 0; text[length] && (text[length] != ',' || open > 0); length++)
    open += (text[length] == '(') - (text[length] == ')');
  return length;
}

static PetscErrorCode parse_value(SwPool *pool, SwText value, bool is_one_text, SwYamlNode **node) {
  const char *text = value.text + strspn(value.text, " ");
  if (*text == '[' || *text == '{') {
    PetscCall(sw_tree_parse(pool, value.place.source, text, node));
    move_to(*node, value.place);
    return PETSC_SUCCESS;
  }
  if (!*text || !strcmp(text, "null")) return sw_yaml_create(pool, SW_YAML_EMPTY, (SwText){NULL, value.place}, node);
  if (is_one_text || !text[piece_length(text)]) return sw_yaml_create(pool, SW_YAML_SCALAR, value, node);
  PetscCall(sw_yaml_create(pool, SW_YAML_LIST, (SwText){NULL, value.place}, node));
  for (bool more = true; more;) {
    const size_t length = piece_length(text);
    SwYamlNode *item;
    PetscCall(sw_yaml_create(pool, length ? SW_YAML_SCALAR : SW_YAML_EMPTY, (SwText){NULL, value.place}, &item));
    if (length) PetscCall(sw_pool_print(pool, &item->value.text, "%.*s", (int)length, text));
    PetscCall(sw_yaml_append(pool, *node, item));
    more = text[length] == ',';
    text += length + more;
    text += strspn(text, " ");
  }
  return PETSC_SUCCESS;
}

// Whether the keys under a path are names that the user chose, in which letter case counts.
static bool holds_users_names(const SwYamlNode *root, const char *const path[], int depth, const char *name) {
  if (depth == 1 && (!strcasecmp(path[0], "definitions") || !strcasecmp(path[0], "diagnostics"))) return true;
  const bool names_fields = depth == 1 ? !strcasecmp(path[0], "initial") || !strcasecmp(path[0], "exact")
                                       : depth == 2 && !strcasecmp(path[1], "atol");
  const bool names_parameters = depth == 1 && !strcasecmp(path[0], "parameters");
  if (!sw_yaml_find(root, "model")) return names_fields || names_parameters;
  return names_parameters && sw_yaml_mentions(root, name);
}

static PetscErrorCode set_entry(SwDocument *document, const char *const path[], int depth, SwYamlNode *value) {
  const SwPlace place = value->value.place;
  SwYamlNode *map = document->root;
  for (int level = 0; level < depth; level++) {
    if (map->kind != SW_YAML_MAP) *map = (SwYamlNode){.kind = SW_YAML_MAP, .key = map->key, .value.place = place};
    const bool ignore_case = !holds_users_names(document->root, path, level, path[level]);
    int position = sw_yaml_position(map, path[level], ignore_case);
    if (position < 0) {
      SwYamlNode *entry;
      PetscCall(sw_yaml_create(&document->pool, SW_YAML_EMPTY, (SwText){NULL, place}, &entry));
      entry->key = (SwText){path[level], place};
      position = map->count;
      PetscCall(sw_yaml_append(&document->pool, map, entry));
    }
    map = map->items[position];
  }
  value->key = map->key;
  *map = *value;
  return PETSC_SUCCESS;
}

static PetscErrorCode split_key(SwPool *pool, const char *key, SwPlace place, const char *path[], int *depth) {
  *depth = 0;
  for (const char *part = key;; part++) {
    const size_t length = strcspn(part, ".");
    if (!length || *depth == LONGEST_KEY)
      return sw_refuse(place, "this is not a key of a case. Keys look like -time.end and -parameters.diffusivity.");
    PetscCall(sw_pool_print(pool, &path[(*depth)++], "%.*s", (int)length, part));
    part += length;
    if (!*part) return PETSC_SUCCESS;
  }
}

static void displace(SwYamlNode *map, const char *key, SwOrigin *held, SwOrigin origin) {
  if (*held >= origin) return;
  sw_yaml_remove(map, key);
  *held = SW_FROM_NOWHERE;
}

// Notes that `key` of a section was given, or taken away if `given` is SW_FROM_NOWHERE.
static void note(SwOverrides *o, const char *name, const char *key, bool is_scalar, SwOrigin given) {
  SwYamlNode *map = section(o, name);
  if (!strcasecmp(name, "time")) {
    if (!strcasecmp(key, "step")) o->step = given;
    if (!strcasecmp(key, "tolerance")) {
      o->tolerance = given;
      displace(map, "rtol", &o->rtol, given);
      const SwYamlNode *atol = sw_yaml_find(map, "atol");
      if (atol && atol->kind == SW_YAML_SCALAR) displace(map, "atol", &o->atol, given);
    }
    if (!strcasecmp(key, "rtol") || !strcasecmp(key, "atol")) {
      *(!strcasecmp(key, "rtol") ? &o->rtol : &o->atol) = given;
      if (is_scalar) displace(map, "tolerance", &o->tolerance, given);
    }
  } else if (!strcasecmp(name, "output")) {
    if (!strcasecmp(key, "every")) o->every = given, displace(map, "times", &o->times, given);
    if (!strcasecmp(key, "times")) o->times = given, displace(map, "every", &o->every, given);
  }
}

static SwOrigin if_present(const SwYamlNode *value, SwOrigin origin) {
  return value->kind == SW_YAML_EMPTY ? SW_FROM_NOWHERE : origin;
}

PetscErrorCode sw_override(SwOverrides *overrides, SwOrigin origin, const char *key, SwText value) {
  SwPool *pool = &overrides->document->pool;
  const char *path[LONGEST_KEY] = {""};
  int depth;
  SwYamlNode *node;
  if (!value.text) return sw_refuse(value.place, "a value must follow this option.");
  PetscCall(sw_pool_print(pool, &value.text, "%s", value.text));
  PetscCall(sw_pool_print(pool, &value.place.source, "%s", value.place.source));
  PetscCall(split_key(pool, key, value.place, path, &depth));
  if (!strcasecmp(path[0], "options"))
    return sw_refuse(value.place, "give PETSc's options on the command line as they are, as in -ksp_type cg.");
  PetscCall(parse_value(pool, value, !strcasecmp(path[depth - 1], "file") || !strcasecmp(key, "model"), &node));
  if (!strcasecmp(key, "time")) return sw_refuse(value.place, "set the keys one by one, as in -time.end 10.");
  if (!strcasecmp(key, "initial.file")) sw_yaml_remove(overrides->document->root, "initial");
  PetscCall(set_entry(overrides->document, path, depth, node));

  if (!strcasecmp(key, "scheme")) overrides->scheme = origin;
  if (depth > 1)
    note(overrides, path[0], path[1], depth == 2 && node->kind == SW_YAML_SCALAR, if_present(node, origin));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_settle_steps(SwOverrides *overrides, SwText adapt_type, SwOrigin origin, bool *keep_option) {
  const SwOrigin step = overrides->step;
  const SwOrigin tolerance = PetscMax(overrides->tolerance, PetscMax(overrides->rtol, overrides->atol));
  const bool says_none = adapt_type.text && !strcasecmp(adapt_type.text, "none");
  const bool says_model = adapt_type.text && !strcasecmp(adapt_type.text, "model");
  if (!adapt_type.text || ((says_none || says_model) && tolerance > origin)) origin = SW_FROM_NOWHERE;
  const bool fixed = origin && says_none ? true : step > PetscMax(tolerance, origin);
  *keep_option = origin && !fixed;
  if (!fixed) return PETSC_SUCCESS;
  if (!step) return sw_refuse(adapt_type.place, "fixed steps need a size. Give one with -ts_dt or time.step.");
  SwYamlNode *time = section(overrides, "time");
  sw_yaml_remove(time, "tolerance");
  sw_yaml_remove(time, "rtol");
  sw_yaml_remove(time, "atol");
  return PETSC_SUCCESS;
}
