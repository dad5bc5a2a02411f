// Says where a run that has failed is in trouble: the field, the place and the term. All functions are collective.
#pragma once
#include "app/setup/stepping.h"
#include "physics/system/observer.h"

// A sentence or two on the last good state, or an empty text if nothing stands out.
PetscErrorCode sw_diagnose_failure(const SwSetup *setup, const SwStepping *stepping, const SwPosition *at, char *text,
                                   size_t size);
// " at x = …" for where an observer is largest, or an empty text for ODEs.
PetscErrorCode sw_diagnose_place(const SwSetup *setup, const SwObserver *observer, const SwPosition *at, char *text,
                                 size_t size);
