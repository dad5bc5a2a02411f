#include "physics/formula/scope.h"

#include "physics/formula/interpreter.h"
#include "physics/formula/parser.h"

#include <math.h>
#include <search.h>
#include <string.h>

static const char *const kind_names[SW_NAME_KINDS] = {"parameter", "definition", "field"};

static int compare_keys(const void *a, const void *b) { return strcmp(a, b); }

PetscErrorCode sw_scope_create(SwScope **scope) {
  PetscCall(PetscNew(scope));
  return sw_graph_create(&(*scope)->graph);
}

PetscErrorCode sw_scope_destroy(SwScope **pointer) {
  SwScope *scope = *pointer;
  if (!scope) return PETSC_SUCCESS;
  for (int kind = 0; kind < SW_NAME_KINDS; kind++) {
    for (int i = 0; i < scope->names[kind].count; i++) {
      SwName *name = scope->names[kind].items[i];
      tdelete(name, &scope->tree, compare_keys);
      PetscCall(PetscFree(name->typed.text));
      PetscCall(PetscFree(name->formula.text));
      PetscCall(PetscFree(name));
    }
    PetscCall(PetscFree(scope->names[kind].items));
  }
  PetscCall(sw_formulas_destroy(&scope->formulas));
  PetscCall(sw_list_destroy(&scope->forcing));
  PetscCall(sw_graph_destroy(&scope->graph));
  return PetscFree(*pointer);
}

SwName *sw_scope_find(const SwScope *scope, const char *key) {
  SwName *const *found = tfind(key, &scope->tree, compare_keys);
  return found ? *found : NULL;
}

static PetscErrorCode check_not_reserved(const SwScope *scope, const char *key, SwPlace place, SwNameKind kind) {
  const char *role = NULL;
  if (!strcmp(key, "t")) role = "the time";
  if (key[0] >= 'x' && key[0] < 'x' + scope->dimension && !key[1]) role = "a coordinate of the grid";
  if (!strcmp(key, "and") || !strcmp(key, "or") || !strcmp(key, "not")) role = "a word of conditions";
  if (role) return sw_refuse(place, "'%s' is %s, so a %s needs another name.", key, role, kind_names[kind]);
  return PETSC_SUCCESS;
}

static PetscErrorCode copy_text(SwText text, SwText *copy) {
  char *characters;
  PetscCall(PetscStrallocpy(text.text, &characters));
  *copy = (SwText){characters, text.place};
  return PETSC_SUCCESS;
}

static PetscErrorCode add_name(SwScope *scope, SwNameKind kind, SwText typed, SwText formula, SwName **added) {
  SwName name = {.kind = kind, .index = scope->names[kind].count};
  if (!sw_normal_name(typed.text, name.key))
    return sw_refuse(typed.place,
                     "'%.60s' cannot name a %s. A name is a letter and then letters, digits or _, in at most %d bytes.",
                     typed.text ? typed.text : "", kind_names[kind], SW_LONGEST_NAME);
  PetscCall(check_not_reserved(scope, name.key, typed.place, kind));
  const SwName *taken = sw_scope_find(scope, name.key);
  if (taken)
    return sw_refuse(typed.place, "'%s' is already a %s, so it cannot name %s %s.", typed.text, kind_names[taken->kind],
                     taken->kind == kind ? "another" : "a", kind_names[kind]);
  if (name.index == SW_MOST_NAMES)
    return sw_refuse(typed.place, "There are more than %d %ss, which is the limit.", SW_MOST_NAMES, kind_names[kind]);

  if (name.index == scope->names[kind].capacity) {
    scope->names[kind].capacity = 2 * name.index + 8;
    PetscCall(PetscRealloc(scope->names[kind].capacity * sizeof(SwName *), &scope->names[kind].items));
  }
  PetscCall(copy_text(typed, &name.typed));
  PetscCall(copy_text(formula, &name.formula));
  PetscCall(PetscNew(added));
  **added = name;
  scope->names[kind].items[scope->names[kind].count++] = *added;
  PetscCheck(tsearch(*added, &scope->tree, compare_keys), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a name");
  return PETSC_SUCCESS;
}

static void settle(SwName *name, SwExpr meaning) {
  name->meaning = meaning;
  name->progress = SW_READ;
}

static SwExpr parameter_leaf(SwScope *scope, const SwName *name, double value) {
  return sw_graph_node(&scope->graph, (SwNode){.op = SW_OP_PARAMETER, .index = name->index, .value = value});
}

PetscErrorCode sw_scope_add_parameter(SwScope *scope, SwText name, SwText formula) {
  SwName *added;
  return add_name(scope, SW_PARAMETER_NAME, name, formula, &added);
}

PetscErrorCode sw_scope_add_value(SwScope *scope, const char *name, double value) {
  SwName *added;
  PetscCall(add_name(scope, SW_PARAMETER_NAME, (SwText){.text = name}, (SwText){0}, &added));
  settle(added, parameter_leaf(scope, added, value));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_add_definition(SwScope *scope, SwText name, SwText formula) {
  SwName *added;
  return add_name(scope, SW_DEFINITION_NAME, name, formula, &added);
}

PetscErrorCode sw_scope_add_field(SwScope *scope, SwText name) {
  SwName *added;
  PetscCall(add_name(scope, SW_FIELD_NAME, name, (SwText){0}, &added));
  settle(added, sw_leaf(&scope->graph, SW_OP_FIELD, added->index));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_set_dimension(SwScope *scope, int dimension) {
  scope->dimension = dimension;
  for (int axis = 0; axis < dimension; axis++) {
    const SwName *name = sw_scope_find(scope, (char[]){(char)('x' + axis), 0});
    if (name) PetscCall(check_not_reserved(scope, name->key, name->typed.place, name->kind));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_number(SwScope *scope, SwText text, double *value) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, 0, &e));
  *value = scope->graph.nodes[e].value;
  if (isfinite(*value)) return PETSC_SUCCESS;
  return sw_refuse(text.place, "'%.60s' is %s, but a finite number is needed here.", text.text,
                   isnan(*value) ? "not a number" : "infinite");
}

static PetscErrorCode read_meaning(SwScope *scope, SwName *name) {
  SwExpr meaning = SW_ZERO;
  if (name->kind == SW_DEFINITION_NAME) {
    PetscCall(sw_parse(scope, name->formula, SW_ANYTHING, &meaning));
  } else {
    double value = 0;
    PetscCall(read_number(scope, name->formula, &value));
    meaning = parameter_leaf(scope, name, value);
  }
  settle(name, meaning);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_read(SwScope *scope, SwName *name, SwPlace use, SwExpr *meaning) {
  if (name->progress == SW_BEING_READ)
    return sw_refuse(use, "The %s '%s' is circular: working it out leads to this use of '%s' itself.",
                     kind_names[name->kind], name->typed.text, name->typed.text);
  if (name->progress == SW_UNREAD) {
    name->progress = SW_BEING_READ;
    PetscErrorCode code = read_meaning(scope, name);
    if (code) name->progress = SW_UNREAD;
    PetscCall(code);
  }
  *meaning = name->meaning;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_check(SwScope *scope) {
  for (int kind = 0; kind < SW_NAME_KINDS; kind++)
    for (int i = 0; i < scope->names[kind].count; i++) {
      SwName *name = scope->names[kind].items[i];
      SwExpr meaning = SW_ZERO;
      PetscCall(sw_scope_read(scope, name, name->typed.place, &meaning));
    }
  return PETSC_SUCCESS;
}

int sw_scope_parameter_count(const SwScope *scope) { return scope->names[SW_PARAMETER_NAME].count; }

const char *sw_scope_parameter_name(const SwScope *scope, int index) {
  return scope->names[SW_PARAMETER_NAME].items[index]->typed.text;
}

PetscErrorCode sw_scope_parameter_value(SwScope *scope, int index, double *value) {
  SwName *name = scope->names[SW_PARAMETER_NAME].items[index];
  SwExpr meaning = SW_ZERO;
  PetscCall(sw_scope_read(scope, name, name->typed.place, &meaning));
  *value = scope->graph.nodes[meaning].value;
  return PETSC_SUCCESS;
}

int sw_scope_find_field(const SwScope *scope, const char *name) {
  char key[SW_LONGEST_NAME + 1];
  const SwName *found = sw_normal_name(name, key) ? sw_scope_find(scope, key) : NULL;
  return found && found->kind == SW_FIELD_NAME ? found->index : -1;
}

PetscErrorCode sw_formula_number(SwScope *scope, SwText text, double *value) {
  if (scope) return read_number(scope, text, value);
  PetscCall(sw_scope_create(&scope));
  PetscErrorCode code = read_number(scope, text, value);
  PetscCall(sw_scope_destroy(&scope));
  return code;
}

PetscErrorCode sw_formula_parse(SwScope *scope, SwText text, unsigned allowed, SwFormula **formula) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, allowed & ~SW_USES_DERIVATIVES, &e));
  return sw_formula_create(scope, e, text.place, formula);
}

PetscErrorCode sw_function_parse(SwScope *scope, SwText text, SwFunction *function) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, SW_EXACT_DATA, &e));
  return sw_function_create(scope, e, text.place, function);
}
