// The words of the equations, and of the definitions that they use, are surveyed before anything is parsed, because a
// word such as P_y is a field or a derivative according to the other words.
#include "physics/problem/unknowns.h"

#include "physics/basics/nearest.h"
#include "physics/formula/reduction_calls.h"
#include "physics/formula/vocabulary.h"

#include <search.h>
#include <string.h>

enum { MOST_WORDS = 2 * SW_MOST_ODES };

// A name that the case does not define.
typedef struct Word {
  char key[SW_LONGEST_NAME + 3]; // first, to be compared as a string
  char typed[SW_LONGEST_NAME + 3];
  SwPlace place;
  bool is_typed;    // by itself, and not only as the stem of others
  bool is_head;     // its time derivative starts an equation
  bool is_declared; // under `initial`
  bool is_field, is_second_order;
  bool has_defined_stem; // as theta_t has, if theta is a definition
  struct Word *stem, *next;
} Word;

typedef struct {
  SwScope *scope;
  const SwEquationTexts *texts;
  void *tree, *declared;
  char (*declared_keys)[SW_LONGEST_NAME + 1];
  Word *first, **last;
  int count;
  bool *is_used;      // by definition
  SwList definitions; // the used ones
} Survey;

static int compare_keys(const void *a, const void *b) { return strcmp(a, b); }
static bool is_declared(const Survey *survey, const char *key) { return tfind(key, &survey->declared, compare_keys); }

static Word *find_word(const Survey *survey, const char *key) {
  Word *const *found = tfind(key, &survey->tree, compare_keys);
  return found ? *found : NULL;
}

PetscErrorCode sw_check_field_limit(const SwScope *scope, int count, SwPlace place) {
  const int most = scope->dimension ? SW_MOST_GRID_FIELDS : SW_MOST_ODES;
  if (count <= most) return PETSC_SUCCESS;
  return sw_refuse(place, "There are more than %d fields, which is the limit %s a grid.", most,
                   scope->dimension ? "on" : "without");
}

static PetscErrorCode note_word(Survey *survey, const char *key, SwText typed, Word **word) {
  if ((*word = find_word(survey, key))) return PETSC_SUCCESS;
  if (survey->count++ == MOST_WORDS) return sw_check_field_limit(survey->scope, MOST_WORDS, typed.place);
  PetscCall(PetscNew(word));
  **word = (Word){.place = typed.place, .is_declared = is_declared(survey, key)};
  PetscCall(PetscStrncpy((*word)->key, key, sizeof(*word)->key));
  PetscCall(PetscStrncpy((*word)->typed, typed.text, sizeof(*word)->typed));
  *survey->last = *word;
  survey->last = &(*word)->next;
  PetscCheck(tsearch(*word, &survey->tree, compare_keys), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a name");
  return PETSC_SUCCESS;
}

static PetscErrorCode use_name(Survey *survey, const SwName *name) {
  if (name->kind != SW_DEFINITION_NAME || survey->is_used[name->index]) return PETSC_SUCCESS;
  survey->is_used[name->index] = true;
  return sw_list_append(&survey->definitions, name->index);
}

// A head that is a definition's, or that is spelt as a declared field is, is read with the rest of its equation.
static PetscErrorCode survey_head(Survey *survey, SwText text, SwHead *head) {
  char key[SW_LONGEST_NAME + 1], spelling[SW_LONGEST_NAME + 8];
  Word *word;
  PetscCall(sw_read_head(text, head));
  if (!head->order) return PETSC_SUCCESS;
  if (!sw_normal_name(head->field, key)) return sw_scope_add_field(survey->scope, (SwText){head->field, head->place});
  const SwName *own = sw_scope_find(survey->scope, key);
  snprintf(spelling, sizeof spelling, "%s_%.*s", key, head->order, "tt");
  const bool is_spelt_so = !strncmp(head->start, spelling, strlen(spelling));
  if ((own && own->kind == SW_DEFINITION_NAME) ||
      (is_spelt_so && is_declared(survey, spelling) && !is_declared(survey, key))) {
    head->order = 0;
    return PETSC_SUCCESS;
  }
  PetscCall(note_word(survey, key, (SwText){head->field, head->place}, &word));
  word->is_typed = word->is_head = true;
  word->is_second_order |= head->order == 2;
  return PETSC_SUCCESS;
}

static bool can_name_field(const Survey *survey, const char *key) {
  char normal[SW_LONGEST_NAME + 1];
  return sw_normal_name(key, normal) &&
         (!sw_is_built_in_name(survey->scope, key) || is_declared(survey, key) || find_word(survey, key));
}

// Passes a name.
static PetscErrorCode survey_name(Survey *survey, SwTokens *tokens) {
  char name[SW_LONGEST_NAME + 1], typed[SW_LONGEST_NAME + 1];
  const SwPlace place = tokens->token.place;
  const char *key = name;
  int axis, side;
  Word *word;
  memcpy(name, tokens->name, sizeof name);
  snprintf(typed, sizeof typed, "%.*s", tokens->token.length, tokens->token.start);
  PetscCall(sw_tokens_next(tokens));
  if (tokens->token.kind == '(') return PETSC_SUCCESS;
  const bool is_known = sw_scope_find(survey->scope, name) || find_word(survey, name);
  if (!is_known && name[0] == 'd' && name[1] && sw_tokens_are_over_dt(tokens)) {
    key++;
    PetscCall(sw_tokens_next(tokens));
    PetscCall(sw_tokens_next(tokens));
  }
  if (sw_scope_find(survey->scope, key)) return use_name(survey, sw_scope_find(survey->scope, key));
  if (!strcmp(key, "e") && tokens->token.kind == '^' && !is_declared(survey, key)) return PETSC_SUCCESS;
  if (!is_known && tokens->token.kind == ')' && sw_boundary_at_start(&survey->scope->graph.grid, key, &axis, &side) &&
      !is_declared(survey, key))
    return PETSC_SUCCESS;
  if (key == name && !can_name_field(survey, key)) return PETSC_SUCCESS;
  PetscCall(note_word(survey, key, (SwText){key == name ? typed : key, place}, &word));
  word->is_typed = true;
  return PETSC_SUCCESS;
}

static bool derivatives_exist(const SwScope *scope, const char *word) {
  if (!strncmp(word, "Δ", strlen("Δ"))) return scope->dimension;
  int length;
  for (const char *rest = strrchr(word, '_') + 1; *rest; rest += PetscMax(length, 1))
    if (sw_axis_at_start(&scope->graph.grid, rest, &length) < 0 && *rest != 't') return false;
  return true;
}

static PetscErrorCode find_stem(Survey *survey, Word *word) {
  char stem[SW_LONGEST_NAME + 1];
  if (!sw_shorthand_stem(survey->scope, word->key, stem) || !derivatives_exist(survey->scope, word->key))
    return PETSC_SUCCESS;
  const SwName *own = sw_scope_find(survey->scope, stem);
  word->has_defined_stem = own && own->kind == SW_DEFINITION_NAME;
  if (own) return word->is_head || word->is_declared ? PETSC_SUCCESS : use_name(survey, own);
  if (!can_name_field(survey, stem)) return PETSC_SUCCESS;
  return note_word(survey, stem, (SwText){stem, word->place}, &word->stem);
}

// Up to `end`, if that is given.
static PetscErrorCode survey_tokens(Survey *survey, SwTokens tokens, const char *end) {
  while (tokens.token.kind != SW_TOKEN_END && tokens.token.start != end)
    PetscCall(tokens.token.kind == SW_TOKEN_NAME ? survey_name(survey, &tokens) : sw_tokens_next(&tokens));
  return PETSC_SUCCESS;
}

static PetscErrorCode survey_words(Survey *survey, SwHead *heads) {
  const SwEquationTexts *texts = survey->texts;
  SwTokens tokens;
  for (int i = 0; i < texts->count; i++) {
    PetscCall(sw_check_field_limit(survey->scope, i + 1, texts->items[i].place));
    PetscCall(survey_head(survey, texts->items[i], &heads[i]));
  }
  for (int i = 0; i < texts->count; i++) {
    PetscCall(sw_tokens_start(&tokens, texts->items[i]));
    PetscCall(survey_tokens(survey, tokens, heads[i].order ? heads[i].start : NULL));
    if (heads[i].order) PetscCall(survey_tokens(survey, heads[i].rest, NULL));
  }
  Word **unseen = &survey->first;
  for (int seen = 0; *unseen || seen < survey->definitions.count;) {
    if (*unseen) {
      if ((*unseen)->is_typed) PetscCall(find_stem(survey, *unseen));
      unseen = &(*unseen)->next;
      continue;
    }
    const SwName *definition = survey->scope->names[SW_DEFINITION_NAME].items[survey->definitions.items[seen++]];
    PetscCall(sw_tokens_start(&tokens, definition->formula));
    PetscCall(survey_tokens(survey, tokens, NULL));
  }
  return PETSC_SUCCESS;
}

// The readings of words such as P_y, in the order in which they are tried.
typedef enum {
  AS_USUAL,         // a derivative, unless it is declared or a head's
  VELOCITIES_TOO,   // u_t is the derivative of u even then
  UNDECLARED_HEADS, // and so is an undeclared word in a head, as in dt(u_xx)
  ONLY_IF_STEM_IS,  // a derivative only if P is a field by itself
  READINGS
} Reading;

static bool is_derivative(const Word *word, Reading reading) {
  if (!word->stem && !word->has_defined_stem) return false;
  const bool stem_stands = word->stem && (word->stem->is_typed || word->stem->is_declared);
  const char *suffix = strrchr(word->key, '_');
  const bool is_velocity = stem_stands && suffix && !strcmp(suffix, "_t");
  if (is_velocity && (word->stem->is_second_order || reading == VELOCITIES_TOO || reading == UNDECLARED_HEADS))
    return true;
  if (word->is_declared) return false;
  if (word->is_head) return reading == UNDECLARED_HEADS && stem_stands;
  return stem_stands || word->has_defined_stem || reading != ONLY_IF_STEM_IS;
}

static int choose_fields(Survey *survey, Reading reading) {
  int count = 0;
  for (Word *word = survey->first; word; word = word->next)
    word->is_field = word->is_typed && !is_derivative(word, reading);
  for (Word *word = survey->first; word; word = word->next)
    if (word->is_typed && word->stem && is_derivative(word, reading)) word->stem->is_field = true;
  for (Word *word = survey->first; word; word = word->next) count += word->is_field;
  return count;
}

static bool is_doubtful(const Word *word) { return word->is_field && !word->is_head && !word->is_declared; }

static const char *hint_for(const Survey *survey, const Word *word, SwNearest *nearest) {
  *nearest = (SwNearest){.wrong = word->key};
  for (int kind = 0; kind < SW_NAME_KINDS; kind++)
    for (int i = 0; i < survey->scope->names[kind].count; i++)
      sw_nearest_offer(nearest, survey->scope->names[kind].items[i]->key);
  for (const Word *other = survey->first; other; other = other->next)
    if (other != word && other->is_field) sw_nearest_offer(nearest, other->key);
  return sw_nearest_hint(nearest);
}

static PetscErrorCode refuse_surplus(const Survey *survey, int fields, int doubtful) {
  enum { MOST_LISTED = 8 };
  char list[MOST_LISTED * (SW_LONGEST_NAME + 8) + 8] = "";
  const Word *suspect = NULL;
  SwNearest nearest;
  int listed = 0;
  for (const Word *word = survey->first; word && listed <= MOST_LISTED; word = word->next) {
    if (doubtful ? !is_doubtful(word) : !word->is_field) continue;
    const size_t length = strlen(list);
    if (listed++ == MOST_LISTED) snprintf(list + length, sizeof list - length, ", ...");
    else snprintf(list + length, sizeof list - length, "%s'%s'", length ? ", " : "", word->typed);
    if (doubtful && *hint_for(survey, word, &nearest) && (!suspect || strlen(word->key) >= strlen(suspect->key)))
      suspect = word;
  }
  const int equations = survey->texts->count;
  const char *plural = equations == 1 ? "" : "s";
  if (!doubtful)
    return sw_refuse(survey->texts->place, "There are %d fields (%s) but only %d equation%s. Each field needs one.",
                     fields, list, equations, plural);
  return sw_refuse(suspect ? suspect->place : survey->texts->place,
                   "There are %d unknown names but only %d equation%s. Of %s, %d must be misspelt, or need a value "
                   "under 'parameters', or an equation.%s%s%s%s",
                   fields, equations, plural, list, fields - equations, suspect ? " Is it '" : "",
                   suspect ? suspect->typed : "", suspect ? "'?" : "",
                   suspect ? hint_for(survey, suspect, &nearest) : "");
}

static PetscErrorCode add_fields(Survey *survey, SwHead *heads) {
  const int equations = survey->texts->count;
  int fields = choose_fields(survey, AS_USUAL), doubtful = 0;
  for (Reading reading = VELOCITIES_TOO; reading < READINGS && fields != equations; reading++)
    fields = choose_fields(survey, reading);
  if (fields != equations) fields = choose_fields(survey, AS_USUAL);
  for (const Word *word = survey->first; word; word = word->next) doubtful += is_doubtful(word);
  const bool all_are_unknown = fields > equations && fields - doubtful == equations;
  if (fields > equations && !all_are_unknown)
    return refuse_surplus(survey, fields, fields - doubtful > equations ? 0 : doubtful);
  for (const Word *word = survey->first; word; word = word->next)
    if (word->is_field && !(all_are_unknown && is_doubtful(word)))
      PetscCall(sw_scope_add_field(survey->scope, (SwText){word->typed, word->place}));
  for (int i = 0; i < equations; i++)
    if (heads[i].order && sw_scope_find_field(survey->scope, heads[i].field) < 0) heads[i].order = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_add_unknowns(SwScope *scope, const SwEquationTexts *texts, SwHead *heads) {
  Survey survey = {scope, texts, .last = &survey.first};
  PetscCall(PetscCalloc2(texts->declared_count, &survey.declared_keys, scope->names[SW_DEFINITION_NAME].count,
                         &survey.is_used));
  for (int i = 0; i < texts->declared_count; i++)
    if (sw_normal_name(texts->declared[i], survey.declared_keys[i]))
      PetscCheck(tsearch(survey.declared_keys[i], &survey.declared, compare_keys), PETSC_COMM_SELF, PETSC_ERR_MEM,
                 "No memory for a name");
  PetscErrorCode refusal = survey_words(&survey, heads);
  if (!refusal) refusal = add_fields(&survey, heads);
  for (int i = 0; i < texts->declared_count; i++) tdelete(survey.declared_keys[i], &survey.declared, compare_keys);
  while (survey.first) {
    Word *word = survey.first;
    survey.first = word->next;
    tdelete(word, &survey.tree, compare_keys);
    PetscCall(PetscFree(word));
  }
  PetscCall(sw_list_destroy(&survey.definitions));
  PetscCall(PetscFree2(survey.declared_keys, survey.is_used));
  return refusal;
}
