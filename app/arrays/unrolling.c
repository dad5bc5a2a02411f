#include "app/arrays/unrolling.h"

#include <search.h>

enum { MOST_BYTES = 4000000 }; // for all texts together

// A member that is a definition, and is needed.
typedef struct Needed {
  char name[SW_MEMBER_NAME_SIZE]; // first, to be compared as a string
  SwStatement *definition;
  int member;
  struct Needed *next;
} Needed;

typedef struct {
  SwArrays *arrays;
  SwPool *pool;
  char *text;
  size_t length, total;
  double indices[SW_MOST_INDICES];
  Needed *needed, **last_needed;
  void *tree;
} Unroller;

static bool is_full(const Unroller *unroller) {
  return unroller->total > MOST_BYTES || unroller->length >= SW_LONGEST_FORMULA;
}

static void put(Unroller *unroller, const char *text) {
  const size_t size = strlen(text);
  unroller->total += size;
  if ((unroller->length += size) < SW_LONGEST_FORMULA) memcpy(unroller->text + unroller->length - size, text, size);
}

static int compare_names(const void *a, const void *b) { return strcmp(a, b); }

static PetscErrorCode put_member(Unroller *unroller, const SwEquationPiece *piece) {
  Needed needed = {0}, *added;
  PetscCall(sw_whole_index(piece->formula, unroller->indices, piece->place, &needed.member));
  sw_name_member(piece->array, needed.member, "", needed.name);
  put(unroller, piece->prefix), put(unroller, needed.name), put(unroller, piece->suffix);
  if (sw_member_is_field(piece->array, needed.member) || tfind(&needed, &unroller->tree, compare_names))
    return PETSC_SUCCESS;
  PetscCall(sw_statement_for(piece->array->definitions, needed.member, &needed.definition));
  if (!needed.definition) return sw_refuse_member(piece->array, needed.member, piece->place);
  PetscCall(SW_POOL_NEW(unroller->pool, 1, &added));
  *added = needed;
  *unroller->last_needed = added;
  unroller->last_needed = &added->next;
  PetscCheck(tsearch(added, &unroller->tree, compare_names), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a name");
  return PETSC_SUCCESS;
}

static PetscErrorCode put_pieces(Unroller *unroller, const SwEquationPiece *piece);

static PetscErrorCode put_range(Unroller *unroller, const SwEquationPiece *piece) {
  const bool is_sum = !strcmp(piece->text, "sum");
  int ends[2], terms = 0;
  PetscCall(sw_range_ends(piece->range, unroller->indices, piece->place, ends));
  put(unroller, "(");
  for (int n = ends[0]; n <= ends[1] && !is_full(unroller); n++, unroller->total++) {
    unroller->indices[piece->level] = n;
    if (!sw_range_admits(piece->range, unroller->indices)) continue;
    put(unroller, is_sum ? (terms ? "+(" : "(") : terms ? "," : "");
    if (!is_sum && !terms) put(unroller, piece->text), put(unroller, "(");
    PetscCall(put_pieces(unroller, piece->body));
    put(unroller, is_sum ? ")" : "");
    terms++;
  }
  if (!is_sum && terms < 2) return sw_refuse(piece->place, "%s needs two terms or more.", piece->text);
  put(unroller, !is_sum ? "))" : terms ? ")" : "0)");
  return PETSC_SUCCESS;
}

static PetscErrorCode put_pieces(Unroller *unroller, const SwEquationPiece *piece) {
  for (char number[64]; piece && !is_full(unroller); piece = piece->next) {
    if (piece->kind == SW_MEMBER) PetscCall(put_member(unroller, piece));
    else if (piece->kind == SW_OVER_RANGE) PetscCall(put_range(unroller, piece));
    else if (piece->kind == SW_INDEX) {
      snprintf(number, sizeof number, "(%.0f)", unroller->indices[piece->level]);
      put(unroller, number);
    } else if (piece->kind == SW_INDEX_CHOICE) {
      put(unroller, "(");
      PetscCall(
          put_pieces(unroller, sw_index_value(piece->formula, unroller->indices) != 0 ? piece->body : piece->other));
      put(unroller, ")");
    } else put(unroller, piece->text);
    if (piece->kind == SW_WORD && !strcmp(piece->text, "random") && piece->next) { // each member draws its own
      snprintf(number, sizeof number, "(pi*(%.0f)+", unroller->indices[0]);
      put(unroller, unroller->indices[0] != 0 ? number : "(");
      piece = piece->next;
    }
    put(unroller, " ");
  }
  return PETSC_SUCCESS;
}

// A text without indices stays as it was typed, so that messages point into it.
static PetscErrorCode instance(Unroller *unroller, const SwStatement *statement, int n, SwText *text) {
  *text = statement->text;
  if (is_full(unroller) || (!statement->index && !sw_has_indices(text->text))) return PETSC_SUCCESS;
  unroller->length = 0;
  unroller->indices[0] = n;
  PetscCall(put_pieces(unroller, statement->body));
  return is_full(unroller) ? PETSC_SUCCESS
                           : sw_pool_print(unroller->pool, &text->text, "%.*s", (int)unroller->length, unroller->text);
}

// Appends a zeroed item to a list in the pool, which doubles whenever its count is a power of 2.
static PetscErrorCode grow(SwPool *pool, size_t size, int *count, void *list) {
  void *old = *(void **)list;
  if (!(*count & (*count - 1))) {
    PetscCall(sw_pool_take(pool, 2 * (size_t)*count + 1, size, list));
    if (*count) memcpy(*(void **)list, old, (size_t)*count * size);
  }
  ++*count;
  return PETSC_SUCCESS;
}
#define GROW(count, items) grow(unroller->pool, sizeof *(items), &(count), &(items))

// `lent` is the name of an index that has the value n.
static PetscErrorCode unroll_texts(Unroller *unroller, SwCaseTexts *texts, const char *lent, int n) {
  const SwCaseTexts given = *texts;
  texts->count = 0;
  for (int i = 0, ends[2]; i < given.count; i++) {
    SwStatement *statement;
    PetscCall(sw_read_statement(&unroller->arrays->reader, (SwText){0}, given.items[i], lent, &statement));
    PetscCall(sw_range_ends(statement->range, unroller->indices, given.items[i].place, ends));
    for (int k = ends[0]; k <= ends[1] && !is_full(unroller); k++) {
      if (!sw_range_admits(statement->range, (double[SW_MOST_INDICES]){k})) continue;
      PetscCall(GROW(texts->count, texts->items));
      PetscCall(instance(unroller, statement, statement->range.first ? k : n, &texts->items[texts->count - 1]));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode unroll_text(Unroller *unroller, SwText *text) {
  SwStatement *statement;
  if (!sw_has_indices(text->text)) return PETSC_SUCCESS;
  PetscCall(sw_read_statement(&unroller->arrays->reader, (SwText){0}, *text, NULL, &statement));
  if (statement->range.first)
    return sw_refuse(text->place, "This is one value, so its range needs sum(...), max(...) or min(...) around it.");
  return instance(unroller, statement, 0, text);
}

// Entries whose keys name arrays become one for each member that they give.
static PetscErrorCode unroll_keyed(Unroller *unroller, SwCaseFormulas *formulas) {
  const SwCaseFormulas given = *formulas;
  SwKeyedList *lists = NULL;
  formulas->count = 0;
  for (int i = 0; i < given.count; i++) {
    bool is_member;
    PetscCall(sw_read_keyed(&unroller->arrays->reader, given.items[i].name, given.items[i].value, &lists, &is_member));
    if (is_member) continue;
    PetscCall(GROW(formulas->count, formulas->items));
    formulas->items[formulas->count - 1] = given.items[i];
    PetscCall(unroll_text(unroller, &formulas->items[formulas->count - 1].value));
  }
  for (; lists; lists = lists->next) {
    const SwEquationPiece *key = lists->statements->key;
    for (int n = key->array->first; sw_member_is_field(key->array, n) && !is_full(unroller); n++) {
      char name[SW_MEMBER_NAME_SIZE];
      SwStatement *statement;
      PetscCall(sw_statement_for(lists->statements, n, &statement));
      if (!statement) continue;
      PetscCall(GROW(formulas->count, formulas->items));
      SwCaseFormula *item = &formulas->items[formulas->count - 1];
      sw_name_member(key->array, n, key->suffix, name);
      item->name.place = statement->key->place;
      PetscCall(sw_pool_print(unroller->pool, &item->name.text, "%s", name));
      PetscCall(instance(unroller, statement, n, &item->value));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode unroll_initial(Unroller *unroller, SwCase *plain) {
  const SwCase *settings = unroller->arrays->settings;
  SwCaseFormulas formulas = {0};
  plain->initial_count = 0;
  for (int i = 0; i < settings->initial_count; i++) {
    const SwCaseInitial *entry = &settings->initial[i];
    PetscCall(entry->file.text ? GROW(plain->initial_count, plain->initial) : GROW(formulas.count, formulas.items));
    if (entry->file.text) plain->initial[plain->initial_count - 1] = *entry;
    else formulas.items[formulas.count - 1] = (SwCaseFormula){entry->field, entry->formula};
  }
  PetscCall(unroll_keyed(unroller, &formulas));
  for (int i = 0; i < formulas.count; i++) {
    PetscCall(GROW(plain->initial_count, plain->initial));
    plain->initial[plain->initial_count - 1] =
        (SwCaseInitial){formulas.items[i].name, .formula = formulas.items[i].value};
  }
  return PETSC_SUCCESS;
}

// A condition with a range makes an event for each member, whose actions may use the index.
static PetscErrorCode unroll_events(Unroller *unroller, SwCase *plain) {
  const SwCase *settings = unroller->arrays->settings;
  plain->event_count = 0;
  for (int i = 0, ends[2]; i < settings->event_count; i++) {
    SwStatement *when;
    PetscCall(sw_read_statement(&unroller->arrays->reader, (SwText){0}, settings->events[i].when, NULL, &when));
    PetscCall(sw_range_ends(when->range, unroller->indices, when->text.place, ends));
    for (int n = ends[0]; n <= ends[1] && !is_full(unroller); n++) {
      if (!sw_range_admits(when->range, (double[SW_MOST_INDICES]){n})) continue;
      PetscCall(GROW(plain->event_count, plain->events));
      SwCaseEvent *event = &plain->events[plain->event_count - 1];
      *event = settings->events[i];
      PetscCall(instance(unroller, when, n, &event->when));
      PetscCall(unroll_texts(unroller, &event->actions, when->index, n));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode unroll_tolerances(Unroller *unroller, SwCaseNumbers *tolerances) {
  const SwCaseNumbers given = *tolerances;
  tolerances->count = 0;
  for (int i = 0; i < given.count; i++) {
    SwCaseFormulas names = {1, &(SwCaseFormula){given.items[i].name, {"0", given.items[i].place}},
                            given.items[i].place};
    PetscCall(unroll_keyed(unroller, &names));
    for (int k = 0; k < names.count; k++) {
      PetscCall(GROW(tolerances->count, tolerances->items));
      tolerances->items[tolerances->count - 1] = given.items[i];
      tolerances->items[tolerances->count - 1].name = names.items[k].name;
    }
  }
  return PETSC_SUCCESS;
}

// It comes last, since the other texts decide which members are needed.
static PetscErrorCode unroll_definitions(Unroller *unroller, SwCaseFormulas *definitions) {
  const SwCaseFormulas given = *definitions;
  definitions->count = 0;
  for (int i = 0; i < given.count; i++) {
    if (unroller->arrays->definitions[i]->key) continue;
    PetscCall(GROW(definitions->count, definitions->items));
    definitions->items[definitions->count - 1].name = given.items[i].name;
    PetscCall(
        instance(unroller, unroller->arrays->definitions[i], 0, &definitions->items[definitions->count - 1].value));
  }
  for (const Needed *needed = unroller->needed; needed && !is_full(unroller); needed = needed->next) {
    PetscCall(GROW(definitions->count, definitions->items));
    SwCaseFormula *item = &definitions->items[definitions->count - 1];
    item->name = (SwText){needed->name, needed->definition->key->place};
    PetscCall(instance(unroller, needed->definition, needed->member, &item->value));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode unroll(Unroller *unroller, SwCase *plain) {
  const SwCaseFormulas diagnostics = plain->diagnostics;
  PetscCall(unroll_texts(unroller, &plain->equations, NULL, 0));
  for (int side = 0; side < 6; side++)
    PetscCall(unroll_texts(unroller, &plain->boundary.sides[side / 2][side % 2], NULL, 0));
  PetscCall(unroll_texts(unroller, &plain->boundary.all, NULL, 0));
  PetscCall(unroll_texts(unroller, &plain->boundary.surface, NULL, 0));
  PetscCall(unroll_text(unroller, &plain->domain));
  PetscCall(unroll_texts(unroller, &plain->positive, NULL, 0));
  PetscCall(unroll_initial(unroller, plain));
  PetscCall(unroll_keyed(unroller, &plain->exact));
  PetscCall(unroll_events(unroller, plain));
  PetscCall(unroll_tolerances(unroller, &plain->time.field_atol));
  PetscCall(unroll_text(unroller, &plain->stop_when));
  PetscCall(SW_POOL_NEW(unroller->pool, (size_t)diagnostics.count, &plain->diagnostics.items));
  for (int i = 0; i < diagnostics.count; i++) {
    plain->diagnostics.items[i] = diagnostics.items[i];
    PetscCall(unroll_text(unroller, &plain->diagnostics.items[i].value));
  }
  return unroll_definitions(unroller, &plain->definitions);
}

PetscErrorCode sw_unroll_case(SwArrays *arrays, SwCase *plain, bool *fits) {
  Unroller unroller = {arrays, arrays->reader.pool, .last_needed = &unroller.needed};
  *plain = *arrays->settings;
  PetscCall(PetscMalloc1(SW_LONGEST_FORMULA, &unroller.text));
  const PetscErrorCode refusal = unroll(&unroller, plain);
  for (const Needed *needed = unroller.needed; needed; needed = needed->next)
    tdelete(needed, &unroller.tree, compare_names);
  *fits = !is_full(&unroller);
  PetscCall(PetscFree(unroller.text));
  return refusal;
}
