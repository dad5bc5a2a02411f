// A case as YAML again, with every override in its place.
#pragma once
#include "app/case/case.h"

#define SW_COPIED_DATASET "values"

// Paths that take the place of a case's own. Any may be NULL.
typedef struct {
  const char *scheme, *model;
  const char *const *data; // by entry; a fixed field is in the dataset SW_COPIED_DATASET
} SwCaseCopies;

// The text of a case file that repeats this case, to be freed with PetscFree. Its paths are absolute, but for those of
// the copies. Limits that bind one launch, such as -ts_max_steps, are left out.
PetscErrorCode sw_case_text(const SwCase *settings, SwCaseCopies copies, char **text);
