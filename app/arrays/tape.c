#include "app/arrays/tape.h"

#include "physics/formula/parser.h"

#include <search.h>

enum { MOST_OPERANDS = 40000000, UNFINISHED = -1, PAGE = 256 };

// The slots of some neighbouring members of a definition, or of a sum that no index enters. 0 is for none yet.
typedef struct {
  const void *owner;
  unsigned page;
  int *slots;
} Known;

static int compare_batches(const void *first, const void *second) {
  const SwTapeBatch *a = first, *b = second;
  if (a->level != b->level) return a->level - b->level;
  return a->loop != b->loop ? (a->loop < b->loop ? -1 : 1) : (int)a->store - (int)b->store;
}

static int compare_known(const void *first, const void *second) {
  const Known *a = first, *b = second;
  return a->owner != b->owner ? (a->owner < b->owner ? -1 : 1) : (a->page > b->page) - (a->page < b->page);
}

PetscErrorCode sw_tape_create(SwArrays *arrays, int fields, int size, SwTape **tape) {
  PetscCall(PetscNew(tape));
  **tape = (SwTape){arrays, fields, size, .widest = 1};
  return sw_list_append(&(*tape)->levels, SW_CONSTANT_LEVEL);
}

PetscErrorCode sw_tape_destroy(SwTape **handle) {
  SwTape *tape = *handle;
  if (!tape) return PETSC_SUCCESS;
  while (tape->known) tdelete(*(void **)tape->known, &tape->known, compare_known);
  for (int k = 0; k < tape->batch_count; k++) {
    tdelete(tape->batches[k], &tape->batch_tree, compare_batches);
    PetscCall(sw_list_destroy(&tape->batches[k]->runs));
  }
  PetscCall(sw_list_destroy(&tape->levels));
  PetscCall(PetscFree(tape->batches));
  PetscCall(PetscFree2(tape->slots, tape->gathered));
  PetscCall(PetscFree6(tape->values, tape->time_slopes, tape->changes, tape->at, tape->rows, tape->columns));
  return PetscFree(*handle);
}

static int kind_of(const SwTape *tape, int slot) {
  const int level = sw_slot_level(tape, slot);
  return PetscMin(level, SW_COMPUTED_LEVEL);
}

static bool extend_last_run(const SwTape *tape, SwTapeBatch *batch, const int *row) {
  const int size = sw_row_size(batch->loop);
  if (!batch->runs.count) return false;
  int *steps = batch->runs.items + batch->runs.count - size, *first = steps - size, *count = first - 1;
  if (*count == SW_LONGEST_RUN) return false;
  for (int k = 0; k < size; k++) {
    if (*count > 1 && row[k] != first[k] + (int64_t)*count * steps[k]) return false;
    if (k && sw_is_slot(batch->loop, k) && kind_of(tape, row[k]) != kind_of(tape, first[k])) return false;
  }
  for (int k = 0; *count == 1 && k < size; k++) steps[k] = row[k] - first[k];
  ++*count;
  return true;
}

static PetscErrorCode start_run(const SwTape *tape, SwTapeBatch *batch, const int *row) {
  const int size = sw_row_size(batch->loop);
  PetscCall(sw_list_append(&batch->runs, 1));
  for (int k = 0; k < 2 * size; k++) PetscCall(sw_list_append(&batch->runs, k < size ? row[k] : 0));
  for (int k = 1; batch->loop && k < size; k++)
    batch->loop->operands[k - 1].varies |= sw_is_slot(batch->loop, k) && kind_of(tape, row[k]) != SW_CONSTANT_LEVEL;
  return PETSC_SUCCESS;
}

// Appends whole rows to the batch that `key` describes.
static PetscErrorCode record(SwTape *tape, SwTapeBatch key, int count, const int *rows) {
  if (!tape->latest || compare_batches(tape->latest, &key)) {
    SwTapeBatch *const *found = tfind(&key, &tape->batch_tree, compare_batches);
    if (found) tape->latest = *found;
    else {
      PetscCall(SW_POOL_NEW(tape->arrays->reader.pool, 1, &tape->latest));
      *tape->latest = key;
      PetscCheck(tsearch(tape->latest, &tape->batch_tree, compare_batches), PETSC_COMM_SELF, PETSC_ERR_MEM,
                 "No memory");
      PetscCall(PetscRealloc((tape->batch_count + 1) * sizeof(SwTapeBatch *), &tape->batches));
      int k = tape->batch_count++;
      for (; k && tape->batches[k - 1]->level > key.level; k--) tape->batches[k] = tape->batches[k - 1];
      tape->batches[k] = tape->latest;
    }
  }
  for (const int *row = rows; row < rows + count; row += sw_row_size(key.loop))
    if (!extend_last_run(tape, tape->latest, row)) PetscCall(start_run(tape, tape->latest, row));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_slot(SwTape *tape, const SwLoopOperand *operand, const double *indices, int *slot);

// Appends an instance's row, and raises *level above its operands'.
static PetscErrorCode resolve(SwTape *tape, const SwLoop *loop, const double *indices, int target, SwList *rows,
                              int *level) {
  PetscCall(sw_list_append(rows, target));
  tape->widest = PetscMax(tape->widest, loop->width);
  tape->uses_time |= loop->uses_time;
  if (loop->uses_time) *level = PetscMax(*level, SW_COMPUTED_LEVEL);
  if ((tape->operands += 1 + loop->count) > MOST_OPERANDS)
    return sw_refuse(tape->arrays->settings->equations.place,
                     "The arrays and sums have more than %d operands in all, which is the limit.", MOST_OPERANDS);
  for (const SwLoopOperand *operand = loop->operands; operand < loop->operands + loop->count; operand++) {
    int slot = operand->piece ? tape->size : (int)indices[operand->field];
    const SwGuard *guard = operand->guard;
    while (guard && (sw_index_value(guard->condition, indices) != 0) == guard->holds) guard = guard->outer;
    if (operand->piece && !guard) PetscCall(find_slot(tape, operand, indices, &slot));
    if (operand->piece && sw_slot_level(tape, slot)) *level = PetscMax(*level, sw_slot_level(tape, slot) + 1);
    PetscCall(sw_list_append(rows, slot));
  }
  return PETSC_SUCCESS;
}

// Gives a definition's member, or a sum, a new slot. `terms` is the sum, or NULL.
static PetscErrorCode fill_slot(SwTape *tape, SwLoop *loop, const SwEquationPiece *terms, double *indices, int slot,
                                SwList *rows) {
  SwTapeBatch key = {SW_CONSTANT_LEVEL,
                     !terms                  ? SW_TO_SLOT
                     : terms->text[0] == 's' ? SW_TO_SUM
                     : terms->text[1] == 'a' ? SW_TO_LARGEST
                                             : SW_TO_SMALLEST,
                     loop,
                     {0}};
  int ends[2] = {0};
  tape->has_extremes |= key.store > SW_TO_SUM;
  if (terms) PetscCall(sw_range_ends(terms->range, indices, terms->place, ends));
  for (int n = ends[0]; n <= ends[1]; n++) {
    if (terms) indices[terms->level] = n;
    if (!terms || sw_range_admits(terms->range, indices))
      PetscCall(resolve(tape, loop, indices, slot, rows, &key.level));
  }
  if (key.store > SW_TO_SUM && !rows->count) return sw_refuse(terms->place, "%s has no terms here.", terms->text);
  tape->levels.items[slot - tape->size] = key.level;
  return record(tape, key, rows->count, rows->items);
}

static PetscErrorCode find_known(SwTape *tape, const void *owner, int member, int **slot) {
  Known key = {owner, (unsigned)member / PAGE, NULL}, *const *found = tfind(&key, &tape->known, compare_known), *added;
  if (!found) {
    PetscCall(SW_POOL_NEW(tape->arrays->reader.pool, PAGE, &key.slots));
    PetscCall(SW_POOL_NEW(tape->arrays->reader.pool, 1, &added));
    *added = key;
    found = tsearch(added, &tape->known, compare_known);
    PetscCheck(found, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory");
  }
  *slot = &(*found)->slots[(unsigned)member % PAGE];
  return PETSC_SUCCESS;
}

// Whether no outer index enters a sum.
static bool is_shared(const SwLoopOperand *sum) {
  const SwRange range = sum->piece->range;
  SwFormula *const formulas[] = {range.first, range.last, range.filter};
  for (int level = 0; level < sum->piece->level; level++) {
    if (sum->term->indices >> level & 1) return false;
    for (int k = 0; k < 3; k++)
      if (formulas[k] && sw_formula_reads_field(formulas[k], level)) return false;
  }
  return true;
}

static PetscErrorCode add_slot(SwTape *tape, const SwLoopOperand *operand, const double *indices, int member,
                               int *slot) {
  const SwEquationPiece *piece = operand->piece;
  const SwArray *array = operand->array;
  SwStatement *definition = array ? array->definitions : NULL;
  double inner[SW_MOST_INDICES];
  SwList rows = {0};
  if (array && piece->kind == SW_MEMBER) PetscCall(sw_statement_for(array->definitions, member, &definition));
  if (array && !definition) return sw_refuse_member(array, member, piece->place);
  if (array) PetscCall(sw_read_loop(tape->arrays, definition, SW_AS_VALUE));
  *slot = tape->size + tape->levels.count;
  PetscCall(sw_list_append(&tape->levels, UNFINISHED));
  memcpy(inner, indices, sizeof inner);
  if (array) inner[0] = member;
  tape->depth++;
  const PetscErrorCode refusal =
      fill_slot(tape, array ? definition->loop : operand->term, array ? NULL : piece, inner, *slot, &rows);
  tape->depth--;
  PetscCall(sw_list_destroy(&rows));
  return refusal;
}

static PetscErrorCode find_slot(SwTape *tape, const SwLoopOperand *operand, const double *indices, int *slot) {
  const SwEquationPiece *piece = operand->piece;
  const SwArray *array = operand->array;
  int member = 0, unshared = 0, *known = &unshared;
  if (piece->kind == SW_MEMBER) PetscCall(sw_member_index(piece, indices, &member));
  if (array && sw_member_is_field(array, member)) {
    *slot = (member - array->first) * tape->fields + array->field + operand->is_velocity;
    tape->uses_state = true;
    return PETSC_SUCCESS;
  }
  if (array || is_shared(operand)) PetscCall(find_known(tape, array ? (const void *)array : piece, member, &known));
  if (tape->depth == SW_DEEPEST_NESTING || (*known && sw_slot_level(tape, *known) == UNFINISHED))
    return sw_refuse(piece->place, "This is circular, or nested more than %d deep.", SW_DEEPEST_NESTING);
  if (!*known) PetscCall(add_slot(tape, operand, indices, member, known));
  if (operand->is_velocity && sw_slot_level(tape, *known))
    return sw_refuse(piece->place, "With an array this large, a definition that varies has no time derivative.");
  *slot = operand->is_velocity ? tape->size : *known;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_add(SwTape *tape, SwLoop *loop, int n, int output) {
  int room[SW_LONGEST_ROW + 1], level = 0;
  SwList row = {room, 0, PETSC_STATIC_ARRAY_LENGTH(room)};
  PetscCall(resolve(tape, loop, (double[SW_MOST_INDICES]){n}, output, &row, &level));
  return record(tape, (SwTapeBatch){INT_MAX, SW_TO_OUTPUT, loop, {0}}, row.count, row.items);
}

PetscErrorCode sw_tape_add_copy(SwTape *tape, int entry, int output) {
  return record(tape, (SwTapeBatch){INT_MAX, SW_TO_OUTPUT, NULL, {0}}, 2, (int[]){output, entry});
}
