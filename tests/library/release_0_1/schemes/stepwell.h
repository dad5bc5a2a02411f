// libstepwell: a catalogue of time-stepping schemes, each a PETSc TS type.
//
// A program may drive TSStep itself: set the step or nudge the time by round-off between steps, change the type, and
// call TSInterpolate (as accurate as a step) and TSRollBack on the last step. Writing to the solution vector, moving
// the time, or TSRestartStep makes the scheme start afresh, so read the solution with VecGetArrayRead.
// Steps adapt unless the TSAdapt type is "none". Every function that takes a TS is collective, unless it says not.
#pragma once
#include "schemes/archive.h"
#include "schemes/capabilities/counters.h"
#include "schemes/catalogue/scheme.h"
#include "schemes/petsc_versions.h"

#include <stdbool.h>

#define SW_ADAPT_RICHARDSON "richardson" // step doubling, whether or not the scheme has an estimate of its own
#define SW_ADAPT_MODEL "model"           // the problem's own step rule

// Registers every scheme as a TS type, tableaux with TSRK and TSARKIMEX too, and the two TSAdapt types.
// Call it after PetscInitialize; a second call does nothing.
PetscErrorCode sw_register_all(void);
// The same, under the name that PETSc looks for in a library given to -dll_append.
PetscErrorCode PetscDLLibraryRegister_stepwell(void);
// Registers one more scheme, which must outlive every TS that runs it. Refuses a name that PETSc or the catalogue has.
// A later record of the same name replaces an earlier one.
PetscErrorCode sw_register_scheme(const SwScheme *scheme);

// The record that a TS runs, or NULL if its type is not one of ours. Not collective.
const SwScheme *sw_ts_scheme(TS ts);

// Whether a scheme can run the problem of a TS that has its solution vector and its callbacks or capabilities. The
// TS's own type does not matter. If not, `reason` (which may be NULL) says why, and names schemes that can.
// TSSetUp refuses with the same words, as PETSC_ERR_USER_INPUT.
PetscErrorCode sw_ts_scheme_applies(TS ts, const SwScheme *scheme, bool *applies, char *reason, size_t size);

// A first step that suits the problem, the tolerances and a scheme of this order, on a TS of any type.
// An order of 0 stands for that of the TS's scheme. Under SW_ADAPT_MODEL it is the model's step.
PetscErrorCode sw_ts_first_step(TS ts, int order, PetscReal *step);

// A copy of the totals of sw_ts_counters, with the iterations that PETSc's own types have counted added in.
PetscErrorCode sw_ts_get_counters(TS ts, SwCounters *counters);

// After a negative TSConvergedReason, on a TS of any type: what went wrong and what to try, in a sentence or two
// that lack the time. Our schemes leave the last good state and its time in the TS. Otherwise NULL. Not collective.
const char *sw_ts_failure(TS ts);
// Why the last rejected attempt of one of our schemes failed, as a clause. NULL if only its error was too large, or if
// a hundred steps have passed since. Not collective.
const char *sw_ts_last_rejection(TS ts);

// Saves or restores all that the next steps depend on, but the solution vector: time, step, step number, counters,
// and the state of the controller and of our stepper. To restore, give the TS its type, options and solution first.
PetscErrorCode sw_ts_archive(TS ts, SwArchive *archive);
