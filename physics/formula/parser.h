// Reads a formula into its scope's graph. parser.c holds the grammar, and vocabulary.c what the words mean.
#pragma once
#include "physics/formula/scope.h"

enum { SW_DEEPEST_NESTING = 1000, SW_MOST_ARGUMENTS = 100 };
enum { SW_ANYTHING = 0xffff };

typedef struct {
  SwScope *scope;
  unsigned allowed; // SW_USES flags
  bool at_boundary; // then dn is the outward derivative at this boundary:
  int boundary_axis, boundary_side;
  SwTokens tokens;
} SwParser;

// A whole text, which may be a vector; or one that may not.
PetscErrorCode sw_parse(SwScope *scope, SwText text, unsigned allowed, SwExpr *result);
PetscErrorCode sw_parse_scalar(SwScope *scope, SwText text, unsigned allowed, SwExpr *result);

// For texts of several parts: start the parser's tokens, then read scalars and the tokens between them.
PetscErrorCode sw_parser_scalar(SwParser *parser, SwExpr *result);
// Passes a token of this kind, which is an ASCII character or SW_TOKEN_END, or refuses.
PetscErrorCode sw_parser_expect(SwParser *parser, int expected);
