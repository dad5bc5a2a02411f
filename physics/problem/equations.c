// The equations are parsed twice: once to pair them with the fields, and again with the fields in their final order.
#include "physics/problem/equations.h"

#include "physics/formula/arithmetic.h"
#include "physics/formula/calculus.h"
#include "physics/formula/calls.h"
#include "physics/formula/complex_values.h"
#include "physics/formula/parser.h"
#include "physics/formula/rates.h"
#include "physics/formula/structure.h"
#include "physics/problem/complex_fields.h"
#include "physics/problem/elimination.h"
#include "physics/problem/outright.h"
#include "physics/problem/pairing.h"

#include <string.h>

typedef struct {
  SwProblem *problem;
  const SwEquationTexts *texts;
  SwHead *heads;
  SwExpr (*sides)[2];
  int *field_of;     // by equation
  int *imaginary_of; // by equation: the field for its imaginary part, or 0 if it is real
  int *orders;       // by field, as they are first numbered
  SwList outright;   // the equations whose formulas stand for their fields: see outright.h
} Reading;

// The factors before the head are read with 1 in its place.
static PetscErrorCode read_first_term(SwParser *parser, SwText text, const SwHead *head, SwExpr *term) {
  SwScope *scope = parser->scope;
  const size_t length = (size_t)(head->start - text.text);
  SwExpr factor = SW_ONE;
  char *product, key[SW_LONGEST_NAME + 1];
  PetscCall(PetscCalloc1(length + 2, &product));
  memcpy(product, text.text, length);
  product[length] = '1';
  const PetscErrorCode code = sw_parse_scalar(
      scope, (SwText){product, text.place},
      SW_EXACT_DATA | SW_USES_FIELDS | SW_USES_DERIVATIVES | SW_USES_RATES | SW_MAY_BE_COMPLEX, &factor);
  PetscCall(PetscFree(product));
  PetscCall(code);
  sw_normal_name(head->field, key);
  PetscCall(sw_parse_name(scope, sw_scope_find(scope, key), head->place, term));
  for (int n = 0; n < head->order; n++) PetscCall(sw_mean_call(parser, "dt", head->place, 1, term, term));
  return sw_mean_operation(parser, SW_OP_MULTIPLY, head->place, factor, *term, term);
}

static PetscErrorCode read_sides(SwScope *scope, SwText text, const SwHead *head, SwExpr sides[2]) {
  SwParser parser = {.scope = scope,
                     .allowed = (SW_ANYTHING & ~SW_USES_RANDOM) | SW_USES_NOISE | SW_MAY_BE_COMPLEX,
                     .tokens = head->rest};
  SwExpr first = SW_ZERO, others = SW_ZERO;
  if (head->order) PetscCall(read_first_term(&parser, text, head, &first));
  else PetscCall(sw_tokens_start(&parser.tokens, text));
  if (!head->order || parser.tokens.token.kind != '=') PetscCall(sw_parser_scalar(&parser, &others));
  if (parser.tokens.token.kind == SW_TOKEN_END)
    return sw_refuse(text.place, "An equation needs '=', as in dt(u) = ... or 0 = ...");
  PetscCall(sw_parser_expect(&parser, '='));
  PetscCall(sw_mean_operation(&parser, SW_OP_ADD, text.place, first, others, &sides[0]));
  PetscCall(sw_parser_scalar(&parser, &sides[1]));
  return sw_parser_expect(&parser, SW_TOKEN_END);
}

// Each field must mean itself on entry.
static PetscErrorCode read_all_sides(Reading *reading) {
  SwScope *scope = reading->problem->scope;
  const SwList *outright = &reading->outright;
  for (int n = 0; n < outright->count; n++) {
    const int i = outright->items[n], field = reading->field_of[i];
    SwExpr *sides = reading->sides[i], formula;
    PetscCall(read_sides(scope, reading->texts->items[i], &reading->heads[i], sides));
    PetscCall(sw_outright_formula(&scope->graph, sw_subtract(&scope->graph, sides[0], sides[1]), field, &formula));
    sw_scope_settle(scope, sw_scope_field(scope, field), formula);
    sw_scope_forget_definitions(scope);
  }
  PetscCall(sw_scope_check(scope));
  for (int i = 0; i < reading->texts->count; i++) {
    bool is_read = false;
    for (int n = 0; n < outright->count; n++) is_read |= outright->items[n] == i;
    if (!is_read) PetscCall(read_sides(scope, reading->texts->items[i], &reading->heads[i], reading->sides[i]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode pair(Reading *reading) {
  return sw_pair_equations(reading->problem->scope, reading->texts, reading->heads, (const SwExpr(*)[2])reading->sides,
                           reading->field_of, reading->orders);
}

static PetscErrorCode put_in_outright_fields(Reading *reading) {
  SwScope *scope = reading->problem->scope;
  const int count = reading->texts->count;
  if (!scope->dimension || sw_scope_field_count(scope) > count) return PETSC_SUCCESS; // some are complex
  PetscCall(sw_choose_outright(scope, count, (const SwExpr(*)[2])reading->sides, reading->orders, reading->field_of,
                               &reading->outright));
  if (!reading->outright.count) return PETSC_SUCCESS;
  PetscCall(read_all_sides(reading));
  return pair(reading);
}

static bool is_complex_field(const SwScope *scope, int field) {
  return sw_is_complex(&scope->graph, sw_scope_field(scope, field)->meaning);
}

// `i` reaches a field through its initial value, its equation, or another complex field in its equation. The sweeps
// go both ways in turn, so that a chain of equations takes few of them.
static PetscErrorCode find_complex_fields(Reading *reading) {
  SwScope *scope = reading->problem->scope;
  const int count = reading->texts->count;
  bool is_stale;
  PetscCall(sw_suppose_complex_by_initial(scope, reading->texts, &is_stale));
  for (bool has_grown = true, backward = false; has_grown; backward = !backward) {
    has_grown = false;
    for (int n = 0; n < count; n++) {
      const int i = backward ? count - 1 - n : n;
      SwExpr *sides = reading->sides[i];
      if (is_complex_field(scope, reading->field_of[i])) continue;
      if (is_stale) PetscCall(read_sides(scope, reading->texts->items[i], &reading->heads[i], sides));
      if (!sw_is_complex(&scope->graph, sides[0]) && !sw_is_complex(&scope->graph, sides[1])) continue;
      sw_suppose_complex(scope, reading->field_of[i]);
      has_grown = is_stale = true;
    }
  }
  for (int i = 0; i < count; i++) {
    if (!is_complex_field(scope, reading->field_of[i])) continue;
    reading->imaginary_of[i] = sw_scope_field_count(scope);
    PetscCall(sw_split_field(scope, reading->field_of[i]));
  }
  return sw_check_field_limit(scope, sw_scope_field_count(scope), reading->texts->place);
}

static PetscErrorCode add_velocity(SwScope *scope, int field, SwPlace place) {
  char name[SW_LONGEST_NAME + 3];
  const SwText typed = sw_scope_field(scope, field)->typed;
  snprintf(name, sizeof name, "%s_t", typed.text);
  PetscCall(sw_scope_add_field(scope, (SwText){name, typed.place}));
  return sw_check_field_limit(scope, sw_scope_field_count(scope), place);
}

// `order` has room for four fields an equation.
static PetscErrorCode arrange_fields(Reading *reading, int *order, bool *has_changed) {
  SwScope *scope = reading->problem->scope;
  const int equations = reading->texts->count, unknowns = sw_scope_field_count(scope);
  int count = 0;
  *has_changed = false;
  for (int i = 0; i < equations; i++) {
    int *parts[] = {&reading->field_of[i], &reading->imaginary_of[i]};
    const bool has_velocity = reading->orders[*parts[0]] == 2;
    *has_changed |= *parts[0] != i || *parts[1] || has_velocity;
    for (int part = 0; part < 1 + !!*parts[1]; part++) {
      const int field = *parts[part];
      *parts[part] = count;
      order[count++] = field;
      if (!has_velocity) continue;
      order[count++] = sw_scope_field_count(scope);
      PetscCall(add_velocity(scope, field, reading->texts->items[i].place));
    }
  }
  for (int i = 0; i < scope->names[SW_DEFINITION_NAME].count; i++) // a flow may be used before it is known as one
    *has_changed |= scope->names[SW_DEFINITION_NAME].items[i]->is_flow;
  if (*has_changed) PetscCall(sw_scope_reorder_fields(scope, order));
  for (int field = 1; field < count; field++)
    if (order[field] >= unknowns) sw_scope_field(scope, field - 1)->rate = sw_scope_field(scope, field)->meaning;
  return PETSC_SUCCESS;
}

// left = right, with the terms that hold a dt(...) on the left, and all others on the right.
static PetscErrorCode sort_terms(SwGraph *graph, const SwExpr sides[2], SwPlace place, SwExpr *left, SwExpr *right) {
  SwExpr with_rates[2], rest[2];
  for (int side = 0; side < 2; side++) {
    bool is_linear;
    PetscCall(sw_check_derivative_order(graph, sides[side], place));
    PetscCall(sw_split_rates(graph, sides[side], &with_rates[side], &rest[side], &is_linear));
    if (!is_linear)
      return sw_refuse(place, "This equation is not linear in its time derivatives: one stands inside a function, a "
                              "power or a divisor, or multiplies another. Name it by an equation of its own: write "
                              "dt(u) = v, and v in its place here.");
  }
  const int near = with_rates[0] == SW_ZERO && with_rates[1] != SW_ZERO;
  *right = sw_subtract(graph, rest[!near], rest[near]);
  *left = sw_subtract(graph, with_rates[near], with_rates[!near]);
  return sw_without_marks(graph, 1, left, left);
}

// Whether the left side is the field's own derivative, times a factor.
static PetscErrorCode is_plain(SwGraph *graph, SwExpr left, SwExpr derivative, bool *plain) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, 1, &left, SW_USES_RATES, &nodes));
  *plain = left != SW_ZERO;
  for (int i = 0; i < nodes.count; i++) {
    const SwNode *node = &graph->nodes[nodes.items[i]];
    if (node->uses & SW_USES_RATES && nodes.items[i] != derivative)
      *plain &= sw_is_pointwise(node->op) && node->op != SW_OP_IF;
  }
  return sw_list_destroy(&nodes);
}

static PetscErrorCode state_mass(SwGraph *graph, int field, SwExpr left, SwPlace place, SwEquation *equation,
                                 SwExpr *right) {
  SwExpr expanded, in_time;
  SwList rates;
  bool is_linear;
  PetscCall(sw_time_integral(graph, left, &equation->conserved));
  PetscCall(sw_expand_rates(graph, left, &expanded));
  PetscCall(sw_split_rates(graph, expanded, &equation->left, &in_time, &is_linear));
  *right = sw_subtract(graph, *right, in_time);
  if (equation->left == SW_ZERO) equation->conserved = SW_ZERO;
  PetscCall(sw_collect(graph, 1, &equation->left, SW_OP_RATE, &rates));
  equation->is_solved_for = true;
  for (int i = 0; i < rates.count; i++) equation->is_solved_for &= graph->nodes[rates.items[i]].index != field;
  PetscCall(sw_list_destroy(&rates));
  return is_linear ? PETSC_SUCCESS : sw_refuse(place, "The velocity of upwind_x(...) cannot stand inside dt(...).");
}

// Until it is rewritten, the equation of u and u_t stands with u.
static PetscErrorCode state_real_equation(Reading *reading, int number, int field, const SwExpr sides[2]) {
  SwProblem *problem = reading->problem;
  SwGraph *graph = sw_problem_graph(problem);
  const SwText text = reading->texts->items[number];
  const int highest = field + (sw_scope_field(problem->scope, field)->rate != SW_ZERO);
  const SwExpr derivative = sw_unary(graph, SW_OP_DT, sw_leaf(graph, SW_OP_FIELD, highest));
  SwEquation *equation = &problem->equations[field];
  SwExpr left = SW_ZERO, factor, *right = &problem->formulas[SW_WHOLE][field];
  bool plain = false;
  problem->places[field] = text.place;
  equation->number = number + 1;
  sw_excerpt(text.text, equation->excerpt, sizeof equation->excerpt);
  PetscCall(sort_terms(graph, sides, text.place, &left, right));
  PetscCall(is_plain(graph, left, derivative, &plain));
  if (left == SW_ZERO && !(sw_uses(graph, *right) & SW_USES_FIELDS))
    return sw_refuse(text.place, "The factor of this time derivative is 0, and the rest holds no field.");
  if (!plain) return state_mass(graph, highest, left, text.place, equation, right);
  PetscCall(sw_substitute(graph, left, derivative, SW_ONE, &factor));
  if (sw_is_constant(graph, factor) && graph->nodes[factor].value == 0) equation->is_solved_for = true;
  else *right = sw_divide(graph, *right, factor);
  return PETSC_SUCCESS;
}

static PetscErrorCode state_equation(Reading *reading, int number) {
  const int fields[] = {reading->field_of[number], reading->imaginary_of[number]};
  SwExpr sides[2][2];
  if (!fields[1]) return state_real_equation(reading, number, fields[0], reading->sides[number]);
  PetscCall(sw_split_equation(reading->problem->scope, fields, reading->sides[number], sides));
  for (int part = 0; part < 2; part++) PetscCall(state_real_equation(reading, number, fields[part], sides[part]));
  return PETSC_SUCCESS;
}

// Ordering the fields has each mean itself again.
static PetscErrorCode order_with_formulas(Reading *reading) {
  SwProblem *problem = reading->problem;
  const int count = reading->outright.count;
  SwName **names;
  if (!count) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count, &names));
  for (int n = 0; n < count; n++)
    names[n] = sw_scope_field(problem->scope, reading->field_of[reading->outright.items[n]]);
  PetscCall(sw_order_for_elimination(problem));
  for (int n = 0; n < count; n++) {
    const int field = names[n]->index;
    SwExpr formula;
    PetscCall(sw_outright_formula(sw_problem_graph(problem), problem->formulas[SW_WHOLE][field], field, &formula));
    sw_scope_settle(problem->scope, names[n], formula);
  }
  return PetscFree(names);
}

static PetscErrorCode read_equations(Reading *reading, int *order) {
  SwProblem *problem = reading->problem;
  SwScope *scope = problem->scope;
  const SwEquationTexts *texts = reading->texts;
  bool has_changed;
  PetscCall(sw_add_unknowns(scope, texts, reading->heads));
  PetscCall(read_all_sides(reading));
  PetscCall(pair(reading));
  PetscCall(find_complex_fields(reading));
  PetscCall(put_in_outright_fields(reading));
  PetscCall(arrange_fields(reading, order, &has_changed));
  if (has_changed) PetscCall(read_all_sides(reading));
  PetscCall(sw_problem_state_quantity(problem, SW_WHOLE_RATE));
  for (int i = 0; i < texts->count; i++) PetscCall(state_equation(reading, i));
  PetscCall(sw_graph_check(&scope->graph, texts->place));
  return order_with_formulas(reading);
}

PetscErrorCode sw_problem_read_equations(SwProblem *problem, const SwEquationTexts *texts) {
  const int count = texts->count;
  Reading reading = {problem, .texts = texts};
  int *order;
  if (!count) return sw_refuse(texts->place, "There are no equations. Give one for each field, as in dt(u) = dxx(u).");
  problem->name = "equations";
  problem->equation = "typed in the case";
  problem->equations_place = texts->place;
  PetscCall(PetscCalloc6(count, &reading.heads, count, &reading.sides, count, &reading.field_of, count, &reading.orders,
                         count, &reading.imaginary_of, 4 * count, &order));
  const PetscErrorCode refusal = read_equations(&reading, order);
  PetscCall(sw_list_destroy(&reading.outright));
  PetscCall(PetscFree6(reading.heads, reading.sides, reading.field_of, reading.orders, reading.imaginary_of, order));
  return refusal;
}
