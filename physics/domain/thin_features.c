// A part that lies between the points is sought by bisection, which interval arithmetic steers to the surface.
#include "physics/domain/thin_features.h"

#include "physics/formula/interval.h"

enum { HALVINGS_IN_A_CELL = 10, MOST_BOXES_IN_A_CELL = 300, MOST_BOXES_IN_CELLS = 2000000 };

typedef struct {
  const SwShapeFormula *shape;
  const SwDomain *domain;
  SwSteps steps;
  SwInterval *values;
  int64_t found, budget, cell_budget;
} Search;

static SwInterval condition_over(Search *search, const SwInterval box[3]) {
  for (int n = 0; n < search->steps.count; n++) {
    const SwNode *node = &search->steps.nodes[n];
    SwInterval arguments[3] = {{0}};
    const bool is_constant = !(node->uses & SW_USES_SPACE);
    for (int k = 0; !is_constant && k < sw_arity(node); k++) arguments[k] = search->values[node->argument[k]];
    search->values[n] = is_constant                    ? sw_exactly(node->value)
                        : node->op == SW_OP_COORDINATE ? box[node->index]
                                                       : sw_interval_apply(node->op, arguments);
  }
  return search->values[search->steps.roots[0]];
}

// How many points of a block around one are inside; in *all, how many it has.
static int count_inside(const Search *search, const ptrdiff_t point[3], int *all) {
  const SwGrid *grid = &search->shape->grid;
  int inside = 0;
  *all = 0;
  for (int n = 0; n < (grid->dimension == 1 ? 3 : grid->dimension == 2 ? 9 : 27); n++) {
    const int64_t number = sw_neighbour_number(grid, point, (int[]){n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1});
    *all += number >= 0;
    inside += number >= 0 && search->domain->cells.kinds[number];
  }
  return inside;
}

// Whether the condition has another value than `usual` somewhere in a box.
static bool differs_within(Search *search, const SwInterval box[3], double usual, int halvings) {
  const int dimension = search->shape->grid.dimension, axis = halvings % dimension;
  const SwInterval range = condition_over(search, box);
  SwInterval part[3];
  if (range.low == usual && range.high == usual) return false;
  for (int k = 0; k < 3; k++) part[k] = sw_exactly(box[k].low + 0.5123 * sw_width(box[k]));
  if (condition_over(search, part).low != usual) return true;
  if (halvings == HALVINGS_IN_A_CELL * dimension || --search->cell_budget < 0 || --search->budget < 0) return false;
  memcpy(part, box, sizeof part);
  part[axis].high = sw_middle(box[axis]);
  if (differs_within(search, part, usual, halvings + 1)) return true;
  part[axis] = (SwInterval){part[axis].high, box[axis].high};
  return differs_within(search, part, usual, halvings + 1);
}

// Whether a point within three steps has all its neighbours on the side `inside` of the surface.
static bool is_near_bulk(const Search *search, const ptrdiff_t point[3], bool inside) {
  const SwGrid *grid = &search->shape->grid;
  for (int n = 0; n < (grid->dimension == 1 ? 7 : grid->dimension == 2 ? 49 : 343); n++) {
    const ptrdiff_t centre[3] = {point[0] + n % 7 - 3, point[1] + n / 7 % 7 - 3, point[2] + n / 49 - 3};
    bool is_bulk = true;
    for (int k = 0; k <= 2 * grid->dimension && is_bulk; k++) {
      int step[3] = {0, 0, 0};
      if (k) step[(k - 1) / 2] = k % 2 ? 1 : -1;
      const int64_t number = sw_neighbour_number(grid, centre, step);
      is_bulk = number < 0 ? k || !inside : !!search->domain->cells.kinds[number] == inside;
    }
    if (is_bulk) return true;
  }
  return false;
}

static void search_cell(Search *search, const ptrdiff_t point[3], SwInterval box[3]) {
  const SwGrid *grid = &search->shape->grid;
  const int64_t number = sw_neighbour_number(grid, point, (int[]){0, 0, 0});
  const bool is_inside = search->domain->cells.kinds[number];
  int all;
  const int inside = count_inside(search, point, &all);
  // Between a side and the points next to it, the surface may pass with no point beyond.
  for (int axis = 0; axis < grid->dimension && is_inside; axis++) {
    if (grid->periodic[axis]) continue;
    if (!point[axis]) box[axis].low = sw_middle(box[axis]);
    if (point[axis] == grid->points[axis] - 1) box[axis].high = sw_middle(box[axis]);
  }
  search->cell_budget = MOST_BOXES_IN_A_CELL;
  if (inside % all ? !is_near_bulk(search, point, is_inside) : differs_within(search, box, is_inside, 0))
    search->found = number;
}

static void search_block(Search *search, const ptrdiff_t low[3], const ptrdiff_t high[3]) {
  const SwShapeFormula *shape = search->shape;
  SwInterval box[3] = {{0}};
  int longest = 0;
  for (int axis = 0; axis < shape->grid.dimension; axis++) {
    const double half = shape->spacing[axis] / 2;
    box[axis] = (SwInterval){fmax(sw_point_coordinate(shape, axis, low[axis]) - half, shape->grid.lower[axis]),
                             sw_point_coordinate(shape, axis, high[axis]) - half};
    if (high[axis] - low[axis] > high[longest] - low[longest]) longest = axis;
  }
  if (search->found >= 0 || sw_width(condition_over(search, box)) == 0) return;
  if (high[longest] - low[longest] == 1) {
    search_cell(search, low, box);
    return;
  }
  ptrdiff_t end[3] = {high[0], high[1], high[2]}, start[3] = {low[0], low[1], low[2]};
  end[longest] = start[longest] = (low[longest] + high[longest]) / 2;
  search_block(search, low, end);
  search_block(search, start, high);
}

PetscErrorCode sw_find_thin_feature(SwGraph *graph, const SwShapeFormula *shape, const SwDomain *domain,
                                    int64_t *found) {
  const double *points = domain->cells.grid.points;
  Search search = {shape, domain, .found = *found, .budget = MOST_BOXES_IN_CELLS};
  PetscCall(sw_steps_create(graph, 1, &domain->condition, SW_USES_SPACE, &search.steps));
  PetscCall(PetscMalloc1(search.steps.count, &search.values));
  search_block(&search, (ptrdiff_t[]){0, 0, 0},
               (ptrdiff_t[]){(ptrdiff_t)points[0], (ptrdiff_t)points[1], (ptrdiff_t)points[2]});
  *found = search.found;
  PetscCall(PetscFree(search.values));
  return sw_steps_destroy(&search.steps);
}
