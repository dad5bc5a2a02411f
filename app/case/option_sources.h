// Lays the sources of options over a case's tree, and leaves PETSc's database holding what is meant for PETSc.
#pragma once
#include "app/case/case.h"

// Applies the case's `options`, then .petscrc and PETSC_OPTIONS, then the command line, which may be NULL. The tree's
// `options` entry is consumed, and `options` lists all that is no case key.
PetscErrorCode sw_apply_option_sources(SwDocument *document, const SwCaseArguments *line, SwArguments *options);
