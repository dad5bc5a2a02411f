#include "physics/formula/bumps.h"

// What a node is as a function of the fields.
typedef struct {
  bool is_stepped; // it is constant between switches
  bool turns;      // it holds a square or a modulus
  int jumps;       // as far as 2
  bool is_covered; // it is part of a larger node that is stepped
} Form;

static Form form_of(SwGraph *graph, SwExpr e, const Form *forms) {
  const SwNode node = graph->nodes[e];
  if (!(node.uses & SW_USES_FIELDS)) return (Form){.is_stepped = sw_is_constant(graph, e)};
  if (!sw_is_pointwise(node.op)) return (Form){0};
  const bool is_square = node.op == SW_OP_MULTIPLY && node.argument[0] == node.argument[1];
  const bool is_even = node.op == SW_OP_POWER && sw_is_constant(graph, node.argument[1]) &&
                       fmod(graph->nodes[node.argument[1]].value, 2) == 0;
  Form form = {.is_stepped = true, .turns = is_square || is_even || node.op == SW_OP_ABS};
  for (int k = 0; k < sw_arity(&node); k++) {
    form.is_stepped &= forms[node.argument[k]].is_stepped;
    form.turns |= forms[node.argument[k]].turns;
    form.jumps = PetscMin(2, form.jumps + forms[node.argument[k]].jumps);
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

PetscErrorCode sw_bumps_create(SwGraph *graph, const SwList *roots, int field_count, SwBumps *bumps) {
  SwList nodes;
  Form *forms;
  bumps->field_count = field_count;
  PetscCall(PetscMalloc1(3 * field_count, &bumps->fields));
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_FIELDS, &nodes));
  PetscCall(PetscCalloc1(graph->count, &forms));
  for (int i = 0; i < nodes.count; i++) {
    const SwExpr e = nodes.items[i];
    forms[e] = form_of(graph, e, forms);
    for (int k = 0; forms[e].is_stepped && k < sw_arity(&graph->nodes[e]); k++)
      forms[graph->nodes[e].argument[k]].is_covered = true;
  }
  for (int i = 0; i < nodes.count; i++) {
    const SwExpr e = nodes.items[i];
    const SwOp op = graph->nodes[e].op;
    if (!(sw_uses(graph, e) & SW_USES_FIELDS) || sw_uses(graph, e) & SW_USES_SPACE) continue;
    if (forms[e].is_stepped && forms[e].jumps > 1 && !forms[e].is_covered) PetscCall(add_window(graph, e, bumps));
    if (op == SW_OP_SECH || op == SW_OP_COSH || (op == SW_OP_EXP && forms[e].turns))
      PetscCall(sw_pulses_add_of_state(graph, e, field_count, &bumps->bells));
  }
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
  const SwRegion before = region_of(step, sw_point(0), 0), after = region_of(step, sw_point(1), 1);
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
