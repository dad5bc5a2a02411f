// A case as YAML again, with every override in its place.
#pragma once
#include "app/case/case.h"

// The text of a case file that repeats this case, to be freed with PetscFree. Its paths are absolute, but that
// `scheme_path`, if not NULL, replaces the scheme, and `model_path` a shared object's path. Limits that bind one
// launch, such as -ts_max_steps, are left out.
PetscErrorCode sw_case_text(const SwCase *settings, const char *scheme_path, const char *model_path, char **text);
