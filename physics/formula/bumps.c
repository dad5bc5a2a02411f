#include "physics/formula/bumps.h"

// What a node is as a function of the fields.
typedef struct {
  bool is_stepped;     // it is constant between switches
  bool turns;          // it holds a square, a modulus, a minimum or a maximum
  bool has_pole;       // it holds a quotient or a logarithm
  int jumps, sigmoids; // as far as 2
  bool is_covered;     // it is part of a larger node that is stepped, or only guards a pole
} Form;

static bool is_sigmoid(SwOp op) { return op == SW_OP_TANH || op == SW_OP_ERF || op == SW_OP_ERFC; }

static Form form_of(SwGraph *graph, SwExpr e, const Form *forms) {
  const SwNode node = graph->nodes[e];
  if (!(node.uses & SW_USES_FIELDS)) return (Form){.is_stepped = sw_is_constant(graph, e)};
  if (!sw_is_pointwise(node.op)) return (Form){0};
  const bool is_square = node.op == SW_OP_MULTIPLY && node.argument[0] == node.argument[1];
  const bool is_even = node.op == SW_OP_POWER && sw_is_constant(graph, node.argument[1]) &&
                       fmod(graph->nodes[node.argument[1]].value, 2) == 0;
  Form form = {.is_stepped = true,
               .turns = is_square || is_even || node.op == SW_OP_ABS || node.op == SW_OP_MIN || node.op == SW_OP_MAX,
               .has_pole = node.op == SW_OP_LOG ||
                           (node.op == SW_OP_DIVIDE && sw_uses(graph, node.argument[1]) & SW_USES_FIELDS),
               .sigmoids = is_sigmoid(node.op)};
  for (int k = 0; k < sw_arity(&node); k++) {
    const Form part = forms[node.argument[k]];
    form.is_stepped &= part.is_stepped;
    form.turns |= part.turns;
    form.has_pole |= part.has_pole;
    form.jumps = PetscMin(2, form.jumps + part.jumps);
    form.sigmoids = PetscMin(2, form.sigmoids + (1 + is_even) * part.sigmoids);
  }
  if (node.op == SW_OP_LESS || node.op == SW_OP_LESS_EQUAL || node.op == SW_OP_SIGN)
    form = (Form){.is_stepped = true, .jumps = form.turns ? 2 : 1};
  return form;
}

static PetscErrorCode add_window(SwGraph *graph, SwExpr e, SwBumps *bumps) {
  SwBounds bounds;
  PetscCall(sw_bounds_create(graph, 1, &e, &bounds));
  if (!sw_bounds_know_leaves(&bounds, bumps->field_count)) return sw_bounds_destroy(&bounds);
  PetscCall(PetscRealloc((bumps->window_count + 1) * sizeof bounds, &bumps->windows));
  bumps->windows[bumps->window_count++] = bounds;
  return PETSC_SUCCESS;
}

// Sets *sigmoids_meet if two step-shaped functions, or one twice, may make a bump together.
static void find_forms(SwGraph *graph, const SwList *nodes, Form *forms, bool *sigmoids_meet) {
  for (int i = 0; i < nodes->count; i++) {
    const SwNode *node = &graph->nodes[nodes->items[i]];
    const Form form = forms[nodes->items[i]] = form_of(graph, nodes->items[i], forms);
    for (int k = 0; form.is_stepped && k < sw_arity(node); k++) forms[node->argument[k]].is_covered = true;
    if (node->op == SW_OP_IF && form.has_pole) forms[node->argument[0]].is_covered = true;
    *sigmoids_meet |= form.sigmoids > 1;
  }
}

static PetscErrorCode add_node(SwGraph *graph, SwExpr e, const Form *forms, bool sigmoids_meet, SwBumps *bumps) {
  const SwNode node = graph->nodes[e];
  const SwExpr a = node.argument[0], b = node.argument[1];
  if (!(node.uses & SW_USES_FIELDS) || node.uses & SW_USES_SPACE) return PETSC_SUCCESS;
  if (forms[e].is_stepped && forms[e].jumps > 1 && !forms[e].is_covered) return add_window(graph, e, bumps);
  const bool is_tent = node.op == SW_OP_MAX && (a == SW_ZERO || b == SW_ZERO) && (forms[a].turns || forms[b].turns);
  if (is_tent) return add_window(graph, sw_binary(graph, SW_OP_LESS, SW_ZERO, e), bumps);
  const bool is_bell = node.op == SW_OP_SECH || node.op == SW_OP_COSH || (node.op == SW_OP_EXP && forms[e].turns);
  if (!is_bell && !(is_sigmoid(node.op) && sigmoids_meet)) return PETSC_SUCCESS;
  return sw_pulses_add_of_state(graph, e, bumps->field_count, &bumps->bells);
}

PetscErrorCode sw_bumps_create(SwGraph *graph, const SwList *roots, int field_count, SwBumps *bumps) {
  SwList nodes;
  Form *forms;
  bool sigmoids_meet = false;
  bumps->field_count = field_count;
  PetscCall(PetscMalloc1(3 * field_count, &bumps->fields));
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_FIELDS, &nodes));
  PetscCall(PetscCalloc1(graph->count, &forms));
  find_forms(graph, &nodes, forms, &sigmoids_meet);
  for (int i = 0; i < nodes.count; i++) PetscCall(add_node(graph, nodes.items[i], forms, sigmoids_meet, bumps));
  PetscCall(PetscFree(forms));
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_bumps_destroy(SwBumps *bumps) {
  for (; bumps->window_count; bumps->window_count--)
    PetscCall(sw_bounds_destroy(&bumps->windows[bumps->window_count - 1]));
  PetscCall(PetscFree(bumps->windows));
  PetscCall(PetscFree(bumps->fields));
  return sw_pulses_destroy(&bumps->bells);
}

// Of some points.
typedef struct {
  SwBumps *bumps;
  SwInterval time;
  ptrdiff_t points;
  const double *before, *after;
} Step;

static double partway(double from, double to, double share) { return share < 1 ? from + share * (to - from) : to; }

// What the points pass through in some share of the step. It is kept in one of three slots.
static SwRegion region_of(const Step *step, SwInterval share, int slot) {
  const int count = step->bumps->field_count;
  SwInterval *fields = step->bumps->fields + slot * count;
  for (int f = 0; f < count; f++) {
    SwInterval hull = {INFINITY, -INFINITY};
    for (ptrdiff_t i = f; i < step->points * count; i += count) {
      const SwInterval own = sw_between(partway(step->before[i], step->after[i], share.low),
                                        partway(step->before[i], step->after[i], share.high));
      hull = (SwInterval){PetscMin(hull.low, own.low), PetscMax(hull.high, own.high)};
    }
    fields[f] = hull;
  }
  return (SwRegion){
      {partway(step->time.low, step->time.high, share.low), partway(step->time.low, step->time.high, share.high)},
      .fields = fields};
}

static SwInterval window_over(SwBounds *window, const SwRegion *region) {
  sw_bounds_evaluate(window, region);
  return sw_bound(window, 0);
}

// Bounds can be too wide, so a part of the step must be found in which the window surely has another value.
static bool leaves_value(const Step *step, SwBounds *window, double value, SwInterval share, int *tries) {
  const SwRegion region = region_of(step, share, 2);
  const SwInterval range = window_over(window, &region);
  if (sw_width(range) == 0 || !sw_contains(range, value)) return range.low != value;
  if (--*tries < 0 || sw_width(share) < 1e-9) return false;
  return leaves_value(step, window, value, (SwInterval){share.low, sw_middle(share)}, tries) ||
         leaves_value(step, window, value, (SwInterval){sw_middle(share), share.high}, tries);
}

static bool point_leaps(const Step *step, const SwRegion *between) {
  SwBumps *bumps = step->bumps;
  const SwRegion before = region_of(step, sw_exactly(0), 0), after = region_of(step, sw_exactly(1), 1);
  if (sw_pulse_between(&bumps->bells, &before, &after, between)) return true;
  for (SwBounds *window = bumps->windows; window < bumps->windows + bumps->window_count; window++) {
    const double value = window_over(window, &before).low;
    int tries = 100;
    if (window_over(window, &after).low == value && leaves_value(step, window, value, (SwInterval){0, 1}, &tries))
      return true;
  }
  return false;
}

static bool some_point_leaps(Step step) {
  enum { PARTS = 8 };
  SwBumps *bumps = step.bumps;
  const SwRegion between = region_of(&step, (SwInterval){0, 1}, 2);
  bool is_flat = sw_pulses_are_flat(&bumps->bells, &between);
  for (int w = 0; w < bumps->window_count && is_flat; w++)
    is_flat = !(sw_width(window_over(&bumps->windows[w], &between)) > 0);
  if (is_flat) return false;
  if (step.points == 1) return point_leaps(&step, &between);
  for (ptrdiff_t first = 0, size = (step.points + PARTS - 1) / PARTS; first < step.points; first += size)
    if (some_point_leaps((Step){bumps, step.time, PetscMin(size, step.points - first),
                                step.before + first * bumps->field_count, step.after + first * bumps->field_count}))
      return true;
  return false;
}

bool sw_bumps_passed_over(SwBumps *bumps, SwInterval time, ptrdiff_t points, const double *before,
                          const double *after) {
  enum { BATCH = 64 };
  for (ptrdiff_t first = 0; first < points; first += BATCH)
    if (some_point_leaps((Step){bumps, time, PetscMin(BATCH, points - first), before + first * bumps->field_count,
                                after + first * bumps->field_count}))
      return true;
  return false;
}
