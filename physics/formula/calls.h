// What names mean, and calls of functions, derivatives and tables.
#pragma once
#include "physics/formula/vocabulary.h"

// A name of the user's must have been read.
PetscErrorCode sw_mean_name(SwParser *parser, const char *name, SwPlace place, SwExpr *result);
PetscErrorCode sw_mean_call(SwParser *parser, const char *name, SwPlace place, int count, const SwExpr *arguments,
                            SwExpr *result);
