#include "app/simulation/switch_search.h"

#include "app/simulation/crossing.h"
#include "physics/formula/calculus.h"

#include <float.h>

// Limits on the points that one search may add where the modes at the ends of a stretch agree.
enum { MOST_PROBES_IN_TIME = 20000, MOST_PROBES_OF_STATE = 200 };

PetscErrorCode sw_switch_search_create(SwGraph *graph, const SwList *conditions, SwSwitchSearch *search) {
  const int count = search->switches->count;
  SwExpr *roots;
  search->condition_count = conditions ? conditions->count : 0;
  search->undecided = -1;
  PetscCall(PetscMalloc1(count + search->condition_count, &roots));
  for (int k = 0; k < count; k++) roots[k] = search->switches->items[k].function;
  for (int c = 0; c < search->condition_count; c++) roots[count + c] = conditions->items[c];
  PetscCall(sw_bounds_create(graph, count + search->condition_count, roots, &search->functions));
  PetscCall(sw_variations(graph, count, roots, SW_USES_FIELDS | SW_USES_TIME, roots));
  PetscCall(sw_bounds_create(graph, count, roots, &search->slopes));
  PetscCall(PetscCalloc2(2 * search->field_count, &search->box, count, &search->ignored));
  return PetscFree(roots);
}

PetscErrorCode sw_switch_search_destroy(SwSwitchSearch *search) {
  for (int i = 0; i < search->capacity; i++) PetscCall(PetscFree(search->points[i].functions));
  PetscCall(PetscFree(search->points));
  PetscCall(PetscFree2(search->box, search->ignored));
  PetscCall(sw_bounds_destroy(&search->functions));
  return sw_bounds_destroy(&search->slopes);
}

static PetscErrorCode add_room(SwSwitchSearch *search) {
  PetscCall(PetscRealloc((search->capacity + 1) * sizeof *search->points, &search->points));
  SwPathPoint *point = &search->points[search->capacity++];
  PetscCall(
      PetscCalloc1(search->switches->count + search->condition_count + 2 * search->field_count + 1, &point->functions));
  point->holds = point->functions + search->switches->count;
  point->fields = point->holds + search->condition_count;
  point->rates = point->fields + search->field_count;
  return PETSC_SUCCESS;
}

// Fills in the point after the last.
static PetscErrorCode probe(SwSwitchSearch *search, double time, bool with_rates) {
  const int count = search->switches->count;
  if (search->count == search->capacity) PetscCall(add_room(search));
  SwPathPoint *point = &search->points[search->count];
  point->time = time;
  if (search->path) PetscCall(search->path(search->context, time, point->fields, with_rates ? point->rates : NULL));
  for (int f = 0; f < search->field_count; f++) search->box[f] = sw_exactly(point->fields[f]);
  sw_bounds_evaluate(
      &search->functions,
      &(SwRegion){sw_exactly(time), {search->place[0], search->place[1], search->place[2]}, .fields = search->box});
  for (int k = 0; k < count; k++) point->functions[k] = sw_bound(&search->functions, k).low;
  for (int c = 0; c < search->condition_count; c++) point->holds[c] = sw_bound(&search->functions, count + c).low != 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode push(SwSwitchSearch *search, double time) {
  PetscCall(probe(search, time, true));
  search->count++;
  return PETSC_SUCCESS;
}

static void move_on(SwSwitchSearch *search) {
  const SwPathPoint passed = search->points[0];
  search->points[0] = search->points[--search->count];
  search->points[search->count] = passed;
}

PetscErrorCode sw_switch_search_stand(SwSwitchSearch *search, double time) {
  search->count = 0;
  return push(search, time);
}

PetscErrorCode sw_switch_search_aim(SwSwitchSearch *search, double time, double resolution) {
  search->count = 1;
  search->resolution = resolution;
  search->probes_left = search->path ? MOST_PROBES_OF_STATE : MOST_PROBES_IN_TIME;
  return push(search, time);
}

// The cubic through two points and their rates lies in the hull of its Bézier points, and so does its derivative.
static SwRegion enclose_path(const SwSwitchSearch *search, const SwPathPoint *a, const SwPathPoint *b) {
  const double third = (b->time - a->time) / 3;
  SwInterval *fields = search->box, *rates = search->box + search->field_count;
  for (int f = 0; f < search->field_count; f++) {
    const double second = a->fields[f] + third * a->rates[f], last_but_one = b->fields[f] - third * b->rates[f];
    const double middle_rate = (b->fields[f] - a->fields[f]) / third - a->rates[f] - b->rates[f];
    const bool is_still = fabs(last_but_one - second) <= 16 * DBL_EPSILON * fabs(second);
    fields[f] = sw_hull(sw_between(a->fields[f], b->fields[f]), sw_between(second, last_but_one));
    rates[f] = sw_hull(sw_between(a->rates[f], b->rates[f]), sw_exactly(is_still ? a->rates[f] : middle_rate));
  }
  return (SwRegion){{a->time, b->time}, {search->place[0], search->place[1], search->place[2]}, fields, rates};
}

static bool differ(const SwSwitch *item, double a, double b) {
  return sw_switch_mode(item, a) != sw_switch_mode(item, b);
}

// The first switch that may change between two points, or −1. Those within it then do not, so it is smooth there, and
// its slope bounds how far it strays from its values at the ends.
static int first_in_doubt(SwSwitchSearch *search, const SwPathPoint *a, const SwPathPoint *b) {
  const SwRegion region = enclose_path(search, a, b);
  bool has_values = false, has_slopes = false;
  for (int k = 0; k < search->switches->count; k++) {
    const SwSwitch *item = &search->switches->items[k];
    const SwInterval ends = sw_between(a->functions[k], b->functions[k]);
    if (search->ignored[k]) continue;
    if (differ(item, ends.low, ends.high)) return k;
    if (!has_values) sw_bounds_evaluate(&search->functions, &region);
    has_values = true;
    const SwInterval range = sw_bound(&search->functions, k);
    if (!differ(item, range.low, range.high) || (search->path && ends.low == 0 && ends.high == 0)) continue;
    if (!has_slopes) sw_bounds_evaluate(&search->slopes, &region);
    has_slopes = true;
    const SwInterval slope = sw_bound(&search->slopes, k);
    const double stray = fmax(0, fmin(slope.high, -slope.low)) * (b->time - a->time);
    if (!differ(item, ends.low - stray, ends.high + stray) && isfinite(sw_magnitude(range))) continue;
    if (search->probes_left > 0) return k;
    if (!item->is_kink) search->undecided = k;
  }
  return -1;
}

static int changed_switch(const SwSwitchSearch *search, const SwPathPoint *a, const SwPathPoint *b) {
  int found = -1, highest = -1;
  for (int k = 0; k < search->switches->count; k++) {
    const SwSwitch *item = &search->switches->items[k];
    const int rank = item->in_rates ? 2 - item->is_kink : 0;
    if (search->ignored[k] || rank <= highest || !differ(item, a->functions[k], b->functions[k])) continue;
    found = k;
    highest = rank;
  }
  return found;
}

typedef struct {
  SwSwitchSearch *search;
  int which;
  double start, threshold; // the function's values
  double latest_before;    // the latest time seen in the old mode
} Approach;

static double margin_of(const Approach *approach, double function) {
  const double distance = fabs(function - approach->threshold);
  const bool has_changed = differ(&approach->search->switches->items[approach->which], approach->start, function);
  return has_changed ? fmax(distance, 0) : -fmax(distance, DBL_MIN);
}

static PetscErrorCode margin_at(void *context, double time, double *margin) {
  Approach *approach = context;
  SwSwitchSearch *search = approach->search;
  PetscCall(probe(search, time, false));
  *margin = margin_of(approach, search->points[search->count].functions[approach->which]);
  if (*margin < 0) approach->latest_before = fmax(approach->latest_before, time);
  return PETSC_SUCCESS;
}

// Adds points closely around a change of one switch between two points.
static PetscErrorCode bracket(SwSwitchSearch *search, int k, SwPathPoint a, SwPathPoint b) {
  Approach approach = {search, k, a.functions[k],
                       sw_switch_threshold(&search->switches->items[k], a.functions[k], b.functions[k]), a.time};
  const SwSample before = {a.time, margin_of(&approach, a.functions[k])};
  const SwSample after = {b.time, margin_of(&approach, b.functions[k])};
  double time;
  PetscCall(sw_find_crossing(margin_at, &approach, before, after, &time));
  if (time < b.time) PetscCall(push(search, time));
  return approach.latest_before > a.time ? push(search, approach.latest_before) : PETSC_SUCCESS;
}

PetscErrorCode sw_switch_search_next(SwSwitchSearch *search, SwChange *change) {
  for (change->which = -1; search->count > 1 && change->which < 0;) {
    const SwPathPoint a = search->points[0], b = search->points[search->count - 1];
    const double width = b.time - a.time, middle = a.time + width / 2;
    if (width <= search->resolution || middle <= a.time || middle >= b.time) {
      const int k = changed_switch(search, &a, &b);
      const bool is_on_threshold =
          k >= 0 && a.functions[k] == sw_switch_threshold(&search->switches->items[k], a.functions[k], b.functions[k]);
      *change = (SwChange){k, is_on_threshold ? a.time : b.time, b.time};
      move_on(search);
      continue;
    }
    const int k = first_in_doubt(search, &a, &b);
    const bool changes = k >= 0 && differ(&search->switches->items[k], a.functions[k], b.functions[k]);
    search->probes_left -= k >= 0 && !changes;
    if (k < 0) move_on(search);
    else if (changes && width > 8 * DBL_EPSILON * fmax(fabs(a.time), fabs(b.time))) PetscCall(bracket(search, k, a, b));
    else PetscCall(push(search, middle));
  }
  return PETSC_SUCCESS;
}
