#include "app/studies/sweep/combinations.h"

#include "app/case/load.h"
#include "app/output/number_text.h"
#include "app/studies/study.h"

#include <strings.h>

static PetscErrorCode keep_number(SwPool *pool, double value, const char **text) {
  return sw_pool_print(pool, text, "%s", sw_number_text(value).text);
}

// FROM:TO:COUNT. Each value is rounded to 14 digits of the larger end, so that 0:1:11 gives 0.3 as it would be typed.
static PetscErrorCode read_range(SwPool *pool, char *text, SwPlace place, SwVariedKey *varied) {
  double numbers[3];
  for (int i = 0; i < 3; i++) {
    const char *part = strsep(&text, ":");
    if (!part || (i == 2 && text)) return sw_refuse(place, "a range is FROM:TO:COUNT, as in 1:2:11.");
    PetscCall(sw_formula_number(NULL, (SwText){part, place}, &numbers[i]));
  }
  const double from = numbers[0], to = numbers[1], count = numbers[2];
  if (count != floor(count) || count < 1 + (from != to) || count > SW_MOST_MEMBERS)
    return sw_refuse(place, "a range's count of values must be a whole number from 2 to %d, not %g.", SW_MOST_MEMBERS,
                     count);
  varied->count = (int)count;
  PetscCall(SW_POOL_NEW(pool, (size_t)count, &varied->values));
  for (int i = 0; i < varied->count; i++) {
    const double value = i == varied->count - 1 ? to : from + (to - from) * i / (count - 1);
    const double lost = value ? floor(log10(fmax(fabs(from), fabs(to)))) - floor(log10(fabs(value))) : 0;
    char rounded[40] = "0";
    if (lost < 14) snprintf(rounded, sizeof rounded, "%.*g", 14 - (int)lost, value);
    PetscCall(keep_number(pool, i && i < varied->count - 1 ? strtod(rounded, NULL) : value, &varied->values[i]));
  }
  return PETSC_SUCCESS;
}

// Commas within brackets belong to a formula.
static char *cut_at_comma(char **text) {
  char *start = *text, *at = start;
  for (int depth = 0; *at && (depth || *at != ','); at++) depth += (*at == '(') - (*at == ')');
  *text = *at ? at + 1 : NULL;
  *at = 0;
  return start + strspn(start, " ");
}

static PetscErrorCode read_list(SwPool *pool, char *text, SwPlace place, SwVariedKey *varied) {
  PetscCall(SW_POOL_NEW(pool, strlen(text) + 1, &varied->values));
  while (text) {
    const char **value = &varied->values[varied->count++];
    SwRefusal refusal;
    bool is_text;
    double number = 0;
    *value = cut_at_comma(&text);
    if (!**value || strpbrk(*value, "\r\n"))
      return sw_refuse(place, "each value of '%s' must be one line of text.", varied->name);
    PetscCall(sw_study_expect_refusal(&refusal));
    PetscCall(sw_study_caught(&refusal, sw_formula_number(NULL, (SwText){*value, place}, &number), &is_text));
    if (is_text) varied->are_numbers = false;
    else PetscCall(keep_number(pool, number, value));
  }
  return PETSC_SUCCESS;
}

static int compare_texts(const void *a, const void *b) {
  return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static PetscErrorCode refuse_repeats(SwPool *pool, const SwVariedKey *varied, SwPlace place) {
  const char **sorted;
  PetscCall(SW_POOL_NEW(pool, (size_t)varied->count, &sorted));
  PetscCall(PetscArraycpy(sorted, varied->values, varied->count));
  qsort(sorted, (size_t)varied->count, sizeof *sorted, compare_texts);
  for (int i = 1; i < varied->count; i++)
    if (!strcmp(sorted[i - 1], sorted[i]))
      return sw_refuse(place, "'%s' takes the value %.40s twice.", varied->name, sorted[i]);
  return PETSC_SUCCESS;
}

// A name without a dot is a parameter's, but that `scheme` may be the case's.
static PetscErrorCode read_key(SwPool *pool, SwArgument argument, const SwCase *settings, SwVariedKey *varied) {
  const SwPlace place = {.source = argument.name};
  PetscCall(sw_pool_print(pool, &varied->name, "%s", argument.value));
  char *values = strchr(varied->name, '=');
  if (!values || values == varied->name || !values[1])
    return sw_refuse(place, "give a parameter or a dotted key, and its values, as in a=1:2:11 or b=0.1,0.2.");
  *values++ = 0;
  const SwYamlNode *parameters = sw_yaml_find(settings->document->root, "parameters");
  const bool is_own = parameters && sw_yaml_position(parameters, varied->name, false) >= 0;
  const bool is_key = strchr(varied->name, '.') || (!is_own && !strcasecmp(varied->name, "scheme"));
  PetscCall(sw_pool_print(pool, &varied->key, "%s%s", is_key ? "" : "parameters.", varied->name));
  varied->are_numbers = true;
  PetscCall((strchr(values, ':') ? read_range : read_list)(pool, values, place, varied));
  return refuse_repeats(pool, varied, place);
}

PetscErrorCode sw_combinations_read(const SwCommandLine *line, const SwCase *settings, SwCombinations *all) {
  const SwPlace place = {.source = "-vary"};
  *all = (SwCombinations){.members = 1};
  for (int i = 0; i < line->own.count; i++) {
    if (strcasecmp(line->own.items[i].name, place.source) != 0) continue;
    if (all->key_count == SW_MOST_VARIED_KEYS) return sw_refuse(place, "up to %d keys may vary.", SW_MOST_VARIED_KEYS);
    SwVariedKey *varied = &all->keys[all->key_count++];
    PetscCall(read_key(&all->pool, line->own.items[i], settings, varied));
    for (const SwVariedKey *other = all->keys; other < varied; other++)
      if (!strcmp(other->key, varied->key)) return sw_refuse(place, "'%s' is varied twice.", varied->name);
    if ((double)all->members * varied->count > SW_MOST_MEMBERS)
      return sw_refuse(place, "these values make more than %d runs, which is the limit.", SW_MOST_MEMBERS);
    all->members *= varied->count;
  }
  if (all->key_count) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){0}, "say what to vary, as in -vary a=1:2:11 or -vary b=0.1,0.2.");
}

const char *sw_member_value(const SwCombinations *all, int member, int key) {
  for (int later = key + 1; later < all->key_count; later++) member /= all->keys[later].count;
  return all->keys[key].values[member % all->keys[key].count];
}

PetscErrorCode sw_member_case(const SwCombinations *all, int member, const SwCase *settings, SwCase **result) {
  SwArgument changes[SW_MOST_VARIED_KEYS];
  for (int key = 0; key < all->key_count; key++)
    changes[key] = (SwArgument){all->keys[key].key, sw_member_value(all, member, key)};
  return sw_case_vary(settings, all->key_count, changes, result);
}
