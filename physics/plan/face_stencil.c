#include "physics/plan/face_stencil.h"

#include "physics/formula/calculus.h"
#include "physics/formula/jets.h"
#include "physics/formula/operators.h"
#include "physics/formula/products.h"
#include "physics/formula/structure.h"
#include "physics/plan/arithmetic.h"
#include "physics/plan/boundary_values.h"
#include "physics/plan/continuation.h"
#include "physics/plan/differences.h"
#include "physics/plan/face_fluxes.h"
#include "physics/plan/metric.h"
#include "physics/plan/staggering.h"
#include "physics/plan/wave_speeds.h"

// A depth below this is no water at all, so that its flux cannot be lost to underflow before it is.
#define DRY 1e-100

PetscErrorCode sw_keep_together(SwDifferences *d, int first, int count, SwExpr *formulas) {
  for (SwExpr *e = formulas; e < formulas + count; e++) {
    if (sw_is_uniform(d->graph, *e) || d->graph->nodes[*e].op == SW_OP_FIELD) continue;
    int k = first;
    while (k < d->auxiliaries.count && d->auxiliaries.items[k] != *e) k++;
    if (k == d->auxiliaries.count && k > first) PetscCall(sw_list_append(&d->joined, k));
    if (k == d->auxiliaries.count) PetscCall(sw_list_append(&d->auxiliaries, *e));
    *e = sw_leaf(d->graph, SW_OP_FIELD, d->field_count + k);
  }
  return PETSC_SUCCESS;
}

// ---- Past the boundaries

// The condition that gives a field's value at a boundary, or makes it an outflow; otherwise it is mirrored.
static PetscErrorCode find_condition(const SwDifferences *d, int field, int axis, int side, const SwCondition **found) {
  const SwProblem *problem = d->problem;
  *found = NULL;
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++) {
    int order = 0;
    if (c->field != field || c->axis != axis || c->side != side) continue;
    if (!c->outflow) PetscCall(sw_highest_jet(d->graph, c->residual, field, axis, &order));
    if (!order) *found = c;
  }
  return PETSC_SUCCESS;
}

// The value of a field at a ghost point, as that point reads it.
static PetscErrorCode ghost_state(const SwDifferences *d, const SwCondition *c, bool reflects, int ghost, SwExpr *e) {
  SwGraph *graph = d->graph;
  const SwExpr u = sw_leaf(graph, SW_OP_FIELD, c->field);
  SwExpr slope;
  if (!c->is_general) {
    PetscCall(sw_partial(graph, c->residual, u, &slope));
    PetscCall(sw_without_fields(graph, c->residual, e));
    *e = NEG(DIV(*e, slope));
    return PETSC_SUCCESS;
  }
  if (reflects) PetscCall(sw_ghost_value(d, c->field, c->axis, c->side, ghost, e));
  else PetscCall(sw_value_at_boundary(d, c->axis, c->side, u, e));
  return sw_neighbour(graph, *e, c->axis, -sw_outward(c->side) * (ghost + 1), e);
}

// Where some field is mirrored, those with values are reflected about them, as at a wall. Otherwise the values are the
// state outside, which a reflection could take out of the physical range. The arrays' own ghosts, which diffusion
// reads, are always reflections.
static PetscErrorCode continue_fields(const SwDifferences *d, const SwWaveSystem *system, int side, SwExpr *variables,
                                      bool *is_wall) {
  SwGraph *graph = d->graph;
  const SwCondition *conditions[SW_MOST_WAVES];
  bool has_outflow = false;
  *is_wall = false;
  for (int row = 0; row < system->count; row++) {
    PetscCall(find_condition(d, system->fields[row], system->axis, side, &conditions[row]));
    *is_wall |= !conditions[row];
    has_outflow |= conditions[row] && conditions[row]->outflow;
  }
  for (int row = 0; row < system->count; row++) {
    const SwCondition *c = conditions[row];
    if (!c || c->outflow) continue;
    const bool reflects = *is_wall || (has_outflow && !c->is_general && !c->value.at && c->value.constant == 0);
    for (int ghost = 0; ghost < (c->is_general ? SW_FACE_POINTS / 2 : !reflects); ghost++) {
      SwExpr outside;
      PetscCall(ghost_state(d, c, reflects, ghost, &outside));
      variables[row] = IF(sw_beyond(d, system->axis, side, -ghost), outside, variables[row]);
    }
  }
  return PETSC_SUCCESS;
}

// A function of the coordinates, continued as the fields are: mirrored at a wall, and otherwise level.
static PetscErrorCode fold(const SwDifferences *d, int axis, const bool is_wall[2], SwExpr *e) {
  SwGraph *graph = d->graph;
  const SwExpr x = sw_leaf(graph, SW_OP_COORDINATE, axis);
  SwExpr folded = x;
  for (int side = 0; side < 2; side++) {
    const SwExpr edge = sw_boundary_position(d, axis, side);
    const SwExpr last = SUB(edge, DIV(NUMBER(0.5 * sw_outward(side)), sw_leaf(graph, SW_OP_INVERSE_SPACING, axis)));
    folded = sw_extreme(graph, !side, folded, is_wall[side] ? SUB(TIMES(2, edge), x) : last);
  }
  return sw_substitute(graph, *e, x, folded, e);
}

// ---- At a point

static PetscErrorCode discretise(SwDifferences *d, SwExpr e, SwExpr *result) {
  return sw_differences_apply(d, 1, &e, result);
}

// The flow through the upper face, as its own equation has it: that is its divergence in a cell whose lower face is
// closed. So a flow that conserves volume carries a uniform field unchanged.
static PetscErrorCode find_flow(SwDifferences *d, int axis, SwExpr *e) {
  SwGraph *graph = d->graph;
  if (d->order > 2)
    return sw_refuse(d->problem->grid_place,
                     "Under method: weno, a flow that comes from a gradient needs grid.order 2.");
  PetscCall(sw_continue_past_boundaries(d, sw_closed(graph, *e, 0), e));
  PetscCall(sw_flux_difference(d, discretise, *e, e));
  PetscCall(sw_substitute(graph, *e, sw_beyond(d, axis, 0, 1), SW_ONE, e));
  *e = DIV(*e, sw_per_spacing(graph, 1, sw_face_weight(graph, axis, false, 1), axis, 1));
  return sw_keep_together(d, d->auxiliaries.count, 1, e);
}

// The same of an incompressible flow. The lowest face belongs to the ghost point below it.
static PetscErrorCode find_velocity(SwDifferences *d, int axis, SwExpr *e) {
  SwGraph *graph = d->graph;
  SwExpr u, lowest;
  PetscCall(sw_flux_of(graph, axis, *e, &u));
  PetscCall(sw_stagger_on_boundary(d, axis, 1, u, e));
  PetscCall(sw_stagger_on_boundary(d, axis, 0, u, &lowest));
  PetscCall(sw_neighbour(graph, lowest, axis, 1, &lowest));
  if (!d->problem->grid.periodic[axis]) *e = IF(sw_beyond(d, axis, 0, 0), lowest, *e);
  return sw_keep_together(d, d->auxiliaries.count, 1, e);
}

static PetscErrorCode find_coefficient(SwDifferences *d, SwFaceStencil *stencil, const bool is_wall[2], int k,
                                       SwExpr *e) {
  SwGraph *graph = d->graph;
  const SwWaveSystem *system = stencil->system;
  const int axis = system->axis;
  SwList data;
  *e = system->coefficients.items[k - system->count];
  if (sw_is_flow(&graph->nodes[*e])) return (d->problem->flow ? find_velocity : find_flow)(d, axis, e);
  PetscCall(sw_jumps_in_space(graph, *e, &stencil->jumps[k]));
  PetscCall(sw_collect(graph, 1, e, SW_OP_FIXED_VALUE, &data));
  stencil->jumps[k] |= data.count > 0;
  PetscCall(sw_list_destroy(&data));
  if (d->problem->grid.periodic[axis] || sw_uses(graph, *e) & SW_USES_DERIVATIVES) return discretise(d, *e, e);
  if (stencil->jumps[k] || (system->bed.exists && k == system->bed.variable)) {
    PetscCall(fold(d, axis, is_wall, e));
  } else {
    PetscCall(sw_continue_past_boundaries(d, sw_along(graph, SW_OP_D1, axis, *e, SW_ZERO), e));
    *e = graph->nodes[*e].argument[0];
  }
  return discretise(d, *e, e);
}

static PetscErrorCode find_variables(SwDifferences *d, SwFaceStencil *stencil, SwExpr *variables) {
  SwGraph *graph = d->graph;
  const SwWaveSystem *system = stencil->system;
  bool is_wall[2] = {false, false}, may_dry = false;
  for (int row = 0; row < system->count; row++) variables[row] = sw_leaf(graph, SW_OP_FIELD, system->fields[row]);
  for (int side = 0; side < 2 && !d->problem->grid.periodic[system->axis]; side++)
    PetscCall(continue_fields(d, system, side, variables, &is_wall[side]));
  for (int i = 0; i < system->positive.count && system->depth >= 0; i++)
    may_dry |= system->positive.items[i] == sw_leaf(graph, SW_OP_FIELD, system->depth);
  const SwExpr is_dry = may_dry ? LESS(variables[system->depth], NUMBER(DRY)) : SW_ZERO;
  for (int row = 0; row < system->count; row++) variables[row] = IF(is_dry, SW_ZERO, variables[row]);
  for (int k = system->count; k < sw_variable_count(system); k++)
    PetscCall(find_coefficient(d, stencil, is_wall, k, &variables[k]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_fluxes_at(const SwFaceStencil *stencil, const SwExpr *variables, SwExpr *fluxes) {
  const SwWaveSystem *system = stencil->system;
  PetscCall(PetscArraycpy(fluxes, system->flux, system->count));
  for (int n = 0; n < system->product_count; n++) fluxes[system->count + n] = system->products[n].operand;
  return sw_put_in_variables(stencil->graph, system, variables, stencil->flux_count, fluxes, fluxes);
}

static PetscErrorCode work_out(SwFaceStencil *stencil, int point) {
  SwGraph *graph = stencil->graph;
  SwWaves waves;
  PetscCall(sw_find_waves(graph, stencil->system, stencil->variables[point], &waves));
  stencil->slowest[point] = SUB(waves.mean, waves.spread);
  stencil->fastest[point] = ADD(waves.mean, waves.spread);
  return sw_fluxes_at(stencil, stencil->variables[point], stencil->fluxes[point]);
}

static bool is_at_face(const SwFaceStencil *stencil, int k) {
  const SwWaveSystem *system = stencil->system;
  return k >= system->count && sw_is_flow(&stencil->graph->nodes[system->coefficients.items[k - system->count]]);
}

// A flow has the face's own value at all six points, so a system that holds one shares nothing between faces.
static PetscErrorCode fill_point(SwFaceStencil *stencil, bool has_flow, int point) {
  SwGraph *graph = stencil->graph;
  const int axis = stencil->system->axis, steps = point - SW_LEFT;
  for (int k = 0; k < sw_variable_count(stencil->system); k++)
    PetscCall(sw_neighbour(graph, stencil->variables[SW_LEFT][k], axis, is_at_face(stencil, k) ? 0 : steps,
                           &stencil->variables[point][k]));
  if (has_flow) return work_out(stencil, point);
  for (int k = 0; k < stencil->flux_count; k++)
    PetscCall(sw_neighbour(graph, stencil->fluxes[SW_LEFT][k], axis, steps, &stencil->fluxes[point][k]));
  PetscCall(sw_neighbour(graph, stencil->slowest[SW_LEFT], axis, steps, &stencil->slowest[point]));
  return sw_neighbour(graph, stencil->fastest[SW_LEFT], axis, steps, &stencil->fastest[point]);
}

PetscErrorCode sw_face_stencil(SwDifferences *d, const SwWaveSystem *system, SwFaceStencil *stencil) {
  bool has_flow = false;
  *stencil = (SwFaceStencil){d->graph, system, d->problem->grid.limiter, d->problem->grid.flux,
                             .flux_count = system->count + system->product_count};
  PetscCall(find_variables(d, stencil, stencil->variables[SW_LEFT]));
  for (int k = 0; k < sw_variable_count(system); k++) has_flow |= is_at_face(stencil, k);
  const int first = d->auxiliaries.count;
  if (!has_flow) {
    PetscCall(work_out(stencil, SW_LEFT));
    PetscCall(sw_keep_together(d, first, stencil->flux_count, stencil->fluxes[SW_LEFT]));
    PetscCall(sw_keep_together(d, first, 1, &stencil->slowest[SW_LEFT]));
    PetscCall(sw_keep_together(d, first, 1, &stencil->fastest[SW_LEFT]));
  }
  PetscCall(sw_keep_together(d, first, sw_variable_count(system), stencil->variables[SW_LEFT]));
  for (int point = 0; point < SW_FACE_POINTS; point++) PetscCall(fill_point(stencil, has_flow, point));
  return PETSC_SUCCESS;
}
