// With G(W) = Σ g_k W_k, Maruyama's (1955) increment is G(ΔW). Where the noise commutes, Milstein's (1974) adds
// ½ (G'(ΔW) G(ΔW) − Δt Σ g_k' g_k), in which ' is the derivative by the fields (Kloeden and Platen 1992, 10.3).
#include "physics/rewrites/noise_split.h"

#include "physics/basics/scramble.h"
#include "physics/formula/calculus.h"
#include "physics/formula/noise_calls.h"
#include "physics/formula/structure.h"

#include <math.h>

typedef struct {
  SwGraph *graph;
  int fields, processes;
  SwExpr *terms; // G, by field, in the leaves SW_OP_NOISE
} Noise;

static bool is_noisy(const SwGraph *graph, SwExpr e) { return sw_uses(graph, e) & SW_USES_NOISE; }

static bool is_linear_in_noise(const SwGraph *graph, const SwNode *node) {
  const bool first = is_noisy(graph, node->argument[0]), second = is_noisy(graph, node->argument[1]);
  switch (node->op) {
  case SW_OP_MULTIPLY: return first != second;
  case SW_OP_DIVIDE: return !second;
  case SW_OP_IF: return !first;
  default:
    return node->op == SW_OP_NOISE || node->op == SW_OP_ADD || node->op == SW_OP_SUBTRACT || node->op == SW_OP_NEGATE ||
           node->op == SW_OP_STIFF;
  }
}

static bool is_at_point(const SwNode *node) {
  return sw_is_pointwise(node->op) || node->op == SW_OP_NUMBER || node->op == SW_OP_PARAMETER ||
         node->op == SW_OP_TIME || node->op == SW_OP_COORDINATE || node->op == SW_OP_FIELD || node->op == SW_OP_NOISE;
}

static SwExpr noise_itself(SwGraph *graph, SwExpr leaf, const void *context) { return leaf; }

// Leaves the drift in *rate.
static PetscErrorCode split(SwGraph *graph, SwPlace place, SwExpr *rate, SwExpr *term) {
  SwList nodes;
  bool is_linear = true, is_local = true;
  PetscCall(sw_graph_schedule(graph, 1, rate, SW_USES_NOISE, &nodes));
  for (int i = 0; i < nodes.count; i++)
    if (is_noisy(graph, nodes.items[i])) is_linear &= is_linear_in_noise(graph, &graph->nodes[nodes.items[i]]);
  PetscCall(sw_list_destroy(&nodes));
  if (!is_linear)
    return sw_refuse(place, "White noise has no value that a function, a power or a divisor could take. It must be a "
                            "factor of a term, as in b*u*noise(1).");
  PetscCall(sw_without_marks(graph, 1, rate, term));
  PetscCall(sw_differentiate(graph, 1, term, SW_USES_NOISE, noise_itself, NULL, term));
  PetscCall(sw_graph_schedule(graph, 1, term, SW_EVERY_NODE, &nodes));
  for (int i = 0; i < nodes.count; i++) is_local &= is_at_point(&graph->nodes[nodes.items[i]]);
  PetscCall(sw_list_destroy(&nodes));
  if (!is_local)
    return sw_refuse(place, "The factor of noise(...) may hold t, the coordinates and the fields at the point, but no "
                            "derivative or integral of a field.");
  return sw_without_noise(graph, *rate, rate);
}

// ---- Milstein's term

// A field moves by its term or, given a process, by its factor of that.
typedef struct {
  const Noise *noise;
  SwExpr process;
} Direction;

static SwExpr move_field(SwGraph *graph, SwExpr leaf, const void *context) {
  const Direction *direction = context;
  SwExpr move = direction->noise->terms[graph->nodes[leaf].index];
  if (direction->process != SW_ZERO && sw_partial(graph, move, direction->process, &move)) graph->full = true;
  return move;
}

static PetscErrorCode milstein_term(const Noise *noise, SwExpr term, SwExpr *result) {
  SwGraph *graph = noise->graph;
  SwExpr square, trace = SW_ZERO, factor;
  SwList processes;
  PetscCall(sw_differentiate(graph, 1, &term, SW_USES_FIELDS, move_field, &(Direction){noise, SW_ZERO}, &square));
  PetscCall(sw_collect(graph, 1, &term, SW_OP_NOISE, &processes));
  for (int k = 0; k < processes.count; k++) {
    const Direction direction = {noise, processes.items[k]};
    PetscCall(sw_partial(graph, term, direction.process, &factor));
    PetscCall(sw_differentiate(graph, 1, &factor, SW_USES_FIELDS, move_field, &direction, &factor));
    trace = sw_add(graph, trace, factor);
  }
  const SwExpr variance = sw_leaf(graph, SW_OP_NOISE, noise->processes);
  *result = sw_multiply(graph, sw_number(graph, 0.5), sw_subtract(graph, square, sw_multiply(graph, variance, trace)));
  return sw_list_destroy(&processes);
}

static PetscErrorCode make_input(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  const Noise *noise = context;
  const SwNode node = noise->graph->nodes[e];
  *image = node.op == SW_OP_NOISE ? sw_leaf(noise->graph, SW_OP_FIELD, noise->fields + node.index)
                                  : sw_graph_rebuild(noise->graph, e, images);
  return PETSC_SUCCESS;
}

// ---- Whether G'(V) G(W) = G'(W) G(V), at random states of many sizes

typedef struct {
  int number, fields;
  bool swapped;
} Sample;

// V has the leaves SW_OP_NOISE, and W the inputs that stand for them.
static double sample_leaf(const void *context, const SwNode *leaf) {
  const Sample *sample = context;
  const bool is_w = leaf->op == SW_OP_FIELD && leaf->index >= sample->fields;
  if (is_w || leaf->op == SW_OP_NOISE)
    return sw_fraction_of(sw_bits_at(sample->number, leaf->index - is_w * sample->fields, is_w != sample->swapped, -1));
  const double fraction = sw_fraction_of(sw_bits_at(sample->number, leaf->index, leaf->op, 0));
  return (fraction - sample->number % 2 * 0.5) * pow(10, sample->number % 7 - 3);
}

static PetscErrorCode find_whether_commutes(const Noise *noise, bool *commutes) {
  enum { SAMPLES = 28 };
  const int fields = noise->fields;
  Noise in_w = *noise;
  SwExpr *products;
  double *values;
  PetscCall(PetscMalloc3(fields, &in_w.terms, fields, &products, 2 * fields, &values));
  PetscCall(sw_graph_map(noise->graph, fields, noise->terms, SW_USES_NOISE, make_input, &in_w, in_w.terms));
  PetscCall(sw_differentiate(noise->graph, fields, noise->terms, SW_USES_FIELDS, move_field,
                             &(Direction){&in_w, SW_ZERO}, products));
  *commutes = true;
  for (int number = 0; number < SAMPLES; number++) {
    for (int swapped = 0; swapped < 2; swapped++)
      PetscCall(sw_graph_values(noise->graph, fields, products, sample_leaf, &(Sample){number, fields, swapped},
                                values + swapped * fields));
    for (int f = 0; f < fields; f++)
      if (fabs(values[f] - values[fields + f]) > 1e-7 * fabs(values[f])) *commutes = false;
  }
  return PetscFree3(in_w.terms, products, values);
}

// ---- The rewrite

static PetscErrorCode check_problem(const SwProblem *problem, SwPlace place) {
  if (problem->goal == SW_FIND_STEADY_STATE)
    return sw_refuse(place, "Noise never lets a state come to rest. For the steady state of the drift, leave it out.");
  for (int field = 0; field < sw_problem_fields(problem); field++)
    if (problem->equations[field].left != SW_ZERO || problem->equations[field].is_solved_for)
      return sw_refuse(problem->places[field],
                       "With noise, each equation must give one field's time derivative, as in "
                       "c*dt(u) = ...: no scheme takes noise with a constraint or a mass matrix.");
  if (problem->noise.step > 0) return PETSC_SUCCESS;
  return sw_refuse(place, "noise(...) needs fixed steps, forward in time. Give time.step, and no tolerance.");
}

static PetscErrorCode state_noise(SwProblem *problem, Noise *noise) {
  SwNoiseTerms *stated = &problem->noise;
  SwGraph *graph = noise->graph;
  for (int field = 0; field < noise->fields; field++) {
    SwExpr *rate = &problem->formulas[SW_WHOLE][field];
    if (!is_noisy(graph, *rate)) continue;
    PetscCall(check_problem(problem, problem->places[field]));
    PetscCall(split(graph, problem->places[field], rate, &noise->terms[field]));
  }
  stated->is_additive = !(sw_uses_of_all(graph, noise->fields, noise->terms) & SW_USES_FIELDS);
  PetscCall(find_whether_commutes(noise, &stated->commutes));
  PetscCall(PetscCalloc1(noise->fields, &stated->increments));
  for (int field = 0; field < noise->fields; field++) {
    SwExpr *increments = stated->increments[field], more = SW_ZERO;
    if (stated->commutes) PetscCall(milstein_term(noise, noise->terms[field], &more));
    increments[0] = noise->terms[field];
    increments[1] = sw_add(graph, increments[0], more);
    PetscCall(sw_graph_map(graph, 2, increments, SW_USES_NOISE, make_input, noise, increments));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_rewrite_noise_split(SwProblem *problem) {
  Noise noise = {sw_problem_graph(problem), sw_problem_fields(problem), .processes = problem->scope->seeds.count};
  for (int field = 0; field < noise.fields; field++)
    if (is_noisy(noise.graph, problem->equations[field].left)) return check_problem(problem, problem->places[field]);
  if (!(sw_uses_of_all(noise.graph, noise.fields, problem->formulas[SW_WHOLE]) & SW_USES_NOISE)) return PETSC_SUCCESS;
  PetscCall(PetscCalloc1(noise.fields, &noise.terms));
  const PetscErrorCode refusal = state_noise(problem, &noise);
  PetscCall(PetscFree(noise.terms));
  return refusal;
}
