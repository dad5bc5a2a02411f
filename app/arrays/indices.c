#include "app/arrays/indices.h"

double sw_index_value(SwFormula *formula, const double indices[SW_MOST_INDICES]) {
  double value;
  sw_formula_evaluate(formula, &(SwPoints){.count = 1, .state = indices, .field_count = SW_MOST_INDICES}, &value, 1);
  return value;
}

static PetscErrorCode check_whole(double exact, SwPlace place, int *value) {
  *value = fabs(exact) <= SW_LARGEST_INDEX ? (int)exact : 0;
  if (*value == exact) return PETSC_SUCCESS;
  return sw_refuse(place, "An index here comes to %.10g, but must be a whole number, of at most %d in size.", exact,
                   SW_LARGEST_INDEX);
}

PetscErrorCode sw_whole_index(SwFormula *formula, const double *indices, SwPlace place, int *value) {
  return check_whole(sw_index_value(formula, indices), place, value);
}

PetscErrorCode sw_member_index(const SwEquationPiece *piece, const double *indices, int *member) {
  SwIndexTable *table = piece->table;
  if (!table) return sw_whole_index(piece->formula, indices, piece->place, member);
  const int n = table->level < 0 ? 0 : (int)indices[table->level];
  if (n < table->first || n - table->first >= SW_INDEX_TABLE_SIZE) {
    double rows[SW_INDEX_TABLE_SIZE][SW_MOST_INDICES];
    const SwPoints points = {.count = SW_INDEX_TABLE_SIZE, .state = *rows, .field_count = SW_MOST_INDICES};
    for (int i = 0; i < SW_INDEX_TABLE_SIZE; i++) rows[i][PetscMax(table->level, 0)] = n + i;
    sw_formula_evaluate(piece->formula, &points, table->values, 1);
    table->first = n;
  }
  return check_whole(table->values[n - table->first], piece->place, member);
}

PetscErrorCode sw_range_ends(SwRange range, const double *indices, SwPlace place, int ends[2]) {
  ends[0] = ends[1] = 0;
  if (!range.first) return PETSC_SUCCESS;
  PetscCall(sw_whole_index(range.first, indices, place, &ends[0]));
  return sw_whole_index(range.last, indices, place, &ends[1]);
}

PetscErrorCode sw_statement_for(SwStatement *list, int member, SwStatement **found) {
  const double indices[SW_MOST_INDICES] = {member};
  int best = 0;
  for (*found = NULL; list; list = list->next) {
    const SwRange range = list->key->formula ? (SwRange){list->key->formula, list->key->formula, NULL} : list->range;
    const int rank = list->key->formula ? 3 : range.first ? 2 : 1;
    int ends[2];
    PetscCall(sw_range_ends(range, indices, list->key->place, ends));
    if (range.first && (member < ends[0] || member > ends[1] || !sw_range_admits(range, indices))) continue;
    if (rank == best)
      return sw_refuse(list->key->place, "%s%s[%d] is given twice. Keep one of them.", list->key->array->name,
                       list->key->suffix, member);
    if (rank > best) best = rank, *found = list;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_refuse_member(const SwArray *array, int member, SwPlace place) {
  if (!array->count) return sw_refuse(place, "%s[%d] is needed here, but is not defined.", array->name, member);
  return sw_refuse(place,
                   "%s[%d] is out of range: the equations give %s[%d] to %s[%d]. Define it under 'definitions', as in "
                   "%s[%d]: 0, or wrap the index with mod(...).",
                   array->name, member, array->name, array->first, array->name, array->first + array->count - 1,
                   array->name, member);
}

PetscErrorCode sw_read_keyed(SwArrayReader *reader, SwText key, SwText text, SwKeyedList **lists, bool *is_member) {
  SwStatement *statement;
  PetscCall(sw_read_statement(reader, key, text, NULL, &statement));
  const SwEquationPiece *own = statement->key;
  if (!(*is_member = own)) return PETSC_SUCCESS;
  int member = own->array->first;
  if (own->formula) PetscCall(sw_whole_index(own->formula, (double[SW_MOST_INDICES]){0}, key.place, &member));
  if (!sw_member_is_field(own->array, member))
    return sw_refuse(key.place, "'%.60s' has no equation, so it is out of range here.", key.text);
  while (*lists && ((*lists)->statements->key->array != own->array ||
                    strcmp((*lists)->statements->key->suffix, own->suffix) != 0))
    lists = &(*lists)->next;
  if (!*lists) PetscCall(SW_POOL_NEW(reader->pool, 1, lists));
  statement->next = (*lists)->statements;
  (*lists)->statements = statement;
  return PETSC_SUCCESS;
}
