// Large FFTs are planned by timing, so their round-off differs from one planning to the next. A run that must repeat
// another's bits takes over that run's plans, as text.
#pragma once
#include "schemes/capabilities.h"

// The plans made so far, which are the same on every rank. Free the text with PetscFree. Not collective.
PetscErrorCode sw_plans_export(char **text);

// Makes transforms created from now on use these plans. Every rank passes the same text. Plans from another build
// of FFTW are ignored.
PetscErrorCode sw_plans_import(const char *text);
