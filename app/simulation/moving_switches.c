#include "app/simulation/moving_switches.h"

#include "physics/problem/discontinuities.h"

#include <float.h>

enum { MOST_POINTS_LOCATED = 4096 }; // along the axes on which the switches depend

static PetscErrorCode keep_those_in_space(SwGraph *graph, SwMovingSwitches *moving) {
  SwSwitches *switches = &moving->switches;
  const int count = switches->count;
  switches->count = 0;
  for (int k = 0; k < count; k++) {
    const SwSwitch item = switches->items[k];
    SwBounds bounds;
    if (!(sw_uses(graph, item.function) & SW_USES_SPACE)) continue;
    PetscCall(sw_bounds_create(graph, 1, &item.function, &bounds));
    if (sw_bounds_know_leaves(&bounds, 0)) {
      switches->items[switches->count++] = item;
      sw_bounds_mark_axes(&bounds, moving->axes);
    }
    PetscCall(sw_bounds_destroy(&bounds));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_moving_switches_create(const SwSetup *setup, const SwStepping *stepping, SwMovingSwitches *moving) {
  SwGraph *graph = sw_problem_graph(setup->problem);
  SwList formulas;
  *moving = (SwMovingSwitches){sw_system_mesh(setup->system), .search.switches = &moving->switches};
  if (!setup->problem->grid.dimension) return PETSC_SUCCESS;
  PetscCall(sw_problem_driving_formulas(setup->problem, &formulas));
  PetscCall(sw_switches_collect(graph, &formulas, formulas.count, SW_USES_TIME, SW_USES_SPACE | SW_VARIES_IN_ROW,
                                &moving->switches));
  PetscCall(sw_list_destroy(&formulas));
  PetscCall(keep_those_in_space(graph, moving));
  double points = 1;
  for (int axis = 0; axis < 3; axis++) points *= moving->axes[axis] ? (double)moving->mesh->grid.points[axis] : 1;
  moving->are_located = moving->switches.count && stepping->adaptive && points <= MOST_POINTS_LOCATED;
  return sw_switch_search_create(graph, NULL, &moving->search);
}

PetscErrorCode sw_moving_switches_destroy(SwMovingSwitches *moving) {
  PetscCall(PetscFree(moving->switches.items));
  return sw_switch_search_destroy(&moving->search);
}

typedef struct {
  SwMovingSwitches *moving;
  SwInterval stretch; // it shrinks to what could still give an earlier time
  bool seeks_pulse;
  double time;
  int which;
} Quest;

// An upper bound on the changes at one point of the search's place, as far as 2.
static int most_changes(SwSwitchSearch *search, SwInterval stretch, bool counts) {
  const SwRegion region = {stretch, .space = {search->place[0], search->place[1], search->place[2]}};
  double changes = 0;
  sw_bounds_evaluate(&search->functions, &region);
  for (int k = 0; k < search->switches->count && changes < 2; k++) {
    const SwSwitch *item = &search->switches->items[k];
    const SwInterval range = sw_bound(&search->functions, k);
    const double modes = sw_switch_mode(item, range.high) - sw_switch_mode(item, range.low);
    if (modes == 0) continue;
    if (!counts || changes) return 2;
    sw_bounds_evaluate(&search->slopes, &region);
    const SwInterval slope = sw_bound(&search->slopes, k);
    changes = !(slope.low >= 0 || slope.high <= 0) ? 2 : item->rule == SW_OP_SIGN ? 1 : modes;
  }
  return changes < 2 ? (int)changes : 2;
}

static PetscErrorCode search_point(Quest *quest) {
  SwSwitchSearch *search = &quest->moving->search;
  SwChange first, second;
  PetscCall(sw_switch_search_stand(search, quest->stretch.low));
  PetscCall(sw_switch_search_aim(search, quest->stretch.high, 1e-3 * DBL_EPSILON * sw_width(quest->stretch)));
  PetscCall(sw_switch_search_next(search, &first));
  if (first.which < 0) return PETSC_SUCCESS;
  if (!quest->seeks_pulse) {
    quest->time = fmin(quest->time, first.time);
    quest->stretch.high = first.after;
    return PETSC_SUCCESS;
  }
  // Changes that only round-off sets apart are one.
  const double round_off = 1e3 * DBL_EPSILON * sw_magnitude(quest->stretch);
  do PetscCall(sw_switch_search_next(search, &second));
  while (second.which >= 0 && second.time - first.time <= round_off);
  if (second.which < 0 || (first.time + second.time) / 2 >= quest->time) return PETSC_SUCCESS;
  quest->time = (first.time + second.time) / 2;
  quest->which = second.which;
  return PETSC_SUCCESS;
}

static PetscErrorCode search_box(Quest *quest, SwBox box) {
  SwSwitchSearch *search = &quest->moving->search;
  const SwMesh *mesh = quest->moving->mesh;
  int widest = 0;
  for (int axis = 0; axis < 3; axis++) {
    search->place[axis] =
        sw_between(sw_coordinate(mesh, axis, box.low[axis]), sw_coordinate(mesh, axis, box.high[axis] - 1));
    if (sw_box_width(&box, axis) > sw_box_width(&box, widest)) widest = axis;
  }
  if (most_changes(search, quest->stretch, quest->seeks_pulse) <= quest->seeks_pulse) return PETSC_SUCCESS;
  if (sw_box_width(&box, widest) == 1) return search_point(quest);
  SwBox upper = box;
  upper.low[widest] = box.high[widest] = box.low[widest] + sw_box_width(&box, widest) / 2;
  PetscCall(search_box(quest, box));
  return search_box(quest, upper);
}

// Each rank searches its own block.
static PetscErrorCode pursue(Quest *quest) {
  const SwMovingSwitches *moving = quest->moving;
  SwBox box = sw_mesh_block(moving->mesh);
  for (int axis = 0; axis < 3; axis++)
    if (!moving->axes[axis]) box.high[axis] = box.low[axis] + 1;
  PetscCall(search_box(quest, box));
  struct {
    double time;
    int which;
  } earliest = {quest->time, quest->which};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &earliest, 1, MPI_DOUBLE_INT, MPI_MINLOC, moving->mesh->comm));
  quest->time = earliest.time;
  quest->which = earliest.which;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_moving_switches_first(SwMovingSwitches *moving, SwInterval stretch, double *time) {
  Quest quest = {moving, stretch, .time = INFINITY};
  PetscCall(pursue(&quest));
  *time = quest.time;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_moving_switches_pulse(SwMovingSwitches *moving, SwInterval stretch, double *time, int *which) {
  Quest quest = {moving, stretch, .seeks_pulse = true, .time = INFINITY};
  PetscCall(pursue(&quest));
  *time = quest.time;
  *which = quest.which;
  return PETSC_SUCCESS;
}
