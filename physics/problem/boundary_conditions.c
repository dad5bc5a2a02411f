// A condition is linear if it comes down to Σ a_k ∂ᵏu = g for one field, if need be once the boundary's simple
// conditions are put into it: with dx(u) = 0, the condition dx(u^3 − lap(u)) = 0 is dxxx(u) = 0. Any other is general.
#include "physics/problem/boundary_conditions.h"

#include "physics/formula/arithmetic.h"
#include "physics/formula/calculus.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/geometry.h"
#include "physics/formula/jets.h"
#include "physics/formula/parser.h"
#include "physics/formula/structure.h"
#include "physics/problem/general_conditions.h"
#include "physics/problem/surface_conditions.h"

#include <strings.h>

// One text, as read for one boundary.
typedef struct {
  SwPlace place;
  bool for_all_boundaries, outflow;
  SwExpr residual;   // left side − right side, in jets; of an outflow, its field, or SW_ZERO for every field
  SwExpr equation;   // the same, before the boundary's coordinate is put in
  bool is_dynamic;   // it held a time derivative
  SwExpr jet, value; // if it says no more than jet = value
} Clause;

typedef struct {
  SwScope *scope;
  SwGraph *graph;
  const SwGrid *grid;
  int axis, side;
  int clause_count;
  Clause *clauses;
  bool *covered; // by field: whether the boundary has a condition for it
  SwProblem *problem;
} Boundary;

static bool is_outflow(const SwTokens *tokens) {
  return tokens->token.kind == SW_TOKEN_NAME && !strcasecmp(tokens->name, "outflow");
}

static PetscErrorCode check_outflow(const Boundary *boundary, const Clause *clause) {
  if (clause->residual == SW_ZERO || boundary->graph->nodes[clause->residual].op == SW_OP_FIELD) return PETSC_SUCCESS;
  return sw_refuse(clause->place, "Write outflow by itself, or for one field as outflow(u).");
}

// left = right, outflow, outflow(u) or u = outflow
static PetscErrorCode read_clause(const Boundary *boundary, SwText text, Clause *clause) {
  SwParser parser = {.scope = boundary->scope,
                     .allowed = SW_EXACT_DATA | SW_USES_FIELDS | SW_USES_DERIVATIVES | SW_USES_RATES |
                                SW_USES_REDUCTIONS | SW_MAY_BE_COMPLEX,
                     .at_boundary = true,
                     .boundary_axis = boundary->axis,
                     .boundary_side = boundary->side};
  SwTokens *tokens = &parser.tokens;
  SwExpr right = SW_ZERO;
  PetscCall(sw_tokens_start(tokens, text));
  if (!is_outflow(tokens)) {
    PetscCall(sw_parser_scalar(&parser, &clause->residual));
    if (tokens->token.kind == SW_TOKEN_END)
      return sw_refuse(text.place,
                       "A boundary condition is an equation, such as u = 0 or dx(u) = 0, or the word outflow.");
    PetscCall(sw_parser_expect(&parser, '='));
  }
  clause->outflow = is_outflow(tokens);
  if (clause->outflow) PetscCall(sw_tokens_next(tokens));
  if (!clause->outflow || tokens->token.kind == '(') PetscCall(sw_parser_scalar(&parser, &right));
  PetscCall(sw_parser_expect(&parser, SW_TOKEN_END));
  return sw_mean_operation(&parser, clause->outflow ? SW_OP_ADD : SW_OP_SUBTRACT, text.place, clause->residual, right,
                           &clause->residual);
}

// Keeps one part of a clause that may be complex, and evaluates it on the boundary.
static PetscErrorCode take_part(const Boundary *boundary, int part, Clause *clause) {
  const SwPlace place = clause->place;
  clause->residual = sw_complex_part(boundary->graph, clause->residual, part);
  if (part && !(sw_uses(boundary->graph, clause->residual) & SW_USES_FIELDS))
    return sw_refuse(place, "This condition is complex, but its field is real. A field is complex if i stands in its "
                            "equation or its initial value, as in 0*i.");
  if (clause->outflow) return check_outflow(boundary, clause);

  // A quotient is 0 where its numerator is, so a wall's m/rho = 0 is linear.
  for (SwNode top;
       (top = boundary->graph->nodes[clause->residual]).op == SW_OP_DIVIDE &&
       sw_uses(boundary->graph, top.argument[0]) & sw_uses(boundary->graph, top.argument[1]) & SW_USES_FIELDS;)
    clause->residual = top.argument[0];
  const double position =
      boundary->side ? boundary->grid->upper[boundary->axis] : boundary->grid->lower[boundary->axis];
  PetscCall(sw_check_derivative_order(boundary->graph, clause->residual, place));
  clause->is_dynamic = sw_uses(boundary->graph, clause->residual) & SW_USES_RATES;
  if (clause->is_dynamic) PetscCall(sw_put_in_rates(boundary->problem, place, &clause->residual, &clause->outflow));
  PetscCall(sw_expand_to_jets(boundary->graph, clause->residual, &clause->equation));
  PetscCall(sw_substitute(boundary->graph, clause->equation, sw_position(boundary->graph, boundary->axis),
                          sw_number(boundary->graph, position), &clause->residual));
  PetscCall(sw_substitute(boundary->graph, clause->residual, sw_leaf(boundary->graph, SW_OP_COORDINATE, boundary->axis),
                          sw_number(boundary->graph, position), &clause->residual));
  return sw_graph_check(boundary->graph, place);
}

typedef enum { SOUND, NO_FIELD, ALONG_BOUNDARY, TOO_HIGH, SEVERAL_FIELDS, NONLINEAR } Fault;

// Σ coefficient[k] ∂ᵏ field = value
typedef struct {
  Fault fault;
  int field, terms;
  SwExpr coefficient[SW_BOUNDARY_DERIVATIVES], value;
  SwExpr residual, last_jet;
} Form;

static PetscErrorCode find_form(const Boundary *boundary, SwExpr residual, Form *form) {
  SwGraph *graph = boundary->graph;
  SwLinearity linearity;
  SwList jets;
  PetscCall(sw_linearity(graph, 1, &residual, &linearity));
  if (sw_uses(graph, residual) & SW_USES_REDUCTIONS) linearity = SW_NONLINEAR; // only kernels can read them
  PetscCall(sw_collect(graph, 1, &residual, SW_OP_FIELD, &jets));
  *form = (Form){.fault = !jets.count                 ? NO_FIELD
                          : linearity == SW_NONLINEAR ? NONLINEAR
                                                      : SOUND,
                 .terms = jets.count,
                 .residual = residual};
  for (int i = 0; i < jets.count && !form->fault; i++) {
    const SwNode jet = graph->nodes[form->last_jet = jets.items[i]];
    const int across = jet.offset[boundary->axis];
    if (i && jet.index != form->field) form->fault = SEVERAL_FIELDS;
    else if (jet.offset[0] + jet.offset[1] + jet.offset[2] > across) form->fault = ALONG_BOUNDARY;
    else if (across >= SW_BOUNDARY_DERIVATIVES) form->fault = TOO_HIGH;
    else PetscCall(sw_partial(graph, residual, jets.items[i], &form->coefficient[across]));
    form->field = jet.index;
  }
  PetscCall(sw_without_fields(graph, residual, &form->value));
  form->value = sw_negate(graph, form->value);
  return sw_list_destroy(&jets);
}

static PetscErrorCode note_if_simple(const Boundary *boundary, Clause *clause) {
  Form form;
  PetscCall(find_form(boundary, clause->residual, &form));
  if (clause->outflow || clause->is_dynamic || form.fault || form.terms != 1) return PETSC_SUCCESS;
  clause->jet = form.last_jet;
  clause->value = sw_divide(boundary->graph, form.value,
                            form.coefficient[boundary->graph->nodes[clause->jet].offset[boundary->axis]]);
  return PETSC_SUCCESS;
}

// What a simple clause gives, it gives all along the boundary, and so with its derivatives along the boundary.
static PetscErrorCode put_in_known(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Boundary *boundary = context;
  const SwNode node = boundary->graph->nodes[e];
  *image = sw_graph_rebuild(boundary->graph, e, images);
  for (int i = 0; i < boundary->clause_count && node.op == SW_OP_FIELD; i++) {
    const SwNode known = boundary->graph->nodes[boundary->clauses[i].jet];
    if (known.op != SW_OP_FIELD || known.index != node.index ||
        known.offset[boundary->axis] != node.offset[boundary->axis])
      continue;
    *image = boundary->clauses[i].value;
    for (int axis = 0; axis < 3; axis++)
      if (axis != boundary->axis)
        PetscCall(sw_differentiate_jets(boundary->graph, axis, node.offset[axis], *image, image));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_form(const Boundary *boundary, const Clause *clause, Fault fault) {
  static const char *const faults[] = {
      [NO_FIELD] = "holds no field. Write it as u = ... or dx(u) = ...",
      [ALONG_BOUNDARY] =
          ("holds only derivatives along that boundary. It needs a value, or a derivative across it; dn(u) is the "
           "outward one on any boundary."),
      [TOO_HIGH] = "holds a derivative beyond the third.",
      [SEVERAL_FIELDS] = "joins several fields, which a model in C does not allow.",
      [NONLINEAR] = "is not linear in its field, as a model in C needs it to be: a*u + b*dx(u) = g."};
  return sw_refuse(clause->place, "The condition at %s %s",
                   sw_boundary_name(boundary->grid, boundary->axis, boundary->side), faults[fault]);
}

// The form is NULL for an outflow, and has a fault for a general condition.
static PetscErrorCode append(Boundary *boundary, const Clause *clause, int field, const Form *form) {
  SwCondition condition = {.field = field,
                           .axis = boundary->axis,
                           .side = boundary->side,
                           .outflow = !form,
                           .if_needed = clause->for_all_boundaries || clause->residual == SW_ZERO,
                           .place = clause->place,
                           .residual = form ? form->residual : SW_ZERO,
                           .equation = form ? clause->equation : SW_ZERO,
                           .is_reduced = form && form->residual != clause->residual,
                           .is_general = form && form->fault};
  boundary->covered[field] = true;
  if (condition.is_general) form = NULL;
  for (int k = 0; form && k < SW_BOUNDARY_DERIVATIVES; k++)
    PetscCall(sw_function_create(boundary->scope, form->coefficient[k], clause->place, &condition.coefficient[k]));
  if (form) PetscCall(sw_function_create(boundary->scope, form->value, clause->place, &condition.value));
  return sw_problem_add_condition(boundary->problem, &condition);
}

static PetscErrorCode reduce(Boundary *boundary, const Clause *clause, Form *form) {
  SwExpr reduced;
  Form second;
  PetscCall(find_form(boundary, clause->residual, form));
  if (clause->is_dynamic && !clause->outflow && !form->fault) form->fault = NONLINEAR;
  if (!form->fault || clause->is_dynamic) return PETSC_SUCCESS;
  PetscCall(sw_graph_map(boundary->graph, 1, &clause->residual, SW_USES_FIELDS, put_in_known, boundary, &reduced));
  PetscCall(find_form(boundary, reduced, &second));
  if (!second.fault) *form = second;
  return sw_graph_check(boundary->graph, clause->place);
}

// A condition that several fields have a claim on waits until the others are placed.
static PetscErrorCode add_condition(Boundary *boundary, const Clause *clause, bool is_last_turn) {
  SwClaim claim = {.claimants = 1};
  Form form;
  PetscCall(reduce(boundary, clause, &form));
  if (form.fault)
    PetscCall(sw_claim_condition(boundary->problem, clause->residual, boundary->axis, boundary->covered, &claim));
  if (form.fault == NO_FIELD || (form.fault == TOO_HIGH && !clause->is_dynamic) ||
      (form.fault && boundary->problem->model))
    return refuse_form(boundary, clause, form.fault);
  if (!claim.claimants) return refuse_form(boundary, clause, ALONG_BOUNDARY);
  if ((claim.claimants > 1) != is_last_turn) return PETSC_SUCCESS;
  return append(boundary, clause, form.fault ? claim.field : form.field, clause->outflow ? NULL : &form);
}

// The conditions of one list, for the fields that no earlier list has covered.
static PetscErrorCode add_list(Boundary *boundary, SwTexts texts, bool for_all_boundaries) {
  const int first = boundary->clause_count;
  const Clause *outflow = NULL;
  for (int i = 0; i < texts.count; i++) {
    Clause whole = {.place = texts.items[i].place, .for_all_boundaries = for_all_boundaries};
    PetscCall(read_clause(boundary, texts.items[i], &whole));
    for (int part = 0; part <= sw_is_complex(boundary->graph, whole.residual); part++) {
      Clause *clause = &boundary->clauses[boundary->clause_count];
      SwClaim claim;
      *clause = whole;
      PetscCall(take_part(boundary, part, clause));
      PetscCall(sw_claim_condition(boundary->problem, clause->residual, boundary->axis, boundary->covered, &claim));
      PetscCall(note_if_simple(boundary, clause));
      if (!claim.claimants || !boundary->covered[claim.field]) boundary->clause_count++;
    }
  }
  for (int turn = 0; turn < 2; turn++)
    for (const Clause *clause = boundary->clauses + first; clause < boundary->clauses + boundary->clause_count;
         clause++)
      if (clause->outflow && clause->residual == SW_ZERO) outflow = clause;
      else PetscCall(add_condition(boundary, clause, turn));
  for (int field = 0; outflow && field < sw_scope_field_count(boundary->scope); field++)
    if (!boundary->covered[field]) PetscCall(append(boundary, outflow, field, NULL));
  return PETSC_SUCCESS;
}

static PetscErrorCode read_surface_list(Boundary *boundary, SwTexts texts, bool for_all_boundaries,
                                        SwSurfaceCondition *list) {
  int count = 0;
  for (int i = 0; i < texts.count; i++) {
    Clause clause = {.place = texts.items[i].place};
    PetscCall(read_clause(boundary, texts.items[i], &clause));
    for (int part = 0; part <= sw_is_complex(boundary->graph, clause.residual); part++) {
      Clause own = clause;
      own.residual = sw_complex_part(boundary->graph, clause.residual, part);
      if (own.outflow) PetscCall(check_outflow(boundary, &own));
      if (sw_uses(boundary->graph, own.residual) & SW_USES_RATES)
        return sw_refuse(own.place, "A condition on the surface of a domain may hold no time derivative.");
      list[count++] = (SwSurfaceCondition){0, own.outflow, for_all_boundaries, own.residual, own.place};
    }
  }
  return sw_place_surface_conditions(boundary->problem, count, list);
}

static PetscErrorCode add_surface(Boundary *boundary, const SwBoundaryTexts *texts) {
  SwSurfaceCondition *list;
  boundary->axis = SW_SURFACE;
  if (!boundary->problem->domain)
    return texts->surface.count
               ? sw_refuse(texts->surface.items[0].place, "There is no surface, since there is no `domain`.")
               : PETSC_SUCCESS;
  PetscCall(PetscMalloc1(2 * (texts->surface.count + texts->all.count), &list));
  PetscErrorCode refusal = read_surface_list(boundary, texts->surface, false, list);
  if (!refusal) refusal = read_surface_list(boundary, texts->all, true, list);
  PetscCall(PetscFree(list));
  return refusal;
}

// No point of the domain reads its ghosts, so any condition will do.
static PetscErrorCode close_untouched_side(Boundary *boundary) {
  for (int field = 0; field < sw_scope_field_count(boundary->scope); field++) {
    SwNode jet = {SW_OP_FIELD, .index = field};
    jet.offset[boundary->axis] = 1;
    const SwExpr slope = sw_graph_node(boundary->graph, jet);
    const Clause clause = {boundary->problem->domain->place, true, .residual = slope, .equation = slope};
    PetscCall(add_condition(boundary, &clause, false));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_boundaries(Boundary *boundary, const SwBoundaryTexts *texts) {
  const SwGrid *grid = boundary->grid;
  const SwDomain *domain = boundary->problem->domain;
  bool any = domain;
  PetscCall(add_surface(boundary, texts));
  for (boundary->axis = 0; boundary->axis < 3; boundary->axis++)
    for (boundary->side = 0; boundary->side < 2; boundary->side++) {
      const SwTexts own = texts->sides[boundary->axis][boundary->side];
      if (boundary->axis >= grid->dimension || grid->periodic[boundary->axis]) {
        if (!own.count) continue;
        return sw_refuse(own.items[0].place, "There is no boundary at %s: the %s axis %s.",
                         sw_boundary_name(boundary->grid, boundary->axis, boundary->side),
                         sw_axis_name(grid, boundary->axis),
                         boundary->axis < grid->dimension ? "is periodic" : "is not in the grid");
      }
      any = true;
      boundary->clause_count = 0;
      PetscCall(PetscArrayzero(boundary->covered, sw_scope_field_count(boundary->scope)));
      if (domain && !domain->touches[boundary->axis][boundary->side]) {
        PetscCall(close_untouched_side(boundary));
        continue;
      }
      PetscCall(add_list(boundary, own, false));
      if (!sw_is_pole(grid, boundary->axis, boundary->side)) PetscCall(add_list(boundary, texts->all, true));
    }
  if (any || !texts->all.count) return PETSC_SUCCESS;
  return sw_refuse(texts->all.items[0].place, "There is no boundary for this condition: %s.",
                   grid->dimension ? "every axis is periodic" : "there is no grid");
}

PetscErrorCode sw_problem_read_boundary(SwProblem *problem, const SwBoundaryTexts *texts) {
  SwScope *scope = problem->scope;
  const int fields = sw_scope_field_count(scope), most = 4 * fields + 100;
  for (int list = 0; list <= 6; list++) {
    const SwTexts own = list < 6 ? texts->sides[list / 2][list % 2] : texts->all;
    if (own.count > most)
      return sw_refuse(own.items[most].place, "This boundary has far more conditions than its fields can take.");
  }
  Boundary boundary = {.scope = scope, .graph = &scope->graph, .grid = &problem->grid, .problem = problem};
  PetscCall(PetscMalloc2(4 * most, &boundary.clauses, fields, &boundary.covered));
  const PetscErrorCode code = add_boundaries(&boundary, texts);
  PetscCall(PetscFree2(boundary.clauses, boundary.covered));
  return code ? code : sw_settle_general_conditions(problem);
}
