// Reads each line of the input in every role that a formula can have, and the lines together as equations, down to
// their C source. The first byte gives the dimension and the order, and the first line is the definition f.
#include "physics/compiler/source.h"
#include "physics/formula/printer.h"
#include "physics/problem/boundary_conditions.h"
#include "physics/system/observable.h"
#include "tests/fuzz/start.h"

#include <string.h>

enum { MOST_LINES = 6 };

static SwText text_of(const char *characters) { return (SwText){characters, {"input", 1, 1}}; }

static SwScope *create_scope(const SwGrid *grid, SwText definition) {
  SwScope *scope = NULL;
  if (sw_scope_create(&scope) || sw_scope_set_dimension(scope, grid->dimension) || sw_scope_add_value(scope, "a", 2) ||
      sw_scope_add_definition(scope, text_of("f"), definition))
    abort();
  return scope;
}

static void try_equations(SwScope *scope, const SwGrid *grid, int count, const SwText *texts) {
  SwRates rates = {.scope = scope};
  SwSource source = {0};
  const SwPlace place = text_of("").place;
  if (!sw_rates_read(&rates, count, texts, place) && !sw_rates_split(&rates) &&
      !sw_source_create(&rates, grid->order, place, &source))
    for (int part = SW_STIFF; part <= SW_WHOLE; part++) sw_print_expression(source.file, scope, rates.part[part][0]);
  if (sw_source_destroy(&source) || sw_rates_destroy(&rates)) abort();
}

static void try_other_roles(SwScope *scope, const SwGrid *grid, int count, const SwText *texts) {
  if (sw_scope_add_field(scope, text_of("u")) || sw_scope_add_field(scope, text_of("v"))) abort();
  for (int i = 0; i < count; i++) {
    SwFormula *formula;
    SwObservable observable;
    double values[3];
    if (!sw_formula_parse(scope, texts[i], SW_INITIAL_DATA, &formula))
      sw_formula_evaluate(formula, &(SwPoints){.count = 3, .spacing = {1, 1, 1}}, values, 1);
    (void)sw_formula_number(scope, texts[i], values);
    (void)sw_observable_parse(scope, texts[i], grid->order, &observable);
    (void)sw_observable_parse_stop(scope, texts[i], grid->order, &observable);
  }
  SwCondition *conditions = NULL;
  (void)sw_boundaries_parse(scope, grid, &(SwBoundaryTexts){.all = {count, texts}}, &count, &conditions);
  if (PetscFree(conditions)) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (!size) return 0;
  const SwGrid grid = {.dimension = data[0] % 4, .order = 2 + 2 * (data[0] / 4 % 4), .upper = {1, 1, 1}};
  char *input = strndup((const char *)data + 1, size - 1), *rest = input;
  SwText lines[MOST_LINES];
  int count = 0;
  while (rest && count < MOST_LINES) lines[count++] = text_of(strsep(&rest, "\n"));
  for (int as_equations = 0; as_equations < 2; as_equations++) {
    SwScope *scope = create_scope(&grid, lines[0]);
    (as_equations ? try_equations : try_other_roles)(scope, &grid, count - 1, lines + 1);
    if (sw_scope_destroy(&scope)) abort();
  }
  free(input);
  return 0;
}
