#include "physics/problem/wave_system.h"

#include "physics/formula/calculus.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"

typedef struct {
  const SwProblem *problem;
  SwGraph *graph;
  SwWaveSystem *system;
} Builder;

static int row_of(const SwWaveSystem *system, int field) {
  for (int row = 0; row < system->count; row++)
    if (system->fields[row] == field) return row;
  return -1;
}

static bool varies(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & (SW_USES_SPACE | SW_USES_FIELDS); }

static PetscErrorCode refuse_size(const Builder *builder) {
  return sw_refuse(builder->problem->places[builder->system->fields[0]],
                   "Under method: weno, a system may have %d coefficients that vary in space, and %d terms that are "
                   "not in conservation form. This one has more.",
                   SW_MOST_VARIABLES - SW_MOST_WAVES, 2 * SW_MOST_WAVES);
}

// ---- From the problem's fields to the system's variables

static PetscErrorCode as_coefficient(Builder *builder, SwExpr e, SwExpr *variable) {
  SwList *all = &builder->system->coefficients;
  int n = 0;
  *variable = e;
  if (!varies(builder->graph, e)) return PETSC_SUCCESS;
  while (n < all->count && all->items[n] != e) n++;
  if (n == SW_MOST_VARIABLES - SW_MOST_WAVES) return refuse_size(builder);
  if (n == all->count) PetscCall(sw_list_append(all, e));
  *variable = sw_leaf(builder->graph, SW_OP_FIELD, builder->system->count + n);
  return PETSC_SUCCESS;
}

// The image of a node that holds neither a field of the system nor a flow is FOREIGN.
enum { FOREIGN = -1 };

static PetscErrorCode localise_node(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  Builder *builder = context;
  const SwNode node = builder->graph->nodes[e];
  SwExpr arguments[3] = {0};
  bool is_foreign = true;
  *image = FOREIGN;
  if (sw_is_flow(&node)) return as_coefficient(builder, e, image);
  if (node.op == SW_OP_FIELD && row_of(builder->system, node.index) >= 0)
    *image = sw_leaf(builder->graph, SW_OP_FIELD, row_of(builder->system, node.index));
  if (!images || sw_is_opaque(&node)) return PETSC_SUCCESS;
  for (int k = 0; k < sw_arity(&node); k++) is_foreign &= images[k] == FOREIGN;
  if (is_foreign) return PETSC_SUCCESS;
  for (int k = 0; k < sw_arity(&node); k++)
    if (images[k] == FOREIGN) PetscCall(as_coefficient(builder, node.argument[k], &arguments[k]));
    else arguments[k] = images[k];
  *image = sw_graph_rebuild(builder->graph, e, arguments);
  return PETSC_SUCCESS;
}

// Flows and fields under other operators stay where they are.
static PetscErrorCode localise(Builder *builder, SwExpr e, SwExpr *result) {
  PetscCall(sw_graph_map(builder->graph, 1, &e, SW_USES_FIELDS, localise_node, builder, result));
  return *result == FOREIGN ? as_coefficient(builder, e, result) : PETSC_SUCCESS;
}

// ---- The rows

static bool is_in_row(const SwWaveSystem *system, int row, const SwFirstOrderTerm *term) {
  return term->axis == system->axis && term->field == system->fields[row];
}

// A function of the coordinates that all of a row's weights are multiples of, or 1.
static SwExpr common_factor(const Builder *builder, int row, int count, const SwFirstOrderTerm *terms) {
  SwGraph *graph = builder->graph;
  SwExpr factor = SW_ZERO;
  for (const SwFirstOrderTerm *term = terms; term < terms + count; term++) {
    if (!is_in_row(builder->system, row, term) || sw_uses(graph, term->weight) & SW_USES_FIELDS) continue;
    if (factor == SW_ZERO) factor = term->weight;
    if (varies(graph, sw_cancelled_quotient(graph, term->weight, factor))) return SW_ONE;
  }
  return varies(graph, factor) ? factor : SW_ONE;
}

// With h another row's field, c h ∂(a h + b) is the flux c a h²/2 and the product c h ∂b, as a pressure and a bed are.
// The operand becomes b.
static PetscErrorCode split_off_pressure(Builder *builder, int row, SwExpr weight, SwExpr *operand) {
  SwGraph *graph = builder->graph;
  SwWaveSystem *system = builder->system;
  for (int other = 0; other < system->count && system->typed_factor[row] == SW_ONE; other++) {
    const SwExpr h = sw_leaf(graph, SW_OP_FIELD, system->fields[other]), local = sw_leaf(graph, SW_OP_FIELD, other);
    const SwExpr c = sw_cancelled_quotient(graph, weight, h);
    SwExpr a, b;
    if (other == row || varies(graph, c)) continue;
    PetscCall(sw_partial(graph, *operand, h, &a));
    PetscCall(sw_substitute(graph, *operand, h, SW_ZERO, &b));
    if (a == SW_ZERO || varies(graph, a) || sw_uses(graph, b) & SW_USES_FIELDS) continue;
    const SwExpr pressure = sw_multiply(graph, sw_divide(graph, sw_multiply(graph, c, a), sw_number(graph, 2)),
                                        sw_multiply(graph, local, local));
    system->flux[row] = sw_add(graph, system->flux[row], pressure);
    system->straight_flux[row] = sw_add(graph, system->straight_flux[row], pressure);
    *operand = varies(graph, b) ? b : SW_ZERO;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode build_row(Builder *builder, int row, int count, const SwFirstOrderTerm *terms) {
  SwGraph *graph = builder->graph;
  SwWaveSystem *system = builder->system;
  const SwExpr factor = system->typed_factor[row] = common_factor(builder, row, count, terms);
  PetscCall(localise(builder, factor, &system->factor[row]));
  for (const SwFirstOrderTerm *term = terms; term < terms + count; term++) {
    if (!is_in_row(system, row, term)) continue;
    const SwExpr share = factor == SW_ONE ? term->weight : sw_cancelled_quotient(graph, term->weight, factor);
    SwProductTerm product = {row, .typed_weight = term->weight};
    SwExpr operand = term->operand;
    if (!term->is_curved) PetscCall(split_off_pressure(builder, row, term->weight, &operand));
    if (operand == SW_ZERO) continue;
    PetscCall(localise(builder, operand, &product.operand));
    if (varies(graph, share)) {
      if (term->is_curved)
        return sw_refuse(builder->problem->places[term->field],
                         "Under method: weno on a curved grid, the terms div(...) of an equation may share one factor, "
                         "which holds no field.");
      if (system->product_count == 2 * SW_MOST_WAVES) return refuse_size(builder);
      PetscCall(localise(builder, term->weight, &product.weight));
      system->products[system->product_count++] = product;
    } else {
      system->flux[row] = sw_add(graph, system->flux[row], sw_multiply(graph, share, product.operand));
      system->is_curved[row] |= term->is_curved;
      if (!term->is_curved)
        system->straight_flux[row] =
            sw_add(graph, system->straight_flux[row], sw_multiply(graph, share, product.operand));
      for (int side = 0; side < 2; side++) system->is_closed[row][side] |= term->is_closed[side];
    }
  }
  return PETSC_SUCCESS;
}

// ---- What follows from them

static PetscErrorCode find_jacobian(Builder *builder) {
  SwGraph *graph = builder->graph;
  SwWaveSystem *system = builder->system;
  const int n = system->count;
  SwExpr slope;
  for (int column = 0; column < n; column++) {
    const SwExpr u = sw_leaf(graph, SW_OP_FIELD, column);
    for (int row = 0; row < n; row++) {
      PetscCall(sw_partial(graph, system->flux[row], u, &slope));
      system->jacobian[row * n + column] = sw_multiply(graph, system->factor[row], slope);
    }
    for (const SwProductTerm *p = system->products; p < system->products + system->product_count; p++) {
      SwExpr *entry = &system->jacobian[p->row * n + column];
      PetscCall(sw_partial(graph, p->operand, u, &slope));
      *entry = sw_add(graph, *entry, sw_multiply(graph, p->weight, slope));
    }
  }
  return PETSC_SUCCESS;
}

// The highest power of the system's fields in a polynomial; more than 2 for anything else.
static PetscErrorCode degree_of_node(void *context, SwExpr e, const int *images, int *degree) {
  enum { HIGH = 9 };
  const Builder *builder = context;
  const SwNode *node = &builder->graph->nodes[e], *second = &builder->graph->nodes[node->argument[1]];
  *degree = node->op == SW_OP_FIELD && node->index < builder->system->count;
  if (!images) return PETSC_SUCCESS;
  if (node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_NEGATE)
    *degree = PetscMax(images[0], images[1]);
  else if (node->op == SW_OP_MULTIPLY) *degree = PetscMin(images[0] + images[1], HIGH);
  else if (node->op == SW_OP_DIVIDE && !images[1]) *degree = images[0];
  else if (node->op == SW_OP_IF && !images[0]) *degree = PetscMax(images[1], images[2]);
  else if (node->op == SW_OP_POWER && second->op == SW_OP_NUMBER && second->value == 2)
    *degree = PetscMin(2 * images[0], HIGH);
  else *degree = images[0] || images[1] || images[2] ? HIGH : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode find_degree(Builder *builder, int count, const SwExpr *formulas, int *highest) {
  int degrees[SW_MOST_WAVES * SW_MOST_WAVES];
  PetscCall(sw_graph_map(builder->graph, count, formulas, SW_USES_FIELDS, degree_of_node, builder, degrees));
  *highest = 0;
  for (int i = 0; i < count; i++) *highest = PetscMax(*highest, degrees[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode find_depth(Builder *builder) {
  SwWaveSystem *system = builder->system;
  SwList quotients;
  PetscCall(sw_collect(builder->graph, system->count, system->flux, SW_OP_DIVIDE, &quotients));
  for (int i = quotients.count - 1; i >= 0; i--) {
    const SwNode *divisor = &builder->graph->nodes[builder->graph->nodes[quotients.items[i]].argument[1]];
    if (divisor->op == SW_OP_FIELD && divisor->index < system->count) system->depth = divisor->index;
  }
  return sw_list_destroy(&quotients);
}

// Whether a formula is a constant times the depth, where all other fields are 0.
static PetscErrorCode find_slope_at_rest(const Builder *builder, SwExpr e, SwExpr *slope, bool *is_proportional) {
  SwGraph *graph = builder->graph;
  const SwWaveSystem *system = builder->system;
  SwExpr variables[SW_MOST_VARIABLES] = {0}, deeper;
  for (int k = system->count; k < sw_variable_count(system); k++) variables[k] = sw_leaf(graph, SW_OP_FIELD, k);
  variables[system->depth] = SW_ONE;
  PetscCall(sw_put_in_variables(graph, system, variables, 1, &e, slope));
  variables[system->depth] = sw_number(graph, M_E);
  PetscCall(sw_put_in_variables(graph, system, variables, 1, &e, &deeper));
  const double expected = M_E * graph->nodes[*slope].value;
  *is_proportional =
      sw_is_constant(graph, deeper) && fabs(graph->nodes[deeper].value - expected) < 1e-12 * fabs(expected);
  return PETSC_SUCCESS;
}

static PetscErrorCode find_bed(Builder *builder) {
  SwGraph *graph = builder->graph;
  SwWaveSystem *system = builder->system;
  for (int n = 0; n < system->product_count && system->depth >= 0 && !system->bed.exists; n++) {
    const SwProductTerm product = system->products[n];
    const SwNode operand = graph->nodes[product.operand];
    SwExpr gravity, weight;
    bool is_hydrostatic, is_weight;
    if (operand.op != SW_OP_FIELD || operand.index < system->count || system->factor[product.row] != SW_ONE) continue;
    PetscCall(find_slope_at_rest(builder, system->jacobian[product.row * system->count + system->depth], &gravity,
                                 &is_hydrostatic));
    PetscCall(find_slope_at_rest(builder, product.weight, &weight, &is_weight));
    if (!is_hydrostatic || !is_weight) continue;
    system->bed = (SwBed){true, product.row, operand.index, gravity, sw_divide(graph, weight, gravity)};
    system->products[n] = system->products[--system->product_count];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_positive(Builder *builder) {
  const SwProblem *problem = builder->problem;
  SwWaveSystem *system = builder->system;
  for (int turn = 0; turn < 2; turn++) {
    for (int i = 0, degree; i < problem->positive_count; i++) {
      const int known = system->coefficients.count;
      SwExpr local;
      PetscCall(localise(builder, problem->positive[i].value, &local));
      PetscCall(find_degree(builder, 1, &local, &degree));
      if (degree && (degree > 1) == turn) PetscCall(sw_list_append(&system->positive, local));
      else system->coefficients.count = known;
    }
  }
  return PETSC_SUCCESS;
}

static double sample_value(const void *trial, const SwNode *leaf) {
  return 0.55 + 0.4 * sin(1 + 2.3 * leaf->index + 7.7 * *(const int *)trial * (leaf->index + 1) + leaf->op);
}

// With B the Jacobian less its mean eigenvalue, the patterns are identities in the traces of B's powers. Those are
// tested at a few states of no special kind (Schwartz 1980), where the system need not even be hyperbolic.
static PetscErrorCode find_pattern(Builder *builder) {
  enum { TRIALS = 8 };
  SwWaveSystem *system = builder->system;
  const int n = system->count;
  double b[SW_MOST_WAVES * SW_MOST_WAVES], powers[2][SW_MOST_WAVES * SW_MOST_WAVES];
  for (int trial = 0; trial < TRIALS && n > 2; trial++) {
    double mean = 0, size = 0, square = 0;
    PetscCall(sw_graph_values(builder->graph, n * n, system->jacobian, sample_value, &trial, b));
    for (int i = 0; i < n; i++) mean += b[i * n + i] / n;
    for (int i = 0; i < n; i++) b[i * n + i] -= mean;
    PetscCall(PetscArraycpy(powers[1], b, n * n));
    for (int p = 2; p <= n; p++) {
      double trace = 0, *power = powers[p % 2];
      PetscCall(PetscArrayzero(power, n * n));
      for (int k = 0; k < n * n * n; k++) {
        const int i = k / (n * n), j = k / n % n;
        const double term = powers[1 - p % 2][i * n + k % n] * b[k % n * n + j];
        power[i * n + j] += term;
        if (i == j) trace += term, size = fmax(size, pow(fabs(term), 1.0 / p));
      }
      if (p == 2) square = trace / 2;
      const double expected = p % 2 ? 0 : 2 * pow(square, p / 2.0);
      if (!(fabs(trace - expected) <= 1e-11 * pow(size, p)))
        system->pattern = PetscMax(system->pattern, p % 2 ? SW_ANY_SPEEDS : SW_SYMMETRIC_SPEEDS);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_wave_system_build(const SwProblem *problem, int term_count, const SwFirstOrderTerm *terms,
                                    SwWaveSystem *system) {
  Builder builder = {problem, sw_problem_graph(problem), system};
  int degree;
  system->depth = -1;
  for (int row = 0; row < system->count; row++) PetscCall(build_row(&builder, row, term_count, terms));
  PetscCall(find_jacobian(&builder));
  PetscCall(find_degree(&builder, system->count * system->count, system->jacobian, &degree));
  system->is_linear = degree == 0;
  system->is_quadratic = degree <= 1;
  PetscCall(find_depth(&builder));
  PetscCall(find_bed(&builder));
  PetscCall(find_positive(&builder));
  return find_pattern(&builder);
}
