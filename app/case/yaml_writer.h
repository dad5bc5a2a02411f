// A tree as YAML text, by libyaml.
#pragma once
#include "app/case/tree.h"

// The text lives in the pool, and is NULL if some scalar is not UTF-8.
PetscErrorCode sw_tree_text(SwPool *pool, const SwYamlNode *root, const char **text);
