// A YAML file as a tree whose nodes know their places. Case files and scheme files are both read through it.
#pragma once
#include "app/case/pool.h"
#include "physics/formula/formula.h"

typedef enum { SW_NODE_EMPTY, SW_NODE_SCALAR, SW_NODE_LIST, SW_NODE_MAP } SwNodeKind;

typedef struct SwNode SwNode;
struct SwNode {
  SwNodeKind kind;
  SwText key;   // of an entry of a map
  SwText value; // the text is NULL but for a scalar; the place is always set
  int count;    // of a list's items or a map's entries
  SwNode **items;
};

typedef struct {
  SwPool pool;  // holds every node and text
  SwText bytes; // the whole file in UTF-8; its place names the file
  SwNode *root;
} SwDocument;

// Rank 0 reads the file and all ranks parse it. `named_at` is where the path was given. Collective.
PetscErrorCode sw_document_read(MPI_Comm comm, const char *path, SwPlace named_at, SwDocument **document);
// The same from UTF-8 text in memory; `source` names it in messages.
PetscErrorCode sw_document_parse(const char *source, const char *text, SwDocument **document);
PetscErrorCode sw_document_destroy(SwDocument **document);

// A map's entry under one of our own keys, which ignore letter case. NULL if it is absent or empty, or if the map is.
const SwNode *sw_node_find(const SwNode *map, const char *key);
// Refuses a node that is not a map, a key outside the NULL-terminated list (offering the nearest), and a key given
// twice in any letter case. `what` names the map in messages, as in "a scheme file". A NULL node passes.
PetscErrorCode sw_node_check_keys(const SwNode *map, const char *what, const char *const keys[]);
// Refuses a node of another kind. `what` is the subject of the message, as in "each row of A".
PetscErrorCode sw_node_expect(const SwNode *node, SwNodeKind kind, const char *what);
// A finite number, which may be written as a formula.
PetscErrorCode sw_node_real(const SwNode *node, const char *what, double *value);
// A whole number from `least` to `most`.
PetscErrorCode sw_node_integer(const SwNode *node, const char *what, PetscInt64 least, PetscInt64 most,
                               PetscInt64 *value);
// The same two, where the formula may use a scope's parameters.
PetscErrorCode sw_node_real_in(SwScope *scope, const SwNode *node, const char *what, double *value);
PetscErrorCode sw_node_integer_in(SwScope *scope, const SwNode *node, const char *what, PetscInt64 least,
                                  PetscInt64 most, PetscInt64 *value);
PetscErrorCode sw_node_bool(const SwNode *node, const char *what, bool *value);
// Refuses a map whose optional format_version is newer than `newest`.
PetscErrorCode sw_node_check_format(const SwNode *map, int newest);

// Refuses with "unknown KIND 'name' in WHERE", and the nearest valid name or else all of them. `where` may be NULL.
PetscErrorCode sw_refuse_unknown(SwText name, const char *kind, const char *where, int count,
                                 const char *const valid[]);
