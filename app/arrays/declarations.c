#include "app/arrays/declarations.h"

#include <strings.h>

static bool is_text(const SwEquationPiece *piece, const char *text) {
  return piece && piece->kind <= SW_WORD && !strcasecmp(piece->text, text);
}

static int order_of_suffix(const char *suffix) {
  return !suffix ? 0 : !strcmp(suffix, "_t") ? 1 : !strcmp(suffix, "_tt") ? 2 : 0;
}

const SwEquationPiece *sw_equation_subject(const SwStatement *equation, int *order) {
  for (const SwEquationPiece *piece = equation->body; piece && !is_text(piece, "="); piece = piece->next) {
    const SwEquationPiece *next = piece->next;
    *order = is_text(piece, "dt") ? 1 : is_text(piece, "dtt") ? 2 : 0;
    if (*order && is_text(next, "(") && next->next && is_text(next->next->next, ")")) return next->next;
    if (piece->kind != SW_WORD && piece->kind != SW_MEMBER) continue;
    *order = is_text(next, "'") ? 1 + is_text(next->next, "'") : is_text(next, "/") && is_text(next->next, "dt");
    if (!*order) *order = order_of_suffix(piece->array ? piece->suffix : strrchr(piece->text, '_'));
    if (*order) return piece;
  }
  return NULL;
}

// A member with a definition of its own, or of an array that is all definitions, is no field.
static PetscErrorCode declare(const SwStatement *equation, const SwEquationPiece *piece, bool overrides_patterns) {
  SwArray *array = piece->array;
  double indices[SW_MOST_INDICES] = {0};
  int ends[2], member;
  PetscCall(sw_range_ends(equation->range, indices, equation->text.place, ends));
  for (int n = ends[0]; n <= ends[1]; n++) {
    SwStatement *definition;
    indices[0] = n;
    if (!sw_range_admits(equation->range, indices)) continue;
    PetscCall(sw_member_index(piece, indices, &member));
    PetscCall(sw_statement_for(array->definitions, member, &definition));
    if (definition && definition->key->formula && overrides_patterns)
      return sw_refuse(definition->key->place, "%s[%d] has an equation, so it cannot be defined too.", array->name,
                       member);
    if (definition && !overrides_patterns) continue;
    const int last = array->count ? PetscMax(array->first + array->count - 1, member) : member;
    array->first = array->count ? PetscMin(array->first, member) : member;
    array->count = last - array->first + 1;
    if (!array->index) array->index = equation->index;
  }
  return PETSC_SUCCESS;
}

// An array is meant to hold fields if `initial` names it.
static bool has_initial(const SwArrays *arrays, const SwArray *array) {
  const size_t length = strlen(array->name);
  for (int i = 0; i < arrays->settings->initial_count; i++) {
    const char *key = arrays->settings->initial[i].field.text;
    if (key && !strncmp(key, array->name, length) && (!key[length] || key[length] == '[')) return true;
  }
  return false;
}

// An equation that starts with a member's derivative declares that member. Any other declares the members that have
// its own index. So does every equation, in a second pass, for an array such as a multiplier's that is still unknown.
static PetscErrorCode declare_fields(SwArrays *arrays, bool is_second_pass) {
  for (int i = 0, order; i < arrays->settings->equations.count; i++) {
    const SwStatement *equation = arrays->equations[i];
    const SwEquationPiece *subject = sw_equation_subject(equation, &order);
    const bool is_plain =
        subject &&
        (!subject->array || (subject->is_own && (!subject->array->definitions || has_initial(arrays, subject->array))));
    if (is_plain && subject->array && !is_second_pass) PetscCall(declare(equation, subject, true));
    for (const SwEquationPiece *piece = equation->body; piece; piece = piece->next)
      if (piece->array && piece->is_own &&
          (is_second_pass ? !piece->array->count && !piece->array->definitions : !is_plain))
        PetscCall(declare(equation, piece, false));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_constants(const SwCase *settings, SwScope *scope) {
  char text[64];
  for (int level = 0; level < SW_MOST_INDICES; level++) {
    snprintf(text, sizeof text, "_i%d", level);
    PetscCall(sw_scope_add_field(scope, (SwText){.text = text}));
  }
  for (int i = 0; i < settings->parameters.count; i++) {
    const SwCaseNumber *parameter = &settings->parameters.items[i];
    snprintf(text, sizeof text, "%.17g + %.17g*i", parameter->value, parameter->imaginary);
    if (isnan(parameter->imaginary)) *strchr(text, ' ') = 0;
    PetscCall(sw_scope_add_parameter(scope, parameter->name, (SwText){text, parameter->place}));
  }
  for (int i = 0; i < settings->definitions.count; i++) {
    const SwCaseFormula *definition = &settings->definitions.items[i];
    if (!sw_has_indices(definition->name.text))
      PetscCall(sw_scope_add_definition(scope, definition->name, definition->value));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_arrays_read(const SwCase *settings, SwPool *pool, SwArrays *arrays) {
  const SwCaseFormulas *definitions = &settings->definitions;
  SwArrayReader *reader = &arrays->reader;
  *arrays = (SwArrays){settings, .reader = {pool, .has_grid = settings->grid.dimension}};
  PetscCall(sw_problem_create(&(SwGrid){0}, &arrays->workshop));
  reader->scope = arrays->workshop->scope;
  reader->settings = settings;
  PetscCall(add_constants(settings, reader->scope));
  for (int i = 0; i < settings->equations.count; i++) PetscCall(sw_survey_arrays(reader, settings->equations.items[i]));
  for (int i = 0; i < definitions->count; i++) {
    PetscCall(sw_survey_arrays(reader, definitions->items[i].name));
    PetscCall(sw_survey_arrays(reader, definitions->items[i].value));
  }
  PetscCall(SW_POOL_NEW(pool, (size_t)settings->equations.count, &arrays->equations));
  PetscCall(SW_POOL_NEW(pool, (size_t)definitions->count, &arrays->definitions));
  for (int i = 0; i < definitions->count; i++) {
    PetscCall(sw_read_statement(reader, definitions->items[i].name, definitions->items[i].value, NULL,
                                &arrays->definitions[i]));
    SwStatement *definition = arrays->definitions[i];
    if (!definition->key && definition->range.first)
      return sw_refuse(definitions->items[i].name.place,
                       "A definition with a range needs the index in its name, as in F[n].");
    if (!definition->key) continue;
    definition->next = definition->key->array->definitions;
    definition->key->array->definitions = definition;
  }
  for (int i = 0; i < settings->equations.count; i++)
    PetscCall(sw_read_statement(reader, (SwText){0}, settings->equations.items[i], NULL, &arrays->equations[i]));
  PetscCall(declare_fields(arrays, false));
  PetscCall(declare_fields(arrays, true));
  for (const SwArray *array = reader->arrays; array; array = array->next) arrays->members += array->count;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_arrays_destroy(SwArrays *arrays) { return sw_problem_destroy(&arrays->workshop); }
