#include "physics/formula/pulses.h"

#include "physics/formula/calculus.h"

#include <float.h>

typedef enum {
  EXPONENTIAL, // also a power or a quotient, as exp(p log|a|)
  HYPERBOLIC,
  ERROR_FUNCTION,
  ARCTANGENT,
  PERIODIC
} Shape;

typedef struct SwPulse {
  SwExpr node, argument;
  Shape shape;
  bool has_pole;
  bool axes[3];    // along which it varies
  double top;      // of an exponential: the argument at which it counts as 1
  SwBounds bounds; // of the argument and its rate of change
  // Steps up to clear_step are known to pass within `clear`. Failing that, the next look ahead waits some steps.
  SwInterval clear;
  double clear_step;
  int wait;
} Pulse;

// A function counts as flat where it is within exp(−depth) of its limit.
typedef struct {
  double depth, most_widths;
} Criterion;
static const Criterion resolved = {37, 1}, seen = {5, 1.4};

static SwExpr log_of_power(SwGraph *graph, SwExpr base, SwExpr exponent) {
  return sw_multiply(graph, exponent, sw_unary(graph, SW_OP_LOG, sw_unary(graph, SW_OP_ABS, base)));
}

// Sets the shape and gives the argument; SW_ZERO for a node that makes no pulse.
static SwExpr recognise(SwGraph *graph, Pulse *pulse) {
  enum { STEEP_POWER = 8 };
  const SwNode node = graph->nodes[pulse->node];
  const SwExpr a = node.argument[0], b = node.argument[1];
  const double exponent = sw_is_constant(graph, b) ? graph->nodes[b].value : NAN;
  switch (node.op) {
  case SW_OP_EXP:
  case SW_OP_EXP2:
  case SW_OP_EXPM1: return a;
  case SW_OP_DIVIDE: pulse->has_pole = true; return log_of_power(graph, b, sw_number(graph, -1));
  case SW_OP_POWER:
    pulse->has_pole = !(exponent > 0);
    return exponent >= 0 && exponent < STEEP_POWER ? SW_ZERO : log_of_power(graph, a, b);
  case SW_OP_SECH:
  case SW_OP_COSH:
  case SW_OP_TANH: pulse->shape = HYPERBOLIC; return a;
  case SW_OP_ERF:
  case SW_OP_ERFC: pulse->shape = ERROR_FUNCTION; return a;
  case SW_OP_ATAN: pulse->shape = ARCTANGENT; return a;
  case SW_OP_SIN:
  case SW_OP_COS: pulse->shape = PERIODIC; return a;
  case SW_OP_BESSEL: pulse->shape = PERIODIC; return b;
  default: return SW_ZERO;
  }
}

static PetscErrorCode add(SwGraph *graph, Pulse pulse, SwExpr argument, SwExpr second, SwPulses *pulses) {
  PetscCall(sw_bounds_create(graph, 2, (SwExpr[]){argument, second}, &pulse.bounds));
  pulse.argument = argument;
  sw_bounds_mark_axes(&pulse.bounds, pulse.axes);
  sw_bounds_evaluate(&pulse.bounds, &pulses->run);
  const double highest = sw_bound(&pulse.bounds, 0).high;
  if (pulse.shape == EXPONENTIAL && isfinite(highest)) pulse.top = fmin(0, highest);
  PetscCall(PetscRealloc((pulses->count + 1) * sizeof pulse, &pulses->items));
  pulses->items[pulses->count++] = pulse;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_pulses_in_time(SwGraph *graph, const SwList *roots, SwPulses *pulses) {
  enum { ALLOWED = SW_USES_TIME | SW_USES_PARAMETERS | SW_USES_SPACE | SW_VARIES_IN_ROW };
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_TIME, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    Pulse pulse = {.node = nodes.items[i]};
    if (!(sw_uses(graph, pulse.node) & SW_USES_TIME)) continue;
    const SwExpr argument = recognise(graph, &pulse);
    SwExpr rate;
    if (!(sw_uses(graph, argument) & SW_USES_TIME) || sw_uses(graph, argument) & ~ALLOWED) continue;
    PetscCall(sw_variations(graph, 1, &argument, SW_USES_TIME, &rate));
    PetscCall(add(graph, pulse, argument, rate, pulses));
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_pulses_add_of_state(SwGraph *graph, SwExpr node, int field_count, SwPulses *pulses) {
  Pulse pulse = {.node = node};
  const SwExpr argument = recognise(graph, &pulse);
  if (!argument || pulse.shape > ERROR_FUNCTION) return PETSC_SUCCESS;
  PetscCall(add(graph, pulse, argument, SW_ZERO, pulses));
  SwBounds *bounds = &pulses->items[pulses->count - 1].bounds;
  if (sw_bounds_know_leaves(bounds, field_count)) return PETSC_SUCCESS;
  pulses->count--;
  return sw_bounds_destroy(bounds);
}

PetscErrorCode sw_pulses_in_state(SwGraph *graph, const SwList *roots, int field_count, SwPulses *pulses) {
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_FIELDS, &nodes));
  for (int i = 0; i < nodes.count; i++) {
    const SwOp op = graph->nodes[nodes.items[i]].op;
    if (sw_uses(graph, nodes.items[i]) & SW_USES_FIELDS && op != SW_OP_DIVIDE && op != SW_OP_POWER)
      PetscCall(sw_pulses_add_of_state(graph, nodes.items[i], field_count, pulses));
  }
  return sw_list_destroy(&nodes);
}

PetscErrorCode sw_pulses_destroy(SwPulses *pulses) {
  for (; pulses->count; pulses->count--) PetscCall(sw_bounds_destroy(&pulses->items[pulses->count - 1].bounds));
  return PetscFree(pulses->items);
}

SwExpr sw_pulse_argument(const SwPulses *pulses, int number) { return pulses->items[number].argument; }

// How far an argument is from the function's centre, in widths. For exp(−z²) a width is 1.5 in z.
static double in_widths(const Pulse *pulse, double argument, double depth) {
  const double a = argument - pulse->top, size = fmin(fabs(a), depth);
  switch (pulse->shape) {
  case EXPONENTIAL: return a < 0 ? -sqrt(size) / 1.5 : size / 4;
  case HYPERBOLIC: return copysign(sqrt(size), a) / 1.5;
  case ERROR_FUNCTION: return copysign(fmin(size, sqrt(depth)), a) / 1.5;
  case ARCTANGENT: return asinh(a) / 2;
  default: return a / M_PI;
  }
}

static bool meets_pole(const Pulse *pulse) { return pulse->has_pole && sw_bound(&pulse->bounds, 0).high == INFINITY; }

static bool passes_in_box(Pulse *pulse, const SwRegion *box, double step, Criterion criterion) {
  sw_bounds_evaluate(&pulse->bounds, box);
  const SwInterval range = sw_bound(&pulse->bounds, 0), rate = sw_bound(&pulse->bounds, 1);
  const double sweep = fmin(step * sw_magnitude(rate), sw_width(range));
  if (!(sweep > 0)) return true;
  if (pulse->shape == PERIODIC) return sweep <= criterion.most_widths * M_PI;
  if (meets_pole(pulse)) return true; // the error estimate meets a pole soon enough
  const double centre = fmin(fmax(pulse->top, range.low), range.high), at = in_widths(pulse, centre, criterion.depth);
  const double below = isinf(sweep) ? range.low : fmax(range.low, centre - sweep);
  const double above = isinf(sweep) ? range.high : fmin(range.high, centre + sweep);
  return fmax(at - in_widths(pulse, below, criterion.depth), in_widths(pulse, above, criterion.depth) - at) <=
         criterion.most_widths;
}

typedef struct {
  const SwPulses *pulses;
  Pulse *pulse;
  double step;
  Criterion criterion;
  int boxes_left; // below 0, the search has been given up
} Search;

// Branch and bound: bounds over a part of space are tighter. A box of one cell is judged at its centre.
static bool passes(Search *search, SwRegion box) {
  if (search->boxes_left-- <= 0 || passes_in_box(search->pulse, &box, search->step, search->criterion)) return true;
  int widest = -1;
  double most = 0;
  for (int axis = 0; axis < 3; axis++) {
    const double cells = search->pulse->axes[axis] ? sw_width(box.space[axis]) / search->pulses->spacing[axis] : 0;
    if (cells > most) widest = axis;
    most = fmax(most, cells);
  }
  if (widest < 0) return false;
  if (most <= 1) {
    for (int axis = 0; axis < 3; axis++) box.space[axis] = sw_exactly(sw_middle(box.space[axis]));
    return passes_in_box(search->pulse, &box, search->step, search->criterion);
  }
  SwRegion upper = box;
  upper.space[widest].low = box.space[widest].high = sw_middle(box.space[widest]);
  return passes(search, box) && passes(search, upper);
}

// Bounds over a shorter time are no wider, so one look ahead can answer for many steps.
static bool step_passes(const SwPulses *pulses, Pulse *pulse, double time, double step, Criterion criterion) {
  enum { MOST_BOXES = 4000, BOXES_AHEAD = 400, STEPS_AHEAD = 64, WAIT = 16 };
  if (step <= pulse->clear_step && time >= pulse->clear.low && time + step <= pulse->clear.high) return true;
  SwRegion box = pulses->run;
  if (pulse->wait-- <= 0) {
    Search ahead = {pulses, pulse, 1.5 * step, criterion, BOXES_AHEAD};
    box.time = (SwInterval){time, time + STEPS_AHEAD * step};
    sw_bounds_evaluate(&pulse->bounds, &box);
    const bool is_clear = !meets_pole(pulse) && passes(&ahead, box) && ahead.boxes_left >= 0;
    pulse->wait = is_clear ? 0 : WAIT;
    pulse->clear = box.time;
    pulse->clear_step = is_clear ? ahead.step : 0;
    if (is_clear) return true;
  }
  box.time = (SwInterval){time, time + step};
  return passes(&(Search){pulses, pulse, step, criterion, MOST_BOXES}, box);
}

double sw_pulses_limit_step(SwPulses *pulses, double time, double step) {
  for (int k = 0; k < pulses->count; k++) {
    const double least = 64 * DBL_EPSILON * fmax(fabs(time), DBL_EPSILON * step);
    double shorter = step;
    while (shorter > least && !step_passes(pulses, &pulses->items[k], time, shorter, resolved)) shorter /= 2;
    // What no step resolves is a jump, and is left to the error estimate.
    if (shorter > least) step = shorter;
  }
  return step;
}

SwExpr sw_pulse_passed_over(SwPulses *pulses, double time, double step) {
  for (Pulse *pulse = pulses->items; pulse < pulses->items + pulses->count; pulse++)
    if (!step_passes(pulses, pulse, time, step, seen)) return pulse->node;
  return SW_ZERO;
}

// How many widths a region stays from the function's centre; infinity if it is too narrow to hide it.
static double nearest_approach(Pulse *pulse, const SwRegion *region) {
  sw_bounds_evaluate(&pulse->bounds, region);
  const SwInterval range = sw_bound(&pulse->bounds, 0);
  if (!(sw_width(range) > SW_HARMLESS_SWEEP)) return INFINITY;
  return fabs(in_widths(pulse, fmin(fmax(pulse->top, range.low), range.high), resolved.depth));
}

bool sw_pulses_are_flat(SwPulses *pulses, const SwRegion *region) {
  for (Pulse *pulse = pulses->items; pulse < pulses->items + pulses->count; pulse++) {
    const double nearest = nearest_approach(pulse, region);
    const SwInterval range = sw_bound(&pulse->bounds, 0);
    if (isinf(nearest)) continue;
    if (fmax(fabs(in_widths(pulse, range.low, resolved.depth)), fabs(in_widths(pulse, range.high, resolved.depth))) >
        nearest + seen.most_widths)
      return false;
  }
  return true;
}

SwExpr sw_pulse_between(SwPulses *pulses, const SwRegion *before, const SwRegion *after, const SwRegion *between) {
  for (Pulse *pulse = pulses->items; pulse < pulses->items + pulses->count; pulse++) {
    const double nearest = nearest_approach(pulse, between);
    if (isinf(nearest)) continue;
    bool is_hidden = true;
    for (int end = 0; end < 2; end++) {
      sw_bounds_evaluate(&pulse->bounds, end ? after : before);
      is_hidden &= fabs(in_widths(pulse, sw_bound(&pulse->bounds, 0).low, resolved.depth)) > nearest + seen.most_widths;
    }
    if (is_hidden) return pulse->node;
  }
  return SW_ZERO;
}
