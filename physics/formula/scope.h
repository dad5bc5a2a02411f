// The inside of a scope, for the parser and for typed equations.
#pragma once
#include "physics/formula/graph.h"
#include "physics/formula/tokens.h"

enum { SW_MOST_NAMES = 100000 };

typedef enum { SW_PARAMETER_NAME, SW_DEFINITION_NAME, SW_FIELD_NAME, SW_NAME_KINDS } SwNameKind;

typedef struct {
  char key[SW_LONGEST_NAME + 1]; // its normal form; first, so that a name can be compared as a string
  SwText typed, formula;
  SwNameKind kind;
  int index; // among the names of its kind
  enum { SW_UNREAD, SW_BEING_READ, SW_READ } progress;
  SwExpr meaning; // once read
  SwExpr rate;    // of a field u under dtt: the field u_t
} SwName;

struct SwScope {
  SwGraph graph;
  int dimension;
  struct {
    SwName **items;
    int count, capacity;
  } names[SW_NAME_KINDS];
  void *tree;          // of all names, by key
  int depth;           // of the brackets and definitions that are being read
  SwList forcing;      // the rates, boundary conditions and model functions that hold t
  SwFormula *formulas; // the newest; each points to the one before
};

// By its normal form. NULL if there is none.
SwName *sw_scope_find(const SwScope *scope, const char *key);

// What a name stands for, read now if it has not been. `use` is where it is needed.
PetscErrorCode sw_scope_read(SwScope *scope, SwName *name, SwPlace use, SwExpr *meaning);

static inline int sw_scope_field_count(const SwScope *scope) { return scope->names[SW_FIELD_NAME].count; }
static inline SwName *sw_scope_field(const SwScope *scope, int index) {
  return scope->names[SW_FIELD_NAME].items[index];
}
