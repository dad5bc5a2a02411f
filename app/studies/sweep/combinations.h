// The members of a sweep: every combination of some keys' values, numbered with the last key changing fastest.
// Nothing here communicates.
#pragma once
#include "app/case/case.h"
#include "app/command/command.h"

enum { SW_MOST_VARIED_KEYS = 16, SW_MOST_MEMBERS = 1000000 };

typedef struct {
  const char *name, *key; // as typed; as a dotted key of the case
  int count;
  const char **values;
  bool are_numbers; // then each is in its shortest text
} SwVariedKey;

typedef struct {
  int key_count, members;
  SwVariedKey keys[SW_MOST_VARIED_KEYS];
  SwPool pool;
} SwCombinations;

// From each -vary of the command line. Free the pool after a refusal too.
PetscErrorCode sw_combinations_read(const SwCommandLine *line, const SwCase *settings, SwCombinations *all);

const char *sw_member_value(const SwCombinations *all, int member, int key);
// The case with a member's values.
PetscErrorCode sw_member_case(const SwCombinations *all, int member, const SwCase *settings, SwCase **result);
