// The texts of a case with arrays, cut into pieces at members, indices and sums. What lies between stays text, for the
// parser of formulas. Nothing in this folder communicates.
#pragma once
#include "app/case/case.h"

enum { SW_MOST_INDICES = 6, SW_LARGEST_INDEX = 10000000 };

typedef enum { SW_PLAIN_TEXT, SW_WORD, SW_INDEX, SW_MEMBER, SW_OVER_RANGE, SW_INDEX_CHOICE } SwPieceKind;

// `for n in first..last if filter`. The filter may be NULL, and all three are for no range.
typedef struct {
  SwFormula *first, *last, *filter;
} SwRange;

// Some consecutive values of a member's index, where that depends on the index of one level alone.
enum { SW_INDEX_TABLE_SIZE = 32 };
typedef struct SwIndexTable {
  int level, first;
  double values[SW_INDEX_TABLE_SIZE];
} SwIndexTable;

typedef struct SwEquationPiece {
  SwPieceKind kind;
  SwPlace place;
  const char *text;      // as typed; of a range, "sum", "max" or "min"
  int level;             // of an index, and of a range's index: how many enclose it
  struct SwArray *array; // a member's, which stands between `prefix` and `suffix`, as in dq[n] and q_t[n]
  const char *prefix, *suffix;
  SwFormula *formula;         // a member's index, or the condition of if(...), which holds only indices and constants
  bool is_own;                // that index is the statement's own, or a constant in a statement without one
  struct SwIndexTable *table; // or NULL
  SwRange range;
  struct SwEquationPiece *body, *other; // a range's term; the branches of if(...)
  struct SwEquationPiece *next;
} SwEquationPiece;

typedef struct SwStatement {
  SwText text;
  const char *index; // the name of the index of level 0, or NULL
  SwRange range;
  SwEquationPiece *key, *body; // the key is NULL unless it names an array
  struct SwLoop *loop;         // see loop.h
  struct SwStatement *next;
} SwStatement;

typedef struct SwArray {
  const char *name, *index; // the index is named by the first equation that has one
  int first, count;         // of the members that are fields
  SwStatement *definitions;
  bool is_scalar; // the rest serves loops, to which a scalar field or definition is an array of the one member 0
  int field, order;
  struct SwArray *next;
} SwArray;

typedef struct {
  SwPool *pool;
  SwScope *scope; // the constants, and as its first fields the indices, named _i0, _i1, ...
  SwArray *arrays;
  int count; // of those
  bool has_grid;
  const SwCase *settings; // whose parameters the scope has, in their order
} SwArrayReader;

// Whether a text has a member or a range.
bool sw_has_indices(const char *text);
// Adds the arrays that a text names. All texts must be surveyed before one is read.
PetscErrorCode sw_survey_arrays(SwArrayReader *reader, SwText text);
// The array, or else the scalar, that a word names or is a derivative or part of; or NULL. `suffix` is the word's rest.
SwArray *sw_find_array(const SwArrayReader *reader, const char *word, bool is_scalar, const char **suffix);
// A key, whose text may be NULL, is a name, q[0] or q[n]. An array's bare name lends the text the array's index.
// `lent` names an index that the text may use without a range of its own, or is NULL.
PetscErrorCode sw_read_statement(SwArrayReader *reader, SwText key, SwText text, const char *lent,
                                 SwStatement **statement);
// Parses without refusing. *e is -1 if the text is no such formula.
PetscErrorCode sw_try_formula(SwScope *scope, SwText text, unsigned allowed, SwExpr *e);
