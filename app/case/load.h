// From a case file and a command line to a case.
#pragma once
#include "app/case/case.h"

// Reads a case and applies, in rising precedence, its `options`, .petscrc, PETSC_OPTIONS and the command line (which
// may be NULL). Afterwards PETSc's database holds all their options but stepwell's own (own_options.h) and those that
// stand for a case key: -ts_type, -ts_dt, -ts_time_step, -ts_rtol, -ts_atol, -ts_max_time, -ts_init_time and
// -ts_adapt_type none. Collective.
PetscErrorCode sw_case_load(const char *path, const SwCaseArguments *line, SwCase **result);
// A copy with some dotted keys set, as "parameters.diffusivity" to "1e-3". To change the grid or the times, it is
// enough to copy the struct and assign to the copy, which is then not destroyed.
PetscErrorCode sw_case_vary(const SwCase *original, int count, const SwArgument *changes, SwCase **result);
