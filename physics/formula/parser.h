// Reads a formula into its scope's graph. parser.c holds the grammar, and vocabulary.c what the words mean.
#pragma once
#include "physics/formula/vocabulary.h"

enum { SW_DEEPEST_NESTING = 1000, SW_MOST_ARGUMENTS = 100 };
// A whole text, which may be a vector; or one that may not.
PetscErrorCode sw_parse(SwScope *scope, SwText text, unsigned allowed, SwExpr *result);
PetscErrorCode sw_parse_scalar(SwScope *scope, SwText text, unsigned allowed, SwExpr *result);

// A finite constant, which is real.
PetscErrorCode sw_parse_number(SwScope *scope, SwText text, SwExpr *result);
// What a name stands for, read now if it has not been. `use` is where it is needed.
PetscErrorCode sw_parse_name(SwScope *scope, SwName *name, SwPlace use, SwExpr *meaning);

// For texts of several parts: start the parser's tokens, then read scalars and the tokens between them.
PetscErrorCode sw_parser_scalar(SwParser *parser, SwExpr *result);
// Passes a token of this kind, which is an ASCII character or SW_TOKEN_END, or refuses.
PetscErrorCode sw_parser_expect(SwParser *parser, int expected);
