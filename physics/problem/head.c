#include "physics/problem/head.h"

#include <string.h>
#include <strings.h>

// Passes a token if it is of this kind and, for a name, has this spelling (if one is given).
static PetscErrorCode accept(SwTokens *tokens, int kind, const char *spelling, bool *matches) {
  *matches = *matches && tokens->token.kind == kind && (!spelling || !strcasecmp(tokens->name, spelling));
  return *matches ? sw_tokens_next(tokens) : PETSC_SUCCESS;
}

static PetscErrorCode accept_field(SwTokens *tokens, SwHead *head, bool *matches) {
  const SwToken *token = &tokens->token;
  if (token->kind == SW_TOKEN_NAME) snprintf(head->field, sizeof head->field, "%.*s", token->length, token->start);
  head->place = token->place;
  return accept(tokens, SW_TOKEN_NAME, NULL, matches);
}

// ∂u/∂t or ∂²u/∂t²
static PetscErrorCode read_partial_head(SwTokens *tokens, SwHead *head, bool *matches) {
  PetscCall(accept(tokens, SW_TOKEN_PARTIAL, NULL, matches));
  head->order = tokens->token.kind == SW_TOKEN_SUPERSCRIPT && tokens->token.value == 2 ? 2 : 1;
  if (head->order == 2) PetscCall(sw_tokens_next(tokens));
  PetscCall(accept_field(tokens, head, matches));
  PetscCall(accept(tokens, '/', NULL, matches));
  PetscCall(accept(tokens, SW_TOKEN_PARTIAL, NULL, matches));
  PetscCall(accept(tokens, SW_TOKEN_NAME, "t", matches));
  if (head->order == 1) return PETSC_SUCCESS;
  *matches = *matches && tokens->token.value == 2;
  return accept(tokens, SW_TOKEN_SUPERSCRIPT, NULL, matches);
}

// dt(u), dtt(u), u', u'', du/dt, u_t or u_tt
static PetscErrorCode read_named_head(SwTokens *tokens, SwHead *head, bool *matches) {
  PetscCall(accept_field(tokens, head, matches));
  char *word = head->field, *suffix = strrchr(word, '_');
  if (tokens->token.kind == '(') {
    head->order = !strcasecmp(word, "dt") ? 1 : !strcasecmp(word, "dtt") ? 2 : 0;
    PetscCall(accept(tokens, '(', NULL, matches));
    PetscCall(accept_field(tokens, head, matches));
    PetscCall(accept(tokens, ')', NULL, matches));
  } else if (tokens->token.kind == '\'') {
    for (; tokens->token.kind == '\''; head->order++) PetscCall(sw_tokens_next(tokens));
  } else if (tokens->token.kind == '/' && word[0] == 'd') {
    head->order = 1;
    memmove(word, word + 1, strlen(word));
    PetscCall(accept(tokens, '/', NULL, matches));
    PetscCall(accept(tokens, SW_TOKEN_NAME, "dt", matches));
  } else if (suffix && strspn(suffix + 1, "t") == strlen(suffix + 1)) {
    head->order = (int)strlen(suffix + 1);
    *suffix = 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode try_head(SwTokens *tokens, SwHead *head, bool *matches) {
  *matches = true;
  if (tokens->token.kind == SW_TOKEN_PARTIAL) PetscCall(read_partial_head(tokens, head, matches));
  else PetscCall(read_named_head(tokens, head, matches));
  const int next = tokens->token.kind;
  *matches = *matches && (head->order == 1 || head->order == 2) && (next == '=' || next == '+' || next == '-');
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_head(SwText text, SwHead *head) {
  SwTokens scan, *tokens = &head->rest;
  PetscCall(sw_tokens_start(&scan, text));
  if (scan.token.kind == '-') PetscCall(sw_tokens_next(&scan));
  for (int depth = 0, previous = '*'; scan.token.kind != SW_TOKEN_END;) {
    const int kind = scan.token.kind;
    bool matches = false;
    if (!depth && previous == '*') {
      *head = (SwHead){.start = scan.token.start, .rest = scan};
      PetscCall(try_head(tokens, head, &matches));
    }
    if (matches) return PETSC_SUCCESS;
    if (!depth && (kind == '=' || kind == '+' || kind == '-')) break;
    depth += (kind == '(') - (kind == ')');
    previous = kind;
    PetscCall(sw_tokens_next(&scan));
  }
  head->order = 0;
  return PETSC_SUCCESS;
}
