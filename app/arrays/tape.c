#include "app/arrays/tape.h"

#include "physics/formula/parser.h"

#include <search.h>

enum { RUN = 256, MOST_OPERANDS = 40000000 };
enum { CONSTANT = 0, UNFINISHED = -1 }; // levels; the state's is 1
typedef enum { TO_OUTPUT, TO_SLOT, ADDING, LARGEST, SMALLEST } Store;

// The instances of one loop that need only slots of lower levels. A row holds the target, and then the operands.
typedef struct Batch {
  int level;
  Store store;
  const SwLoop *loop; // NULL for copies
  SwList rows;
} Batch;

// The slot of a definition's member, or of a sum that no index enters.
typedef struct {
  const void *owner;
  int member, slot;
} Known;

struct SwTape {
  SwArrays *arrays;
  int fields, size, depth, widest;
  SwList levels; // of the slots after the state's, of which the first holds 0
  Batch **batches, *latest;
  int batch_count;
  void *batch_tree, *known;
  SwTapeFacts facts;
  double *slots, *gathered;                    // made by the first run
  double *values, *time_slopes, *changes, *at; // made with the entries; `at` is their state, and then their time
  PetscInt *rows, *columns, count, order;
};

static int compare_batches(const void *first, const void *second) {
  const Batch *a = first, *b = second;
  if (a->level != b->level) return a->level - b->level;
  return a->loop != b->loop ? (a->loop < b->loop ? -1 : 1) : (int)a->store - (int)b->store;
}

static int compare_known(const void *first, const void *second) {
  const Known *a = first, *b = second;
  return a->owner != b->owner ? (a->owner < b->owner ? -1 : 1) : a->member - b->member;
}

PetscErrorCode sw_tape_create(SwArrays *arrays, int fields, int size, SwTape **tape) {
  PetscCall(PetscNew(tape));
  **tape = (SwTape){arrays, fields, size, .widest = 1};
  return sw_list_append(&(*tape)->levels, CONSTANT);
}

PetscErrorCode sw_tape_destroy(SwTape **handle) {
  SwTape *tape = *handle;
  if (!tape) return PETSC_SUCCESS;
  while (tape->known) tdelete(*(void **)tape->known, &tape->known, compare_known);
  for (int k = 0; k < tape->batch_count; k++) {
    tdelete(tape->batches[k], &tape->batch_tree, compare_batches);
    PetscCall(sw_list_destroy(&tape->batches[k]->rows));
  }
  PetscCall(sw_list_destroy(&tape->levels));
  PetscCall(PetscFree(tape->batches));
  PetscCall(PetscFree2(tape->slots, tape->gathered));
  PetscCall(PetscFree6(tape->values, tape->time_slopes, tape->changes, tape->at, tape->rows, tape->columns));
  return PetscFree(*handle);
}

SwTapeFacts sw_tape_facts(const SwTape *tape) { return tape->facts; }
static int level_of(const SwTape *tape, int slot) {
  return slot < tape->size ? 1 : tape->levels.items[slot - tape->size];
}
static int row_size(const SwLoop *loop) { return loop ? 1 + loop->count : 2; }

// Appends whole rows to the batch that `key` describes.
static PetscErrorCode record(SwTape *tape, Batch key, int count, const int *rows) {
  if (!tape->latest || compare_batches(tape->latest, &key)) {
    Batch *const *found = tfind(&key, &tape->batch_tree, compare_batches);
    if (found) tape->latest = *found;
    else {
      PetscCall(SW_POOL_NEW(tape->arrays->reader.pool, 1, &tape->latest));
      *tape->latest = key;
      PetscCheck(tsearch(tape->latest, &tape->batch_tree, compare_batches), PETSC_COMM_SELF, PETSC_ERR_MEM,
                 "No memory");
      PetscCall(PetscRealloc((tape->batch_count + 1) * sizeof(Batch *), &tape->batches));
      int k = tape->batch_count++;
      for (; k && tape->batches[k - 1]->level > key.level; k--) tape->batches[k] = tape->batches[k - 1];
      tape->batches[k] = tape->latest;
    }
  }
  for (int k = 0; k < count; k++) PetscCall(sw_list_append(&tape->latest->rows, rows[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode find_slot(SwTape *tape, const SwOperand *operand, const double *indices, int *slot);

// Appends an instance's row, and raises *level above its operands'.
static PetscErrorCode resolve(SwTape *tape, const SwLoop *loop, const double *indices, int target, SwList *rows,
                              int *level) {
  PetscCall(sw_list_append(rows, target));
  tape->widest = PetscMax(tape->widest, loop->width);
  tape->facts.is_abrupt |= loop->is_abrupt;
  tape->facts.uses_time |= loop->time_slope != NULL;
  if (loop->time_slope) *level = PetscMax(*level, 2);
  if ((tape->facts.operands += 1 + loop->count) > MOST_OPERANDS)
    return sw_refuse(tape->arrays->settings->equations.place,
                     "The arrays and sums have more than %d operands in all, which is the limit.", MOST_OPERANDS);
  for (const SwOperand *operand = loop->operands; operand < loop->operands + loop->count; operand++) {
    int slot = operand->piece ? tape->size : (int)indices[operand->field];
    const SwGuard *guard = operand->guard;
    while (guard && (sw_index_value(guard->condition, indices) != 0) == guard->holds) guard = guard->outer;
    if (operand->piece && !guard) PetscCall(find_slot(tape, operand, indices, &slot));
    if (operand->piece && level_of(tape, slot)) *level = PetscMax(*level, level_of(tape, slot) + 1);
    PetscCall(sw_list_append(rows, slot));
  }
  return PETSC_SUCCESS;
}

// Gives a definition's member, or a sum, a new slot. `terms` is the sum, or NULL.
static PetscErrorCode fill_slot(SwTape *tape, const SwLoop *loop, const SwPiece *terms, double *indices, int slot,
                                SwList *rows) {
  Batch key = {CONSTANT,
               !terms                  ? TO_SLOT
               : terms->text[0] == 's' ? ADDING
               : terms->text[1] == 'a' ? LARGEST
                                       : SMALLEST,
               loop,
               {0}};
  int ends[2] = {0};
  tape->facts.has_extremes |= key.store > ADDING;
  if (terms) PetscCall(sw_range_ends(terms->range, indices, terms->place, ends));
  for (int n = ends[0]; n <= ends[1]; n++) {
    if (terms) indices[terms->level] = n;
    if (!terms || sw_range_admits(terms->range, indices))
      PetscCall(resolve(tape, loop, indices, slot, rows, &key.level));
  }
  if (key.store > ADDING && !rows->count) return sw_refuse(terms->place, "%s has no terms here.", terms->text);
  tape->levels.items[slot - tape->size] = key.level;
  return record(tape, key, rows->count, rows->items);
}

static PetscErrorCode find_slot(SwTape *tape, const SwOperand *operand, const double *indices, int *slot) {
  const SwPiece *piece = operand->piece;
  const SwArray *array = operand->array;
  Known key = {array ? (const void *)array : piece, 0, tape->size + tape->levels.count}, *added;
  SwStatement *definition = array ? array->definitions : NULL;
  double inner[SW_MOST_INDICES];
  if (piece->kind == SW_MEMBER) PetscCall(sw_whole_index(piece->formula, indices, piece->place, &key.member));
  if (array && sw_member_is_field(array, key.member)) {
    *slot = (key.member - array->first) * tape->fields + array->field + operand->is_velocity;
    tape->facts.uses_state = true;
    return PETSC_SUCCESS;
  }
  bool is_shared = true;
  for (int level = 0; !array && level < piece->level; level++) {
    SwFormula *const formulas[] = {piece->range.first, piece->range.last, piece->range.filter};
    is_shared &= !(operand->term->indices >> level & 1);
    for (int k = 0; k < 3; k++) is_shared &= !formulas[k] || !sw_formula_reads_field(formulas[k], level);
  }
  Known *const *found = is_shared ? tfind(&key, &tape->known, compare_known) : NULL;
  *slot = found ? (*found)->slot : key.slot;
  if (tape->depth == SW_DEEPEST_NESTING || (found && level_of(tape, *slot) == UNFINISHED))
    return sw_refuse(piece->place, "This is circular, or nested more than %d deep.", SW_DEEPEST_NESTING);
  if (!found) {
    SwList rows = {0};
    if (piece->kind == SW_MEMBER) PetscCall(sw_statement_for(array->definitions, key.member, &definition));
    if (array && !definition) return sw_refuse_member(array, key.member, piece->place);
    if (array) PetscCall(sw_read_loop(tape->arrays, definition, SW_AS_VALUE));
    PetscCall(sw_list_append(&tape->levels, UNFINISHED));
    if (is_shared) {
      PetscCall(SW_POOL_NEW(tape->arrays->reader.pool, 1, &added));
      *added = key;
      PetscCheck(tsearch(added, &tape->known, compare_known), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory");
    }
    memcpy(inner, indices, sizeof inner);
    if (array) inner[0] = key.member;
    tape->depth++;
    const PetscErrorCode refusal =
        fill_slot(tape, array ? definition->loop : operand->term, array ? NULL : piece, inner, *slot, &rows);
    tape->depth--;
    PetscCall(sw_list_destroy(&rows));
    PetscCall(refusal);
  }
  if (operand->is_velocity && level_of(tape, *slot))
    return sw_refuse(piece->place, "With an array this large, a definition that varies has no time derivative.");
  if (operand->is_velocity) *slot = tape->size;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_add(SwTape *tape, SwStatement *statement, SwLoopKind kind, int n, int output) {
  PetscCall(sw_read_loop(tape->arrays, statement, kind));
  int room[512], level = 0; // a loop has fewer operands
  SwList row = {room, 0, PETSC_STATIC_ARRAY_LENGTH(room)};
  PetscCall(resolve(tape, statement->loop, (double[SW_MOST_INDICES]){n}, output, &row, &level));
  return record(tape, (Batch){INT_MAX, TO_OUTPUT, statement->loop, {0}}, row.count, row.items);
}

PetscErrorCode sw_tape_add_copy(SwTape *tape, int entry, int output) {
  return record(tape, (Batch){INT_MAX, TO_OUTPUT, NULL, {0}}, 2, (int[]){output, entry});
}

// Fetches the operands of a run of instances, from the given one on.
static SwPoints gather(const SwTape *tape, const Batch *batch, int first, double t) {
  const SwLoop *loop = batch->loop;
  const int size = row_size(loop), count = PetscMin(RUN, batch->rows.count / size - first);
  const int width = loop ? loop->width : 1;
  for (int k = 1; k < size; k++) {
    const int *from = batch->rows.items + (size_t)first * size + k, field = loop ? loop->operands[k - 1].field : 0;
    double *to = tape->gathered + field;
    if (loop && field < SW_MOST_INDICES)
      for (int i = 0; i < count; i++) to[i * width] = from[i * size];
    else
      for (int i = 0; i < count; i++) to[i * width] = tape->slots[from[i * size]];
  }
  return (SwPoints){.count = count, .time = t, .first = {first + 1}, .state = tape->gathered, .field_count = width};
}

static void run_batch(const SwTape *tape, const Batch *batch, double t, double *to) {
  const int size = row_size(batch->loop);
  const int *row = batch->rows.items;
  double results[RUN], total = 0;
  const double *values = batch->loop ? results : tape->gathered;
  for (int first = 0, previous = -1; first < batch->rows.count / size; first += RUN) {
    const SwPoints points = gather(tape, batch, first, t);
    if (batch->loop) sw_formula_evaluate(batch->loop->value, &points, results, 1);
    for (int i = 0; i < points.count; previous = *row, i++, row += size) {
      if (batch->store < ADDING || *row != previous) total = values[i];
      else
        total = batch->store == ADDING ? total + values[i] : (batch->store == LARGEST ? fmax : fmin)(total, values[i]);
      to[*row] = total;
    }
  }
}

// Without `out`, only the slots are filled.
PetscErrorCode sw_tape_run(SwTape *tape, double t, const double *u, double *out) {
  const bool is_first = !tape->slots;
  if (is_first)
    PetscCall(PetscCalloc2(tape->size + tape->levels.count, &tape->slots, RUN * tape->widest, &tape->gathered));
  PetscCall(PetscArraycpy(tape->slots, u, tape->size));
  for (int k = 0; k < tape->batch_count; k++) {
    const Batch *batch = tape->batches[k];
    if (batch->store == TO_OUTPUT ? out != NULL : is_first || batch->level != CONSTANT)
      run_batch(tape, batch, t, batch->store == TO_OUTPUT ? out : tape->slots);
  }
  return PETSC_SUCCESS;
}

// A slot's entries come before any that read it.
static void differentiate(SwTape *tape, const Batch *batch, double t) {
  const SwLoop *loop = batch->loop;
  const int size = row_size(loop);
  double slopes[RUN];
  for (int first = 0; batch->level != CONSTANT && first < batch->rows.count / size; first += RUN) {
    const SwPoints points = gather(tape, batch, first, t);
    const int *rows = batch->rows.items + (size_t)first * size;
    if (loop && loop->time_slope) sw_formula_evaluate(loop->time_slope, &points, slopes, 1);
    for (int i = 0; loop && loop->time_slope && i < points.count; i++) tape->time_slopes[rows[i * size]] += slopes[i];
    for (int k = 1; k < size; k++) {
      if (loop && !loop->operands[k - 1].slope) continue;
      if (loop) sw_formula_evaluate(loop->operands[k - 1].slope, &points, slopes, 1);
      for (int i = 0; i < points.count; i++) {
        const int column = rows[i * size + k];
        if (level_of(tape, column) == CONSTANT) continue;
        tape->rows[tape->count] = rows[i * size], tape->columns[tape->count] = column;
        tape->values[tape->count++] = loop ? slopes[i] : 1;
      }
    }
  }
}

PetscErrorCode sw_tape_entries(SwTape *tape, double t, const double *u, SwEntries *entries) {
  const size_t slots = (size_t)tape->size + tape->levels.count, most = (size_t)tape->facts.operands + tape->size;
  const bool is_current = tape->at && tape->at[tape->size] == t && !memcmp(tape->at, u, tape->size * sizeof *u);
  if (!tape->at) {
    PetscCall(PetscMalloc6(most, &tape->values, slots, &tape->time_slopes, slots, &tape->changes, tape->size + 1,
                           &tape->at, most, &tape->rows, most, &tape->columns));
    for (tape->order = (PetscInt)slots; level_of(tape, tape->order - 1) == CONSTANT;) tape->order--;
  }
  if (!is_current) {
    PetscCall(sw_tape_run(tape, t, u, NULL));
    PetscCall(PetscArraycpy(tape->at, u, tape->size));
    PetscCall(PetscArrayzero(tape->time_slopes, slots));
    tape->at[tape->size] = t;
    tape->count = 0;
    for (int k = 0; k < tape->batch_count; k++) differentiate(tape, tape->batches[k], t);
  }
  *entries = (SwEntries){tape->order, tape->count, tape->rows, tape->columns, tape->values};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_tape_tangent(SwTape *tape, double t, const double *u, const double *delta, double delta_t,
                               double *out) {
  SwEntries entries;
  PetscCall(sw_tape_entries(tape, t, u, &entries));
  double *changes = tape->changes;
  PetscCall(PetscArraycpy(changes, delta, tape->size));
  for (PetscInt i = 0; i < entries.order; i++)
    (i < tape->size ? out : changes)[i] = delta_t != 0 ? delta_t * tape->time_slopes[i] : 0;
  for (PetscInt k = 0; k < entries.count; k++)
    (entries.rows[k] < tape->size ? out : changes)[entries.rows[k]] += entries.values[k] * changes[entries.columns[k]];
  return PETSC_SUCCESS;
}
