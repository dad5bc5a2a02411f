// The user's names, with the graph that their meanings lie in. A scope owns every formula that is made from it.
// Nothing here communicates. Texts are copied; a place's `source` must outlive the scope.
#pragma once
#include "physics/formula/grid_reduction.h"
#include "physics/formula/interpreter.h"
#include "physics/formula/tokens.h"

enum { SW_MOST_NAMES = 100000 };
typedef enum { SW_PARAMETER_NAME, SW_DEFINITION_NAME, SW_FIELD_NAME, SW_DATA_NAME, SW_NAME_KINDS } SwNameKind;
extern const char *const sw_name_kinds[SW_NAME_KINDS];

typedef struct {
  char key[SW_LONGEST_NAME + 1]; // its normal form, or empty if no text can use it; first, to be compared as a string
  SwText typed, formula;
  SwNameKind kind;
  int index; // among the names of its kind, from 0 as they are added
  enum { SW_UNREAD, SW_BEING_READ, SW_READ } progress;
  SwExpr meaning; // once read
  bool is_flow;   // a vector whose divergence some formula takes
  SwExpr rate;    // of a field u under dtt: the field u_t
  // Of a table, whose meaning is its lenient handle: the strict one. See data_names.h.
  SwExpr table;
} SwName;

typedef struct SwScope {
  SwGraph graph;
  int dimension;
  struct {
    SwName **items;
    int count, capacity;
  } names[SW_NAME_KINDS];
  void *tree;           // of all names, by key
  int depth;            // of the brackets and definitions that are being read
  bool runs_backward;   // then the user's t is minus the leaf SW_OP_TIME, which rises as ever
  bool has_domain;      // on which derivatives cannot be nested
  PetscSegBuffer texts; // see sw_scope_keep_memory
  SwList seeds;         // of the processes of noise
  SwList table_calls;   // those that can be checked before the run
  SwFormula *formulas;  // the newest; each points to the one before
  int reduction_count;
  SwGridReduction *reductions;
} SwScope;

PetscErrorCode sw_scope_create(SwScope **scope);
PetscErrorCode sw_scope_destroy(SwScope **pointer);

// Names may be added in any order and may use one another: a text is read when something first needs it.
// A name that is taken, or is not a name, is refused.
PetscErrorCode sw_scope_add_parameter(SwScope *scope, SwText name, SwText formula);
PetscErrorCode sw_scope_add_value(SwScope *scope, const char *name, double value); // a parameter given as a number
PetscErrorCode sw_scope_add_definition(SwScope *scope, SwText name, SwText formula);
PetscErrorCode sw_scope_add_field(SwScope *scope, SwText name);
// The caller gives it its meaning.
PetscErrorCode sw_scope_add_data(SwScope *scope, SwText name, SwName **added);
// A parameter that no text can reach. The name is for printing.
PetscErrorCode sw_scope_hide_value(SwScope *scope, SwText name, double value, SwExpr *parameter);
// Gives each field its place in `order`, which lists their present numbers. The definitions will be read anew.
PetscErrorCode sw_scope_reorder_fields(SwScope *scope, const int *order);
PetscErrorCode sw_scope_rename_field(SwScope *scope, int field, SwText name);
// Has the definitions read anew, when a field's meaning has changed.
void sw_scope_forget_definitions(SwScope *scope);
// Makes the names of a grid's axes coordinates. Until then, and for ODEs, they are ordinary names.
PetscErrorCode sw_scope_set_grid(SwScope *scope, const SwGrid *grid);
// Records what a name's formula has come to. For a parameter that is a constant.
void sw_scope_settle(SwScope *scope, SwName *name, SwExpr meaning);

// Copies expressions from a scope with the same fields. Their parameters come along, out of the reach of any text.
PetscErrorCode sw_scope_import(SwScope *scope, SwScope *from, int count, const SwExpr *roots, SwExpr *copies);

// Memory that lasts as long as the scope.
PetscErrorCode sw_scope_keep_memory(SwScope *scope, size_t size, void **memory);
// Two texts joined, which last as long as the scope.
PetscErrorCode sw_scope_keep_text(SwScope *scope, const char *start, const char *end, const char **text);

// By its normal form. NULL if there is none.
SwName *sw_scope_find(const SwScope *scope, const char *key);
// The number of the field that a user's spelling names, or -1.
int sw_scope_find_field(const SwScope *scope, const char *name);
const char *sw_scope_parameter_name(const SwScope *scope, int index);
static inline int sw_scope_field_count(const SwScope *scope) { return scope->names[SW_FIELD_NAME].count; }
static inline SwName *sw_scope_field(const SwScope *scope, int index) {
  return scope->names[SW_FIELD_NAME].items[index];
}

// As sw_interpret and sw_interpret_function.
PetscErrorCode sw_formula_create(SwScope *scope, SwExpr e, SwPlace place, SwFormula **formula);
PetscErrorCode sw_function_create(SwScope *scope, SwExpr e, SwPlace place, SwFunction *function);
