#include "physics/formula/data_names.h"

PetscErrorCode sw_scope_add_table(SwScope *scope, SwText name, const SwTable *table) {
  SwName *added;
  PetscCall(sw_scope_add_data(scope, name, &added));
  PetscCall(sw_scope_hide_value(scope, name, sw_handle_of(&table->strict), &added->table));
  return sw_scope_hide_value(scope, name, sw_handle_of(&table->lenient), &added->meaning);
}

PetscErrorCode sw_scope_add_fixed_field(SwScope *scope, SwText name, const SwFixedField *field) {
  SwName *added;
  SwExpr handle;
  PetscCall(sw_scope_add_data(scope, name, &added));
  PetscCall(sw_scope_hide_value(scope, name, sw_handle_of(field), &handle));
  added->meaning = sw_fixed_field_formula(&scope->graph, scope->dimension, handle);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mean_table(SwScope *scope, const SwName *name, SwExpr argument, SwExpr *result) {
  const bool is_foreseeable =
      !(sw_uses(&scope->graph, argument) & ~(SW_EXACT_DATA | SW_USES_PARAMETERS | SW_VARIES_IN_ROW));
  const SwExpr handle = is_foreseeable ? name->meaning : name->table;
  *result = sw_table_formula(&scope->graph, handle, argument, 0);
  return is_foreseeable ? sw_list_append(&scope->table_calls, *result) : PETSC_SUCCESS;
}

typedef struct {
  SwBounds argument;
  SwInterval allowed;
  int evaluations_left;
  double found;
} Search;

// Bisects the region, along each of its four sides in turn, until the argument is inside or outside for all of a part.
static bool leaves_table(Search *search, SwRegion region, int depth) {
  enum { DEEPEST = 4 * 40 };
  sw_bounds_evaluate(&search->argument, &region);
  const SwInterval range = sw_bound(&search->argument, 0);
  const bool too_low = range.low < search->allowed.low;
  if (!depth) search->found = too_low ? range.low : range.high;
  if (range.high < search->allowed.low || range.low > search->allowed.high) return true;
  if (!(too_low || range.high > search->allowed.high) || depth == DEEPEST || --search->evaluations_left < 0)
    return false;
  SwInterval *side = depth % 4 ? &region.space[depth % 4 - 1] : &region.time;
  const SwInterval whole = *side;
  side->high = sw_middle(whole);
  if (leaves_table(search, region, depth + 1)) return true;
  *side = (SwInterval){side->high, whole.high};
  return sw_width(whole) > 0 && leaves_table(search, region, depth + 1);
}

PetscErrorCode sw_scope_check_tables(SwScope *scope, SwRegion run) {
  for (int i = 0; i < scope->table_calls.count; i++) {
    const SwNode call = scope->graph.nodes[scope->table_calls.items[i]], handle = scope->graph.nodes[call.argument[0]];
    const SwTable *table = sw_table_of(handle.value);
    if (table->outside != SW_OUTSIDE_ERROR) continue;
    const double first = table->knots[0], last = table->knots[table->count - 1], slack = sw_table_slack(table);
    Search search = {.allowed = {first - slack, last + slack}, .evaluations_left = 100000};
    PetscCall(sw_bounds_create(&scope->graph, 1, &call.argument[1], &search.argument));
    const bool leaves = leaves_table(&search, run, 0);
    PetscCall(sw_bounds_destroy(&search.argument));
    const SwText name = scope->names[SW_PARAMETER_NAME].items[handle.index]->typed;
    if (leaves)
      return sw_refuse(name.place,
                       "the table '%s' runs from %.10g to %.10g, but this run takes it outside, as far as %.10g. Add "
                       "rows, or set `outside` to hold or periodic.",
                       name.text, first, last, search.found);
  }
  return PETSC_SUCCESS;
}
