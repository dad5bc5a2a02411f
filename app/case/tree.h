// A tree of YAML nodes that know their places. New nodes live in the pool; texts are borrowed.
#pragma once
#include "app/case/pool.h"
#include "physics/basics/refusal.h"

#include <stdbool.h>

typedef enum { SW_YAML_EMPTY, SW_YAML_SCALAR, SW_YAML_LIST, SW_YAML_MAP } SwYamlKind;

typedef struct SwYamlNode SwYamlNode;
struct SwYamlNode {
  SwYamlKind kind;
  SwText key;   // of an entry of a map
  SwText value; // the text is NULL but for a scalar; the place is always set
  int count;    // of a list's items or a map's entries
  SwYamlNode **items;
};

PetscErrorCode sw_yaml_create(SwPool *pool, SwYamlKind kind, SwText value, SwYamlNode **node);
PetscErrorCode sw_yaml_append(SwPool *pool, SwYamlNode *parent, SwYamlNode *child);
// Sets or adds a scalar under one of our own keys.
PetscErrorCode sw_yaml_put(SwPool *pool, SwYamlNode *map, const char *key, const char *text);
// A copy of the whole subtree, texts and places included, so that it outlives the original's pool.
PetscErrorCode sw_yaml_copy(SwPool *pool, const SwYamlNode *node, SwYamlNode **copy);

// A map's entry under one of our own keys, which ignore letter case. NULL if it is absent or empty, or if the map is.
const SwYamlNode *sw_yaml_find(const SwYamlNode *map, const char *key);
// The position of a map's entry, or -1. An exact match is preferred.
int sw_yaml_position(const SwYamlNode *map, const char *key, bool ignore_case);
// Ignores letter case, an absent key and a NULL map.
void sw_yaml_remove(SwYamlNode *map, const char *key);

// A value as a list: a list's items, nothing for NULL, and anything else as a list of itself.
int sw_yaml_length(const SwYamlNode *node);
const SwYamlNode *sw_yaml_item(const SwYamlNode *node, int index);

// Whether YAML takes this text, without quotes, for no value.
bool sw_yaml_reads_as_empty(const char *text);

// Whether any scalar of the subtree holds `word` as a whole name.
bool sw_yaml_mentions(const SwYamlNode *node, const char *word);
