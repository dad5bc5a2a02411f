// Every key of a case file, with the forms of its value. The parser, the command line and the JSON Schema all read
// these tables, so a new key is one row here, and a reader in its section.
#pragma once
#include "app/case/tree.h"

typedef enum {
  SW_HOLDS_VALUE = 1, // a number, a formula, a name or a path
  SW_HOLDS_FLAG = 2,
  SW_HOLDS_LIST = 4, // of values
  SW_HOLDS_MAP = 8,
  SW_HOLDS_MAPS = 16, // a list of them
} SwKeyForm;

#define SW_ANY_NAME "*" // stands for the keys that the user chooses

typedef struct SwKey SwKey;
struct SwKey {
  const char *name;
  int forms;
  const char *meaning; // as an editor shows it
  const SwKey *keys;   // of its maps
};

// Each table ends with a row of zeros.
extern const SwKey sw_case_keys[];

// The table of the map under a dotted path, such as "grid" or "initial.*"; or NULL.
const SwKey *sw_keys_under(const char *path);
// As sw_yaml_check_keys, with the names of a table.
PetscErrorCode sw_check_keys(const SwYamlNode *map, const char *what, const SwKey keys[]);
// The same for the table under a path, which also names the map in messages.
PetscErrorCode sw_check_section(const SwYamlNode *map, const char *path);
