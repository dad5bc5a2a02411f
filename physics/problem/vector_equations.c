#include "physics/problem/vector_equations.h"

#include "physics/formula/vocabulary.h"

#include <strings.h>

// What is nested more deeply, or has more tokens in its definitions, is taken for a scalar, and left to the parser.
enum { DEEPEST = 50, MOST_TOKENS = 100000 };

typedef struct {
  SwScope *scope;
  int depth, tokens;
} Reader;

// Ranks are 0 for a scalar, 1 for a vector and 2 for a tensor.
static int rank_of_product(int a, int b) { return a && b ? a + b - 2 : a + b; }

static int rank_of_call(const char *name, int argument) {
  if (!strcasecmp(name, "vec")) return 1;
  if (!strcasecmp(name, "grad")) return argument + 1;
  if (!strcasecmp(name, "div")) return PetscMax(argument - 1, 0);
  return strcasecmp(name, "abs") ? argument : 0;
}

static PetscErrorCode read_rank(Reader *reader, SwTokens *tokens, int *rank);

static PetscErrorCode rank_of_name(Reader *reader, const char *word, int *rank) {
  const SwName *name = sw_name_in_word(reader->scope, word);
  SwTokens tokens;
  *rank = !name && !strcmp(word, "normal");
  if (!name || name->kind != SW_DEFINITION_NAME || !name->formula.text) return PETSC_SUCCESS;
  PetscCall(sw_tokens_start(&tokens, name->formula));
  return read_rank(reader, &tokens, rank);
}

// Of the arguments up to the closing bracket: a product, for dot, and otherwise the highest.
static PetscErrorCode read_arguments(Reader *reader, SwTokens *tokens, const char *function, int *rank) {
  *rank = 0;
  do {
    int one;
    PetscCall(sw_tokens_next(tokens));
    PetscCall(read_rank(reader, tokens, &one));
    *rank = strcasecmp(function, "dot") ? PetscMax(*rank, one) : rank_of_product(*rank, one);
  } while (tokens->token.kind == ',');
  *rank = rank_of_call(function, *rank);
  return tokens->token.kind == ')' ? sw_tokens_next(tokens) : PETSC_SUCCESS;
}

static PetscErrorCode read_factor(Reader *reader, SwTokens *tokens, int *rank) {
  char name[SW_LONGEST_NAME + 1] = "";
  const int kind = tokens->token.kind;
  *rank = 0;
  if (kind == SW_TOKEN_NAME) snprintf(name, sizeof name, "%s", tokens->name);
  if (kind != '(') PetscCall(sw_tokens_next(tokens));
  if (kind == SW_TOKEN_NABLA && ++reader->tokens < MOST_TOKENS && reader->depth < DEEPEST) {
    const int next = tokens->token.kind;
    if (next == '*' || next == SW_TOKEN_SUPERSCRIPT) PetscCall(sw_tokens_next(tokens));
    reader->depth++;
    PetscCall(read_factor(reader, tokens, rank));
    reader->depth--;
    *rank = rank_of_call(next == '*' ? "div" : next == SW_TOKEN_SUPERSCRIPT ? "lap" : "grad", *rank);
    return PETSC_SUCCESS;
  }
  if (tokens->token.kind == '(' && (kind == '(' || *name)) PetscCall(read_arguments(reader, tokens, name, rank));
  else if (*name) PetscCall(rank_of_name(reader, name, rank));
  if (tokens->token.kind == '^' || tokens->token.kind == SW_TOKEN_SUPERSCRIPT) *rank = 0;
  return PETSC_SUCCESS;
}

// The highest among the terms, up to a comma or a closing bracket.
static PetscErrorCode read_rank(Reader *reader, SwTokens *tokens, int *rank) {
  bool in_bars = false;
  int term = 0, factor;
  *rank = 0;
  reader->depth++;
  for (int kind; reader->depth < DEEPEST && ++reader->tokens < MOST_TOKENS;) {
    kind = tokens->token.kind;
    if (kind == SW_TOKEN_END || kind == ',' || kind == ')') break;
    if (!in_bars && (kind == '+' || kind == '-' || kind == '=')) *rank = PetscMax(*rank, term), term = 0;
    in_bars ^= kind == '|';
    PetscCall(read_factor(reader, tokens, &factor));
    if (!in_bars) term = rank_of_product(term, factor);
  }
  reader->depth--;
  *rank = PetscMax(*rank, term);
  return PETSC_SUCCESS;
}

// The sign = outside all brackets, or NULL.
static PetscErrorCode find_sign(SwText text, const char **sign) {
  SwTokens tokens;
  *sign = NULL;
  PetscCall(sw_tokens_start(&tokens, text));
  for (int depth = 0; tokens.token.kind != SW_TOKEN_END && !*sign;) {
    depth += (tokens.token.kind == '(') - (tokens.token.kind == ')');
    if (!depth && tokens.token.kind == '=') *sign = tokens.token.start;
    PetscCall(sw_tokens_next(&tokens));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_component(SwScope *scope, SwText text, const char *sign, int axis, SwText *component) {
  char unit[16], *written;
  const size_t size = strlen(text.text) + 2 * sizeof unit + 16;
  snprintf(unit, sizeof unit, "vec(%d, %d%s)", axis == 0, axis == 1,
           scope->dimension == 2 ? ""
           : axis == 2           ? ", 1"
                                 : ", 0");
  PetscCall(PetscMalloc1(size, &written));
  snprintf(written, size, "(%.*s-(%s))*%s = 0", (int)(sign - text.text), text.text, sign + 1, unit);
  component->place = text.place;
  PetscCall(sw_scope_keep_text(scope, written, "", &component->text));
  return PetscFree(written);
}

PetscErrorCode sw_expand_vector_equations(SwScope *scope, SwTexts texts, SwTexts *expanded) {
  SwText *items;
  *expanded = texts;
  if (scope->dimension < 2 || !texts.count) return PETSC_SUCCESS;
  PetscCall(sw_scope_keep_memory(scope, sizeof *items * 3 * texts.count, (void **)&items));
  *expanded = (SwTexts){0, items};
  for (const SwText *text = texts.items; text < texts.items + texts.count; text++) {
    const char *sign = NULL;
    SwTokens tokens;
    int rank = 0;
    PetscCall(sw_tokens_start(&tokens, *text));
    PetscCall(read_rank(&(Reader){.scope = scope}, &tokens, &rank));
    if (rank == 1) PetscCall(find_sign(*text, &sign));
    if (!sign) items[expanded->count++] = *text;
    for (int axis = 0; sign && axis < scope->dimension; axis++)
      PetscCall(write_component(scope, *text, sign, axis, &items[expanded->count++]));
  }
  return PETSC_SUCCESS;
}
