#include "app/arrays/loop.h"

#include "physics/formula/calculus.h"
#include "physics/formula/parser.h"
#include "physics/formula/rates.h"
#include "physics/formula/structure.h"
#include "physics/plan/differences.h"
#include "physics/problem/observables.h"
#include "physics/rewrites/stiff_split.h"

// Operand k is named _rk, and its velocity _rk_t.
typedef struct {
  SwArrays *arrays;
  const SwStatement *statement;
  FILE *text;
  int count, subject;
  SwLoopOperand operands[SW_MOST_OPERANDS];
} Writer;

static int field_of(int operand) { return SW_MOST_INDICES + 2 * operand; }

static bool is_same(const Writer *writer, const SwLoopOperand *a, const SwLoopOperand *b) {
  return a->array && a->array == b->array && !a->guard && !b->guard &&
         (a->array->is_scalar || (writer->statement->index && a->piece->is_own && b->piece->is_own));
}

static PetscErrorCode write_operand(Writer *writer, SwLoopOperand operand, const char *prefix, const char *suffix) {
  int k = 0, order;
  while (k < writer->count && !is_same(writer, &writer->operands[k], &operand)) k++;
  if (k == SW_MOST_OPERANDS)
    return sw_refuse(operand.piece->place, "A formula of a large array may name %d members.", k);
  if (k == writer->count) writer->operands[writer->count++] = operand;
  if (operand.piece == sw_equation_subject(writer->statement, &order)) writer->subject = k;
  fprintf(writer->text, "%s_r%d%s ", prefix, k, suffix);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_pieces(Writer *writer, const SwEquationPiece *piece, const SwGuard *guard) {
  for (SwArrayReader *reader = &writer->arrays->reader; piece; piece = piece->next) {
    const char *suffix = "";
    SwLoopOperand operand = {.piece = piece, .array = piece->array, .guard = guard};
    SwGuard *branches;
    if (piece->kind == SW_WORD && !(piece->next && !strcmp(piece->next->text, "(")))
      operand.array = sw_find_array(reader, piece->text, true, &suffix);
    if (piece->kind == SW_MEMBER) PetscCall(write_operand(writer, operand, piece->prefix, piece->suffix));
    else if (operand.array || piece->kind == SW_OVER_RANGE) PetscCall(write_operand(writer, operand, "", suffix));
    else if (piece->kind != SW_INDEX_CHOICE) fprintf(writer->text, "%s ", piece->text);
    if (piece->kind != SW_INDEX_CHOICE) continue;
    PetscCall(SW_POOL_NEW(reader->pool, 2, &branches));
    fprintf(writer->text, "if(%s", piece->text);
    for (int k = 0; k < 2; k++) {
      branches[k] = (SwGuard){piece->formula, !k, guard};
      fputc(',', writer->text);
      PetscCall(write_pieces(writer, k ? piece->other : piece->body, &branches[k]));
    }
    fputc(')', writer->text);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode name_operands(const Writer *writer, SwScope *scope) {
  for (int k = 0; k < writer->count; k++) {
    for (char name[32]; sw_scope_field_count(scope) < field_of(k + 1);) {
      snprintf(name, sizeof name, "_r%d%s", k, sw_scope_field_count(scope) > field_of(k) ? "_t" : "");
      PetscCall(sw_scope_add_field(scope, (SwText){.text = name}));
    }
    const SwArray *array = writer->operands[k].array;
    sw_scope_field(scope, field_of(k))->rate =
        array && array->order == 2 ? sw_scope_field(scope, field_of(k) + 1)->meaning : SW_ZERO;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode parse_rate(const Writer *writer, SwScope *scope, SwText text, SwExpr *rate) {
  SwParser parser = {.scope = scope, .allowed = SW_ANYTHING & ~SW_USES_RANDOM};
  SwGraph *graph = &scope->graph;
  SwExpr left, right, with_rates, rest, factor;
  bool is_linear;
  PetscCall(sw_tokens_start(&parser.tokens, text));
  PetscCall(sw_parser_scalar(&parser, &left));
  PetscCall(sw_parser_expect(&parser, '='));
  PetscCall(sw_parser_scalar(&parser, &right));
  PetscCall(sw_parser_expect(&parser, SW_TOKEN_END));
  const int highest = field_of(writer->subject) + writer->operands[writer->subject].array->order - 1;
  const SwExpr derivative = sw_unary(graph, SW_OP_DT, sw_leaf(graph, SW_OP_FIELD, highest));
  PetscCall(sw_split_rates(graph, sw_subtract(graph, right, left), &with_rates, &rest, &is_linear));
  if (is_linear) PetscCall(sw_substitute(graph, with_rates, derivative, sw_number(graph, -1), &factor));
  if (!is_linear || factor == SW_ZERO || sw_uses(graph, factor) & SW_USES_RATES)
    return sw_refuse(text.place,
                     "With an array this large, an equation must hold one time derivative, as in c*dt(q[n]) = ...");
  *rate = sw_divide(graph, rest, factor);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_loop(SwArrays *arrays, const SwStatement *statement, const SwEquationPiece *pieces,
                                SwLoopKind kind, SwLoop **created);

static PetscErrorCode list_operands(const Writer *writer, SwLoopKind kind, SwLoop *loop) {
  loop->width = field_of(writer->count);
  PetscCall(SW_POOL_NEW(writer->arrays->reader.pool, (size_t)loop->width, &loop->operands));
  for (int field = 0; field < loop->width; field++) {
    if (!sw_formula_reads_field(loop->value, field)) continue;
    SwLoopOperand *operand = &loop->operands[loop->count++];
    if (field >= SW_MOST_INDICES) *operand = writer->operands[(field - SW_MOST_INDICES) / 2];
    operand->field = field;
    if (!operand->piece) loop->indices |= 1U << field;
    if (!operand->piece) continue;
    operand->is_velocity = (field - SW_MOST_INDICES) % 2;
    const SwEquationPiece *piece = operand->piece;
    if (!operand->array)
      PetscCall(read_loop(writer->arrays, writer->statement, piece->body, kind == SW_AS_INITIAL ? kind : SW_AS_VALUE,
                          &operand->term));
    if (!operand->array) loop->indices |= operand->term->indices & ((1U << piece->level) - 1);
    SwFormula *const formulas[] = {piece->formula, piece->range.first, piece->range.last, piece->range.filter};
    for (int level = 0; level < (operand->array ? SW_MOST_INDICES : piece->level); level++) {
      for (int k = 0; k < 4; k++)
        loop->indices |= (unsigned)(formulas[k] && sw_formula_reads_field(formulas[k], level)) << level;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_loop(const Writer *writer, SwExpr e, SwLoopKind kind, SwLoop **created) {
  SwScope *scope = writer->arrays->reader.scope;
  if (!(sw_uses(&scope->graph, e) & SW_USES_RANDOM))
    PetscCall(sw_differences_apply(&(SwDifferences){.graph = &scope->graph}, 1, &e, &e)); // for cheap powers
  PetscCall(SW_POOL_NEW(writer->arrays->reader.pool, 1, created));
  **created = (SwLoop){e, .uses_time = sw_uses(&scope->graph, e) & SW_USES_TIME};
  PetscCall(sw_formula_create(scope, e, writer->statement->text.place, &(*created)->value));
  return list_operands(writer, kind, *created);
}

static PetscErrorCode read_loop(SwArrays *arrays, const SwStatement *statement, const SwEquationPiece *pieces,
                                SwLoopKind kind, SwLoop **created) {
  const unsigned allowed = SW_USES_FIELDS | SW_VARIES_IN_ROW | SW_USES_TIME | SW_USES_PARAMETERS;
  Writer writer = {arrays, statement, .count = 0};
  SwScope *scope = arrays->reader.scope;
  SwText text = statement->text;
  char *characters;
  size_t length;
  SwExpr e = SW_ZERO;
  writer.text = open_memstream(&characters, &length);
  PetscCheck(writer.text, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a formula");
  PetscErrorCode refusal = write_pieces(&writer, pieces, NULL);
  fclose(writer.text);
  if (!refusal) refusal = sw_pool_print(arrays->reader.pool, &text.text, "%s", characters);
  free(characters);
  PetscCall(refusal);
  PetscCall(name_operands(&writer, scope));
  if (kind == SW_AS_RATE) PetscCall(parse_rate(&writer, scope, text, &e));
  else if (kind == SW_AS_CONDITION) PetscCall(sw_problem_read_stop(arrays->workshop, text));
  else PetscCall(sw_parse_scalar(scope, text, allowed | (kind == SW_AS_INITIAL ? SW_USES_RANDOM : 0), &e));
  if (kind == SW_AS_CONDITION) e = arrays->workshop->strict_stop_margin.value;
  if (kind != SW_AS_RATE) return create_loop(&writer, e, kind, created);
  const bool is_marked = sw_uses(&scope->graph, e) & SW_USES_STIFF;
  SwExpr parts[SW_WHOLE] = {[SW_NONSTIFF] = e};
  if (is_marked) PetscCall(sw_split_at_marks(&scope->graph, text.place, &e, &parts[SW_STIFF], &parts[SW_NONSTIFF]));
  PetscCall(create_loop(&writer, e, kind, created));
  (*created)->is_marked = is_marked;
  for (SwPart part = SW_STIFF; part < SW_WHOLE; part++)
    if (parts[part] == e) (*created)->parts[part] = *created;
    else if (parts[part] != SW_ZERO) PetscCall(create_loop(&writer, parts[part], kind, &(*created)->parts[part]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_read_loop(SwArrays *arrays, SwStatement *statement, SwLoopKind kind) {
  return statement->loop ? PETSC_SUCCESS : read_loop(arrays, statement, statement->body, kind, &statement->loop);
}
