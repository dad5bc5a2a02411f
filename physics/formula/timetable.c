// Each part of the forcing that holds no field is sampled over the whole run, as a row of points with t in place of x.
#include "physics/formula/timetable.h"

#include <float.h>
#include <math.h>

enum { MOST_SAMPLES = 1 << 16, FEWEST_SAMPLES = 1 << 10, SAMPLES_IN_ALL = 1 << 21, PLACES = 3 };

typedef struct {
  SwScope *scope;
  const SwGrid *grid;
  SwTimetable *table;
  SwPoints times;
  double *values;
  int place; // which of the PLACES stands for the coordinates
} Survey;

static PetscErrorCode add_moment(SwTimetable *table, SwMoment moment) {
  if (table->count == table->capacity) {
    table->capacity = 2 * table->capacity + 16;
    PetscCall(PetscRealloc(table->capacity * sizeof *table->moments, &table->moments));
  }
  table->moments[table->count++] = moment;
  return PETSC_SUCCESS;
}

static bool is_later(double time, double than) { return time > than + 64 * DBL_EPSILON * fabs(than) + DBL_MIN; }

static PetscErrorCode add_pulse(SwTimetable *table, double from, double to) {
  return is_later(to, from) ? add_moment(table, (SwMoment){(from + to) / 2, (to - from) / 2}) : PETSC_SUCCESS;
}

static int by_time(const void *a, const void *b) {
  const double first = ((const SwMoment *)a)->time, second = ((const SwMoment *)b)->time;
  return (first > second) - (first < second);
}

static void sort(SwTimetable *table) {
  if (table->count) qsort(table->moments, table->count, sizeof *table->moments, by_time);
}

// ---- What to sample

static bool is_signal(const SwGraph *graph, SwExpr e, unsigned also) {
  return (sw_uses(graph, e) & ~(SW_USES_PARAMETERS | also)) == SW_USES_TIME;
}

// What is constant between the jumps of e, and changes at each; SW_ZERO if e has none of its own.
static SwExpr switch_of(SwGraph *graph, SwExpr e) {
  const SwNode node = graph->nodes[e];
  switch (node.op) {
  case SW_OP_LESS:
  case SW_OP_LESS_EQUAL:
  case SW_OP_SIGN:
  case SW_OP_FLOOR:
  case SW_OP_CEIL:
  case SW_OP_ROUND:
  case SW_OP_TRUNC: return e;
  case SW_OP_MOD: return sw_unary(graph, SW_OP_FLOOR, sw_divide(graph, node.argument[0], node.argument[1]));
  case SW_OP_FMOD: return sw_unary(graph, SW_OP_TRUNC, sw_divide(graph, node.argument[0], node.argument[1]));
  default: return SW_ZERO;
  }
}

static PetscErrorCode add_once(SwList *list, SwExpr e) {
  for (int i = 0; i < list->count; i++)
    if (list->items[i] == e) return PETSC_SUCCESS;
  return list->count < SAMPLES_IN_ALL / FEWEST_SAMPLES ? sw_list_append(list, e) : PETSC_SUCCESS;
}

// The signals are the largest parts that hold only t, and those that hold only t and the coordinates.
static PetscErrorCode collect(SwScope *scope, SwList *switches, SwList *signals) {
  enum { PLACE = SW_USES_SPACE | SW_VARIES_IN_ROW };
  SwGraph *graph = &scope->graph;
  const SwList *roots = &scope->forcing;
  SwList nodes;
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_TIME, &nodes));
  for (int i = 0; i < roots->count; i++)
    if (is_signal(graph, roots->items[i], PLACE)) PetscCall(add_once(signals, roots->items[i]));
  for (int i = 0; i < nodes.count; i++) {
    const SwExpr e = nodes.items[i];
    const SwNode node = graph->nodes[e];
    if (is_signal(graph, e, 0) && switch_of(graph, e) != SW_ZERO) PetscCall(add_once(switches, switch_of(graph, e)));
    const unsigned also = is_signal(graph, e, PLACE) ? 0 : PLACE;
    for (int k = 0; node.uses & SW_USES_TIME && !is_signal(graph, e, 0) && k < sw_arity(&node); k++)
      if (is_signal(graph, node.argument[k], also)) PetscCall(add_once(signals, node.argument[k]));
  }
  return sw_list_destroy(&nodes);
}

// ---- Sampling

static PetscErrorCode turn_into_row(void *context, SwExpr e, const SwExpr *images, SwExpr *image) {
  static const double shares[PLACES] = {0.5, 0.23, 0.81};
  const Survey *survey = context;
  const double *lower = survey->grid->lower, *upper = survey->grid->upper;
  SwGraph *graph = &survey->scope->graph;
  const SwNode node = graph->nodes[e];
  if (node.op == SW_OP_TIME) *image = sw_leaf(graph, SW_OP_COORDINATE, 0);
  else if (node.op != SW_OP_COORDINATE) *image = sw_graph_rebuild(graph, e, images);
  else *image = sw_number(graph, lower[node.index] + shares[survey->place] * (upper[node.index] - lower[node.index]));
  return PETSC_SUCCESS;
}

static PetscErrorCode sample(Survey *survey, SwExpr e, SwFormula **formula) {
  PetscCall(sw_graph_map(&survey->scope->graph, 1, &e, SW_USES_TIME | SW_USES_SPACE, turn_into_row, survey, &e));
  PetscCall(sw_formula_create(survey->scope, e, (SwPlace){.source = "the forcing"}, formula));
  sw_formula_evaluate(*formula, &survey->times, survey->values, 1);
  return PETSC_SUCCESS;
}

static double time_of(const Survey *survey, int sample) {
  return survey->times.origin[0] + sample * survey->times.spacing[0];
}

// The last time at which the formula still has the value that it has at `before`.
static double bisect(SwFormula *formula, double old_value, double before, double after) {
  const double resolution = DBL_EPSILON * DBL_EPSILON * (after - before);
  for (;;) {
    const double middle = (before + after) / 2;
    double value;
    if (middle <= before || middle >= after || after - before < resolution) return before;
    sw_formula_evaluate(formula, &(SwPoints){.count = 1, .origin = {middle}}, &value, 1);
    *(value == old_value ? &before : &after) = middle;
  }
}

static PetscErrorCode find_switches(Survey *survey, SwExpr e) {
  const double *values = survey->values;
  SwFormula *formula;
  PetscCall(sample(survey, e, &formula));
  for (int i = 1; i < survey->times.count; i++)
    if (islessgreater(values[i - 1], values[i]))
      PetscCall(add_moment(survey->table,
                           (SwMoment){bisect(formula, values[i - 1], time_of(survey, i - 1), time_of(survey, i)), 0}));
  return PETSC_SUCCESS;
}

// The last sample of the rise or fall that starts at `from`. Reversals within the noise do not end it.
static int end_of_slope(const double *values, int count, int from, double noise) {
  int end = from;
  double direction = 0;
  for (int i = from + 1; i < count; i++) {
    const double change = values[i] - values[end];
    if (direction == 0 && fabs(change) > noise) direction = copysign(1, change);
    if (direction * change > 0) end = i;
    else if (direction * change < -noise) break;
  }
  return end;
}

// A pulse lasts from halfway up one slope to halfway down the next.
static PetscErrorCode find_pulses(Survey *survey, SwExpr e) {
  const double *values = survey->values;
  const int count = (int)survey->times.count;
  double size = 0;
  SwFormula *formula;
  PetscCall(sample(survey, e, &formula));
  for (int i = 0; i < count; i++)
    if (isfinite(values[i]) && fabs(values[i]) > size) size = fabs(values[i]);
  for (int from = 0, to, last_middle = 0; (to = end_of_slope(values, count, from, 1e-9 * size)) > from; from = to) {
    int middle = from + 1;
    while (middle < to && fabs(values[middle] - values[from]) < fabs(values[to] - values[from]) / 2) middle++;
    if (last_middle) PetscCall(add_pulse(survey->table, time_of(survey, last_middle), time_of(survey, middle)));
    last_middle = middle;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_table(Survey *survey, const SwList *switches, const SwList *signals) {
  SwTimetable *table = survey->table;
  for (int i = 0; i < switches->count; i++) PetscCall(find_switches(survey, switches->items[i]));
  sort(table);
  for (int i = 1, count = table->count; i < count; i++)
    PetscCall(add_pulse(table, table->moments[i - 1].time, table->moments[i].time));
  for (int i = 0; i < signals->count; i++) {
    const int places = sw_uses(&survey->scope->graph, signals->items[i]) & SW_USES_SPACE ? PLACES : 1;
    for (survey->place = 0; survey->place < places; survey->place++) PetscCall(find_pulses(survey, signals->items[i]));
  }
  sort(table);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_timetable_create(SwScope *scope, const SwGrid *grid, double start, double end, SwTimetable *table) {
  SwList switches = {0}, signals = {0};
  *table = (SwTimetable){0};
  if (!scope->forcing.count || end <= start) return PETSC_SUCCESS;
  PetscCall(collect(scope, &switches, &signals));
  const int samples = PetscMin(MOST_SAMPLES, SAMPLES_IN_ALL / (1 + switches.count + signals.count));
  Survey survey = {scope, grid, table,
                   .times = {.count = samples + 1, .origin = {start}, .spacing = {(end - start) / samples}}};
  PetscCall(PetscMalloc1(samples + 1, &survey.values));
  PetscCall(fill_table(&survey, &switches, &signals));
  PetscCall(PetscFree(survey.values));
  PetscCall(sw_list_destroy(&switches));
  return sw_list_destroy(&signals);
}

PetscErrorCode sw_timetable_destroy(SwTimetable *table) { return PetscFree(table->moments); }

// Halving the distance to a pulse lets the error estimate meet its foot.
void sw_timetable_limit(const SwTimetable *table, double time, double *step, double *target) {
  int next = 0;
  for (int beyond = table->count; next < beyond;) {
    const int middle = (next + beyond) / 2;
    if (is_later(table->moments[middle].time, time)) beyond = middle;
    else next = middle + 1;
  }
  for (; next < table->count && table->moments[next].time < time + 2 * *step; next++) {
    const SwMoment moment = table->moments[next];
    if (moment.step > 0) *step = fmin(*step, fmax(moment.step, (moment.time - time) / 2));
    else if (is_later(*target, moment.time) && moment.time - time > 1e-9 * *step) *target = moment.time;
  }
}
