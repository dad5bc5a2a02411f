// Building and changing a document's tree. New nodes live in the pool; texts are borrowed.
#pragma once
#include "app/case/document.h"

PetscErrorCode sw_node_create(SwPool *pool, SwNodeKind kind, SwText value, SwNode **node);
PetscErrorCode sw_node_append(SwPool *pool, SwNode *parent, SwNode *child);
// Sets or adds a scalar under one of our own keys.
PetscErrorCode sw_node_put(SwPool *pool, SwNode *map, const char *key, const char *text);
// A copy of the whole subtree, texts and places included, so that it outlives the original's pool.
PetscErrorCode sw_node_copy(SwPool *pool, const SwNode *node, SwNode **copy);

// The position of a map's entry, or -1. An exact match is preferred.
int sw_node_position(const SwNode *map, const char *key, bool ignore_case);
// Ignores letter case, an absent key and a NULL map.
void sw_node_remove(SwNode *map, const char *key);

// A value as a list: a list's items, nothing for NULL, and anything else as a list of itself.
int sw_node_length(const SwNode *node);
const SwNode *sw_node_item(const SwNode *node, int index);

// Whether any scalar of the subtree holds `word` as a whole name.
bool sw_node_mentions(const SwNode *node, const char *word);

// Parses YAML into a pool, which also holds the text and the source's name.
PetscErrorCode sw_tree_parse(SwPool *pool, const char *source, const char *text, SwNode **root);
// The reverse. The text lives in the pool, and is NULL if some scalar is not UTF-8.
PetscErrorCode sw_tree_text(SwPool *pool, const SwNode *root, const char **text);
