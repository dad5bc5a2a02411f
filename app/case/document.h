// A YAML file as a tree whose nodes know their places. Case files and scheme files are both read through it.
#pragma once
#include "app/case/tree.h"
#include "physics/formula/formula.h"

typedef struct {
  SwPool pool;  // holds every node and text
  SwText bytes; // the whole file in UTF-8; its place names the file
  SwYamlNode *root;
} SwDocument;

// Rank 0 reads the file and all ranks parse it. `named_at` is where the path was given. Collective.
PetscErrorCode sw_document_read(MPI_Comm comm, const char *path, SwPlace named_at, SwDocument **document);
PetscErrorCode sw_document_destroy(SwDocument **document);

// Refuses a node that is not a map, a key outside the NULL-terminated list (offering the nearest), and a key given
// twice in any letter case. `what` names the map in messages, as in "a scheme file". A NULL node passes.
PetscErrorCode sw_yaml_check_keys(const SwYamlNode *map, const char *what, const char *const keys[]);
// Refuses a node of another kind. `what` is the subject of the message, as in "each row of A".
PetscErrorCode sw_yaml_expect(const SwYamlNode *node, SwYamlKind kind, const char *what);
// A finite number, which may be written as a formula.
PetscErrorCode sw_yaml_real(const SwYamlNode *node, const char *what, double *value);
// A whole number from `least` to `most`.
PetscErrorCode sw_yaml_integer(const SwYamlNode *node, const char *what, PetscInt64 least, PetscInt64 most,
                               PetscInt64 *value);
// The same two, where the formula may use a scope's parameters.
PetscErrorCode sw_yaml_real_in(SwScope *scope, const SwYamlNode *node, const char *what, double *value);
PetscErrorCode sw_yaml_integer_in(SwScope *scope, const SwYamlNode *node, const char *what, PetscInt64 least,
                                  PetscInt64 most, PetscInt64 *value);
PetscErrorCode sw_yaml_bool(const SwYamlNode *node, const char *what, bool *value);
// Refuses a map whose optional format_version is newer than `newest`.
PetscErrorCode sw_yaml_check_format(const SwYamlNode *map, int newest);

// Refuses with "unknown KIND 'name' in WHERE", and the nearest valid name or else all of them. `where` may be NULL.
PetscErrorCode sw_refuse_unknown(SwText name, const char *kind, const char *where, int count,
                                 const char *const valid[]);
