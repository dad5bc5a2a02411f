#include "physics/rewrites/flow_surface.h"

#include "physics/basics/axes.h"
#include "physics/basics/warning.h"
#include "physics/formula/structure.h"
#include "physics/problem/surface_conditions.h"

// In cells. A surface that is nearer to a face would shorten the stable step, and is moved back to there.
static const double least_distance = 0.15;

typedef struct {
  const SwGrid *grid;
  const SwDomain *domain;
  ptrdiff_t point[3];
} Spot;

// Of the faces that have the surface beside them in one direction: how many there are, from how many it was moved back,
// and by how many cells in all.
typedef struct {
  double faces, moved, cells;
} Shifts;

// What lies past a side of the box is not.
static bool is_outside(const Spot *at, const int offset[3]) {
  ptrdiff_t index[3];
  for (int axis = 0; axis < 3; axis++) {
    const ptrdiff_t points = axis < at->grid->dimension ? at->grid->points[axis] : 1;
    index[axis] = at->point[axis] + offset[axis];
    if (axis >= at->grid->dimension || at->grid->periodic[axis]) index[axis] = (index[axis] + 2 * points) % points;
    if (index[axis] < 0 || index[axis] >= points) return false;
  }
  return !sw_is_inside(at->domain, index[0], index[1], index[2]);
}

// At so many cells along an axis from the point's face across another.
static bool is_fluid(const Spot *at, int face_axis, int axis, double cells) {
  const SwGrid *grid = at->grid;
  SwPoints place = {.count = 1};
  double holds;
  for (int a = 0; a < grid->dimension; a++) {
    double index = (double)at->point[a] + 0.5 * (a == face_axis) + (a == axis) * cells;
    if (grid->periodic[a]) index -= (double)grid->points[a] * floor(index / (double)grid->points[a]);
    place.origin[a] = grid->lower[a] + (index + 0.5 * !grid->periodic[a]) * at->domain->spacing[a];
  }
  sw_formula_evaluate(at->domain->formula, &place, &holds, 1);
  return holds != 0;
}

// In cells, and at most 2.
static double distance_to_surface(const Spot *at, int face_axis, int axis, int outward) {
  double near = 0, far = least_distance;
  while (far < 2 && is_fluid(at, face_axis, axis, outward * far)) near = far, far += 0.05;
  for (int n = 0; n < 20 && far < 2; n++) {
    const double middle = (near + far) / 2;
    *(is_fluid(at, face_axis, axis, outward * middle) ? &near : &far) = middle;
  }
  return far;
}

static void fill_columns(const Spot *at, double *columns, Shifts shifts[6]) {
  for (int n = 0; n < 27; n++) {
    const int offset[3] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    columns[sw_outside_column(offset)] = is_outside(at, offset);
  }
  for (int face_axis = 0; face_axis < at->grid->dimension; face_axis++)
    for (int n = 0; n < 2 * at->grid->dimension; n++) {
      const int axis = n / 2, outward = n % 2 ? 1 : -1;
      int below[3] = {0, 0, 0}, above[3] = {0, 0, 0};
      below[axis] = above[axis] = outward;
      above[face_axis]++;
      if (!is_outside(at, below) && !is_outside(at, above)) continue;
      const double distance = distance_to_surface(at, face_axis, axis, outward), used = fmax(distance, least_distance);
      const int next[3] = {face_axis == 0, face_axis == 1, face_axis == 2};
      columns[sw_slope_column(face_axis, axis, n % 2)] = 1 - 1 / used;
      if (axis == face_axis || is_outside(at, next) || is_outside(at, (const int[3]){0})) continue;
      shifts[n].faces++;
      shifts[n].moved += used > distance;
      shifts[n].cells += used - distance;
    }
}

// A curved surface comes too near to about one face in seven, which shifts it by 0.01 cells in the mean. A flat one can
// come too near to all, and the error is then of first order.
static void warn_of_shifts(const SwGrid *grid, const Shifts shifts[6]) {
  for (int n = 0; n < 2 * grid->dimension; n++) {
    if (shifts[n].moved <= 0.4 * shifts[n].faces || shifts[n].cells <= 0.03 * shifts[n].faces) continue;
    sw_warn("moved_surface",
            "much of the surface that bounds the fluid toward %s passes within %g cells of the grid's points. The flow "
            "sees it %.2g cells further off than it is, which is an error of first order. Change `points` or the ends "
            "of the grid, so that it lies about midway between points.",
            sw_boundary_name(grid, n / 2, n % 2), least_distance, shifts[n].cells / shifts[n].moved);
    return;
  }
}

static PetscErrorCode add_columns(SwProblem *problem) {
  SwDomain *domain = problem->domain;
  const SwGrid *grid = &problem->grid;
  const int first = problem->flow->first_column = domain->cells.record_size, size = first + SW_FLOW_COLUMNS;
  Spot at = {grid, .domain = domain};
  Shifts shifts[6] = {0};
  double *records;
  PetscCall(PetscCalloc1((domain->record_count + 1) * size, &records));
  for (at.point[2] = 0; at.point[2] < (grid->dimension > 2 ? grid->points[2] : 1); at.point[2]++)
    for (at.point[1] = 0; at.point[1] < grid->points[1]; at.point[1]++)
      for (at.point[0] = 0; at.point[0] < grid->points[0]; at.point[0]++) {
        const double *own = sw_domain_record(domain, at.point[0], at.point[1], at.point[2]);
        if (!own) continue;
        double *record = records + (own - domain->cells.records) / first * size;
        PetscCall(PetscArraycpy(record, own, first));
        fill_columns(&at, record + first, shifts);
      }
  warn_of_shifts(grid, shifts);
  PetscCall(PetscFree(domain->cells.records));
  domain->cells.records = records;
  domain->cells.record_size = size;
  return PETSC_SUCCESS;
}

static PetscErrorCode check_condition(const SwProblem *problem, int field) {
  const SwSurfaceCondition *condition = sw_surface_condition_of(problem, field);
  const char *u = sw_scope_field(problem->scope, field)->typed.text;
  if (field == problem->flow->pressure)
    return !condition || condition->if_needed
               ? PETSC_SUCCESS
               : sw_refuse(condition->place, "The pressure takes no condition on the surface.");
  if (condition && !condition->outflow && condition->equation == sw_leaf(sw_problem_graph(problem), SW_OP_FIELD, field))
    return PETSC_SUCCESS;
  return sw_refuse(condition ? condition->place : problem->boundary_place,
                   "An incompressible flow sticks to the domain's surface, which is at rest. Give `%s = 0` there.", u);
}

PetscErrorCode sw_rewrite_flow_surface(SwProblem *problem) {
  if (!problem->flow || !problem->domain) return PETSC_SUCCESS;
  for (int field = 0; problem->domain->patch_count && field < sw_problem_fields(problem); field++)
    if (sw_belongs_to_flow(problem, field)) PetscCall(check_condition(problem, field));
  return add_columns(problem);
}
