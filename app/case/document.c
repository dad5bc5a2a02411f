#include "app/case/document.h"

#include "app/case/text_file.h"
#include "app/case/tree.h"
#include "app/case/yaml_reader.h"
#include "physics/basics/nearest.h"

#include <math.h>
#include <strings.h>

static PetscErrorCode fill(MPI_Comm comm, const char *path, SwPlace named_at, SwDocument *document) {
  SwText *bytes = &document->bytes;
  PetscCall(sw_pool_print(&document->pool, &bytes->place.source, "%s", path));
  PetscCall(sw_text_file_read(comm, path, named_at, &sw_yaml_text, &document->pool, &bytes->text));
  return sw_tree_parse(&document->pool, bytes->place.source, bytes->text, &document->root);
}

PetscErrorCode sw_document_read(MPI_Comm comm, const char *path, SwPlace named_at, SwDocument **document) {
  PetscCall(PetscNew(document));
  const PetscErrorCode code = fill(comm, path, named_at, *document);
  if (code) PetscCall(sw_document_destroy(document));
  return code;
}

PetscErrorCode sw_document_destroy(SwDocument **document) {
  if (*document) PetscCall(sw_pool_free(&(*document)->pool));
  return PetscFree(*document);
}

PetscErrorCode sw_yaml_expect(const SwYamlNode *node, SwYamlKind kind, const char *what) {
  static const char *const names[] = {[SW_YAML_EMPTY] = "nothing",
                                      [SW_YAML_SCALAR] = "a single value",
                                      [SW_YAML_LIST] = "a list such as [a, b]",
                                      [SW_YAML_MAP] = "a map such as {key: value}"};
  if (node->kind == kind) return PETSC_SUCCESS;
  if (node->kind == SW_YAML_EMPTY)
    return sw_refuse(node->value.place, "%s is empty; it must be %s.", what, names[kind]);
  if (node->kind != SW_YAML_SCALAR)
    return sw_refuse(node->value.place, "%s must be %s, not a %s.", what, names[kind],
                     node->kind == SW_YAML_MAP ? "map" : "list");
  const bool tight_colon = kind == SW_YAML_MAP && strchr(node->value.text, ':');
  return sw_refuse(node->value.place, "%s must be %s, not '%.60s'.%s", what, names[kind], node->value.text,
                   tight_colon ? " A colon needs a space after it." : "");
}

PetscErrorCode sw_refuse_unknown(SwText name, const char *kind, const char *where, int count,
                                 const char *const valid[]) {
  SwNearest nearest = {.wrong = name.text};
  char list[600] = "";
  for (int i = 0; i < count; i++) {
    sw_nearest_offer(&nearest, valid[i]);
    const size_t length = strlen(list);
    if (length + strlen(valid[i]) + 8 < sizeof list) sprintf(list + length, "%s%s", i ? ", " : "", valid[i]);
    else if (length < 2 || list[length - 1] != '.') snprintf(list + length, sizeof list - length, " ..");
  }
  const char *hint = sw_nearest_hint(&nearest);
  return sw_refuse(name.place, "unknown %s '%.80s'%s%s.%s%s%s%s", kind, name.text, where ? " in " : "",
                   where ? where : "", hint,
                   *hint   ? ""
                   : count ? " Choose from: "
                           : " There are none",
                   *hint ? "" : list, *hint ? "" : ".");
}

PetscErrorCode sw_yaml_check_keys(const SwYamlNode *map, const char *what, const char *const keys[]) {
  if (!map) return PETSC_SUCCESS;
  PetscCall(sw_yaml_expect(map, SW_YAML_MAP, what));
  for (int i = 0; i < map->count; i++) {
    const SwText key = map->items[i]->key;
    int k = 0;
    while (keys[k] && strcasecmp(keys[k], key.text) != 0) k++;
    if (!keys[k]) return sw_refuse_unknown(key, "key", what, k, keys);
    for (int j = 0; j < i; j++)
      if (!strcasecmp(map->items[j]->key.text, key.text))
        return sw_refuse(key.place, "'%s' is repeated; it is first given on line %d, as '%s'. Keep one of them.",
                         key.text, map->items[j]->key.place.line, map->items[j]->key.text);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_yaml_real_in(SwScope *scope, const SwYamlNode *node, const char *what, double *value) {
  if (node->kind == SW_YAML_LIST && !node->value.place.line)
    return sw_refuse(node->value.place, "%s must be one number. Write decimals with a point.", what);
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, what));
  const char *word = node->value.text + strspn(node->value.text, "+-.");
  if (!strcasecmp(word, "nan") || !strcasecmp(word, "inf") || !strcasecmp(word, "infinity"))
    return sw_refuse(node->value.place, "%s must be a finite number, not %s.", what, node->value.text);
  return sw_formula_number(scope, node->value, value);
}

PetscErrorCode sw_yaml_integer_in(SwScope *scope, const SwYamlNode *node, const char *what, PetscInt64 least,
                                  PetscInt64 most, PetscInt64 *value) {
  double real;
  PetscCall(sw_yaml_real_in(scope, node, what, &real));
  const double whole = round(real); // 0.3/0.1 is meant as 3
  const SwPlace place = node->value.place;
  if (fabs(real - whole) > 4 * PETSC_MACHINE_EPSILON * fabs(real))
    return sw_refuse(place, "%s must be a whole number, not %.15g.", what, real);
  if (whole < (double)least)
    return sw_refuse(place, "%s must be at least %lld, not %.15g.", what, (long long)least, whole);
  if (whole > (double)most || whole >= 0x1p63)
    return sw_refuse(place, "%s must be at most %lld, not %.15g.", what, (long long)most, whole);
  *value = (PetscInt64)whole;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_yaml_real(const SwYamlNode *node, const char *what, double *value) {
  return sw_yaml_real_in(NULL, node, what, value);
}

PetscErrorCode sw_yaml_integer(const SwYamlNode *node, const char *what, PetscInt64 least, PetscInt64 most,
                               PetscInt64 *value) {
  return sw_yaml_integer_in(NULL, node, what, least, most, value);
}

PetscErrorCode sw_yaml_bool(const SwYamlNode *node, const char *what, bool *value) {
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
  PetscCall(sw_yaml_expect(node, SW_YAML_SCALAR, what));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words); i++) {
    *value = i % 2;
    if (!strcasecmp(words[i], node->value.text)) return PETSC_SUCCESS;
  }
  return sw_refuse(node->value.place, "%s must be true or false, not '%.60s'.", what, node->value.text);
}

PetscErrorCode sw_yaml_check_format(const SwYamlNode *map, int newest) {
  const SwYamlNode *node = sw_yaml_find(map, "format_version");
  PetscInt64 version = 1;
  if (node) PetscCall(sw_yaml_integer(node, "format_version", 1, INT_MAX, &version));
  if (!node || version <= newest) return PETSC_SUCCESS;
  return sw_refuse(node->value.place,
                   "this file has format_version %d, and this stepwell reads up to %d. Use a newer stepwell.",
                   (int)version, newest);
}
