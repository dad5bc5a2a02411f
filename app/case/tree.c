#include "app/case/tree.h"

#include <ctype.h>
#include <strings.h>

PetscErrorCode sw_node_create(SwPool *pool, SwNodeKind kind, SwText value, SwNode **node) {
  PetscCall(SW_POOL_NEW(pool, 1, node));
  **node = (SwNode){.kind = kind, .value = value};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_node_append(SwPool *pool, SwNode *parent, SwNode *child) {
  const int count = parent->count;
  // The array has room up to the next power of two.
  if ((count & (count - 1)) == 0) {
    SwNode **items;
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

PetscErrorCode sw_node_copy(SwPool *pool, const SwNode *node, SwNode **copy) {
  PetscCall(sw_node_create(pool, node->kind, node->value, copy));
  (*copy)->key = node->key;
  PetscCall(copy_text(pool, &(*copy)->key));
  PetscCall(copy_text(pool, &(*copy)->value));
  for (int i = 0; i < node->count; i++) {
    SwNode *item;
    PetscCall(sw_node_copy(pool, node->items[i], &item));
    PetscCall(sw_node_append(pool, *copy, item));
  }
  return PETSC_SUCCESS;
}

int sw_node_position(const SwNode *map, const char *key, bool ignore_case) {
  if (!map || map->kind != SW_NODE_MAP) return -1;
  for (int i = 0; i < map->count; i++)
    if (!strcmp(map->items[i]->key.text, key)) return i;
  for (int i = 0; ignore_case && i < map->count; i++)
    if (!strcasecmp(map->items[i]->key.text, key)) return i;
  return -1;
}

const SwNode *sw_node_find(const SwNode *map, const char *key) {
  const int position = sw_node_position(map, key, true);
  return position < 0 || map->items[position]->kind == SW_NODE_EMPTY ? NULL : map->items[position];
}

void sw_node_remove(SwNode *map, const char *key) {
  const int position = sw_node_position(map, key, true);
  if (position < 0) return;
  map->count--;
  for (int i = position; i < map->count; i++) map->items[i] = map->items[i + 1];
}

int sw_node_length(const SwNode *node) { return !node ? 0 : node->kind == SW_NODE_LIST ? node->count : 1; }

const SwNode *sw_node_item(const SwNode *node, int index) {
  return node->kind == SW_NODE_LIST ? node->items[index] : node;
}

// Beyond ASCII a byte may belong to an operator such as ×, so it counts as the end of a name.
static bool continues_name(char c) { return c == '_' || isalnum((unsigned char)c); }

bool sw_node_mentions(const SwNode *node, const char *word) {
  const char *text = node->value.text;
  const size_t length = strlen(word);
  for (const char *at = text && length ? strstr(text, word) : NULL; at; at = strstr(at + 1, word))
    if ((at == text || !continues_name(at[-1])) && !continues_name(at[length])) return true;
  for (int i = 0; i < node->count; i++)
    if (sw_node_mentions(node->items[i], word)) return true;
  return false;
}

PetscErrorCode sw_node_put(SwPool *pool, SwNode *map, const char *key, const char *text) {
  SwNode *node = (SwNode *)sw_node_find(map, key);
  if (!node) {
    PetscCall(sw_node_create(pool, SW_NODE_SCALAR, (SwText){0}, &node));
    PetscCall(sw_node_append(pool, map, node));
  }
  *node = (SwNode){.kind = SW_NODE_SCALAR, .key.text = key, .value.text = text};
  return PETSC_SUCCESS;
}
