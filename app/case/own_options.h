// Options that are spelt like PETSc's, and are given wherever those are, but that stepwell reads itself. They become
// values in the case, and are kept out of PETSc's database.
#pragma once
#include "app/case/case.h"

bool sw_is_own_option(SwArgument option);
// Whether an option limits one launch, so that it is no part of the stored case.
bool sw_binds_one_launch(const char *name);

// Fills in the tuning, the step limit and time.set_by_model from settings->options.
PetscErrorCode sw_read_own_options(SwCase *settings);
