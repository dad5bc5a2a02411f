#include "app/arrays/looped_model.h"

#include "app/arrays/loop_features.h"
#include "app/arrays/playback.h"

#include <strings.h>

enum { MOST_ENTRIES = 50000000 };

static PetscErrorCode refuse_pair(SwPlace place, const char *what) {
  return sw_refuse(
      place, "%s needs the arrays written out, and these are too large for that. Use fewer members or terms.", what);
}

static PetscErrorCode check_keys(const SwCase *settings) {
  static const char *const served[] = {"parameters", "definitions", "equations",     "initial", "exact",
                                       "stop_when",  "time",        "scheme",        "output",  "diagnostics",
                                       "checkpoint", "options",     "format_version"};
  const SwYamlNode *root = settings->document->root;
  for (int i = 0; i < root->count; i++) {
    bool is_served = root->items[i]->kind == SW_YAML_EMPTY;
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(served); k++)
      is_served |= !strcasecmp(root->items[i]->key.text, served[k]);
    if (!is_served) return refuse_pair(root->items[i]->key.place, root->items[i]->key.text);
  }
  return settings->time.backward ? refuse_pair(settings->time.end_place, "time.backward") : PETSC_SUCCESS;
}

static PetscErrorCode add_scalar(SwArrayReader *reader, const char *name, int length, SwArray **scalar) {
  PetscCall(SW_POOL_NEW(reader->pool, 1, scalar));
  **scalar = (SwArray){.is_scalar = true, .next = reader->arrays};
  reader->arrays = *scalar;
  return sw_pool_print(reader->pool, &(*scalar)->name, "%.*s", length, name);
}

// Definitions of t and constants alone stay the scope's.
static PetscErrorCode add_scalar_definitions(SwArrays *arrays) {
  for (int i = 0; i < arrays->settings->definitions.count; i++) {
    char name[SW_LONGEST_NAME + 1];
    SwArray *scalar;
    SwExpr e;
    if (!sw_normal_name(arrays->settings->definitions.items[i].name.text, name)) continue;
    PetscCall(
        sw_try_formula(arrays->reader.scope, arrays->definitions[i]->text, SW_USES_TIME | SW_USES_PARAMETERS, &e));
    if (e >= 0) continue;
    PetscCall(add_scalar(&arrays->reader, name, SW_LONGEST_NAME, &scalar));
    scalar->definitions = arrays->definitions[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_field(SwLoopedModel *model, const SwStatement *equation, SwArray **array) {
  SwArrayReader *reader = &model->arrays->reader;
  const char *suffix;
  int order;
  const SwEquationPiece *subject = sw_equation_subject(equation, &order);
  if (!subject || (subject->array ? !subject->is_own || !subject->array->count
                                  : subject->kind != SW_WORD || equation->range.first ||
                                        sw_scope_find(reader->scope, subject->text)))
    return refuse_pair(equation->text.place, "An equation that does not start with one field's time derivative");
  *array = subject->array ? subject->array : sw_find_array(reader, subject->text, true, &suffix);
  if (!*array) {
    PetscCall(add_scalar(reader, subject->text, SW_LONGEST_NAME, array));
    (*array)->count = 1;
  }
  if ((*array)->order)
    return (*array)->order == order ? PETSC_SUCCESS : refuse_pair(subject->place, "A mix of dt and dtt");
  (*array)->order = order;
  (*array)->field = model->fields;
  model->members = PetscMax(model->members, (*array)->count);
  for (int k = 0; k < order; k++) {
    SwDataset *dataset = &model->datasets[model->fields++];
    *dataset = (SwDataset){.count = (*array)->count};
    PetscCall(sw_pool_print(reader->pool, &dataset->name, "%s%s", (*array)->name, k ? "_t" : ""));
  }
  return PETSC_SUCCESS;
}

static int entry_of(const SwLoopedModel *model, const SwArray *array, int member) {
  return (member - array->first) * model->fields + array->field;
}

// Marks an entry as given.
static PetscErrorCode give(SwLoopedModel *model, int entry, SwPlace place) {
  if (model->scratch[entry] != 0)
    return sw_refuse(place, "A member of '%s' is given twice. Keep one of them.",
                     model->datasets[entry % model->fields].name);
  model->scratch[entry] = 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode check_all_given(SwLoopedModel *model, SwPlace place, const char *what) {
  for (int field = 0; field < model->fields; field++)
    for (int k = 0; k < model->datasets[field].count; k++)
      if (model->scratch[model->datasets[field].entries[k]] == 0)
        return sw_refuse(place, "'%s' has no %s, in member %d of %d.", model->datasets[field].name, what, k + 1,
                         model->datasets[field].count);
  return PetscArrayzero(model->scratch, model->size);
}

static PetscErrorCode add_equation(SwLoopedModel *model, SwStatement *equation, const SwArray *array) {
  double indices[SW_MOST_INDICES] = {0};
  SwLoop *const *parts = equation->loop->parts;
  int ends[2], order;
  const SwEquationPiece *subject = sw_equation_subject(equation, &order);
  PetscCall(sw_range_ends(equation->range, indices, subject->place, ends));
  for (int n = ends[0]; n <= ends[1]; n++) {
    int member = indices[0] = n;
    if (!sw_range_admits(equation->range, indices)) continue;
    if (subject->formula && !equation->index)
      PetscCall(sw_whole_index(subject->formula, indices, subject->place, &member));
    const int entry = entry_of(model, array, member);
    for (int k = 0; k < order; k++) PetscCall(give(model, entry + k, subject->place));
    for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) {
      SwLoop *loop = part == SW_WHOLE ? equation->loop : parts[part];
      const SwPart of_velocity = parts[SW_STIFF] ? SW_STIFF : SW_NONSTIFF; // a wave's two equations are stiff together
      if (!model->rates[part]) continue;
      if (order == 2 && part & of_velocity) PetscCall(sw_tape_add_copy(model->rates[part], entry + 1, entry));
      if (loop) PetscCall(sw_tape_add(model->rates[part], loop, n, entry + order - 1));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_statement(SwTape *tape, SwStatement *statement, SwLoopKind kind, int n, int output) {
  PetscCall(sw_read_loop(tape->arrays, statement, kind));
  return sw_tape_add(tape, statement->loop, n, output);
}

static PetscErrorCode add_state(SwLoopedModel *model, SwCaseFormulas given, SwLoopKind kind, SwTape *tape) {
  SwArrayReader *reader = &model->arrays->reader;
  SwKeyedList *lists = NULL;
  SwStatement *statement;
  for (int i = 0; i < given.count; i++) {
    const SwText name = given.items[i].name, text = given.items[i].value;
    const char *suffix;
    bool is_member;
    PetscCall(sw_read_keyed(reader, name, text, &lists, &is_member));
    if (is_member) continue;
    const SwArray *scalar = sw_find_array(reader, name.text, true, &suffix);
    if (!scalar || !scalar->count || (*suffix && (scalar->order < 2 || strcmp(suffix, "_t") != 0)))
      return sw_refuse(name.place, "unknown field '%.60s'.", name.text);
    PetscCall(sw_read_statement(reader, (SwText){0}, text, NULL, &statement));
    PetscCall(give(model, scalar->field + !!*suffix, name.place));
    PetscCall(add_statement(tape, statement, kind, 0, scalar->field + !!*suffix));
  }
  for (; lists; lists = lists->next) {
    const SwEquationPiece *key = lists->statements->key;
    if (!key->array->order || (*key->suffix && (key->array->order < 2 || strcmp(key->suffix, "_t") != 0)))
      return sw_refuse(key->place, "unknown field '%s%s'.", key->array->name, key->suffix);
    for (int n = key->array->first; sw_member_is_field(key->array, n); n++) {
      const int entry = entry_of(model, key->array, n) + !!*key->suffix;
      PetscCall(sw_statement_for(lists->statements, n, &statement));
      if (statement) PetscCall(give(model, entry, key->place));
      if (statement) PetscCall(add_statement(tape, statement, kind, n, entry));
    }
  }
  return tape->uses_state ? sw_refuse(given.place, "These formulas cannot depend on the fields.") : PETSC_SUCCESS;
}

static PetscErrorCode add_states(SwLoopedModel *model) {
  const SwCase *settings = model->arrays->settings;
  SwCaseFormulas given = {settings->initial_count, .place = settings->initial_place};
  PetscCall(SW_POOL_NEW(model->arrays->reader.pool, (size_t)given.count, &given.items));
  for (int i = 0; i < given.count; i++)
    given.items[i] = (SwCaseFormula){settings->initial[i].field, settings->initial[i].formula};
  PetscCall(add_state(model, given, SW_AS_INITIAL, model->initial));
  PetscCall(check_all_given(model, given.place, "initial value"));
  PetscCall(add_state(model, settings->exact, SW_AS_VALUE, model->exact));
  PetscCall(sw_tape_run(model->initial, settings->time.start, model->scratch, model->scratch));
  for (int i = 0; i < model->size; i++)
    if (!isfinite(model->scratch[i]))
      return sw_refuse(given.place, "the initial value of %s is not finite.", model->datasets[i % model->fields].name);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_observable(SwLoopedModel *model, SwText text, SwLoopKind kind, SwTape *tape, int output) {
  SwStatement *statement;
  PetscCall(sw_read_statement(&model->arrays->reader, (SwText){0}, text, NULL, &statement));
  if (statement->range.first)
    return sw_refuse(text.place, "This is one value, so its range needs sum(...), max(...) or min(...) around it.");
  return add_statement(tape, statement, kind, 0, output);
}

static PetscErrorCode lay_out(SwLoopedModel *model) {
  SwPool *pool = model->arrays->reader.pool;
  SwTape **tapes[] = {&model->rates[SW_WHOLE], &model->initial, &model->exact, &model->stop, &model->diagnostics};
  if ((int64_t)model->members * model->fields > MOST_ENTRIES || model->members < 2)
    return sw_refuse(
        model->arrays->settings->equations.place,
        "For loops, the longest array must have 2 members or more, and at most %d for all fields together.",
        MOST_ENTRIES);
  model->size = model->members * model->fields;
  PetscCall(SW_POOL_NEW(pool, (size_t)model->size, &model->scratch));
  for (int field = 0; field < model->fields; field++) {
    SwDataset *dataset = &model->datasets[field];
    PetscCall(SW_POOL_NEW(pool, (size_t)dataset->count, &dataset->entries));
    for (int k = 0; k < dataset->count; k++) dataset->entries[k] = k * model->fields + field;
  }
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(tapes); k++)
    PetscCall(sw_tape_create(model->arrays, model->fields, model->size, tapes[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode read_equations(SwLoopedModel *model) {
  bool is_marked = false;
  for (int i = 0; i < model->arrays->settings->equations.count; i++) {
    PetscCall(sw_read_loop(model->arrays, model->arrays->equations[i], SW_AS_RATE));
    is_marked |= model->arrays->equations[i]->loop->is_marked;
  }
  for (SwPart part = SW_STIFF; is_marked && part < SW_WHOLE; part++)
    PetscCall(sw_tape_create(model->arrays, model->fields, model->size, &model->rates[part]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_looped_model_create(SwArrays *arrays, SwLoopedModel **created) {
  const SwCase *settings = arrays->settings;
  const int count = settings->equations.count;
  SwArray **subjects;
  PetscCall(check_keys(settings));
  PetscCall(SW_POOL_NEW(arrays->reader.pool, 1, created));
  SwLoopedModel *model = *created;
  model->arrays = arrays;
  PetscCall(SW_POOL_NEW(arrays->reader.pool, 2 * (size_t)count, &model->datasets));
  PetscCall(SW_POOL_NEW(arrays->reader.pool, (size_t)count, &subjects));
  PetscCall(add_scalar_definitions(arrays));
  for (int i = 0; i < count; i++) PetscCall(add_field(model, arrays->equations[i], &subjects[i]));
  for (const SwArray *array = arrays->reader.arrays; array; array = array->next)
    if (array->count && !array->order)
      return sw_refuse(settings->equations.place, "The array '%s' has no equation and no definition.", array->name);
  PetscCall(lay_out(model));
  PetscCall(read_equations(model));
  for (int i = 0; i < count; i++) PetscCall(add_equation(model, arrays->equations[i], subjects[i]));
  PetscCall(check_all_given(model, settings->equations.place, "equation"));
  if (model->rates[SW_WHOLE]->has_extremes)
    return refuse_pair(settings->equations.place, "max or min over a range, in an equation,");
  PetscCall(add_states(model));
  if (settings->stop_when.text) PetscCall(add_observable(model, settings->stop_when, SW_AS_CONDITION, model->stop, 0));
  for (int i = 0; i < settings->diagnostics.count; i++)
    PetscCall(add_observable(model, settings->diagnostics.items[i].value, SW_AS_VALUE, model->diagnostics, i));
  return sw_tape_time_features(model->rates[SW_WHOLE], &model->time_features, &model->is_abrupt);
}

PetscErrorCode sw_looped_model_destroy(SwLoopedModel **handle) {
  SwLoopedModel *model = *handle;
  if (!model) return PETSC_SUCCESS;
  SwTape **tapes[] = {&model->rates[SW_WHOLE], &model->initial, &model->exact, &model->stop, &model->diagnostics};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(tapes); k++) PetscCall(sw_tape_destroy(tapes[k]));
  for (SwPart part = SW_STIFF; part < SW_WHOLE; part++) PetscCall(sw_tape_destroy(&model->rates[part]));
  PetscCall(sw_list_destroy(&model->time_features));
  PetscCall(sw_compiled_loops_destroy(&model->compiled));
  *handle = NULL;
  return PETSC_SUCCESS;
}
