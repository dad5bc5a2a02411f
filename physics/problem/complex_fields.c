#include "physics/problem/complex_fields.h"

#include "physics/formula/calculus.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"
#include "physics/formula/rates.h"
#include "physics/formula/structure.h"

#include <string.h>

static const char *const suffixes[] = {"_re", "_im"};

void sw_suppose_complex(SwScope *scope, int field) {
  SwName *name = sw_scope_field(scope, field);
  name->meaning = sw_complex_value(&scope->graph, name->meaning, name->meaning);
  sw_scope_forget_definitions(scope);
}

PetscErrorCode sw_suppose_complex_by_initial(SwScope *scope, const SwEquationTexts *texts, bool *found) {
  *found = false;
  for (int i = 0; texts->initial && i < texts->declared_count; i++) {
    char key[SW_LONGEST_NAME + 1];
    SwExpr value = SW_ZERO;
    const SwName *name = sw_normal_name(texts->declared[i], key) ? sw_name_in_word(scope, key) : NULL;
    if (!name || name->kind != SW_FIELD_NAME || !texts->initial[i].text) continue;
    PetscCall(sw_parse(scope, texts->initial[i], SW_INITIAL_DATA | SW_USES_REDUCTIONS, &value));
    if (!sw_is_complex(&scope->graph, value) || sw_is_complex(&scope->graph, name->meaning)) continue;
    sw_suppose_complex(scope, name->index);
    *found = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_split_field(SwScope *scope, int field) {
  char whole[SW_LONGEST_NAME + 1], parts[2][SW_LONGEST_NAME + 4], formula[sizeof parts + 8];
  const SwPlace place = sw_scope_field(scope, field)->typed.place;
  PetscCall(PetscStrncpy(whole, sw_scope_field(scope, field)->typed.text, sizeof whole));
  for (int part = 0; part < 2; part++) {
    snprintf(parts[part], sizeof parts[part], "%s%s", whole, suffixes[part]);
    if (sw_scope_find(scope, parts[part]))
      return sw_refuse(place, "'%s' is complex, and is stored as %s_re and %s_im. So '%s' needs another name.", whole,
                       whole, whole, parts[part]);
  }
  snprintf(formula, sizeof formula, "%s + i*%s", parts[0], parts[1]);
  PetscCall(sw_scope_rename_field(scope, field, (SwText){parts[0], place}));
  PetscCall(sw_scope_add_field(scope, (SwText){parts[1], place}));
  PetscCall(sw_scope_add_definition(scope, (SwText){whole, place}, (SwText){formula, place}));
  sw_scope_forget_definitions(scope);
  return PETSC_SUCCESS;
}

// ---- Equations

// 0 if the field is absent from e, and otherwise 1 + the order of its highest derivative in space.
static PetscErrorCode prominence(SwGraph *graph, SwExpr e, int field, int *rank) {
  SwExpr without;
  PetscCall(sw_substitute(graph, e, sw_leaf(graph, SW_OP_FIELD, field), SW_ZERO, &without));
  PetscCall(sw_derivative_order(graph, 1, &e, (SwDerivativeFilter){field, .axis = SW_ANY}, rank));
  *rank += without != e;
  return PETSC_SUCCESS;
}

// Whether the first field belongs with the imaginary part, as it does in i*dt(psi) = ... and i*lap(psi) = ...
static PetscErrorCode is_crossed(SwGraph *graph, const SwExpr leading[2], int field, bool *crossed) {
  int ranks[2] = {0};
  for (int part = 0; part < 2; part++) PetscCall(prominence(graph, leading[part], field, &ranks[part]));
  *crossed = ranks[1] > ranks[0];
  return PETSC_SUCCESS;
}

// The matrix for which leading = matrix · derivatives. If there is none, the matrix is left 0.
static PetscErrorCode find_factors(SwGraph *graph, const SwExpr leading[2], const SwExpr derivatives[2],
                                   SwExpr matrix[2][2]) {
  SwList nodes;
  bool plain = true;
  PetscCall(sw_graph_schedule(graph, 2, leading, SW_USES_RATES, &nodes));
  for (const SwExpr *e = nodes.items; e < nodes.items + nodes.count; e++)
    if (sw_uses(graph, *e) & SW_USES_RATES && *e != derivatives[0] && *e != derivatives[1])
      plain &= sw_is_pointwise(graph->nodes[*e].op);
  PetscCall(sw_list_destroy(&nodes));
  for (int n = 0; n < 4 && plain; n++)
    PetscCall(sw_partial(graph, leading[n / 2], derivatives[n % 2], &matrix[n / 2][n % 2]));
  return PETSC_SUCCESS;
}

static SwExpr determinant(SwGraph *g, SwExpr a, SwExpr b, SwExpr c, SwExpr d) {
  return sw_subtract(g, sw_multiply(g, a, d), sw_multiply(g, b, c));
}

PetscErrorCode sw_split_equation(SwScope *scope, const int fields[2], const SwExpr sides[2], SwExpr real_sides[2][2]) {
  SwGraph *graph = &scope->graph;
  SwExpr leading[2], rest[2], derivatives[2], m[2][2] = {{SW_ZERO}};
  bool is_linear[2], crossed = false;
  const int velocity = sw_scope_field(scope, fields[0])->rate != SW_ZERO; // which follows its field
  for (int part = 0; part < 2; part++) {
    const SwExpr residual =
        sw_subtract(graph, sw_complex_part(graph, sides[0], part), sw_complex_part(graph, sides[1], part));
    PetscCall(sw_split_rates(graph, residual, &leading[part], &rest[part], &is_linear[part]));
    derivatives[part] = sw_unary(graph, SW_OP_DT, sw_leaf(graph, SW_OP_FIELD, fields[part] + velocity));
  }
  const bool has_rates = leading[0] != SW_ZERO || leading[1] != SW_ZERO;
  if (has_rates && is_linear[0] && is_linear[1]) PetscCall(find_factors(graph, leading, derivatives, m));
  const SwExpr whole = determinant(graph, m[0][0], m[0][1], m[1][0], m[1][1]);
  if (m[0][0] != SW_ZERO && m[0][1] != SW_ZERO && whole != SW_ZERO) { // Cramer's rule
    for (int part = 0; part < 2; part++) real_sides[part][0] = sw_multiply(graph, whole, derivatives[part]);
    real_sides[0][1] = determinant(graph, m[0][1], m[1][1], rest[0], rest[1]);
    real_sides[1][1] = determinant(graph, m[1][0], m[0][0], rest[1], rest[0]);
    return PETSC_SUCCESS;
  }
  PetscCall(is_crossed(graph, has_rates ? leading : rest, fields[0] + velocity, &crossed));
  for (int n = 0; n < 4; n++) real_sides[n / 2][n % 2] = sw_complex_part(graph, sides[n % 2], n / 2 != crossed);
  return PETSC_SUCCESS;
}

// ---- Values for fields

static bool find_pair(const SwScope *scope, const char *name, int length, const char *ending, int fields[2]) {
  char text[SW_LONGEST_NAME + 8], key[SW_LONGEST_NAME + 1];
  snprintf(text, sizeof text, "%.*s", length, name);
  if (!sw_normal_name(text, key) || !sw_scope_find(scope, key)) return false;
  for (int part = 0; part < 2; part++) {
    snprintf(text, sizeof text, "%s%s%s", key, suffixes[part], ending);
    fields[part] = sw_scope_find_field(scope, text);
  }
  return fields[0] >= 0 && fields[1] >= 0;
}

int sw_find_field_parts(const SwScope *scope, const char *name, int fields[2]) {
  const int length = (int)strlen(name);
  if ((fields[0] = sw_scope_find_field(scope, name)) >= 0) return 1;
  if (find_pair(scope, name, length, "", fields)) return 2;
  return length > 2 && !strcmp(name + length - 2, "_t") && find_pair(scope, name, length - 2, "_t", fields) ? 2 : 0;
}

PetscErrorCode sw_parse_parts(SwScope *scope, SwText text, unsigned allowed, int count, SwExpr parts[2]) {
  SwExpr e = SW_ZERO;
  PetscCall(sw_parse_scalar(scope, text, allowed | (count == 2 ? SW_MAY_BE_COMPLEX : 0), &e));
  for (int part = 0; part < 2; part++) parts[part] = sw_complex_part(&scope->graph, e, part);
  return PETSC_SUCCESS;
}
