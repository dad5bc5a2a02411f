// The values of indices and ranges, and which statement gives which member.
#pragma once
#include "app/arrays/statements.h"

double sw_index_value(SwFormula *formula, const double indices[SW_MOST_INDICES]);
// Refuses a value that is not a whole number.
PetscErrorCode sw_whole_index(SwFormula *formula, const double *indices, SwPlace place, int *value);
// The same for a member's index, which is quicker where the piece has a table.
PetscErrorCode sw_member_index(const SwEquationPiece *piece, const double *indices, int *member);
// No range is 0..0.
PetscErrorCode sw_range_ends(SwRange range, const double *indices, SwPlace place, int ends[2]);
static inline bool sw_range_admits(SwRange range, const double *indices) {
  return !range.filter || sw_index_value(range.filter, indices) != 0;
}

// Of a list with keys, the statement for a member: its own, or else one for a range or for all. NULL if there is none.
PetscErrorCode sw_statement_for(SwStatement *list, int member, SwStatement **found);
static inline bool sw_member_is_field(const SwArray *array, int member) {
  return member >= array->first && member < array->first + array->count;
}
PetscErrorCode sw_refuse_member(const SwArray *array, int member, SwPlace place);

// The entries of `initial` or `exact` for one array, or for its velocities.
typedef struct SwKeyedList {
  SwStatement *statements;
  struct SwKeyedList *next;
} SwKeyedList;
// Adds an entry to its list, if its key names an array.
PetscErrorCode sw_read_keyed(SwArrayReader *reader, SwText key, SwText text, SwKeyedList **lists, bool *is_member);
