#include "physics/formula/scope.h"

#include "physics/formula/complex_values.h"

#include <math.h>
#include <search.h>
#include <string.h>

const char *const sw_name_kinds[SW_NAME_KINDS] = {"parameter", "definition", "field", "name of data"};

static int compare_keys(const void *a, const void *b) { return strcmp(a, b); }

PetscErrorCode sw_scope_create(SwScope **scope) {
  PetscCall(PetscNew(scope));
  return sw_graph_create(&(*scope)->graph);
}

static PetscErrorCode destroy_name(SwScope *scope, SwName *name) {
  tdelete(name, &scope->tree, compare_keys);
  PetscCall(PetscFree(name->typed.text));
  PetscCall(PetscFree(name->formula.text));
  return PetscFree(name);
}

PetscErrorCode sw_scope_destroy(SwScope **pointer) {
  SwScope *scope = *pointer;
  if (!scope) return PETSC_SUCCESS;
  for (int kind = 0; kind < SW_NAME_KINDS; kind++) {
    for (int i = 0; i < scope->names[kind].count; i++) PetscCall(destroy_name(scope, scope->names[kind].items[i]));
    PetscCall(PetscFree(scope->names[kind].items));
  }
  PetscCall(sw_formulas_destroy(&scope->formulas));
  PetscCall(sw_list_destroy(&scope->table_calls));
  PetscCall(sw_list_destroy(&scope->seeds));
  PetscCall(PetscFree(scope->reductions));
  PetscCall(PetscSegBufferDestroy(&scope->texts));
  PetscCall(sw_graph_destroy(&scope->graph));
  return PetscFree(*pointer);
}

PetscErrorCode sw_scope_keep_memory(SwScope *scope, size_t size, void **memory) {
  const size_t units = size / sizeof(double) + 1;
  if (!scope->texts) PetscCall(PetscSegBufferCreate(sizeof(double), units, &scope->texts));
  return PetscSegBufferGet(scope->texts, units, memory);
}

PetscErrorCode sw_scope_keep_text(SwScope *scope, const char *start, const char *end, const char **text) {
  const size_t size = strlen(start) + strlen(end) + 1;
  void *joined;
  PetscCall(sw_scope_keep_memory(scope, size, &joined));
  snprintf(joined, size, "%s%s", start, end);
  *text = joined;
  return PETSC_SUCCESS;
}

SwName *sw_scope_find(const SwScope *scope, const char *key) {
  SwName *const *found = tfind(key, &scope->tree, compare_keys);
  return found ? *found : NULL;
}

static PetscErrorCode check_not_reserved(const SwScope *scope, const char *key, SwPlace place, SwNameKind kind) {
  const char *role = NULL;
  if (!strcmp(key, "t")) role = "the time";
  if (sw_axis_named(&scope->graph.grid, key) >= 0) role = "a coordinate of the grid";
  if (!strcmp(key, "and") || !strcmp(key, "or") || !strcmp(key, "not")) role = "a word of conditions";
  if (role) return sw_refuse(place, "'%s' is %s, so a %s needs another name.", key, role, sw_name_kinds[kind]);
  return PETSC_SUCCESS;
}

static PetscErrorCode copy_text(SwText text, SwText *copy) {
  char *characters;
  PetscCall(PetscStrallocpy(text.text, &characters));
  *copy = (SwText){characters, text.place};
  return PETSC_SUCCESS;
}

static PetscErrorCode append_name(SwScope *scope, SwName name, SwText typed, SwText formula, SwName **added) {
  const SwNameKind kind = name.kind;
  name.index = scope->names[kind].count;
  if (name.index == SW_MOST_NAMES)
    return sw_refuse(typed.place, "There are more than %d %ss, which is the limit.", SW_MOST_NAMES,
                     sw_name_kinds[kind]);
  if (name.index == scope->names[kind].capacity) {
    scope->names[kind].capacity = 2 * name.index + 8;
    PetscCall(PetscRealloc(scope->names[kind].capacity * sizeof(SwName *), &scope->names[kind].items));
  }
  PetscCall(copy_text(typed, &name.typed));
  PetscCall(copy_text(formula, &name.formula));
  PetscCall(PetscNew(added));
  **added = name;
  scope->names[kind].items[scope->names[kind].count++] = *added;
  return PETSC_SUCCESS;
}

static PetscErrorCode add_name(SwScope *scope, SwNameKind kind, SwText typed, SwText formula, SwName **added) {
  SwName name = {.kind = kind};
  if (!sw_normal_name(typed.text, name.key))
    return sw_refuse(typed.place,
                     "'%.60s' cannot name a %s. A name is a letter and then letters, digits or _, in at most %d bytes.",
                     typed.text ? typed.text : "", sw_name_kinds[kind], SW_LONGEST_NAME);
  PetscCall(check_not_reserved(scope, name.key, typed.place, kind));
  const SwName *taken = sw_scope_find(scope, name.key);
  if (taken)
    return sw_refuse(typed.place, "'%s' is already a %s, so it cannot name %s %s.", typed.text,
                     sw_name_kinds[taken->kind], taken->kind == kind ? "another" : "a", sw_name_kinds[kind]);
  PetscCall(append_name(scope, name, typed, formula, added));
  PetscCheck(tsearch(*added, &scope->tree, compare_keys), PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a name");
  return PETSC_SUCCESS;
}

void sw_scope_settle(SwScope *scope, SwName *name, SwExpr meaning) {
  const SwNode leaf = {.op = SW_OP_PARAMETER, .index = name->index, .value = scope->graph.nodes[meaning].value};
  const bool is_leaf = name->kind == SW_PARAMETER_NAME && !sw_is_complex(&scope->graph, meaning);
  name->meaning = is_leaf ? sw_graph_node(&scope->graph, leaf) : meaning;
  name->progress = SW_READ;
}

PetscErrorCode sw_scope_add_parameter(SwScope *scope, SwText name, SwText formula) {
  SwName *added;
  return add_name(scope, SW_PARAMETER_NAME, name, formula, &added);
}

PetscErrorCode sw_scope_add_value(SwScope *scope, const char *name, double value) {
  SwName *added;
  PetscCall(add_name(scope, SW_PARAMETER_NAME, (SwText){.text = name}, (SwText){0}, &added));
  sw_scope_settle(scope, added, sw_number(&scope->graph, value));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_add_definition(SwScope *scope, SwText name, SwText formula) {
  SwName *added;
  return add_name(scope, SW_DEFINITION_NAME, name, formula, &added);
}

PetscErrorCode sw_scope_add_field(SwScope *scope, SwText name) {
  SwName *added;
  PetscCall(add_name(scope, SW_FIELD_NAME, name, (SwText){0}, &added));
  sw_scope_settle(scope, added, sw_leaf(&scope->graph, SW_OP_FIELD, added->index));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_add_data(SwScope *scope, SwText name, SwName **added) {
  PetscCall(add_name(scope, SW_DATA_NAME, name, (SwText){0}, added));
  (*added)->progress = SW_READ;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_hide_value(SwScope *scope, SwText name, double value, SwExpr *parameter) {
  SwName *added = NULL;
  PetscCall(append_name(scope, (SwName){.kind = SW_PARAMETER_NAME}, name, (SwText){0}, &added));
  sw_scope_settle(scope, added, sw_number(&scope->graph, value));
  *parameter = added->meaning;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_reorder_fields(SwScope *scope, const int *order) {
  const int count = sw_scope_field_count(scope);
  SwName **fields = scope->names[SW_FIELD_NAME].items, **before;
  PetscCall(PetscMalloc1(count, &before));
  PetscCall(PetscArraycpy(before, fields, count));
  for (int i = 0; i < count; i++) {
    fields[i] = before[order[i]];
    fields[i]->index = i;
    sw_scope_settle(scope, fields[i], sw_leaf(&scope->graph, SW_OP_FIELD, i));
  }
  sw_scope_forget_definitions(scope);
  return PetscFree(before);
}

PetscErrorCode sw_scope_rename_field(SwScope *scope, int field, SwText name) {
  PetscCall(sw_scope_add_field(scope, name));
  SwName **fields = scope->names[SW_FIELD_NAME].items, *old = fields[field];
  fields[field] = fields[--scope->names[SW_FIELD_NAME].count];
  fields[field]->index = field;
  sw_scope_settle(scope, fields[field], sw_leaf(&scope->graph, SW_OP_FIELD, field));
  return destroy_name(scope, old);
}

void sw_scope_forget_definitions(SwScope *scope) {
  for (int i = 0; i < scope->names[SW_DEFINITION_NAME].count; i++)
    scope->names[SW_DEFINITION_NAME].items[i]->progress = SW_UNREAD;
}

typedef struct {
  SwScope *to;
  const SwScope *from;
} Import;

static PetscErrorCode import_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Import *import = context;
  SwNode node = import->from->graph.nodes[e];
  if (node.op == SW_OP_PARAMETER) {
    const SwText typed = import->from->names[SW_PARAMETER_NAME].items[node.index]->typed;
    return sw_scope_hide_value(import->to, typed, node.value, image);
  }
  for (int k = 0; k < sw_arity(&node); k++) node.argument[k] = images[k];
  *image = sw_graph_node(&import->to->graph, node);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_scope_import(SwScope *scope, SwScope *from, int count, const SwExpr *roots, SwExpr *copies) {
  return sw_graph_map(&from->graph, count, roots, SW_EVERY_NODE, import_node, &(Import){scope, from}, copies);
}

PetscErrorCode sw_scope_set_grid(SwScope *scope, const SwGrid *grid) {
  scope->graph.grid = *grid;
  scope->dimension = grid->dimension;
  for (int axis = 0; axis < grid->dimension; axis++) {
    const SwName *name = sw_scope_find(scope, sw_axis_name(grid, axis));
    if (name) PetscCall(check_not_reserved(scope, name->key, name->typed.place, name->kind));
  }
  return PETSC_SUCCESS;
}

const char *sw_scope_parameter_name(const SwScope *scope, int index) {
  return scope->names[SW_PARAMETER_NAME].items[index]->typed.text;
}

int sw_scope_find_field(const SwScope *scope, const char *name) {
  char key[SW_LONGEST_NAME + 1];
  const SwName *found = sw_normal_name(name, key) ? sw_scope_find(scope, key) : NULL;
  return found && found->kind == SW_FIELD_NAME ? found->index : -1;
}

PetscErrorCode sw_formula_create(SwScope *scope, SwExpr e, SwPlace place, SwFormula **formula) {
  PetscCall(sw_interpret(&scope->graph, e, place, &scope->formulas));
  *formula = scope->formulas;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_function_create(SwScope *scope, SwExpr e, SwPlace place, SwFunction *function) {
  return sw_interpret_function(&scope->graph, e, place, &scope->formulas, function);
}
