// A condition must come down to Σ a_k ∂ᵏu = g for one field. One that does not may still do so once the wall's simple
// conditions are put into it: with dx(u) = 0, the condition dx(u^3 − lap(u)) = 0 is dxxx(u) = 0.
#include "physics/equations/walls.h"

#include "physics/equations/jets.h"
#include "physics/equations/structure.h"
#include "physics/formula/calculus.h"
#include "physics/formula/interpreter.h"
#include "physics/formula/parser.h"

#include <strings.h>

// One text, as read for one wall.
typedef struct {
  SwPlace place;
  bool for_all_walls, outflow;
  SwExpr residual;   // left side − right side, in jets; of an outflow, its field, or SW_ZERO for every field
  SwExpr jet, value; // if it says no more than jet = value
} Clause;

typedef struct {
  SwScope *scope;
  SwGraph *graph;
  const SwGrid *grid;
  int axis, side;
  int clause_count;
  Clause *clauses;
  bool *covered; // by field: whether the wall has a condition for it
  int count;     // of the conditions of all walls so far
  SwCondition *conditions;
} Wall;

static bool is_outflow(const SwTokens *tokens) {
  return tokens->token.kind == SW_TOKEN_NAME && !strcasecmp(tokens->name, "outflow");
}

static PetscErrorCode check_outflow(const Wall *wall, const Clause *clause) {
  if (clause->residual == SW_ZERO || wall->graph->nodes[clause->residual].op == SW_OP_FIELD) return PETSC_SUCCESS;
  return sw_refuse(clause->place, "Write outflow by itself, or for one field as outflow(u).");
}

// left = right, outflow, outflow(u) or u = outflow
static PetscErrorCode read_clause(const Wall *wall, SwText text, Clause *clause) {
  SwParser parser = {.scope = wall->scope,
                     .allowed = SW_EXACT_DATA | SW_USES_FIELDS | SW_USES_DERIVATIVES,
                     .at_wall = true,
                     .wall_axis = wall->axis,
                     .wall_side = wall->side};
  SwTokens *tokens = &parser.tokens;
  SwExpr right = SW_ZERO;
  PetscCall(sw_tokens_start(tokens, text));
  if (!is_outflow(tokens)) {
    PetscCall(sw_parser_scalar(&parser, &clause->residual));
    if (tokens->token.kind == SW_TOKEN_END)
      return sw_refuse(text.place,
                       "A wall's condition is an equation, such as u = 0 or dx(u) = 0, or the word outflow.");
    PetscCall(sw_parser_expect(&parser, '='));
  }
  clause->outflow = is_outflow(tokens);
  if (clause->outflow) PetscCall(sw_tokens_next(tokens));
  if (!clause->outflow || tokens->token.kind == '(') PetscCall(sw_parser_scalar(&parser, &right));
  PetscCall(sw_parser_expect(&parser, SW_TOKEN_END));
  clause->residual = sw_binary(wall->graph, clause->outflow ? SW_OP_ADD : SW_OP_SUBTRACT, clause->residual, right);
  if (clause->outflow) return check_outflow(wall, clause);

  const double position = wall->side ? wall->grid->upper[wall->axis] : wall->grid->lower[wall->axis];
  PetscCall(sw_check_derivative_order(wall->graph, clause->residual, text.place));
  PetscCall(sw_expand_to_jets(wall->graph, clause->residual, &clause->residual));
  PetscCall(sw_substitute(wall->graph, clause->residual, sw_leaf(wall->graph, SW_OP_COORDINATE, wall->axis),
                          sw_number(wall->graph, position), &clause->residual));
  return sw_graph_check(wall->graph, text.place);
}

typedef enum { SOUND, NO_FIELD, ALONG_WALL, TOO_HIGH, SEVERAL_FIELDS, NONLINEAR } Fault;

// Σ coefficient[k] ∂ᵏ field = value
typedef struct {
  Fault fault;
  int field, terms;
  SwExpr coefficient[SW_WALL_DERIVATIVES], value;
  SwExpr last_jet;
} Form;

static PetscErrorCode find_form(const Wall *wall, SwExpr residual, Form *form) {
  SwGraph *graph = wall->graph;
  SwLinearity linearity;
  SwList jets;
  PetscCall(sw_linearity(graph, 1, &residual, &linearity));
  PetscCall(sw_collect(graph, 1, &residual, SW_OP_FIELD, &jets));
  *form = (Form){.fault = !jets.count ? NO_FIELD : linearity == SW_NONLINEAR ? NONLINEAR : SOUND, .terms = jets.count};
  for (int i = 0; i < jets.count && !form->fault; i++) {
    const SwNode jet = graph->nodes[form->last_jet = jets.items[i]];
    const int across = jet.offset[wall->axis];
    if (i && jet.index != form->field) form->fault = SEVERAL_FIELDS;
    else if (jet.offset[0] + jet.offset[1] + jet.offset[2] > across) form->fault = ALONG_WALL;
    else if (across >= SW_WALL_DERIVATIVES) form->fault = TOO_HIGH;
    else PetscCall(sw_partial(graph, residual, jets.items[i], &form->coefficient[across]));
    form->field = jet.index;
  }
  PetscCall(sw_without_fields(graph, residual, &form->value));
  form->value = sw_negate(graph, form->value);
  return sw_list_destroy(&jets);
}

static PetscErrorCode note_if_simple(const Wall *wall, Clause *clause) {
  Form form;
  PetscCall(find_form(wall, clause->residual, &form));
  if (clause->outflow || form.fault || form.terms != 1) return PETSC_SUCCESS;
  clause->jet = form.last_jet;
  clause->value =
      sw_divide(wall->graph, form.value, form.coefficient[wall->graph->nodes[clause->jet].offset[wall->axis]]);
  return PETSC_SUCCESS;
}

// What a simple clause gives, it gives all along the wall, and so with its derivatives along the wall.
static PetscErrorCode put_in_known(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Wall *wall = context;
  const SwNode node = wall->graph->nodes[e];
  *image = sw_graph_rebuild(wall->graph, e, images);
  for (int i = 0; i < wall->clause_count && node.op == SW_OP_FIELD; i++) {
    const SwNode known = wall->graph->nodes[wall->clauses[i].jet];
    if (known.op != SW_OP_FIELD || known.index != node.index || known.offset[wall->axis] != node.offset[wall->axis])
      continue;
    *image = wall->clauses[i].value;
    for (int axis = 0; axis < 3; axis++)
      if (axis != wall->axis) PetscCall(sw_differentiate_jets(wall->graph, axis, node.offset[axis], *image, image));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_form(const Wall *wall, const Clause *clause, Fault fault) {
  static const char *const faults[] = {
      [NO_FIELD] = "holds no field. Write it as u = ... or dx(u) = ...",
      [ALONG_WALL] =
          "holds a derivative along that wall. Only those across it can be set; dn(u) is the outward one on any wall.",
      [TOO_HIGH] = "holds a derivative beyond the third.",
      [SEVERAL_FIELDS] = "joins several fields. Each condition must be for one field.",
      [NONLINEAR] =
          "is not linear in its field. It must have the form a*u + b*dx(u) = g, where a, b and g hold no field."};
  return sw_refuse(clause->place, "The condition at %s %s", sw_wall_name(wall->axis, wall->side), faults[fault]);
}

static PetscErrorCode append(Wall *wall, const Clause *clause, int field, SwCondition **condition) {
  PetscCall(PetscRealloc((wall->count + 1) * sizeof *wall->conditions, &wall->conditions));
  *condition = &wall->conditions[wall->count++];
  **condition = (SwCondition){.field = field,
                              .axis = wall->axis,
                              .side = wall->side,
                              .outflow = clause->outflow,
                              .if_needed = clause->for_all_walls || clause->residual == SW_ZERO,
                              .place = clause->place};
  wall->covered[field] = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode add_condition(Wall *wall, const Clause *clause) {
  SwCondition *condition;
  SwExpr reduced;
  Form form, second;
  PetscCall(find_form(wall, clause->residual, &form));
  if (form.fault) {
    PetscCall(sw_graph_map(wall->graph, 1, &clause->residual, SW_USES_FIELDS, put_in_known, wall, &reduced));
    PetscCall(find_form(wall, reduced, &second));
    PetscCall(sw_graph_check(wall->graph, clause->place));
    if (second.fault) return refuse_form(wall, clause, form.fault);
    form = second;
  }
  PetscCall(append(wall, clause, form.field, &condition));
  if (clause->outflow) return PETSC_SUCCESS;
  for (int k = 0; k < SW_WALL_DERIVATIVES; k++)
    PetscCall(sw_function_create(wall->scope, form.coefficient[k], clause->place, &condition->coefficient[k]));
  return sw_function_create(wall->scope, form.value, clause->place, &condition->value);
}

static PetscErrorCode is_overruled(const Wall *wall, const Clause *clause, bool *overruled) {
  SwList jets;
  PetscCall(sw_collect(wall->graph, 1, &clause->residual, SW_OP_FIELD, &jets));
  *overruled = jets.count;
  for (int i = 0; i < jets.count; i++) *overruled &= wall->covered[wall->graph->nodes[jets.items[i]].index];
  return sw_list_destroy(&jets);
}

// The conditions of one list, for the fields that no earlier list has covered.
static PetscErrorCode add_list(Wall *wall, SwTexts texts, bool for_all_walls) {
  const int first = wall->clause_count;
  const Clause *outflow = NULL;
  for (int i = 0; i < texts.count; i++) {
    Clause *clause = &wall->clauses[wall->clause_count];
    bool overruled = false;
    *clause = (Clause){.place = texts.items[i].place, .for_all_walls = for_all_walls};
    PetscCall(read_clause(wall, texts.items[i], clause));
    PetscCall(is_overruled(wall, clause, &overruled));
    PetscCall(note_if_simple(wall, clause));
    if (!overruled) wall->clause_count++;
  }
  for (const Clause *clause = wall->clauses + first; clause < wall->clauses + wall->clause_count; clause++)
    if (clause->outflow && clause->residual == SW_ZERO) outflow = clause;
    else PetscCall(add_condition(wall, clause));
  SwCondition *condition;
  for (int field = 0; outflow && field < sw_scope_field_count(wall->scope); field++)
    if (!wall->covered[field]) PetscCall(append(wall, outflow, field, &condition));
  return PETSC_SUCCESS;
}

static PetscErrorCode add_walls(Wall *wall, const SwWallTexts *texts) {
  const SwGrid *grid = wall->grid;
  bool any = false;
  for (wall->axis = 0; wall->axis < 3; wall->axis++)
    for (wall->side = 0; wall->side < 2; wall->side++) {
      const SwTexts own = texts->walls[wall->axis][wall->side];
      if (wall->axis >= grid->dimension || grid->periodic[wall->axis]) {
        if (!own.count) continue;
        return sw_refuse(own.items[0].place, "There is no wall at %s: the %c axis %s.",
                         sw_wall_name(wall->axis, wall->side), 'x' + wall->axis,
                         wall->axis < grid->dimension ? "is periodic" : "is not in the grid");
      }
      any = true;
      wall->clause_count = 0;
      PetscCall(PetscArrayzero(wall->covered, sw_scope_field_count(wall->scope)));
      PetscCall(add_list(wall, own, false));
      PetscCall(add_list(wall, texts->all, true));
    }
  if (any || !texts->all.count) return PETSC_SUCCESS;
  return sw_refuse(texts->all.items[0].place, "There is no wall for this condition: %s.",
                   grid->dimension ? "every axis is periodic" : "there is no grid");
}

PetscErrorCode sw_walls_parse(SwScope *scope, const SwGrid *grid, const SwWallTexts *texts, int *count,
                              SwCondition **conditions) {
  const int fields = sw_scope_field_count(scope), most = 4 * fields + 100;
  for (int list = 0; list <= 6; list++) {
    const SwTexts own = list < 6 ? texts->walls[list / 2][list % 2] : texts->all;
    if (own.count > most)
      return sw_refuse(own.items[most].place, "This wall has far more conditions than its fields can take.");
  }
  Wall wall = {.scope = scope, .graph = &scope->graph, .grid = grid};
  PetscCall(PetscMalloc2(2 * most, &wall.clauses, fields, &wall.covered));
  const PetscErrorCode code = add_walls(&wall, texts);
  PetscCall(PetscFree2(wall.clauses, wall.covered));
  if (code) PetscCall(PetscFree(wall.conditions));
  *count = code ? 0 : wall.count;
  *conditions = wall.conditions;
  return code;
}
