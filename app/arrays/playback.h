// Runs a tape: by its loops' kernels if it is compiled, and otherwise, as for initial values and diagnostics, by the
// interpreter of formulas.
#pragma once
#include "app/arrays/tape.h"

// Other entries of `out` are left as they are. Without `out`, only the slots are filled.
PetscErrorCode sw_tape_run(SwTape *tape, double t, const double *u, double *out);
// Fills the slots that are constants: slot s is then tape->slots[s − size].
PetscErrorCode sw_tape_work_out_constants(SwTape *tape);

// These are for a compiled tape with as many outputs as the state has entries.
PetscErrorCode sw_tape_entries(SwTape *tape, double t, const double *u, SwEntries *entries);
PetscErrorCode sw_tape_tangent(SwTape *tape, double t, const double *u, const double *delta, double delta_t,
                               double *out);
