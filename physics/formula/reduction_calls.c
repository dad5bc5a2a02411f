#include "physics/formula/reduction_calls.h"

#include "physics/basics/axes.h"
#include "physics/formula/calls.h"
#include "physics/formula/complex_values.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

const char *sw_boundary_at_start(const SwGrid *grid, const char *text, int *axis, int *side) {
  for (*axis = 0; *axis <= SW_SURFACE; ++*axis)
    for (*side = 0; *side < 2 && (*axis == SW_SURFACE || sw_axis_name(grid, *axis)); ++*side) {
      const char *name = sw_boundary_name(grid, *axis, *side);
      if (strncmp(text, name, strlen(name)) != 0) continue;
      const unsigned char next = (unsigned char)text[strlen(name)];
      if (!isalnum(next) && next != '_' && next < 128) return name;
    }
  return NULL;
}

// Where the second argument starts, given the start of the first; or NULL. The boundary must be known before the first
// is read, since dn and `normal` depend on it.
static const char *second_argument(const char *text) {
  for (int depth = 0; *text && depth >= 0; text++) {
    if (*text == ',' && !depth) return text + 1 + strspn(text + 1, " \t\r\n");
    depth += (*text == '(') - (*text == ')');
  }
  return NULL;
}

bool sw_starts_reduction(const SwParser *parser, const char *name, SwGridReduction *reduction) {
  const SwScope *scope = parser->scope;
  const SwName *own = sw_name_in_word(scope, name);
  int axis = 0, side = 0;
  *reduction = (SwGridReduction){.axis = SW_NO_BOUNDARY, .place = reduction->place};
  while (reduction->kind < SW_AT_PLACE && strcasecmp(name, sw_reduction_name(reduction->kind)) != 0) reduction->kind++;
  if (own && own->table) return false;
  const bool is_extreme = reduction->kind == SW_GREATEST_VALUE || reduction->kind == SW_LEAST_VALUE;
  if (own && !is_extreme) {
    reduction->kind = SW_AT_PLACE;
    return scope->dimension && own->kind != SW_PARAMETER_NAME && (!name[1] || !sw_is_built_in_name(scope, name));
  }
  if (reduction->kind == SW_AT_PLACE || (is_extreme && !scope->dimension)) return false;
  const char *second = second_argument(parser->tokens.next);
  const char *boundary = second ? sw_boundary_at_start(&scope->graph.grid, second, &axis, &side) : NULL;
  if (!boundary || sw_scope_find(scope, boundary)) return !second || !is_extreme;
  reduction->axis = axis;
  reduction->side = side;
  return true;
}

static bool are_alike(const SwGridReduction *a, const SwGridReduction *b) {
  return a->kind == b->kind && a->axis == b->axis && a->side == b->side &&
         !memcmp(a->coordinates, b->coordinates, sizeof a->coordinates);
}

PetscErrorCode sw_reduction_leaf(SwScope *scope, SwGridReduction reduction, SwExpr operand, SwExpr *leaf) {
  SwGraph *graph = &scope->graph;
  *leaf = SW_ZERO;
  if (operand == SW_ZERO) return PETSC_SUCCESS;
  for (const SwGridReduction *known = scope->reductions; known < scope->reductions + scope->reduction_count; known++)
    if (sw_reduction_operand(graph, known->leaf) == operand && are_alike(known, &reduction)) *leaf = known->leaf;
  if (*leaf != SW_ZERO) return PETSC_SUCCESS;
  if (scope->reduction_count == SW_MOST_REDUCTIONS)
    return sw_refuse(reduction.place,
                     "There are more than %d integrals, means, extremes and values at a place, which is the limit.",
                     SW_MOST_REDUCTIONS);
  *leaf = reduction.leaf = sw_along(graph, SW_OP_REDUCTION, scope->reduction_count, operand, SW_ZERO);
  PetscCall(PetscRealloc((scope->reduction_count + 1) * sizeof reduction, &scope->reductions));
  scope->reductions[scope->reduction_count++] = reduction;
  return PETSC_SUCCESS;
}

static PetscErrorCode read_position(SwParser *parser, const char *name, int count, const SwExpr *coordinates,
                                    SwGridReduction *reduction, SwExpr *operand) {
  static const char *const examples[] = {"", "0.3", "0.3, 0.5", "0.3, 0.5, 0.1"};
  const SwGraph *graph = &parser->scope->graph;
  PetscCall(sw_mean_name(parser, name, reduction->place, operand));
  if (!(sw_uses(graph, *operand) & (SW_USES_SPACE | SW_VARIES_IN_ROW)))
    return sw_refuse(reduction->place,
                     "'%s' is not a function: it stands without arguments. For a product, write %s*(...).", name, name);
  bool is_place = count == parser->scope->dimension;
  for (int axis = 0; axis < count && is_place; axis++) {
    reduction->coordinates[axis] = coordinates[axis];
    reduction->position[axis] = graph->nodes[coordinates[axis]].value;
    is_place = sw_is_constant(graph, coordinates[axis]) && !sw_is_complex(graph, coordinates[axis]) &&
               isfinite(reduction->position[axis]);
  }
  if (is_place) return PETSC_SUCCESS;
  return sw_refuse(reduction->place,
                   "'%s' is not a function. For its value at a place, give a constant for each axis, as in %s(%s). "
                   "For a product, write %s*(...).",
                   name, name, examples[parser->scope->dimension], name);
}

static PetscErrorCode check_operand(const SwParser *parser, const char *name, const SwGridReduction *reduction,
                                    SwExpr operand) {
  const SwGraph *graph = &parser->scope->graph;
  const unsigned uses = sw_uses(graph, operand);
  const bool is_extreme = reduction->kind == SW_GREATEST_VALUE || reduction->kind == SW_LEAST_VALUE;
  const char *rule = NULL;
  if (!(parser->allowed & SW_USES_REDUCTIONS)) rule = "cannot be used here, where nothing is known of the grid";
  else if (uses & SW_USES_RATES) rule = "cannot hold a field's time derivative. Write out what that equals";
  else if (uses & SW_USES_NOISE) rule = "cannot hold noise(...)";
  else if (uses & SW_USES_STIFF) rule = "cannot hold stiff(...). Put that around it";
  else if (uses & SW_USES_RANDOM && reduction->axis != SW_NO_BOUNDARY) rule = "finds no random data on a boundary";
  if (rule) return sw_refuse(reduction->place, "%s(...) %s.", name, rule);
  return sw_check_scalar(&(SwParser){parser->scope, .allowed = is_extreme ? 0 : SW_MAY_BE_COMPLEX}, reduction->place,
                         operand);
}

PetscErrorCode sw_mean_reduction(SwParser *parser, const char *name, SwGridReduction reduction, int count,
                                 const SwExpr *arguments, SwExpr *result) {
  SwScope *scope = parser->scope;
  SwExpr operand = count ? arguments[0] : SW_ZERO, parts[2];
  if (!scope->dimension) return sw_refuse(reduction.place, "'%s' cannot be used: there is no grid.", name);
  if (reduction.kind == SW_AT_PLACE) PetscCall(read_position(parser, name, count, arguments, &reduction, &operand));
  else if (count != 1)
    return sw_refuse(reduction.place, "Write %s(f) for the whole domain, or %s(f, x_min) for one boundary.", name,
                     name);
  PetscCall(check_operand(parser, name, &reduction, operand));
  for (int part = 0; part < 2; part++)
    PetscCall(sw_reduction_leaf(scope, reduction, sw_complex_part(&scope->graph, operand, part), &parts[part]));
  *result = sw_is_complex(&scope->graph, operand) ? sw_complex_value(&scope->graph, parts[0], parts[1]) : parts[0];
  return PETSC_SUCCESS;
}
