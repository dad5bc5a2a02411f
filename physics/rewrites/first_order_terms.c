#include "physics/rewrites/first_order_terms.h"

#include "physics/basics/methods.h"
#include "physics/basics/warning.h"
#include "physics/formula/calculus.h"
#include "physics/formula/geometry.h"
#include "physics/formula/jets.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"
#include "physics/problem/elimination.h"
#include "physics/problem/flow.h"
#include "physics/problem/wave_system.h"

typedef struct {
  SwProblem *problem;
  SwGraph *graph;
  int state; // the fields that evolve come first
  int term_count;
  SwFirstOrderTerm *terms;
} Reader;

// How an expression holds the fields in a range. A flow hides those that it is made of.
enum { AT_POINT = 1, UNDER_OPERATOR = 2 };
typedef struct {
  const SwGraph *graph;
  int first, end;
} Range;

static PetscErrorCode use_of_node(void *context, SwExpr e, const int *images, int *use) {
  const Range *range = context;
  const SwNode *node = &range->graph->nodes[e];
  *use = node->op == SW_OP_FIELD && node->index >= range->first && node->index < range->end ? AT_POINT : 0;
  for (int k = 0; images && k < sw_arity(node); k++) *use |= images[k];
  if (*use && sw_is_opaque(node)) *use = sw_is_flow(node) ? 0 : UNDER_OPERATOR;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_use(const Reader *reader, SwExpr e, int first, int end, int *use) {
  return sw_graph_map(reader->graph, 1, &e, SW_USES_FIELDS, use_of_node, &(Range){reader->graph, first, end}, use);
}

// A slope that a field multiplies, as in h*dx(b), is to be differenced.
static PetscErrorCode uncover_slopes(const Reader *reader, SwExpr *rate) {
  SwGraph *graph = reader->graph;
  SwList slopes;
  PetscCall(sw_collect(graph, 1, rate, SW_OP_SLOPE, &slopes));
  for (int i = 0, use; i < slopes.count; i++) {
    const SwNode slope = graph->nodes[slopes.items[i]];
    const SwExpr term = sw_along(graph, SW_OP_D1, slope.index, slope.argument[1], SW_ZERO);
    SwExpr trial, weight;
    PetscCall(sw_replace_outermost(graph, *rate, (SwList){&slopes.items[i], 1, 1}, term, &trial));
    PetscCall(sw_partial(graph, trial, term, &weight));
    PetscCall(find_use(reader, weight, 0, reader->state, &use));
    if (use == AT_POINT && !(sw_uses(graph, weight) & SW_USES_DERIVATIVES)) *rate = trial;
  }
  return sw_list_destroy(&slopes);
}

// What an operator is the derivative of, if that may be upwinded; otherwise 0.
static PetscErrorCode find_operand(const Reader *reader, SwNode node, SwExpr *operand) {
  SwGraph *graph = reader->graph;
  const SwExpr a = node.argument[0], b = node.argument[1];
  SwExpr second = b;
  int use = 0;
  *operand = SW_ZERO;
  switch (node.op) {
  case SW_OP_D1: second = SW_ONE; break;
  case SW_OP_DRIFT: break;
  case SW_OP_UPWIND: *operand = b; return PETSC_SUCCESS;
  case SW_OP_CARRY:
    PetscCall(sw_flux_of(graph, node.index, b, &second));
    if (sw_uses(graph, second) & SW_USES_DERIVATIVES) second = sw_along(graph, SW_OP_CARRY, node.index, SW_ONE, b);
    break;
  case SW_OP_FLUX:
    PetscCall(find_use(reader, b, 0, reader->state, &use));
    if (use) return PETSC_SUCCESS; // diffusion
    if (sw_uses(graph, b) & SW_USES_FIELDS)
      second = sw_along(graph, SW_OP_CARRY, node.index, SW_ONE,
                        (sw_is_curved(&node) ? sw_along_curved : sw_along)(graph, SW_OP_D2, node.index, b, SW_ZERO));
    else
      PetscCall(sw_exact_derivative(graph, node.index,
                                    sw_is_curved(&node) ? sw_divide(graph, b, sw_scale_factor(graph, node.index)) : b,
                                    &second));
    break;
  default: return PETSC_SUCCESS;
  }
  *operand = sw_multiply(graph, a, second);
  return PETSC_SUCCESS;
}

// A divergence that is written out, as dr(r^2*F)/r^2, goes by the areas of the faces as div(F) does.
static PetscErrorCode recognise_divergence(SwGraph *graph, SwFirstOrderTerm *term) {
  const SwExpr x = sw_position(graph, term->axis), area = sw_area_factor(graph, term->axis, x);
  SwExpr weight, operand;
  if (term->is_curved || area == SW_ONE) return PETSC_SUCCESS;
  const SwExpr square = sw_binary(graph, SW_OP_POWER, x, sw_number(graph, 2)); // a power would not cancel
  PetscCall(sw_substitute(graph, term->weight, square, sw_multiply(graph, x, x), &weight));
  PetscCall(sw_substitute(graph, term->operand, square, sw_multiply(graph, x, x), &operand));
  weight = sw_cancelled_quotient(graph, sw_multiply(graph, weight, area), SW_ONE);
  const SwExpr multiple = sw_multiply(graph, weight, sw_scale_factor(graph, term->axis));
  if (!sw_is_constant(graph, sw_cancelled_quotient(graph, multiple, SW_ONE))) return PETSC_SUCCESS;
  term->is_curved = true;
  term->weight = weight;
  term->operand = sw_cancelled_quotient(graph, operand, area);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_term(Reader *reader, int field, SwExpr e) {
  SwGraph *graph = reader->graph;
  const SwExpr rate = reader->problem->formulas[SW_WHOLE][field];
  const SwNode node = graph->nodes[e];
  SwFirstOrderTerm term = {field, node.index, .is_closed = {sw_is_closed(&node, 0), sw_is_closed(&node, 1)}};
  SwExpr plain, unmarked_weight;
  int in_operand, in_weight;
  PetscCall(find_operand(reader, node, &term.operand));
  PetscCall(sw_without_marks(graph, 1, &rate, &plain));
  PetscCall(sw_partial(graph, plain, e, &term.weight));
  PetscCall(sw_partial(graph, rate, e, &unmarked_weight));
  const bool is_marked = unmarked_weight != term.weight || sw_uses(graph, e) & SW_USES_STIFF;
  term.weight = sw_negate(graph, sw_multiply(graph, term.weight, node.op == SW_OP_UPWIND ? node.argument[0] : SW_ONE));
  term.is_curved = sw_is_curved(&node);
  if (term.is_curved) term.weight = sw_divide(graph, term.weight, sw_scale_factor(graph, node.index));
  PetscCall(find_use(reader, term.operand, 0, reader->state, &in_operand));
  PetscCall(find_use(reader, term.weight, 0, reader->state, &in_weight));
  const bool is_slope = node.op == SW_OP_D1 && !(node.uses & SW_USES_FIELDS);
  if (!is_slope && (in_operand != AT_POINT || in_weight & UNDER_OPERATOR)) return PETSC_SUCCESS;
  if (is_marked)
    return sw_refuse(reader->problem->places[field],
                     "Under method: weno, stiff(...) may mark sources and diffusion, but not a term of first order.");
  if (!is_slope) PetscCall(recognise_divergence(graph, &term));
  PetscCall(PetscRealloc((reader->term_count + 1) * sizeof term, &reader->terms));
  reader->terms[reader->term_count++] = term;
  return sw_list_append(&reader->problem->law->terms[field], e);
}

// An incompressible flow carries a field by its velocity at the faces. If the products among an equation's terms come
// to c u·∇T, and ∇·u = 0, they are c ∇·(u T) and so conserve.
static PetscErrorCode carry_by_flow(const Reader *reader, SwFirstOrderTerm *terms, int count) {
  SwGraph *graph = reader->graph;
  const SwFlow *flow = reader->problem->flow;
  SwFirstOrderTerm *products[3] = {0};
  SwExpr multiples[3] = {0};
  for (SwFirstOrderTerm *term = terms; term < terms + count; term++) {
    const SwExpr multiple =
        sw_cancelled_quotient(graph, term->weight, sw_leaf(graph, SW_OP_FIELD, flow->velocity[term->axis]));
    if (sw_is_constant(graph, multiple)) products[term->axis] = term, multiples[term->axis] = multiple;
  }
  bool conserves = flow->source == SW_ZERO && sw_is_constant(graph, flow->weight[0]);
  for (int axis = 0; axis < reader->problem->grid.dimension; axis++)
    conserves = conserves && products[axis] && products[axis]->operand == products[0]->operand &&
                multiples[axis] == multiples[0] && flow->weight[axis] == flow->weight[0];
  for (SwFirstOrderTerm *term = terms; term < terms + count; term++) {
    const SwExpr u = sw_leaf(graph, SW_OP_FIELD, flow->velocity[term->axis]);
    const SwExpr at_faces =
        sw_along(graph, SW_OP_CARRY, term->axis, SW_ONE, sw_along(graph, SW_OP_D1, term->axis, u, SW_ZERO));
    if (conserves && term == products[term->axis])
      term->weight = multiples[0], term->operand = sw_multiply(graph, u, term->operand);
    PetscCall(sw_replace_outermost(graph, term->operand, (SwList){(SwExpr[]){u}, 1, 1}, at_faces, &term->operand));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_equation(Reader *reader, int field) {
  SwExpr *rate = &reader->problem->formulas[SW_WHOLE][field], rest;
  SwList operators;
  PetscErrorCode refusal = PETSC_SUCCESS;
  PetscCall(uncover_slopes(reader, rate));
  PetscCall(sw_outermost_operators(reader->graph, 1, rate, &operators));
  for (int i = operators.count - 1; i >= 0 && !refusal; i--) refusal = read_term(reader, field, operators.items[i]);
  PetscCall(sw_list_destroy(&operators));
  PetscCall(sw_replace_outermost(reader->graph, *rate, reader->problem->law->terms[field], SW_ZERO, &rest));
  reader->problem->law->has_other_terms |= rest != SW_ZERO;
  return refusal;
}

// ---- Systems: the connected sets of fields that have terms along an axis

static PetscErrorCode label_fields(const Reader *reader, int axis, int *labels) {
  const SwFirstOrderTerm *term, *end = reader->terms + reader->term_count;
  for (int field = 0; field < reader->state; field++) labels[field] = -1;
  for (term = reader->terms; term < end; term++)
    if (term->axis == axis) labels[term->field] = term->field;
  for (term = reader->terms; term < end; term++)
    for (int other = 0, use; term->axis == axis && other < reader->state; other++) {
      const int from = labels[other], to = labels[term->field];
      if (from < 0 || from == to) continue;
      PetscCall(find_use(reader, term->operand, other, other + 1, &use));
      for (int field = 0; use && field < reader->state; field++)
        if (labels[field] == from) labels[field] = to;
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_system(const Reader *reader, int axis, const int *labels, int label) {
  SwConservationLaw *law = reader->problem->law;
  PetscCall(PetscRealloc((law->system_count + 1) * sizeof *law->systems, &law->systems));
  SwWaveSystem *system = &law->systems[law->system_count++];
  *system = (SwWaveSystem){.axis = axis};
  for (int field = 0; field < reader->state; field++) {
    if (labels[field] != label) continue;
    if (system->count == SW_MOST_WAVES)
      return sw_refuse(reader->problem->places[field],
                       "Under method: weno, at most %d fields may stand in one another's fluxes.", SW_MOST_WAVES);
    system->fields[system->count++] = field;
  }
  PetscCall(sw_wave_system_build(reader->problem, reader->term_count, reader->terms, system));
  bool leaks = system->count > 1 && sw_is_pole(&reader->problem->grid, axis, 0);
  for (int row = 0; row < system->count; row++) leaks &= !system->is_curved[row];
  if (leaks)
    sw_warn("waves_at_pole",
            "fluxes under plain first derivatives pass through the pole, so the result may be far off. "
            "Write the divergence with div, as div(v) for dr(v) + 2*v/r.");
  return PETSC_SUCCESS;
}

// A field with no condition, at a boundary where others have one, is mirrored.
static PetscErrorCode mirror_fields(const Reader *reader, int axis, int side) {
  SwProblem *problem = reader->problem;
  for (int field = 0; field < reader->state; field++) {
    SwCondition mirror = {field, axis, side, .if_needed = true, .coefficient[1].constant = 1, .terms = 2};
    bool has_own = false, has_other = false;
    for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++)
      if (c->axis == axis && c->side == side) has_other = true, has_own |= c->field == field, mirror.place = c->place;
    if (has_own || !has_other || sw_belongs_to_flow(problem, field)) continue;
    PetscCall(
        sw_differentiate_jets(reader->graph, axis, 1, sw_leaf(reader->graph, SW_OP_FIELD, field), &mirror.residual));
    mirror.equation = mirror.residual;
    PetscCall(sw_problem_add_condition(problem, &mirror));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_law(Reader *reader, int *labels) {
  const SwProblem *problem = reader->problem;
  for (int field = 0; field < reader->state; field++) {
    if (problem->equations[field].left != SW_ZERO || sw_is_solved_for(problem, field))
      return sw_refuse(problem->places[field],
                       "Under method: weno, each equation gives the time derivative of one field, or is solved for a "
                       "field that it holds. Make the conserved quantity a field, and the rest definitions.");
    const int first = reader->term_count;
    if (sw_belongs_to_flow(problem, field)) problem->law->has_other_terms = true;
    else PetscCall(read_equation(reader, field));
    if (problem->flow) PetscCall(carry_by_flow(reader, reader->terms + first, reader->term_count - first));
  }
  if (!reader->term_count)
    return sw_refuse(problem->equations_place,
                     "method: weno is for terms such as dx(F), div(S*q) or u*dx(T), and these equations have none%s.",
                     problem->flow ? " but in the velocity's, which keeps its own stencils" : "");
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    for (int side = 0; side < 2; side++) PetscCall(mirror_fields(reader, axis, side));
    PetscCall(label_fields(reader, axis, labels));
    for (int field = 0; field < reader->state; field++)
      if (labels[field] == field) PetscCall(add_system(reader, axis, labels, field));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_rewrite_first_order_terms(SwProblem *problem) {
  Reader reader = {problem, .graph = sw_problem_graph(problem)};
  int eliminated, *labels;
  if (problem->grid.method != SW_WENO) return PETSC_SUCCESS;
  if (problem->goal == SW_FIND_STEADY_STATE)
    return sw_refuse(problem->grid_place, "Under method: weno, a steady state is found by running until it settles.");
  if (problem->domain) return sw_refuse(problem->grid_place, "method: weno needs the whole grid, with no `domain`.");
  if (problem->boundary_order > 2)
    return sw_refuse(problem->grid_place, "Under method: weno, boundaries are of order 2. Leave out boundary_order.");
  PetscCall(sw_count_eliminated(problem, &eliminated));
  reader.state = sw_problem_fields(problem) - eliminated;
  PetscCall(PetscNew(&problem->law));
  PetscCall(PetscCalloc1(reader.state, &problem->law->terms));
  problem->law->field_count = reader.state;
  PetscCall(PetscMalloc1(reader.state, &labels));
  const PetscErrorCode refusal = read_law(&reader, labels);
  PetscCall(PetscFree(labels));
  PetscCall(PetscFree(reader.terms));
  return refusal;
}
