#include "app/setup/field_parts.h"

#include "physics/formula/parser.h"
#include "physics/formula/tensors.h"
#include "physics/problem/complex_fields.h"

#include <strings.h>

// The fields of a model written in C are our names, and so ignore letter case.
static PetscErrorCode find_field(const SwSystem *system, bool ignores_case, SwText name, const char *section,
                                 int *field) {
  *field = sw_scope_find_field(sw_system_problem(system)->scope, name.text);
  for (int f = 0; *field < 0 && ignores_case && f < sw_problem_fields(sw_system_problem(system)); f++)
    if (!strcasecmp(sw_system_facts(system)->fields[f], name.text)) *field = f;
  return *field >= 0 ? PETSC_SUCCESS
                     : sw_refuse_unknown(name, "field", section, sw_problem_fields(sw_system_problem(system)),
                                         sw_system_facts(system)->fields);
}

static PetscErrorCode find_components(SwScope *scope, SwText name, SwFieldParts *parts) {
  SwName *definition = sw_scope_find(scope, name.text);
  SwExpr vector, component;
  parts->is_vector = false;
  if (!definition || definition->kind != SW_DEFINITION_NAME) return PETSC_SUCCESS;
  PetscCall(sw_parse_name(scope, definition, name.place, &vector));
  if (!sw_is_vector(&scope->graph, vector)) return PETSC_SUCCESS;
  for (int axis = 0; axis < scope->dimension; axis++) {
    PetscCall(sw_component(&scope->graph, scope->dimension, vector, axis, &component));
    parts->fields[axis] = scope->graph.nodes[component].index;
    if (scope->graph.nodes[component].op != SW_OP_FIELD ||
        component != sw_leaf(&scope->graph, SW_OP_FIELD, parts->fields[axis]))
      return PETSC_SUCCESS;
  }
  parts->count = scope->dimension;
  parts->is_vector = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode parse_component(SwScope *scope, SwText text, unsigned allowed, int axis, SwExpr *component) {
  PetscCall(sw_parse(scope, text, allowed, component));
  if (*component == SW_ZERO) return PETSC_SUCCESS;
  if (!sw_is_vector(&scope->graph, *component))
    return sw_refuse(text.place, "a vector takes 0, or a vector such as vec(...) with a formula for each axis.");
  PetscCall(sw_component(&scope->graph, scope->dimension, *component, axis, component));
  return sw_check_scalar(&(SwParser){.scope = scope, .allowed = allowed}, text.place, *component);
}

PetscErrorCode sw_find_parts(const SwCase *settings, const SwSystem *system, SwText name, const char *section,
                             SwFieldParts *parts) {
  PetscCall(find_components(sw_system_problem(system)->scope, name, parts));
  if (parts->is_vector) return PETSC_SUCCESS;
  parts->count = PetscMax(1, sw_find_field_parts(sw_system_problem(system)->scope, name.text, parts->fields));
  return parts->count == 2 ? PETSC_SUCCESS
                           : find_field(system, settings->model.text != NULL, name, section, parts->fields);
}

PetscErrorCode sw_parse_part(SwScope *scope, SwText text, unsigned allowed, SwFieldParts parts, int part,
                             SwExpr *value) {
  SwExpr values[2];
  if (parts.is_vector) return parse_component(scope, text, allowed, part, value);
  PetscCall(sw_parse_parts(scope, text, allowed, parts.count, values));
  *value = values[part];
  return PETSC_SUCCESS;
}
