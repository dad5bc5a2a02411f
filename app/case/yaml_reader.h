// YAML text as a tree, by libyaml.
#pragma once
#include "app/case/tree.h"

// Parses YAML into a pool, which also holds the text and the source's name.
PetscErrorCode sw_tree_parse(SwPool *pool, const char *source, const char *text, SwYamlNode **root);
