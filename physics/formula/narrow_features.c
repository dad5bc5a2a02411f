#include "physics/formula/narrow_features.h"

enum { TIME = 3, MOST_BOXES = 3000, MOST_WORK = 3000000, DEEPEST = 30 };

typedef struct {
  SwBounds bounds;
  const SwRegion *run;
  const double *spacing;
  bool varies[4];
  double height; // half of the whole range
  int boxes_left;
  SwNarrowFeature *found;
} Search;

static SwInterval *side(SwRegion *box, int axis) { return axis == TIME ? &box->time : &box->space[axis]; }

static SwInterval bound(Search *search, const SwRegion *box) {
  sw_bounds_evaluate(&search->bounds, box);
  return sw_bound(&search->bounds, 0);
}

static bool peaks_at_centre(Search *search, SwRegion point) {
  for (int axis = 0; axis <= TIME; axis++) *side(&point, axis) = sw_exactly(sw_middle(*side(&point, axis)));
  const double value = bound(search, &point).low;
  for (int axis = 0; axis < 3; axis++) {
    double rise[2] = {0};
    search->found->place[axis] = point.space[axis].low;
    for (int way = 0; way < 2 && search->varies[axis]; way++) {
      SwRegion beside = point;
      beside.space[axis] = sw_exactly(point.space[axis].low + (way - 0.5) * 0.99 * search->spacing[axis]);
      if (sw_contains(search->run->space[axis], beside.space[axis].low)) rise[way] = value - bound(search, &beside).low;
    }
    if (rise[0] * rise[1] > 0 && fmin(fabs(rise[0]), fabs(rise[1])) > search->height) {
      for (int other = axis; other < 3; other++) search->found->place[other] = point.space[other].low;
      return true;
    }
  }
  return false;
}

// Branch and bound, cutting the axes in turn. A feature's edge lies in a box over which the bounds are far apart.
static bool search_box(Search *search, SwRegion box, int axis, int depth) {
  if (search->boxes_left-- <= 0 || !(sw_width(bound(search, &box)) > search->height / 4)) return false;
  if (peaks_at_centre(search, box)) return true;
  do {
    axis = (axis + 1) % 4;
    depth += axis == 0;
  } while (!search->varies[axis]);
  if (depth > DEEPEST) return false;
  SwRegion upper = box;
  side(&upper, axis)->low = side(&box, axis)->high = sw_middle(*side(&box, axis));
  return search_box(search, box, axis, depth) || search_box(search, upper, axis, depth);
}

static bool may_peak(const SwGraph *graph, SwExpr e) {
  enum { ALLOWED = SW_USES_TIME | SW_USES_PARAMETERS | SW_USES_SPACE | SW_VARIES_IN_ROW };
  const SwNode *node = &graph->nodes[e];
  if (!(node->uses & SW_USES_SPACE) || node->uses & ~ALLOWED || !sw_is_pointwise(node->op)) return false;
  const bool joins = sw_uses(graph, node->argument[0]) & sw_uses(graph, node->argument[1]) & SW_USES_SPACE;
  return joins || (node->op != SW_OP_ADD && node->op != SW_OP_SUBTRACT && node->op != SW_OP_MULTIPLY &&
                   node->op != SW_OP_NEGATE);
}

PetscErrorCode sw_find_narrow_feature(SwGraph *graph, const SwList *roots, const SwRegion *run, const double spacing[3],
                                      SwNarrowFeature *found) {
  SwList nodes;
  int64_t work = 0;
  *found = (SwNarrowFeature){0};
  PetscCall(sw_graph_schedule(graph, roots->count, roots->items, SW_USES_SPACE, &nodes));
  for (int i = 0; i < nodes.count && !found->node && work < MOST_WORK; i++) {
    if (!may_peak(graph, nodes.items[i])) continue;
    Search search = {.run = run, .spacing = spacing, .boxes_left = MOST_BOXES, .found = found};
    PetscCall(sw_bounds_create(graph, 1, &nodes.items[i], &search.bounds));
    const SwSteps *steps = &search.bounds.steps;
    for (int n = 0; n < steps->count; n++) {
      if (steps->nodes[n].op == SW_OP_COORDINATE) search.varies[steps->nodes[n].index] = true;
      if (steps->nodes[n].op == SW_OP_TIME) search.varies[TIME] = true;
    }
    search.height = sw_width(bound(&search, run)) / 2;
    if (isfinite(search.height) && (search.varies[0] || search.varies[1] || search.varies[2]) &&
        search_box(&search, *run, TIME, 0))
      found->node = nodes.items[i];
    PetscCall(PetscArraycpy(found->axes, search.varies, 3));
    work += (int64_t)(MOST_BOXES - search.boxes_left) * steps->count;
    PetscCall(sw_bounds_destroy(&search.bounds));
  }
  return sw_list_destroy(&nodes);
}
