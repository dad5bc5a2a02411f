#include "app/studies/fit/unknowns.h"

#include "app/case/load.h"
#include "app/output/number_text.h"

#include <strings.h>

static const SwPlace place = {.source = "-vary"};

static PetscErrorCode read_bounds(char *text, double *lower, double *upper) {
  const char *first = strsep(&text, ":");
  if (!text || strchr(text, ':')) return sw_refuse(place, "bounds are LEAST:MOST, as in a=0:10, a=0: or a=:10.");
  if (*first) PetscCall(sw_formula_number(NULL, (SwText){first, place}, lower));
  if (*text) PetscCall(sw_formula_number(NULL, (SwText){text, place}, upper));
  return *lower < *upper ? PETSC_SUCCESS : sw_refuse(place, "the lower bound must lie below the upper.");
}

static PetscErrorCode find_start(const SwCaseNumbers *parameters, const char *name, SwPool *pool, double *start) {
  const char **known;
  PetscCall(SW_POOL_NEW(pool, (size_t)parameters->count, &known));
  for (int i = 0; i < parameters->count; i++) {
    const SwCaseNumber *parameter = &parameters->items[i];
    known[i] = parameter->name.text;
    if (strcmp(known[i], name) != 0) continue;
    *start = parameter->value;
    if (!parameter->per_axis.count && isnan(parameter->imaginary)) return PETSC_SUCCESS;
    return sw_refuse(place, "'%s' is not one real number. Give its parts names of their own.", name);
  }
  if (parameters->count) return sw_refuse_unknown((SwText){name, place}, "parameter", NULL, parameters->count, known);
  return sw_refuse(place, "the case has no `parameters`. Give a first guess for '%.60s' there.", name);
}

static PetscErrorCode read_entry(char *text, const SwCase *settings, SwPool *pool, SwFitted *fitted) {
  if (fitted->count == SW_MOST_FITTED) return sw_refuse(place, "up to %d parameters may vary.", SW_MOST_FITTED);
  const int k = fitted->count++;
  const char *name = fitted->names[k] = strsep(&text, "=");
  fitted->lower[k] = -INFINITY;
  fitted->upper[k] = INFINITY;
  for (int other = 0; other < k; other++)
    if (!strcmp(fitted->names[other], name)) return sw_refuse(place, "'%s' is varied twice.", name);
  PetscCall(find_start(&settings->parameters, name, pool, &fitted->start[k]));
  if (text) PetscCall(read_bounds(text, &fitted->lower[k], &fitted->upper[k]));
  fitted->start[k] = PetscClipInterval(fitted->start[k], fitted->lower[k], fitted->upper[k]);
  PetscCall(sw_pool_print(pool, &fitted->keys[k], "parameters.%s", name));
  return sw_pool_print(pool, &fitted->list, "%s%s%s", k ? fitted->list : "", k ? "," : "", name);
}

PetscErrorCode sw_fitted_read(const SwCommandLine *line, const SwCase *settings, SwPool *pool, SwFitted *fitted) {
  for (int i = 0; i < line->own.count; i++) {
    const char *copy;
    if (strcasecmp(line->own.items[i].name, place.source) != 0) continue;
    PetscCall(sw_pool_print(pool, &copy, "%s", line->own.items[i].value));
    for (char *rest = (char *)copy, *entry; (entry = strsep(&rest, ", "));)
      if (*entry) PetscCall(read_entry(entry, settings, pool, fitted));
  }
  if (fitted->count) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){0}, "say which parameters to fit, as in -vary a,b or -vary a=0:10.");
}

PetscErrorCode sw_fitted_case(const SwFitted *fitted, const SwCase *settings, const double *values, double end,
                              SwCase **result) {
  SwArgument changes[SW_MOST_FITTED + 3];
  SwNumberText texts[SW_MOST_FITTED + 1];
  int count = 0;
  for (; count < fitted->count; count++) {
    texts[count] = sw_number_text(values[count]);
    changes[count] = (SwArgument){fitted->keys[count], texts[count].text};
  }
  if (isnan(end)) return sw_case_vary(settings, count, changes, result);
  texts[count] = sw_number_text(sw_case_time(settings, end));
  changes[count] = (SwArgument){"time.end", texts[count].text};
  changes[count + 1] = (SwArgument){"sensitivities", fitted->list};
  changes[count + 2] = (SwArgument){"output", ""};
  return sw_case_vary(settings, count + 3, changes, result);
}
