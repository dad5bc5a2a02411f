// From the loosest binding to the tightest:
//   or;  and;  not;  < <= > >= == !=, which chain;  + -;  * /;  a leading sign;  ^, which groups to the right.
#include "physics/formula/parser.h"

#include "physics/formula/arithmetic.h"
#include "physics/formula/calls.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/reduction_calls.h"

#include <math.h>
#include <string.h>

enum { EITHER, BOTH, NEGATION, COMPARISON, SUM, PRODUCT, SIGNED };

static PetscErrorCode read_level(SwParser *parser, int level, SwExpr *result);

static int kind(const SwParser *parser) { return parser->tokens.token.kind; }
static SwPlace place_of(const SwParser *parser) { return parser->tokens.token.place; }
static PetscErrorCode pass(SwParser *parser) { return sw_tokens_next(&parser->tokens); }

static bool starts_value(int token) {
  return token == '(' || token == SW_TOKEN_NUMBER || token == SW_TOKEN_NAME || token == SW_TOKEN_ROOT ||
         token == SW_TOKEN_NABLA || token == SW_TOKEN_PARTIAL;
}

static PetscErrorCode refuse_token(const SwParser *parser, const char *expected) {
  const SwToken *token = &parser->tokens.token;
  if (token->kind == SW_TOKEN_END) return sw_refuse(token->place, "The formula ends where %s should follow.", expected);
  return sw_refuse(token->place, "Found '%.*s' where %s should stand.", token->length, token->start, expected);
}

PetscErrorCode sw_parser_expect(SwParser *parser, int expected) {
  if (kind(parser) == expected) return expected == SW_TOKEN_END ? PETSC_SUCCESS : pass(parser);
  if (kind(parser) == ')' && expected == SW_TOKEN_END) return sw_refuse(place_of(parser), "This ')' closes no '('.");
  if (kind(parser) == '=') return sw_refuse(place_of(parser), "'=' cannot stand here. To compare, write == or >=.");
  return refuse_token(parser,
                      expected == SW_TOKEN_END ? "an operator or the end" : (char[]){'\'', (char)expected, '\'', 0});
}

static PetscErrorCode read_nested(SwParser *parser, int level, SwExpr *result) {
  if (parser->scope->depth == SW_DEEPEST_NESTING)
    return sw_refuse(place_of(parser),
                     "Brackets, signs, powers and definitions are nested more than %d deep here, which is the limit.",
                     SW_DEEPEST_NESTING);
  parser->scope->depth++;
  PetscErrorCode code = read_level(parser, level, result);
  parser->scope->depth--;
  return code;
}

static PetscErrorCode close_bracket(SwParser *parser, SwPlace opening) {
  if (kind(parser) == SW_TOKEN_END) return sw_refuse(opening, "This '(' is never closed: a ')' is missing.");
  return sw_parser_expect(parser, ')');
}

// From the '(' on. With a boundary, the last argument is its name, and is not counted.
static PetscErrorCode read_arguments(SwParser *parser, SwPlace place, bool with_boundary, int *count,
                                     SwExpr *arguments) {
  const SwPlace opening = place_of(parser);
  PetscCall(pass(parser));
  for (*count = 0; kind(parser) != ')' && (!*count || (kind(parser) == ',' && !with_boundary));) {
    if (*count == SW_MOST_ARGUMENTS) return sw_refuse(place, "A function takes at most %d arguments.", *count);
    if (*count) PetscCall(pass(parser));
    PetscCall(read_nested(parser, EITHER, &arguments[(*count)++]));
  }
  if (with_boundary) PetscCall(sw_parser_expect(parser, ','));
  if (with_boundary) PetscCall(sw_parser_expect(parser, SW_TOKEN_NAME));
  return close_bracket(parser, opening);
}

// Within it, dn and `normal` are those of its own boundary.
static PetscErrorCode read_reduction(SwParser *parser, const char *name, SwGridReduction reduction, SwExpr *result) {
  SwExpr arguments[SW_MOST_ARGUMENTS];
  SwParser inner = *parser;
  int count = 0;
  inner.at_boundary = reduction.axis != SW_NO_BOUNDARY;
  inner.boundary_axis = reduction.axis;
  inner.boundary_side = reduction.side;
  if (reduction.kind == SW_AT_PLACE)
    PetscCall(sw_parse_name(parser->scope, sw_name_in_word(parser->scope, name), reduction.place, result));
  PetscCall(read_arguments(&inner, reduction.place, inner.at_boundary, &count, arguments));
  parser->tokens = inner.tokens;
  return sw_mean_reduction(parser, name, reduction, count, arguments, result);
}

static PetscErrorCode read_call(SwParser *parser, const char *name, SwPlace place, SwExpr *result) {
  SwExpr arguments[SW_MOST_ARGUMENTS];
  SwGridReduction reduction = {.place = place};
  int count = 0;
  if (sw_starts_reduction(parser, name, &reduction)) return read_reduction(parser, name, reduction, result);
  PetscCall(sw_check_callable(parser, name, place));
  PetscCall(read_arguments(parser, place, false, &count, arguments));
  return sw_mean_call(parser, name, place, count, arguments, result);
}

// The normal form of the present name, which is then passed.
static PetscErrorCode take_name(SwParser *parser, char name[SW_LONGEST_NAME + 1]) {
  if (kind(parser) != SW_TOKEN_NAME) return refuse_token(parser, "a name");
  memcpy(name, parser->tokens.name, sizeof parser->tokens.name);
  return pass(parser);
}

// du/dt, of which du has been passed.
static PetscErrorCode read_quotient_of_differentials(SwParser *parser, SwName *own, SwPlace place, SwExpr *result) {
  PetscCall(pass(parser));
  PetscCall(pass(parser));
  PetscCall(sw_parse_name(parser->scope, own, place, result));
  PetscCall(sw_mean_name(parser, own->key, place, result));
  return sw_mean_call(parser, "dt", place, 1, result, result);
}

// A name or a call. As on paper, e is Euler's number under a power, unless it is the user's.
static PetscErrorCode read_word(SwParser *parser, SwExpr *result) {
  char name[SW_LONGEST_NAME + 1];
  const SwPlace place = place_of(parser);
  PetscCall(take_name(parser, name));
  if (kind(parser) == '(') return read_call(parser, name, place, result);
  SwName *own = name[0] == 'd' && !sw_scope_find(parser->scope, name) ? sw_scope_find(parser->scope, name + 1) : NULL;
  if (own && own->kind != SW_PARAMETER_NAME && sw_tokens_are_over_dt(&parser->tokens))
    return read_quotient_of_differentials(parser, own, place, result);
  own = sw_name_in_word(parser->scope, name);
  if (own) PetscCall(sw_parse_name(parser->scope, own, place, result));
  if (strcmp(name, "e") != 0 || kind(parser) != '^' || sw_scope_find(parser->scope, name))
    return sw_mean_name(parser, name, place, result);
  PetscCall(pass(parser));
  PetscCall(read_nested(parser, SIGNED, result));
  return sw_mean_call(parser, "exp", place, 1, result, result);
}

// The raised number after ∂ or ∇, or 1.
static PetscErrorCode read_order(SwParser *parser, int *order) {
  *order = 1;
  if (kind(parser) != SW_TOKEN_SUPERSCRIPT) return PETSC_SUCCESS;
  const double value = parser->tokens.token.value;
  if (value < 1 || value > 4) return sw_refuse(place_of(parser), "A derivative's order must be 1, 2, 3 or 4.");
  *order = (int)value;
  return pass(parser);
}

static PetscErrorCode read_bracket(SwParser *parser, SwExpr *result) {
  const SwPlace opening = place_of(parser);
  PetscCall(pass(parser));
  PetscCall(read_nested(parser, EITHER, result));
  return close_bracket(parser, opening);
}

static bool is_bar(const SwParser *parser) { return kind(parser) == '|' && *parser->tokens.token.start == '|'; }

// Of || only the first is passed.
static PetscErrorCode pass_bar(SwParser *parser) {
  SwToken *token = &parser->tokens.token;
  if (token->length == 1) return pass(parser);
  token->start++;
  token->length--;
  token->place.column++;
  return PETSC_SUCCESS;
}

// |a|, within which a bar does not mean `or`.
static PetscErrorCode read_modulus(SwParser *parser, SwExpr *result) {
  const SwPlace opening = place_of(parser);
  PetscCall(pass_bar(parser));
  parser->open_bars++;
  PetscCall(read_nested(parser, SUM, result));
  parser->open_bars--;
  if (!is_bar(parser)) return sw_refuse(opening, "This '|' is never closed, as it is in |a|.");
  PetscCall(pass_bar(parser));
  if (!parser->open_bars && is_bar(parser) && parser->tokens.token.length == 1)
    return sw_refuse(place_of(parser), "An operator is missing before this '|'. For a product, write |a|*|b|.");
  return sw_mean_call(parser, "abs", opening, 1, result, result);
}

// What √, ∇ or ∂ applies to.
static PetscErrorCode read_operand(SwParser *parser, SwExpr *result) {
  if (is_bar(parser)) return read_modulus(parser, result);
  if (kind(parser) == '(') return read_bracket(parser, result);
  if (kind(parser) == SW_TOKEN_NAME) return read_word(parser, result);
  if (kind(parser) != SW_TOKEN_NUMBER) return refuse_token(parser, "a number, a name or '('");
  *result = sw_number(&parser->scope->graph, parser->tokens.token.value);
  return pass(parser);
}

// ∇u, ∇·(...), ∇²u and ∇⁴u
static PetscErrorCode read_nabla(SwParser *parser, SwExpr *result) {
  const SwPlace place = place_of(parser);
  int order;
  PetscCall(pass(parser));
  const bool divergence = kind(parser) == '*';
  if (divergence) PetscCall(pass(parser));
  PetscCall(read_order(parser, &order));
  PetscCall(read_operand(parser, result));
  for (; order > 1; order -= 2) PetscCall(sw_mean_call(parser, "lap", place, 1, result, result));
  return order ? sw_mean_call(parser, divergence ? "div" : "grad", place, 1, result, result) : PETSC_SUCCESS;
}

// ∂u/∂x, ∂²u/∂x² and ∂²u/∂x∂y
static PetscErrorCode read_partial(SwParser *parser, SwExpr *result) {
  const SwPlace place = place_of(parser);
  char variable[SW_LONGEST_NAME + 1] = "", name[SW_LONGEST_NAME + 1] = "d";
  int remaining, order;
  PetscCall(pass(parser));
  PetscCall(read_order(parser, &remaining));
  PetscCall(read_operand(parser, result));
  PetscCall(sw_parser_expect(parser, '/'));
  for (; remaining; remaining -= order) {
    if (kind(parser) != SW_TOKEN_PARTIAL) return refuse_token(parser, "∂x, ∂y, ∂z or ∂t");
    PetscCall(pass(parser));
    PetscCall(take_name(parser, variable));
    PetscCall(read_order(parser, &order));
    const bool is_axis = sw_axis_named(&parser->scope->graph.grid, variable) >= 0;
    if ((!is_axis && (variable[1] || !strchr("xyztn", variable[0]))) || order > remaining)
      return sw_refuse(place, "Write this derivative as ∂u/∂x, ∂²u/∂x² or ∂²u/∂x∂y are written.");
    for (int n = 0, length = 1; n < order; n++) length += snprintf(name + length, sizeof name - length, "%s", variable);
    PetscCall(sw_mean_call(parser, name, place, 1, result, result));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_value(SwParser *parser, SwExpr *result) {
  const SwPlace place = place_of(parser);
  switch (kind(parser)) {
  case SW_TOKEN_NABLA: return read_nabla(parser, result);
  case SW_TOKEN_PARTIAL: return read_partial(parser, result);
  case SW_TOKEN_ROOT:
    PetscCall(pass(parser));
    PetscCall(read_operand(parser, result));
    return sw_mean_call(parser, "sqrt", place, 1, result, result);
  default: return read_operand(parser, result);
  }
}

static PetscErrorCode read_power(SwParser *parser, SwExpr *result) {
  const SwToken first = parser->tokens.token, *token = &parser->tokens.token;
  PetscCall(read_value(parser, result));
  while (kind(parser) == '\'') {
    PetscCall(sw_mean_call(parser, "dt", first.place, 1, result, result));
    PetscCall(pass(parser));
  }
  if (kind(parser) == '^' || kind(parser) == SW_TOKEN_SUPERSCRIPT) {
    const SwToken power = *token;
    SwExpr exponent = sw_number(&parser->scope->graph, power.value);
    PetscCall(pass(parser));
    if (power.kind == '^') PetscCall(read_nested(parser, SIGNED, &exponent));
    PetscCall(sw_mean_operation(parser, SW_OP_POWER, power.place, *result, exponent, result));
  }
  if (!starts_value(kind(parser))) return PETSC_SUCCESS;
  int length = (int)(token->start - first.start);
  while (length && strchr(" \t\r\n", first.start[length - 1])) length--;
  if (length > 60) length = 0;
  return sw_refuse(token->place, "An operator is missing before '%.*s'. For a product, write %.*s*%.*s%s.",
                   token->length, token->start, length, first.start, token->length, token->start,
                   kind(parser) == '(' ? "...)" : "");
}

static PetscErrorCode read_prefixed(SwParser *parser, int level, SwExpr *result) {
  const SwToken sign = parser->tokens.token;
  if (level == NEGATION && sign.kind != '!') return read_level(parser, COMPARISON, result);
  if (level == SIGNED && sign.kind != '-' && sign.kind != '+') return read_power(parser, result);
  PetscCall(pass(parser));
  PetscCall(read_nested(parser, level, result));
  if (sign.kind == '+') return PETSC_SUCCESS;
  return sw_mean_operation(parser, sign.kind == '-' ? SW_OP_NEGATE : SW_OP_NOT, sign.place, *result, SW_ZERO, result);
}

typedef struct {
  int level, token;
  SwOp op;
  bool swapped, negated;
} Infix;

static const Infix *infix_at(const SwParser *parser, int level) {
  static const Infix infixes[] = {
      {EITHER, '|', .op = SW_OP_OR},
      {BOTH, '&', .op = SW_OP_AND},
      {COMPARISON, '<', .op = SW_OP_LESS},
      {COMPARISON, '>', .op = SW_OP_LESS, .swapped = true},
      {COMPARISON, SW_TOKEN_LESS_EQUAL, .op = SW_OP_LESS_EQUAL},
      {COMPARISON, SW_TOKEN_GREATER_EQUAL, .op = SW_OP_LESS_EQUAL, .swapped = true},
      {COMPARISON, SW_TOKEN_EQUAL, .op = SW_OP_EQUAL},
      {COMPARISON, SW_TOKEN_UNEQUAL, .op = SW_OP_EQUAL, .negated = true},
      {SUM, '+', .op = SW_OP_ADD},
      {SUM, '-', .op = SW_OP_SUBTRACT},
      {PRODUCT, '*', .op = SW_OP_MULTIPLY},
      {PRODUCT, '/', .op = SW_OP_DIVIDE},
  };
  for (size_t i = 0; i < sizeof infixes / sizeof *infixes; i++)
    if (infixes[i].level == level && infixes[i].token == kind(parser)) return &infixes[i];
  return NULL;
}

static PetscErrorCode read_level(SwParser *parser, int level, SwExpr *result) {
  if (level == NEGATION || level == SIGNED) return read_prefixed(parser, level, result);
  SwGraph *graph = &parser->scope->graph;
  SwExpr left, right;
  PetscCall(read_level(parser, level + 1, &left));
  *result = left;
  const Infix *infix;
  for (bool first = true; (infix = infix_at(parser, level)); first = false) {
    const SwPlace place = place_of(parser);
    const bool closes_modulus = !first && is_bar(parser) && parser->tokens.token.length == 1;
    SwExpr value;
    PetscCall(pass(parser));
    if (closes_modulus && (kind(parser) == SW_TOKEN_END || kind(parser) == SW_TOKEN_SUPERSCRIPT ||
                           (kind(parser) < SW_TOKEN_NUMBER && strchr("+-*/^)", kind(parser)))))
      return sw_refuse(place, "An operator is missing before this modulus. For a product, write 2*|a|.");
    PetscCall(read_level(parser, level + 1, &right));
    if (level == EITHER && is_bar(parser) && (sw_is_complex(graph, left) || sw_is_complex(graph, right)))
      return sw_refuse(place, "An operator is missing before this modulus. For a product, write 2*|a|.");
    PetscCall(sw_mean_operation(parser, infix->op, place, infix->swapped ? right : left, infix->swapped ? left : right,
                                &value));
    if (infix->negated) value = sw_unary(graph, SW_OP_NOT, value);
    *result = level == COMPARISON && !first ? sw_binary(graph, SW_OP_AND, *result, value) : value;
    left = level == COMPARISON ? right : value;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_expression(SwParser *parser, SwExpr *result) {
  const SwPlace place = place_of(parser);
  PetscCall(read_nested(parser, EITHER, result));
  return sw_graph_check(&parser->scope->graph, place);
}

PetscErrorCode sw_parser_scalar(SwParser *parser, SwExpr *result) {
  const SwPlace place = place_of(parser);
  PetscCall(read_expression(parser, result));
  return sw_check_scalar(parser, place, *result);
}

PetscErrorCode sw_parse(SwScope *scope, SwText text, unsigned allowed, SwExpr *result) {
  SwParser parser = {.scope = scope, .allowed = allowed};
  PetscCall(sw_tokens_start(&parser.tokens, text));
  if (kind(&parser) == SW_TOKEN_END) return sw_refuse(text.place, "A number or a formula is missing here.");
  PetscCall(read_expression(&parser, result));
  return sw_parser_expect(&parser, SW_TOKEN_END);
}

PetscErrorCode sw_parse_scalar(SwScope *scope, SwText text, unsigned allowed, SwExpr *result) {
  PetscCall(sw_parse(scope, text, allowed, result));
  return sw_check_scalar(&(SwParser){.scope = scope, .allowed = allowed}, text.place, *result);
}

static PetscErrorCode parse_constant(SwScope *scope, SwText text, unsigned allowed, SwExpr *result) {
  PetscCall(sw_parse_scalar(scope, text, allowed, result));
  for (int part = 0; part < 2; part++) {
    const double value = scope->graph.nodes[sw_complex_part(&scope->graph, *result, part)].value;
    if (!isfinite(value))
      return sw_refuse(text.place, "'%.60s' is %s, but a finite number is needed here.", text.text,
                       isnan(value) ? "not a number" : "infinite");
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_parse_number(SwScope *scope, SwText text, SwExpr *result) {
  return parse_constant(scope, text, 0, result);
}

PetscErrorCode sw_parse_name(SwScope *scope, SwName *name, SwPlace use, SwExpr *meaning) {
  if (name->progress == SW_BEING_READ)
    return sw_refuse(use, "The %s '%s' is circular: working it out leads to this use of '%s' itself.",
                     sw_name_kinds[name->kind], name->typed.text, name->typed.text);
  if (name->progress == SW_UNREAD) {
    name->progress = SW_BEING_READ;
    const PetscErrorCode code = name->kind == SW_DEFINITION_NAME
                                    ? sw_parse(scope, name->formula, SW_ANYTHING | SW_USES_NOISE, meaning)
                                    : parse_constant(scope, name->formula, SW_MAY_BE_COMPLEX, meaning);
    if (code) name->progress = SW_UNREAD;
    PetscCall(code);
    sw_scope_settle(scope, name, *meaning);
  }
  *meaning = name->meaning;
  return PETSC_SUCCESS;
}
