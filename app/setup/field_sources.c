#include "app/setup/field_sources.h"

#include "physics/formula/calculus.h"
#include "physics/formula/parser.h"
#include "physics/formula/structure.h"
#include "physics/problem/complex_fields.h"
#include "physics/problem/outright.h"

PetscErrorCode sw_initial_is_of_definition(const SwProblem *problem, const SwCaseInitial *entry, bool *is) {
  char key[SW_LONGEST_NAME + 1];
  SwExpr meaning;
  int parts[2];
  *is = false;
  if (!entry->field.text || entry->file.text || !sw_normal_name(entry->field.text, key)) return PETSC_SUCCESS;
  SwName *name = sw_scope_find(problem->scope, key);
  if (!name || name->kind != SW_DEFINITION_NAME) return PETSC_SUCCESS;
  if (sw_find_field_parts(problem->scope, entry->field.text, parts) == 2) return PETSC_SUCCESS; // a complex field
  PetscCall(sw_parse_name(problem->scope, name, entry->field.place, &meaning));
  *is = !sw_is_vector(sw_problem_graph(problem), meaning);
  return PETSC_SUCCESS;
}

// Puts in the fields that have formulas. The field is the only other one, or −1.
static PetscErrorCode put_in_known(const SwProblem *problem, const SwFieldSource *sources, SwExpr *e, int *field) {
  SwGraph *graph = sw_problem_graph(problem);
  SwList leaves;
  int unknown = 0;
  PetscCall(sw_collect(graph, 1, e, SW_OP_FIELD, &leaves));
  for (int i = 0; i < leaves.count; i++) {
    const int index = graph->nodes[leaves.items[i]].index;
    const SwFieldSource *source = &sources[index];
    if (source->value.formula) PetscCall(sw_substitute(graph, *e, leaves.items[i], source->typed, e));
    else unknown++, *field = index;
  }
  if (unknown != 1 || sources[*field].entry) *field = -1;
  return sw_list_destroy(&leaves);
}

static PetscErrorCode solve(const SwProblem *problem, SwFieldSource *sources, const SwCaseInitial *entry,
                            bool *is_solved) {
  SwGraph *graph = sw_problem_graph(problem);
  const unsigned allowed = SW_INITIAL_DATA | SW_USES_REDUCTIONS;
  SwExpr meaning, given, value, shifted;
  int field = -1;
  PetscCall(sw_parse_scalar(problem->scope, entry->field, SW_INITIAL_DATA | SW_USES_FIELDS, &meaning));
  PetscCall(sw_parse_scalar(problem->scope, entry->formula, allowed, &given));
  PetscCall(put_in_known(problem, sources, &meaning, &field));
  if (field < 0) return PETSC_SUCCESS;
  // A formula of 0 may be the value, or mean that there is none.
  const SwExpr residual = sw_subtract(graph, meaning, given);
  PetscCall(sw_outright_formula(graph, residual, field, &value));
  PetscCall(sw_outright_formula(graph, sw_add(graph, residual, SW_ONE), field, &shifted));
  *is_solved = value != SW_ZERO || shifted != SW_ZERO;
  if (!*is_solved) return PETSC_SUCCESS;
  sources[field] = (SwFieldSource){entry, .typed = value};
  return sw_observer_create_for(problem, &(SwObservable){.value = value, .place = entry->formula.place}, field,
                                &sources[field].value);
}

PetscErrorCode sw_initial_from_definitions(const SwProblem *problem, const SwCase *settings, SwPool *pool,
                                           SwFieldSource *sources) {
  const int count = settings->initial_count;
  const SwCaseInitial *entries = settings->initial;
  bool *is_done;
  PetscCall(SW_POOL_NEW(pool, (size_t)count, &is_done));
  for (int i = 0; i < count; i++) {
    bool is_of_definition;
    PetscCall(sw_initial_is_of_definition(problem, &entries[i], &is_of_definition));
    is_done[i] = !is_of_definition;
  }
  for (int i = 0; i < count; i++) {
    if (is_done[i]) continue;
    PetscCall(solve(problem, sources, &entries[i], &is_done[i]));
    if (is_done[i]) i = -1; // it may have freed an earlier one
  }
  for (int i = 0; i < count; i++)
    if (!is_done[i])
      return sw_refuse(entries[i].field.place,
                       "'%s' is a definition. It can have an initial value only if it is linear in one field that has "
                       "none, and its other fields have formulas. Give the fields instead.",
                       entries[i].field.text);
  return PETSC_SUCCESS;
}
