// First guesses for a sequence of linear systems A x + b = 0 in which both A and b change: the combination of the
// latest solutions that leaves the least residual (Fischer 1998), judged by today's matrix. All calls are collective.
#pragma once
#include "schemes/archive.h"

typedef struct SwFirstGuess SwFirstGuess;

PetscErrorCode sw_first_guess_create(SwFirstGuess **result);
PetscErrorCode sw_first_guess_destroy(SwFirstGuess **handle);

// Sets x, to 0 if no solution is known. The matrix must have MatGetRow, and is read in a sample of its rows only.
PetscErrorCode sw_first_guess_form(SwFirstGuess *guess, Mat A, Vec b, Vec x);
PetscErrorCode sw_first_guess_record(SwFirstGuess *guess, Vec x);

// The solutions that are kept, under names that start with `name`. `like` is a vector such as x.
PetscErrorCode sw_first_guess_archive(SwFirstGuess *guess, const char *name, Vec like, SwArchive *archive);
