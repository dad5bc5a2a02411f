#include "app/case/tree.h"

#include <ctype.h>
#include <strings.h>

PetscErrorCode sw_yaml_create(SwPool *pool, SwYamlKind kind, SwText value, SwYamlNode **node) {
  PetscCall(SW_POOL_NEW(pool, 1, node));
  **node = (SwYamlNode){.kind = kind, .value = value};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_yaml_append(SwPool *pool, SwYamlNode *parent, SwYamlNode *child) {
  const int count = parent->count;
  // The array has room up to the next power of two.
  if ((count & (count - 1)) == 0) {
    SwYamlNode **items;
    PetscCall(SW_POOL_NEW(pool, count ? 2 * (size_t)count : 1, &items));
    for (int i = 0; i < count; i++) items[i] = parent->items[i];
    parent->items = items;
  }
  parent->items[parent->count++] = child;
  return PETSC_SUCCESS;
}

static PetscErrorCode copy_text(SwPool *pool, SwText *text) {
  if (text->text) PetscCall(sw_pool_print(pool, &text->text, "%s", text->text));
  if (text->place.source) PetscCall(sw_pool_print(pool, &text->place.source, "%s", text->place.source));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_yaml_copy(SwPool *pool, const SwYamlNode *node, SwYamlNode **copy) {
  PetscCall(sw_yaml_create(pool, node->kind, node->value, copy));
  (*copy)->key = node->key;
  PetscCall(copy_text(pool, &(*copy)->key));
  PetscCall(copy_text(pool, &(*copy)->value));
  for (int i = 0; i < node->count; i++) {
    SwYamlNode *item;
    PetscCall(sw_yaml_copy(pool, node->items[i], &item));
    PetscCall(sw_yaml_append(pool, *copy, item));
  }
  return PETSC_SUCCESS;
}

int sw_yaml_position(const SwYamlNode *map, const char *key, bool ignore_case) {
  if (!map || map->kind != SW_YAML_MAP) return -1;
  for (int i = 0; i < map->count; i++)
    if (!strcmp(map->items[i]->key.text, key)) return i;
  for (int i = 0; ignore_case && i < map->count; i++)
    if (!strcasecmp(map->items[i]->key.text, key)) return i;
  return -1;
}

const SwYamlNode *sw_yaml_find(const SwYamlNode *map, const char *key) {
  const int position = sw_yaml_position(map, key, true);
  return position < 0 || map->items[position]->kind == SW_YAML_EMPTY ? NULL : map->items[position];
}

void sw_yaml_remove(SwYamlNode *map, const char *key) {
  const int position = sw_yaml_position(map, key, true);
  if (position < 0) return;
  map->count--;
  for (int i = position; i < map->count; i++) map->items[i] = map->items[i + 1];
}

int sw_yaml_length(const SwYamlNode *node) { return !node ? 0 : node->kind == SW_YAML_LIST ? node->count : 1; }

const SwYamlNode *sw_yaml_item(const SwYamlNode *node, int index) {
  return node->kind == SW_YAML_LIST ? node->items[index] : node;
}

// Beyond ASCII a byte may belong to an operator such as ×, so it counts as the end of a name.
static bool continues_name(char c) { return c == '_' || isalnum((unsigned char)c); }

bool sw_yaml_mentions(const SwYamlNode *node, const char *word) {
  const char *text = node->value.text;
  const size_t length = strlen(word);
  for (const char *at = text && length ? strstr(text, word) : NULL; at; at = strstr(at + 1, word))
    if ((at == text || !continues_name(at[-1])) && !continues_name(at[length])) return true;
  for (int i = 0; i < node->count; i++)
    if (sw_yaml_mentions(node->items[i], word)) return true;
  return false;
}

PetscErrorCode sw_yaml_put(SwPool *pool, SwYamlNode *map, const char *key, const char *text) {
  SwYamlNode *node = (SwYamlNode *)sw_yaml_find(map, key);
  if (!node) {
    PetscCall(sw_yaml_create(pool, SW_YAML_SCALAR, (SwText){0}, &node));
    PetscCall(sw_yaml_append(pool, map, node));
  }
  *node = (SwYamlNode){.kind = SW_YAML_SCALAR, .key.text = key, .value.text = text};
  return PETSC_SUCCESS;
}

bool sw_yaml_reads_as_empty(const char *text) {
  return !*text || !strcmp(text, "~") || !strcmp(text, "null") || !strcmp(text, "Null") || !strcmp(text, "NULL");
}
