#include "app/arrays/statements.h"

#include "physics/formula/parser.h"

#include <strings.h>

enum { DEEPEST_NESTING = 100, MOST_ARRAYS = 1000 };

typedef struct {
  SwArrayReader *reader;
  SwTokens tokens;
  const char *indices[SW_MOST_INDICES];
  int levels, depth;
  bool has_index;
} Scan;

bool sw_has_indices(const char *text) { return text && (strchr(text, '[') || strstr(text, "..")); }

static bool is_word(const SwTokens *tokens, const char *word) {
  return tokens->token.kind == SW_TOKEN_NAME && !strcasecmp(tokens->name, word);
}

static SwArray *find_named(const SwArrayReader *reader, const char *word, size_t length, bool is_scalar) {
  for (SwArray *array = reader->arrays; array; array = array->next)
    if (array->is_scalar == is_scalar && !strncmp(array->name, word, length) && !array->name[length]) return array;
  return NULL;
}

SwArray *sw_find_array(const SwArrayReader *reader, const char *word, bool is_scalar, const char **suffix) {
  const char *end = strrchr(word, '_');
  const bool is_derived =
      end && end[1] &&
      (!strcmp(end, "_re") || !strcmp(end, "_im") || !end[1 + strspn(end + 1, reader->has_grid ? "xyzt" : "t")]);
  SwArray *stem = is_derived ? find_named(reader, word, (size_t)(end - word), is_scalar) : NULL;
  *suffix = stem ? end : "";
  return stem ? stem : find_named(reader, word, strlen(word), is_scalar);
}

// Whether /dt follows the present square brackets.
static bool is_over_dt(SwTokens tokens) {
  const char *closing = strchr(tokens.next, ']');
  if (!closing) return false;
  tokens.next = closing + 1 + strspn(closing + 1, " ");
  tokens.token.kind = (unsigned char)*tokens.next++;
  return sw_tokens_are_over_dt(&tokens);
}

PetscErrorCode sw_survey_arrays(SwArrayReader *reader, SwText text) {
  SwTokens tokens;
  PetscCall(sw_tokens_start_with_indices(&tokens, text));
  while (tokens.token.kind != SW_TOKEN_END) {
    const SwToken word = tokens.token;
    PetscCall(sw_tokens_next(&tokens));
    if (word.kind != SW_TOKEN_NAME || tokens.token.kind != '[') continue;
    const char *name = tokens.name, *end = strrchr(name, '_');
    if (name[0] == 'd' && name[1] && is_over_dt(tokens)) name++;
    const size_t length = end && (!strcmp(end, "_t") || !strcmp(end, "_tt")) ? (size_t)(end - name) : strlen(name);
    if (find_named(reader, name, length, false)) continue;
    SwArray *array;
    if (reader->count++ == MOST_ARRAYS) return sw_refuse(word.place, "There are more than %d arrays.", MOST_ARRAYS);
    PetscCall(SW_POOL_NEW(reader->pool, 1, &array));
    PetscCall(sw_pool_print(reader->pool, &array->name, "%.*s", (int)length, name));
    if (sw_scope_find(reader->scope, array->name))
      return sw_refuse(word.place, "'%s' is a single value, so it takes no index. Group with ( and ).", array->name);
    array->next = reader->arrays;
    reader->arrays = array;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_try_formula(SwScope *scope, SwText text, unsigned allowed, SwExpr *e) {
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = sw_parse_scalar(scope, text, allowed, e);
  PetscCall(PetscPopErrorHandler());
  if (code) *e = -1;
  return code == PETSC_ERR_USER_INPUT ? PETSC_SUCCESS : code;
}

static PetscErrorCode read_pieces(Scan *scan, bool to_comma, SwEquationPiece **first);

// The pieces as a formula of the indices, or NULL if they are more than that.
static PetscErrorCode text_of_index(Scan *scan, const SwEquationPiece *piece, const char **text) {
  size_t size = 1;
  char *end;
  *text = NULL;
  for (const SwEquationPiece *p = piece; p; p = p->next) {
    if (p->kind > SW_INDEX) return PETSC_SUCCESS;
    size += strlen(p->text) + 1;
  }
  PetscCall(SW_POOL_NEW(scan->reader->pool, size, &end));
  for (*text = end; piece; piece = piece->next) end += sprintf(end, "%s ", piece->text);
  return PETSC_SUCCESS;
}

static PetscErrorCode check_fixed_index(const SwArrayReader *reader, SwExpr e, SwPlace place) {
  const SwCase *settings = reader->settings;
  const char *varied = NULL;
  SwList nodes;
  if (!settings->sensitivities.count) return PETSC_SUCCESS;
  PetscCall(sw_graph_schedule(&reader->scope->graph, 1, &e, SW_EVERY_NODE, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &reader->scope->graph.nodes[nodes.items[i]];
    const double *slopes = node->op == SW_OP_PARAMETER ? settings->parameters.items[node->index].slopes : NULL;
    for (int name = 0; slopes && name < settings->sensitivities.count; name++)
      if (slopes[name]) varied = settings->sensitivities.items[name].text;
  }
  PetscCall(sw_list_destroy(&nodes));
  return varied ? sw_refuse(place,
                            "'%s' sets an index, a range or a choice among members, so there is no sensitivity to it.",
                            varied)
                : PETSC_SUCCESS;
}

// An index formula has no members, sums or branches that go unread, so its tokens are taken as they come.
static PetscErrorCode read_index(Scan *scan, SwFormula **formula, SwExpr *e) {
  const SwPlace place = scan->tokens.token.place;
  const char *text;
  SwEquationPiece *pieces;
  scan->depth += DEEPEST_NESTING;
  PetscCall(read_pieces(scan, true, &pieces));
  scan->depth -= DEEPEST_NESTING;
  PetscCall(text_of_index(scan, pieces, &text));
  PetscCall(sw_parse_scalar(scan->reader->scope, (SwText){text, place}, SW_USES_FIELDS | SW_VARIES_IN_ROW, e));
  PetscCall(check_fixed_index(scan->reader, *e, place));
  return sw_formula_create(scan->reader->scope, *e, place, formula);
}

static PetscErrorCode expect(Scan *scan, bool holds, const char *what) {
  if (!holds) return sw_refuse(scan->tokens.token.place, "%s should stand here.", what);
  return sw_tokens_next(&scan->tokens);
}

// Looks ahead, within the present brackets, for `for NAME`. The name is NULL if there is none.
static PetscErrorCode find_index_name(Scan *scan, const char **name) {
  SwTokens ahead = scan->tokens;
  *name = NULL;
  for (int depth = 0; depth >= 0 && ahead.token.kind != SW_TOKEN_END;) {
    const bool is_for = !depth && is_word(&ahead, "for");
    depth += (ahead.token.kind == '(') - (ahead.token.kind == ')');
    PetscCall(sw_tokens_next(&ahead));
    if (is_for && ahead.token.kind == SW_TOKEN_NAME) return sw_pool_print(scan->reader->pool, name, "%s", ahead.name);
  }
  return PETSC_SUCCESS;
}

// The range's own index is the innermost, and is not known to its ends.
static PetscErrorCode read_range(Scan *scan, SwRange *range) {
  const char *form = "A range such as 'for n in 1..N'";
  SwExpr e;
  PetscCall(expect(scan, is_word(&scan->tokens, "for"), form));
  PetscCall(sw_tokens_next(&scan->tokens));
  PetscCall(expect(scan, is_word(&scan->tokens, "in"), "'in', as in 'for n in 1..N',"));
  scan->levels--;
  PetscCall(read_index(scan, &range->first, &e));
  PetscCall(expect(scan, scan->tokens.token.kind == SW_TOKEN_RANGE, "'..', as in 'for n in 1..N',"));
  PetscCall(read_index(scan, &range->last, &e));
  scan->levels++;
  if (!is_word(&scan->tokens, "if")) return PETSC_SUCCESS;
  PetscCall(sw_tokens_next(&scan->tokens));
  return read_index(scan, &range->filter, &e);
}

static PetscErrorCode give_index_table(SwPool *pool, SwEquationPiece *piece) {
  int count = 0, read = 0;
  for (int level = 0; level < SW_MOST_INDICES; level++)
    if (sw_formula_reads_field(piece->formula, level)) count++, read = level;
  if (count > 1) return PETSC_SUCCESS;
  PetscCall(SW_POOL_NEW(pool, 1, &piece->table));
  *piece->table = (SwIndexTable){count ? read : -1, .first = INT_MAX};
  return PETSC_SUCCESS;
}

// From the opening bracket on.
static PetscErrorCode read_member(Scan *scan, const char *word, SwEquationPiece *piece) {
  SwExpr e;
  PetscCall(sw_tokens_next(&scan->tokens));
  PetscCall(read_index(scan, &piece->formula, &e));
  PetscCall(expect(scan, scan->tokens.token.kind == ']', "An array has one index, so ']'"));
  SwGraph *graph = &scan->reader->scope->graph;
  piece->kind = SW_MEMBER;
  PetscCall(give_index_table(scan->reader->pool, piece));
  piece->is_own = scan->has_index ? e == sw_leaf(graph, SW_OP_FIELD, 0) : sw_is_constant(graph, e);
  piece->prefix = word[0] == 'd' && word[1] && sw_tokens_are_over_dt(&scan->tokens) ? "d" : "";
  piece->array = sw_find_array(scan->reader, word + strlen(piece->prefix), false, &piece->suffix);
  return piece->array ? PETSC_SUCCESS : sw_refuse(piece->place, "'%s' is not an array.", word);
}

static PetscErrorCode read_sum(Scan *scan, const char *index, SwEquationPiece *piece) {
  if (scan->levels == SW_MOST_INDICES)
    return sw_refuse(piece->place, "Sums are nested more than %d deep, which is the limit.", SW_MOST_INDICES - 1);
  piece->kind = SW_OVER_RANGE;
  piece->level = scan->levels;
  scan->indices[scan->levels++] = index;
  PetscCall(read_pieces(scan, true, &piece->body));
  PetscCall(read_range(scan, &piece->range));
  scan->levels--;
  return expect(scan, scan->tokens.token.kind == ')', "')'");
}

// if(...) is a piece of its own where the indices decide it, so that the other branch may name missing members.
static PetscErrorCode read_choice(Scan *scan, SwEquationPiece *piece) {
  const char *text;
  SwEquationPiece *condition;
  SwExpr e = -1;
  PetscCall(read_pieces(scan, true, &condition));
  PetscCall(text_of_index(scan, condition, &text));
  if (text)
    PetscCall(sw_try_formula(scan->reader->scope, (SwText){text, piece->place}, SW_USES_FIELDS | SW_VARIES_IN_ROW, &e));
  if (e < 0) return PETSC_SUCCESS;
  if (sw_uses(&scan->reader->scope->graph, e) & SW_USES_FIELDS)
    PetscCall(check_fixed_index(scan->reader, e, piece->place));
  *piece = (SwEquationPiece){SW_INDEX_CHOICE, piece->place, .text = text};
  PetscCall(sw_formula_create(scan->reader->scope, e, piece->place, &piece->formula));
  PetscCall(expect(scan, scan->tokens.token.kind == ',', "'if' takes 3 arguments, so ','"));
  PetscCall(read_pieces(scan, true, &piece->body));
  PetscCall(expect(scan, scan->tokens.token.kind == ',', "'if' takes 3 arguments, so ','"));
  PetscCall(read_pieces(scan, true, &piece->other));
  return expect(scan, scan->tokens.token.kind == ')', "')'");
}

// At the bracket after a word, which is left there unless the call is a piece of its own.
static PetscErrorCode read_call(Scan *scan, SwEquationPiece *piece) {
  static const char *const reductions[] = {"sum", "max", "min"};
  const SwTokens bracket = scan->tokens;
  const char *index = NULL;
  PetscCall(sw_tokens_next(&scan->tokens));
  for (int k = 0; k < 3; k++)
    if (!strcasecmp(piece->text, reductions[k])) {
      piece->text = reductions[k];
      PetscCall(find_index_name(scan, &index));
    }
  if (index) return read_sum(scan, index, piece);
  if (!strcasecmp(piece->text, "if")) PetscCall(read_choice(scan, piece));
  if (piece->kind == SW_WORD) scan->tokens = bracket;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_word(Scan *scan, SwEquationPiece *piece) {
  const bool is_in_index = scan->depth > DEEPEST_NESTING;
  piece->kind = SW_WORD;
  PetscCall(sw_pool_print(scan->reader->pool, &piece->text, "%s", scan->tokens.name));
  PetscCall(sw_tokens_next(&scan->tokens));
  if (scan->tokens.token.kind == '[' && is_in_index)
    return sw_refuse(piece->place, "An index is a formula of indices and constants, and cannot hold a member.");
  if (scan->tokens.token.kind == '[') return read_member(scan, piece->text, piece);
  if (scan->tokens.token.kind == '(') return is_in_index ? PETSC_SUCCESS : read_call(scan, piece);
  for (int level = scan->levels - 1; level >= 0; level--)
    if (scan->indices[level] && !strcmp(scan->indices[level], piece->text)) {
      *piece = (SwEquationPiece){SW_INDEX, piece->place, .level = level};
      return sw_pool_print(scan->reader->pool, &piece->text, "_i%d", level);
    }
  const SwArray *array = find_named(scan->reader, piece->text, strlen(piece->text), false);
  if (!array) return PETSC_SUCCESS;
  return sw_refuse(piece->place,
                   "'%s' is an array. Name a member, as in %s[1], or add them up, as in "
                   "sum(%s[m] for m in 1..N).",
                   array->name, array->name, array->name);
}

// Up to what closes the present brackets, or belongs to a range.
static PetscErrorCode read_pieces(Scan *scan, bool to_comma, SwEquationPiece **first) {
  const SwToken *token = &scan->tokens.token;
  SwPool *pool = scan->reader->pool;
  bool follows_value = false;
  *first = NULL;
  if (++scan->depth == DEEPEST_NESTING)
    return sw_refuse(token->place, "Sums and conditions are nested more than %d deep.", DEEPEST_NESTING);
  for (int open = 0; token->kind != SW_TOKEN_END; first = &(*first)->next) {
    const bool closes = token->kind == ')' || token->kind == ']' || token->kind == ',';
    if (!open && ((closes && to_comma) || token->kind == SW_TOKEN_RANGE || is_word(&scan->tokens, "for") ||
                  (follows_value && is_word(&scan->tokens, "if"))))
      break;
    open += (token->kind == '(') - (token->kind == ')');
    follows_value = token->kind == ')' || token->kind == SW_TOKEN_NAME || token->kind == SW_TOKEN_NUMBER;
    PetscCall(SW_POOL_NEW(pool, 1, first));
    (*first)->place = token->place;
    if (token->kind == SW_TOKEN_NAME) {
      PetscCall(read_word(scan, *first));
      continue;
    }
    PetscCall(sw_pool_print(pool, &(*first)->text, "%.*s", token->length, token->start));
    PetscCall(sw_tokens_next(&scan->tokens));
  }
  scan->depth--;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_key(Scan *scan, SwText key, SwStatement *statement) {
  SwEquationPiece piece = {SW_MEMBER, key.place, .prefix = ""};
  const char *word;
  PetscCall(sw_tokens_start_with_indices(&scan->tokens, key));
  PetscCall(sw_pool_print(scan->reader->pool, &word, "%s", scan->tokens.name));
  piece.array = sw_find_array(scan->reader, word, false, &piece.suffix);
  if (!piece.array) return PETSC_SUCCESS;
  PetscCall(sw_tokens_next(&scan->tokens));
  if (scan->tokens.token.kind == '[') {
    SwTokens inside = scan->tokens;
    PetscCall(sw_tokens_next(&inside));
    const bool is_name = inside.token.kind == SW_TOKEN_NAME && !sw_scope_find(scan->reader->scope, inside.name);
    PetscCall(sw_tokens_next(&inside));
    if (is_name && inside.token.kind == ']')
      PetscCall(sw_pool_print(scan->reader->pool, &scan->indices[0], "%s", inside.name));
    PetscCall(read_member(scan, word, &piece));
    if (scan->indices[0]) piece.formula = NULL;
  } else scan->indices[0] = piece.array->index ? piece.array->index : "n";
  if (is_word(&scan->tokens, "for")) PetscCall(read_range(scan, &statement->range));
  PetscCall(expect(scan, scan->tokens.token.kind == SW_TOKEN_END, "The key's end"));
  PetscCall(SW_POOL_NEW(scan->reader->pool, 1, &statement->key));
  *statement->key = piece;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_statement(SwArrayReader *reader, SwText key, SwText text, const char *lent,
                                 SwStatement **statement) {
  Scan scan = {reader, .indices = {lent}, .levels = 1};
  const char *own;
  PetscCall(SW_POOL_NEW(reader->pool, 1, statement));
  char normal[SW_LONGEST_NAME + 1];
  if (sw_has_indices(key.text) || sw_normal_name(key.text, normal)) PetscCall(read_key(&scan, key, *statement));
  PetscCall(sw_tokens_start_with_indices(&scan.tokens, text));
  PetscCall(find_index_name(&scan, &own));
  if (own) scan.indices[0] = own;
  (*statement)->text = text;
  (*statement)->index = scan.indices[0];
  scan.has_index = scan.indices[0];
  PetscCall(read_pieces(&scan, false, &(*statement)->body));
  if (own) PetscCall(read_range(&scan, &(*statement)->range));
  return expect(&scan, scan.tokens.token.kind == SW_TOKEN_END, "The end, or one range such as 'for n in 1..N',");
}
