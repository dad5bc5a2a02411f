// Splits a formula into tokens. Characters pasted from a paper become the tokens of their plain spellings.
#pragma once
#include "physics/basics/refusal.h"

enum { SW_LONGEST_FORMULA = 1000000, SW_LONGEST_NAME = 120 }; // in bytes

// Any other token is its ASCII character.
enum {
  SW_TOKEN_END = 0,
  SW_TOKEN_NUMBER = 128,
  SW_TOKEN_NAME,
  SW_TOKEN_SUPERSCRIPT, // ² or ⁻¹, with its value
  SW_TOKEN_LESS_EQUAL,
  SW_TOKEN_GREATER_EQUAL,
  SW_TOKEN_EQUAL,
  SW_TOKEN_UNEQUAL,
  SW_TOKEN_ROOT,
  SW_TOKEN_NABLA,
  SW_TOKEN_PARTIAL,
  SW_TOKEN_RANGE, // ..
};

typedef struct {
  int kind;
  SwPlace place;
  const char *start; // as typed, and not terminated
  int length;
  double value;
} SwToken;

typedef struct {
  SwToken token;
  char name[SW_LONGEST_NAME + 1]; // the last name read, in its normal form: 𝑢 is u, µ is μ and y₁ is y1
  const char *next;
  SwPlace place;    // of `next`
  int margin;       // the column at which a further line starts
  bool has_indices; // then [, ] and .. are tokens too
} SwTokens;

// Reads the first token.
PetscErrorCode sw_tokens_start(SwTokens *tokens, SwText text);
PetscErrorCode sw_tokens_start_with_indices(SwTokens *tokens, SwText text);
PetscErrorCode sw_tokens_next(SwTokens *tokens);

// Whether the present token and the next are `/dt`.
bool sw_tokens_are_over_dt(const SwTokens *tokens);

// The normal form of a name; false if the text is anything but one name.
bool sw_normal_name(const char *text, char name[SW_LONGEST_NAME + 1]);
