// Reads equations. The left sides come first, since any right side may use any field.
#include "physics/problem/equations.h"

#include "physics/formula/parser.h"
#include "physics/formula/structure.h"

#include <string.h>
#include <strings.h>

// The time derivative with which an equation starts.
typedef struct {
  char field[SW_LONGEST_NAME + 3];
  SwPlace place;
  int order;
  const char *start; // in the equation's text
} Head;

// Passes a token if it is of this kind and, for a name, has this spelling (if one is given).
static PetscErrorCode accept(SwTokens *tokens, int kind, const char *spelling, bool *matches) {
  *matches = *matches && tokens->token.kind == kind && (!spelling || !strcasecmp(tokens->name, spelling));
  return *matches ? sw_tokens_next(tokens) : PETSC_SUCCESS;
}

static PetscErrorCode accept_field(SwTokens *tokens, Head *head, bool *matches) {
  const SwToken *token = &tokens->token;
  if (token->kind == SW_TOKEN_NAME) snprintf(head->field, sizeof head->field, "%.*s", token->length, token->start);
  head->place = token->place;
  return accept(tokens, SW_TOKEN_NAME, NULL, matches);
}

// ∂u/∂t or ∂²u/∂t²
static PetscErrorCode read_partial_head(SwTokens *tokens, Head *head, bool *matches) {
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
static PetscErrorCode read_named_head(SwTokens *tokens, Head *head, bool *matches) {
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

static PetscErrorCode try_head(SwTokens *tokens, Head *head, bool *matches) {
  *head = (Head){.start = tokens->token.start};
  *matches = true;
  if (tokens->token.kind == SW_TOKEN_PARTIAL) PetscCall(read_partial_head(tokens, head, matches));
  else PetscCall(read_named_head(tokens, head, matches));
  const int next = tokens->token.kind;
  *matches = *matches && (head->order == 1 || head->order == 2) && (next == '=' || next == '+' || next == '-');
  return PETSC_SUCCESS;
}

// The head ends the first term, after any factors, as in rho*c*dt(T).
static PetscErrorCode read_head(SwTokens *tokens, SwText text, Head *head) {
  SwTokens scan;
  PetscCall(sw_tokens_start(&scan, text));
  if (scan.token.kind == '-') PetscCall(sw_tokens_next(&scan));
  for (int depth = 0, previous = '*'; scan.token.kind != SW_TOKEN_END;) {
    const int kind = scan.token.kind;
    bool matches = false;
    if (!depth && previous == '*') {
      *tokens = scan;
      PetscCall(try_head(tokens, head, &matches));
    }
    if (matches) return PETSC_SUCCESS;
    if (!depth && (kind == '=' || kind == '+' || kind == '-')) break;
    depth += (kind == '(') - (kind == ')');
    previous = kind;
    PetscCall(sw_tokens_next(&scan));
  }
  return sw_refuse(text.place, "An equation starts with one field's time derivative: write dt(u) = ..., dtt(u) = ... "
                               "or c*dt(u) = ... A name for a formula goes under 'definitions'.");
}

// Divides a rate by the factors before the head, which are read with 1 in the head's place.
static PetscErrorCode divide_by_factors(SwScope *scope, SwText text, const Head *head, SwExpr *rate) {
  const size_t length = (size_t)(head->start - text.text);
  SwExpr factor;
  char *product;
  PetscCall(PetscCalloc1(length + 2, &product));
  memcpy(product, text.text, length);
  product[length] = '1';
  const PetscErrorCode code = sw_parse_scalar(scope, (SwText){product, text.place},
                                              SW_EXACT_DATA | SW_USES_FIELDS | SW_USES_DERIVATIVES, &factor);
  PetscCall(PetscFree(product));
  PetscCall(code);
  if (sw_is_constant(&scope->graph, factor) && scope->graph.nodes[factor].value == 0)
    return sw_refuse(text.place,
                     "The factor of this time derivative is 0. Algebraic equations cannot be solved: give "
                     "'%s' by a formula under 'definitions', or keep a small factor.",
                     head->field);
  if (factor != SW_ONE) *rate = sw_divide(&scope->graph, *rate, factor);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_fields(SwScope *scope, SwText text) {
  SwTokens tokens;
  Head head;
  PetscCall(read_head(&tokens, text, &head));
  const int field = sw_scope_field_count(scope);
  if (sw_scope_find_field(scope, head.field) >= 0)
    return sw_refuse(head.place, "The field '%s' already has an equation. Each field has exactly one.", head.field);
  PetscCall(sw_scope_add_field(scope, (SwText){head.field, head.place}));
  if (head.order == 1) return PETSC_SUCCESS;
  PetscCall(PetscStrlcat(head.field, "_t", sizeof head.field));
  PetscCall(sw_scope_add_field(scope, (SwText){head.field, head.place}));
  sw_scope_field(scope, field)->rate = sw_scope_field(scope, field + 1)->meaning;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_equation(SwProblem *problem, SwText text) {
  SwGraph *graph = &problem->scope->graph;
  SwParser parser = {.scope = problem->scope, .allowed = SW_ANYTHING & ~SW_USES_RANDOM};
  SwExpr left = SW_ZERO, rate;
  Head head;
  PetscCall(read_head(&parser.tokens, text, &head));
  if (parser.tokens.token.kind != '=') PetscCall(sw_parser_scalar(&parser, &left));
  PetscCall(sw_parser_expect(&parser, '='));
  PetscCall(sw_parser_scalar(&parser, &rate));
  PetscCall(sw_parser_expect(&parser, SW_TOKEN_END));
  rate = sw_subtract(graph, rate, left);
  PetscCall(divide_by_factors(problem->scope, text, &head, &rate));
  PetscCall(sw_check_derivative_order(graph, rate, text.place));

  const int field = sw_scope_find_field(problem->scope, head.field);
  problem->places[field] = text.place;
  problem->formulas[SW_WHOLE][field] = rate;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_problem_read_equations(SwProblem *problem, int count, const SwText *texts, SwPlace place) {
  SwScope *scope = problem->scope;
  const int most = scope->dimension ? SW_MOST_GRID_FIELDS : SW_MOST_ODES;
  if (!count) return sw_refuse(place, "There are no equations. Give one for each field, as in dt(u) = dxx(u).");
  for (int i = 0; i < count; i++) {
    PetscCall(add_fields(scope, texts[i]));
    if (sw_scope_field_count(scope) > most)
      return sw_refuse(texts[i].place, "There are more than %d fields, which is the limit %s a grid.", most,
                       scope->dimension ? "on" : "without");
  }
  problem->name = "equations";
  problem->equation = "typed in the case";
  problem->equations_place = place;
  PetscCall(sw_problem_state_quantity(problem, SW_WHOLE_RATE));
  PetscCall(sw_scope_check(scope));
  for (int i = 0; i < count; i++) PetscCall(read_equation(problem, texts[i]));
  for (int field = 0; field < sw_problem_fields(problem); field++) {
    const SwExpr rate = problem->formulas[SW_WHOLE][field];
    if (sw_uses(&scope->graph, rate) & SW_USES_TIME) PetscCall(sw_list_append(&scope->forcing, rate));
  }
  return sw_graph_check(&scope->graph, place);
}
