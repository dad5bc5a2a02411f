#include "physics/boundaries/assignment.h"

#include "physics/basics/warning.h"
#include "physics/plan/boundary_values.h"

typedef struct {
  const SwProblem *problem;
  const SwFacts *facts;
  const SwMesh *mesh;
} Posed;

// What the case says of one field at one boundary.
typedef struct {
  int order, count; // the highest derivative across the boundary, and the conditions other than outflow
  bool outflow;
  const SwCondition *last;
  const char *field, *boundary;
} Given;

static bool is_on(const SwCondition *condition, int field, int axis, int side) {
  return condition->field == field && condition->axis == axis && condition->side == side;
}

static Given given_at(const Posed *posed, int field, int axis, int side) {
  Given given = {posed->facts->derivative_order[field][axis], .field = posed->facts->fields[field],
                 .boundary = sw_boundary_name(&posed->mesh->grid, axis, side)};
  for (int n = 0; n < posed->problem->condition_count; n++) {
    const SwCondition *condition = &posed->problem->conditions[n];
    if (!is_on(condition, field, axis, side) || (condition->if_needed && !given.order)) continue;
    if (condition->outflow) given.outflow = true;
    else given.count++;
    given.last = condition;
  }
  return given;
}

static bool served_by_another(const Posed *posed, int axis, int side) {
  for (int field = 0; posed->facts->coupled_derivatives && field < posed->facts->field_count; field++) {
    const Given given = given_at(posed, field, axis, side);
    if (given.order == 1 && given.last) return true;
  }
  return false;
}

static PetscErrorCode refuse_missing(const Posed *posed, const Given *given, int axis) {
  const char *u = given->field, *x = sw_axis_name(&posed->mesh->grid, axis);
  const SwPlace place = given->last ? given->last->place : posed->problem->boundary_place;
  if (given->order <= 2)
    return sw_refuse(
        place,
        "'%s' has no condition at the boundary %s. Give one under `boundary`, such as `%s = 0`, `d%s(%s) = 0` "
        "or, to impose nothing, `outflow(%s)`; or make the axis periodic",
        u, given->boundary, u, x, u, u);
  return sw_refuse(place,
                   "'%s' lacks a condition at the boundary %s: it has %d, and a derivative of order %d needs %d there. "
                   "Give a list under `boundary`, such as `[%s = 0, d%s(%s) = 0]`",
                   u, given->boundary, given->count, given->order, given->order / 2, u, x, u);
}

// Nothing passes through a pole, so all that a condition there can say is that the field is symmetric.
static PetscErrorCode check_pole(const Posed *posed, const Given *given, int axis) {
  const SwCondition *c = given->last;
  if (!given->count || (given->count == 1 && !c->is_general && !c->value.at && c->value.constant == 0 &&
                        !sw_condition_holds(c, 0) && !sw_condition_holds(c, 2) && !sw_condition_holds(c, 3)))
    return PETSC_SUCCESS;
  return sw_refuse(c->place,
                   "%s has no area, and so takes no condition but d%s(%s) = 0. Leave it out, or move that end of the "
                   "axis to make a boundary of it",
                   given->boundary, sw_axis_name(&posed->mesh->grid, axis), given->field);
}

static PetscErrorCode check_boundary(const Posed *posed, int field, int axis, int side) {
  const Given given = given_at(posed, field, axis, side);
  if (sw_is_pole(&posed->mesh->grid, axis, side)) return check_pole(posed, &given, axis);
  const int least = PetscMax(1, given.order / 2), most = (given.order + 1) / 2;
  if (!given.order && given.count)
    return sw_refuse(
        given.last->place,
        "'%s' takes no condition at the boundary %s, since the equations have no derivative of it along %s",
        given.field, given.boundary, sw_axis_name(&posed->mesh->grid, axis));
  if (given.outflow && given.count)
    return sw_refuse(given.last->place, "'%s' has both `outflow` and a condition at the boundary %s: keep one of them",
                     given.field, given.boundary);
  if (most > SW_MOST_CONDITIONS)
    return sw_refuse(
        posed->problem->boundary_place,
        "'%s' has a derivative of order %d across the boundary %s, and boundaries allow %d: make the axis periodic",
        given.field, given.order, given.boundary, 2 * SW_MOST_CONDITIONS);
  if (given.count > most)
    return sw_refuse(given.last->place,
                     "'%s' has too many conditions at the boundary %s: %d, where a derivative of order %d takes %d",
                     given.field, given.boundary, given.count, given.order, most);
  if (!given.order || given.outflow || given.count >= least) return PETSC_SUCCESS;
  if (given.order == 1 && served_by_another(posed, axis, side)) return PETSC_SUCCESS;
  return refuse_missing(posed, &given, axis);
}

// A third or higher odd derivative takes one more condition at one boundary than at the other.
static PetscErrorCode check_total(const Posed *posed, int field, int axis) {
  const Given low = given_at(posed, field, axis, 0), high = given_at(posed, field, axis, 1);
  if (sw_is_pole(&posed->mesh->grid, axis, 0) || sw_is_pole(&posed->mesh->grid, axis, 1)) return PETSC_SUCCESS;
  if (low.order < 3 || low.outflow || high.outflow || low.count + high.count == low.order) return PETSC_SUCCESS;
  return sw_refuse(
      high.last->place,
      "'%s' has %d conditions at the boundaries %s and %s together, and a derivative of order %d needs %d: "
      "%d at one boundary and %d at the other",
      low.field, low.count + high.count, low.boundary, high.boundary, low.order, low.order, low.order / 2 + 1,
      low.order / 2);
}

static PetscErrorCode check_derivatives(const SwCondition *condition, const Given *given, int terms) {
  for (int k = terms; k < SW_BOUNDARY_DERIVATIVES; k++)
    if (sw_condition_holds(condition, k))
      return sw_refuse(condition->place,
                       "the condition on '%s' at the boundary %s holds a derivative of order %d, but for equations of "
                       "order %d it may hold none above %d%s",
                       given->field, given->boundary, k, given->order, terms - 1,
                       k == 2 ? ". For a second derivative of 0, give `outflow`" : "");
  return PETSC_SUCCESS;
}

// Whether a fourth-order boundary fixes the third derivative but not the first, as a beam's free end does. There the
// error of a cubic cancels in the narrowest stencil only.
static bool is_free_end(const SwBoundary *boundary) {
  bool leads[SW_BOUNDARY_DERIVATIVES] = {false};
  for (int c = 0; c < boundary->condition_count; c++) {
    int k = SW_BOUNDARY_DERIVATIVES - 1;
    while (k && !sw_condition_holds(boundary->conditions[c], k)) k--;
    leads[k] = true;
  }
  return boundary->condition_count == 2 && leads[3] && !leads[1];
}

// A condition on derivative k needs a polynomial of degree p − 1 + k (Gustafsson 1975, 1981). At order 6, the one
// through the nearest points makes an inflow unstable under central differences, and one that is fitted to three more
// does not. That fit would in turn spoil the purely imaginary spectrum of waves.
static void raise_order(const Posed *posed, int field, const Given *given, SwBoundary *boundary) {
  const int order = posed->problem->boundary_order;
  int highest = 0;
  for (int c = 0; c < boundary->condition_count; c++)
    for (int k = highest; k < SW_BOUNDARY_DERIVATIVES; k++)
      if (sw_condition_holds(boundary->conditions[c], k)) highest = k;
  const bool is_carried =
      !posed->facts->coupled_derivatives || given_at(posed, field, boundary->axis, !boundary->side).outflow;
  if (order == 6 && given->order == 1 && given->count && is_carried) boundary->surplus = 3;
  boundary->points = PetscMax(boundary->points, order + highest - given->count + boundary->surplus);
}

// Where the spectra of such waves show slow growth.
static void warn_of_growth(const Posed *posed, const Given *given) {
  const SwTraits *traits = &posed->facts->traits;
  const bool is_sixth = posed->problem->boundary_order == 6, is_general = given->last && given->last->is_general;
  const bool is_uniform = traits->stiff_is_uniform && (traits->nonstiff_is_zero || traits->nonstiff_is_uniform);
  if (posed->facts->coupled_derivatives &&
      (given->order == 1 ? is_general || (is_sixth && !is_uniform) : is_general && is_sixth))
    sw_warn("boundary_growth",
            "at this boundary_order, short waves in such a system may grow from the boundaries, the faster the finer "
            "the grid. Look for that with `stepwell spectrum`, and if they do, lower boundary_order.");
}

static PetscErrorCode build_boundary(const Posed *posed, int field, int axis, int side, int ghosts,
                                     SwBoundary *boundary) {
  const Given given = given_at(posed, field, axis, side);
  const int terms = sw_is_pole(&posed->mesh->grid, axis, side) ? 3 - given.count
                    : given.count                              ? given.order + given.order % 2
                                                               : 2;
  *boundary = (SwBoundary){.mesh = posed->mesh, .axis = axis, .side = side, .points = terms - given.count};
  for (int n = 0; given.count && n < posed->problem->condition_count; n++) {
    const SwCondition *condition = &posed->problem->conditions[n];
    if (!is_on(condition, field, axis, side)) continue;
    PetscCall(check_derivatives(condition, &given, terms));
    boundary->conditions[boundary->condition_count++] = condition;
  }
  if (posed->mesh->grid.order > 2 && is_free_end(boundary)) boundary->points++;
  if (posed->problem->boundary_order > 2 && given.order && !(given.last && given.last->is_general))
    raise_order(posed, field, &given, boundary);
  if (sw_boundary_depth(boundary, ghosts) > posed->mesh->grid.points[axis])
    return sw_refuse(posed->problem->grid_place,
                     "between its boundaries the %s axis needs at least %d points at this order, and has %lld",
                     sw_axis_name(&posed->mesh->grid, axis), sw_boundary_depth(boundary, ghosts),
                     posed->mesh->grid.points[axis]);
  if (posed->problem->boundary_order > 2) warn_of_growth(posed, &given);
  bool solvable;
  PetscCall(sw_boundary_prepare(boundary, ghosts, posed->problem->start_time, &solvable));
  if (given.last && given.last->is_general)
    PetscCall(sw_conditions_determine(&(SwDifferences){sw_problem_graph(posed->problem), .problem = posed->problem},
                                      field, axis, side, &solvable));
  if (solvable || !given.last) return PETSC_SUCCESS;
  return sw_refuse(
      given.last->place,
      "the conditions at the boundary %s do not determine '%s' there: they repeat or contradict each other, "
      "or their coefficients are zero, not finite, or cancel at this spacing",
      given.boundary, given.field);
}

static PetscErrorCode refuse_periodic_boundaries(const Posed *posed) {
  for (int n = 0; n < posed->problem->condition_count; n++) {
    const SwCondition *condition = &posed->problem->conditions[n];
    if (condition->if_needed || !posed->mesh->grid.periodic[condition->axis]) continue;
    return sw_refuse(condition->place, "'%s' takes no condition at %s, since %s %s axis%s",
                     posed->facts->fields[condition->field],
                     sw_boundary_name(&posed->mesh->grid, condition->axis, condition->side),
                     condition->axis < posed->mesh->grid.dimension ? "the" : "the grid has no",
                     sw_axis_name(&posed->mesh->grid, condition->axis),
                     condition->axis < posed->mesh->grid.dimension ? " is periodic" : "");
  }
  return PETSC_SUCCESS;
}

static void amend_traits(SwTraits *traits, const SwBoundary *boundary) {
  traits->stiff_is_forced |= boundary->forced;
  traits->stiff_is_uniform &= boundary->rules || boundary->parity != SW_NO_PARITY;
  for (int c = 0; c < boundary->condition_count; c++)
    traits->depends_on_time |= boundary->conditions[c]->value.varies_in_time;
}

static bool lets_nothing_through(const SwFacts *facts, const SwFieldBoundaries *boundaries, int axis, int side) {
  for (int field = 0; field < facts->field_count; field++) {
    const SwBoundary *boundary = &boundaries[field].at[axis][side];
    if (facts->derivative_order[field][axis] && (boundary->parity != SW_EVEN || boundary->forced)) return false;
  }
  return true;
}

bool sw_conditions_change_form(const SwProblem *problem) {
  for (int n = 0; n < problem->condition_count; n++)
    for (int k = 0; k < SW_BOUNDARY_DERIVATIVES; k++)
      if (problem->conditions[n].coefficient[k].varies_in_time) return true;
  return false;
}

PetscErrorCode sw_boundaries_create(const SwProblem *problem, const SwMesh *mesh, const int ghosts[3], SwFacts *facts,
                                    double mirror[3][2], SwFieldBoundaries **boundaries) {
  const Posed *posed = &(Posed){problem, facts, mesh};
  PetscCall(PetscCalloc1(facts->field_count, boundaries));
  PetscCall(refuse_periodic_boundaries(posed));
  for (int axis = 0; axis < 3; axis++) {
    if (mesh->grid.periodic[axis]) continue;
    for (int field = 0; field < facts->field_count; field++) {
      SwBoundary *sides = (*boundaries)[field].at[axis];
      for (int side = 0; side < 2; side++) PetscCall(check_boundary(posed, field, axis, side));
      PetscCall(check_total(posed, field, axis));
      for (int side = 0; side < 2; side++) {
        PetscCall(build_boundary(posed, field, axis, side, ghosts[axis], &sides[side]));
        amend_traits(&facts->traits, &sides[side]);
      }
    }
    for (int side = 0; side < 2; side++)
      if (lets_nothing_through(facts, *boundaries, axis, side))
        mirror[axis][side] = (side ? mesh->grid.upper : mesh->grid.lower)[axis];
  }
  if (sw_conditions_change_form(problem)) {
    facts->traits.stiff_is_linear = facts->traits.stiff_is_uniform = false;
    facts->traits.depends_on_time = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_boundaries_destroy(int fields, SwFieldBoundaries **boundaries) {
  for (int n = 0; *boundaries && n < 6 * fields; n++)
    PetscCall(PetscFree((*boundaries)[n / 6].at[n % 6 / 2][n % 2].rules));
  return PetscFree(*boundaries);
}
