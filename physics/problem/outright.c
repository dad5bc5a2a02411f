#include "physics/problem/outright.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"

PetscErrorCode sw_outright_formula(SwGraph *graph, SwExpr residual, int field, SwExpr *formula) {
  const SwExpr leaf = sw_leaf(graph, SW_OP_FIELD, field);
  SwList nodes;
  SwExpr slope, rest;
  bool is_nonlinear = false;
  *formula = SW_ZERO;
  // Operators and steps have the slope 0, and so would hide the field.
  PetscCall(sw_graph_schedule(graph, 1, &residual, SW_USES_FIELDS, &nodes));
  for (int i = 0; i < nodes.count && !is_nonlinear; i++) {
    const SwOp op = graph->nodes[nodes.items[i]].op;
    if (op != SW_OP_FIELD && op != SW_OP_ADD && op != SW_OP_SUBTRACT && op != SW_OP_NEGATE && op != SW_OP_MULTIPLY &&
        op != SW_OP_DIVIDE)
      PetscCall(sw_holds_fields(graph, 1, &nodes.items[i], field, field + 1, &is_nonlinear));
  }
  PetscCall(sw_list_destroy(&nodes));
  if (is_nonlinear) return PETSC_SUCCESS;
  PetscCall(sw_partial(graph, residual, leaf, &slope));
  PetscCall(sw_holds_fields(graph, 1, &slope, field, field + 1, &is_nonlinear));
  if (is_nonlinear || (sw_is_constant(graph, slope) && graph->nodes[slope].value == 0)) return PETSC_SUCCESS;
  PetscCall(sw_substitute(graph, residual, leaf, SW_ZERO, &rest));
  *formula = sw_divide(graph, sw_negate(graph, rest), slope);
  return PETSC_SUCCESS;
}

// ---- Choosing

enum { NONE = -1 };

typedef struct {
  SwGraph *graph;
  int count;
  const int *orders, *field_of;
  SwExpr *residuals; // by equation; SW_ZERO unless it is a real constraint
  bool *holds;       // [equation][field]
  int *equation_of;  // by field: in the pairing
  int *giver;        // by field: the equation that is still to be listed for it
  bool *is_taken;    // by equation
  bool *is_differentiated;
  bool has_domain;
} Choice;

static bool *held_by(const Choice *choice, int equation) { return choice->holds + (size_t)equation * choice->count; }

static PetscErrorCode order_in(const Choice *choice, int count, const SwExpr *roots, int field, int *order) {
  return sw_derivative_order(choice->graph, count, roots, (SwDerivativeFilter){.field = field, .axis = SW_ANY}, order);
}

static PetscErrorCode take_if_outright(Choice *choice, int equation, int field) {
  SwExpr formula;
  if (choice->is_taken[equation] || choice->giver[field] != NONE || choice->orders[field]) return PETSC_SUCCESS;
  PetscCall(sw_outright_formula(choice->graph, choice->residuals[equation], field, &formula));
  choice->is_taken[equation] = formula != SW_ZERO;
  if (formula != SW_ZERO) choice->giver[field] = equation;
  return PETSC_SUCCESS;
}

// An elliptic equation such as lap(psi) = -w is better solved for psi, and a field that some equation gives with no
// derivative is better taken from that. A domain has no stencil for the derivative of a second derivative.
static PetscErrorCode consider(Choice *choice, int equation) {
  const SwExpr *residual = &choice->residuals[equation];
  const int paired = choice->field_of[equation];
  int order = 0;
  if (!(sw_uses(choice->graph, *residual) & SW_USES_DERIVATIVES)) return PETSC_SUCCESS;
  PetscCall(order_in(choice, 1, residual, choice->has_domain ? SW_ANY : paired, &order));
  if (order > 1) return PETSC_SUCCESS;
  for (int field = 0; field < choice->count; field++) {
    if (!held_by(choice, equation)[field] || !choice->is_differentiated[field]) continue;
    const int own = choice->equation_of[field];
    const SwExpr other = choice->residuals[own];
    if (own == equation || other == SW_ZERO || sw_uses(choice->graph, other) & SW_USES_DERIVATIVES)
      PetscCall(take_if_outright(choice, equation, field));
  }
  return PETSC_SUCCESS;
}

// What a formula holds would come to be differentiated, and to need boundary conditions.
static PetscErrorCode take_ingredients(Choice *choice, int equation) {
  for (int field = 0; field < choice->count; field++) {
    if (!held_by(choice, equation)[field] || choice->is_differentiated[field] || choice->giver[field] != NONE) continue;
    PetscCall(take_if_outright(choice, choice->equation_of[field], field));
    if (choice->giver[field] != NONE) PetscCall(take_ingredients(choice, choice->giver[field]));
  }
  return PETSC_SUCCESS;
}

// Depth first. A field on the path is met again only in a circle, which is broken by leaving its equation as it is.
static PetscErrorCode list(Choice *choice, int field, bool *on_path, int *field_of, SwList *chosen) {
  const int equation = choice->giver[field];
  bool closes_circle = false;
  if (equation == NONE) return PETSC_SUCCESS;
  choice->giver[field] = NONE;
  for (int other = 0; other < choice->count; other++)
    closes_circle |= held_by(choice, equation)[other] && on_path[other];
  if (closes_circle) return PETSC_SUCCESS;
  on_path[field] = true;
  for (int other = 0; other < choice->count; other++)
    if (held_by(choice, equation)[other]) PetscCall(list(choice, other, on_path, field_of, chosen));
  on_path[field] = false;
  field_of[equation] = field;
  return sw_list_append(chosen, equation);
}

// One that needs several others, as p does in p = dx(u) + dy(v), is the one to leave out of a circle.
static bool needs_several(const Choice *choice, int field) {
  int count = 0;
  for (int other = 0; choice->giver[field] != NONE && other < choice->count; other++)
    count += other != field && held_by(choice, choice->giver[field])[other] && choice->giver[other] != NONE;
  return count > 1;
}

static PetscErrorCode survey(Choice *choice, const SwExpr (*sides)[2]) {
  SwGraph *graph = choice->graph;
  for (int i = 0; i < choice->count; i++) {
    choice->equation_of[choice->field_of[i]] = i;
    choice->giver[i] = NONE;
    PetscCall(sw_mark_fields(graph, 2, sides[i], held_by(choice, i)));
    if (!(sw_uses_of_all(graph, 2, sides[i]) & (SW_USES_RATES | SW_USES_NOISE)))
      choice->residuals[i] = sw_subtract(graph, sides[i][0], sides[i][1]);
    for (int field = 0, order; field < choice->count; field++) {
      if (choice->orders[field] || !held_by(choice, i)[field]) continue;
      PetscCall(order_in(choice, 2, sides[i], field, &order));
      choice->is_differentiated[field] |= order > 0;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_choose_outright(SwScope *scope, int count, const SwExpr (*sides)[2], const int *orders, int *field_of,
                                  SwList *chosen) {
  Choice choice = {&scope->graph, count, orders, .field_of = field_of, .has_domain = scope->has_domain};
  bool *on_path;
  PetscCall(PetscCalloc7(count, &choice.residuals, (size_t)count * count, &choice.holds, count, &choice.equation_of,
                         count, &choice.giver, count, &choice.is_taken, count, &choice.is_differentiated, count,
                         &on_path));
  PetscCall(survey(&choice, sides));
  for (int i = 0; i < count; i++) PetscCall(consider(&choice, i));
  for (int i = 0; i < count; i++)
    if (choice.is_taken[i]) PetscCall(take_ingredients(&choice, i));
  for (int turn = 0; turn < 2; turn++)
    for (int field = 0; field < count; field++)
      if (turn || !needs_several(&choice, field)) PetscCall(list(&choice, field, on_path, field_of, chosen));
  return PetscFree7(choice.residuals, choice.holds, choice.equation_of, choice.giver, choice.is_taken,
                    choice.is_differentiated, on_path);
}

// ---- Initial values

typedef struct {
  SwGraph *graph;
  const SwExpr *values;
  bool is_known;
} Start;

static PetscErrorCode put_in_value(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Start *start = context;
  const SwNode jet = start->graph->nodes[e];
  *image = sw_graph_rebuild(start->graph, e, images);
  if (jet.op != SW_OP_FIELD) return PETSC_SUCCESS;
  const SwExpr value = start->values[jet.index];
  const bool is_derivative = jet.offset[0] || jet.offset[1] || jet.offset[2];
  start->is_known &= value >= 0 && !(is_derivative && sw_uses(start->graph, value) & SW_USES_RANDOM);
  if (!start->is_known) return PETSC_SUCCESS;
  *image = value;
  for (int axis = 0; axis < 3; axis++)
    PetscCall(sw_differentiate_jets(start->graph, axis, jet.offset[axis], *image, image));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_initial_from_constraint(const SwProblem *problem, const SwExpr *values, int field, SwExpr *value) {
  SwGraph *graph = sw_problem_graph(problem);
  *value = NONE;
  for (int n = 0; problem->grid.dimension && *value == NONE && n < sw_problem_fields(problem); n++) {
    Start start = {graph, values, .is_known = true};
    SwExpr formula;
    if (!sw_is_solved_for(problem, n) || problem->equations[n].left != SW_ZERO) continue;
    PetscCall(sw_outright_formula(graph, problem->formulas[SW_WHOLE][n], field, &formula));
    if (formula == SW_ZERO) continue;
    PetscCall(sw_expand_to_jets(graph, formula, &formula));
    PetscCall(sw_graph_map(graph, 1, &formula, SW_USES_FIELDS, put_in_value, &start, &formula));
    if (start.is_known && !(sw_uses(graph, formula) & ~(SW_INITIAL_DATA | SW_USES_PARAMETERS | SW_VARIES_IN_ROW)))
      *value = formula;
  }
  return sw_graph_check(graph, problem->equations_place);
}
