// PETSc accepts any option and ignores those it does not know. These checks catch mistakes before a run starts.
#pragma once
#include "app/case/arguments.h"
#include "physics/basics/refusal.h"

#include <stdbool.h>

// Options that users often type, case keys included, up to a NULL. A near miss of one is taken for a misspelling.
extern const char *const sw_common_options[];

// These three need no running PETSc.
// Whether PETSc's parser would take a word for an option, and not for a value such as -1.
bool sw_is_option_name(const char *word);
// Whether an option starts as some of PETSc's or libstepwell's do.
bool sw_has_petsc_prefix(const char *name);
// Whether PETSc acts on an option as it starts or ends, so that it is no part of a case.
bool sw_is_startup_option(const char *name);

// Refuses a near miss of a common option, and if `strict` also an unknown prefix. `own` lists the command's options, or
// is NULL.
PetscErrorCode sw_check_petsc_option(SwText name, const SwOption *own, bool strict);
// Refuses a value that names no solver, preconditioner or controller, and an option whose job a key of the case does.
PetscErrorCode sw_check_petsc_value(const char *name, SwText value);
// Has PETSc read the -snes_, -ksp_ and -pc_ options, which it would otherwise refuse only at the first solve.
PetscErrorCode sw_try_solver_options(const SwArguments *options);

// Warns of each option that nothing has read.
PetscErrorCode sw_warn_of_unused_options(void);
