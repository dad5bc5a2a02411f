#include "physics/plan/flux_differences.h"

#include "physics/formula/calculus.h"
#include "physics/formula/operators.h"
#include "physics/formula/structure.h"
#include "physics/plan/arithmetic.h"
#include "physics/plan/differences.h"
#include "physics/plan/metric.h"
#include "physics/plan/numerical_flux.h"
#include "physics/problem/elimination.h"

// Forward Euler's step is at most: half the time that a wave takes to cross a cell, as positivity needs; the limit of
// its stability under diffusion; and a twelfth of a source's time scale, so that six of them are still accurate.
#define STEPS_A_CELL 2
#define STEPS_A_CELL_ON_ONE_AXIS 2.8 // a shock rings if a step of ssprk104 takes it much over two cells
#define STEPS_A_SOURCE 12
#define RADIUS_OF_WAVES 1.75 // the largest eigenvalue of the fifth-order upwind difference, in speeds over spacings

static bool is_split(const SwProblem *problem) {
  for (int field = 0; field < problem->law->field_count; field++)
    if (problem->formulas[SW_NONSTIFF][field] != SW_ZERO) return true;
  return false;
}

bool sw_part_has_fluxes(const SwProblem *problem, SwPart part) {
  return problem->law && (part == SW_WHOLE || (part == SW_NONSTIFF) == is_split(problem));
}

// Its area over the cell's volume, times the even spacing. An angle's 1/r is left to the row's factor.
static SwExpr face_weight(SwGraph *graph, int axis, bool is_curved, int side) {
  return MUL(is_curved ? sw_scale_factor(graph, axis) : SW_ONE,
             sw_face_weight(graph, axis, is_curved, sw_outward(side)));
}

// A point's upper face less its lower one, over the spacing.
static PetscErrorCode difference(const SwDifferences *d, int axis, bool is_curved, SwExpr upper, SwExpr lower,
                                 const bool is_closed[2], SwExpr *result) {
  SwGraph *graph = d->graph;
  PetscCall(sw_neighbour(graph, lower, axis, -1, &lower));
  if (is_closed[0]) lower = IF(sw_beyond(d, axis, 0, 1), SW_ZERO, lower);
  if (is_closed[1]) upper = IF(sw_beyond(d, axis, 1, 1), SW_ZERO, upper);
  *result = sw_per_spacing(
      graph, 1,
      SUB(MUL(face_weight(graph, axis, is_curved, 1), upper), MUL(face_weight(graph, axis, is_curved, 0), lower)), axis,
      1);
  return PETSC_SUCCESS;
}

static PetscErrorCode subtract_system(SwDifferences *d, const SwWaveSystem *system, SwExpr *rates) {
  static const bool is_open[2] = {false, false};
  SwGraph *graph = d->graph;
  SwFaceStencil stencil;
  SwFaceFluxes faces;
  SwExpr term, *rate;
  PetscCall(sw_face_stencil(d, system, &stencil));
  PetscCall(sw_numerical_flux(&stencil, faces));
  const int count = stencil.flux_count;
  PetscCall(sw_keep_together(d, d->auxiliaries.count, count + 2 * system->bed.exists, faces));
  for (int k = 0; k < count; k++) {
    const SwProductTerm *product = k < system->count ? NULL : &system->products[k - system->count];
    const bool is_curved = !product && system->is_curved[k];
    PetscCall(
        difference(d, system->axis, is_curved, faces[k], faces[k], product ? is_open : system->is_closed[k], &term));
    if (is_curved) { // what the area factor has added to the straight part is taken back
      const SwExpr widening = SUB(face_weight(graph, system->axis, true, 1), face_weight(graph, system->axis, true, 0));
      SwExpr straight;
      PetscCall(
          sw_put_in_variables(graph, system, stencil.variables[SW_LEFT], 1, &system->straight_flux[k], &straight));
      term = SUB(term, sw_per_spacing(graph, 1, MUL(widening, straight), system->axis, 1));
    }
    rate = &rates[system->fields[product ? product->row : k]];
    SwExpr weight = product ? product->typed_weight : system->typed_factor[k];
    PetscCall(sw_differences_apply(d, 1, &weight, &weight));
    *rate = SUB(*rate, MUL(weight, term));
  }
  if (!system->bed.exists) return PETSC_SUCCESS;
  PetscCall(difference(d, system->axis, false, faces[count], NEG(faces[count + 1]), is_open, &term));
  rate = &rates[system->fields[system->bed.row]];
  *rate = SUB(*rate, term);
  return PETSC_SUCCESS;
}

static PetscErrorCode other_terms(const SwProblem *problem, SwPart part, SwExpr *rates) {
  for (int field = 0; field < problem->law->field_count; field++)
    PetscCall(sw_replace_outermost(sw_problem_graph(problem), problem->formulas[part][field],
                                   problem->law->terms[field], SW_ZERO, &rates[field]));
  return PETSC_SUCCESS;
}

// The faces come first, so that the parts that hold them share their kernels.
static PetscErrorCode find_rates(SwDifferences *d, SwPart part, SwExpr *rates) {
  const SwConservationLaw *law = d->problem->law;
  SwExpr *others;
  PetscCall(PetscArrayzero(rates, law->field_count));
  for (int n = 0; n < law->system_count && sw_part_has_fluxes(d->problem, part); n++)
    PetscCall(subtract_system(d, &law->systems[n], rates));
  PetscCall(PetscMalloc1(law->field_count, &others));
  PetscCall(other_terms(d->problem, part, others));
  PetscCall(sw_differences_of_equations(d, law->field_count, others, others));
  for (int field = 0; field < law->field_count; field++) rates[field] = sw_add(d->graph, rates[field], others[field]);
  return PetscFree(others);
}

// ---- Bounds on the rates of change

// Over the axes, of the fastest speed at a point's faces, over the spacing.
static PetscErrorCode find_crossing_rates(SwDifferences *d, SwExpr *sum, SwExpr *largest) {
  SwGraph *graph = d->graph;
  const SwConservationLaw *law = d->problem->law;
  SwExpr speeds[3] = {SW_ZERO, SW_ZERO, SW_ZERO}, upper, lower;
  for (const SwWaveSystem *system = law->systems; system < law->systems + law->system_count; system++) {
    SwFaceStencil stencil;
    PetscCall(sw_face_stencil(d, system, &stencil));
    PetscCall(sw_face_speed(&stencil, &upper));
    PetscCall(sw_keep_together(d, d->auxiliaries.count, 1, &upper));
    PetscCall(sw_neighbour(graph, upper, system->axis, -1, &lower));
    speeds[system->axis] = LARGER(speeds[system->axis], LARGER(upper, lower));
  }
  *sum = *largest = SW_ZERO;
  for (int axis = 0; axis < graph->grid.dimension; axis++) {
    const bool is_curved = sw_axis_is_curved(&graph->grid, axis);
    const SwExpr weight = MEAN(face_weight(graph, axis, is_curved, 0), face_weight(graph, axis, is_curved, 1));
    const SwExpr rate = sw_per_spacing(graph, 1, MUL(weight, speeds[axis]), axis, 1);
    *sum = ADD(*sum, rate);
    *largest = LARGER(*largest, rate);
  }
  return PETSC_SUCCESS;
}

// Of the terms without derivatives, by their Jacobian J: max |J_ii| + √Σ |J_ij J_ji|, which no change of units alters.
static PetscErrorCode find_source_rate(SwGraph *graph, int count, const SwExpr *rates, SwExpr *rate) {
  SwExpr *sources, diagonal = SW_ZERO, pairs = SW_ZERO, forth, back;
  SwList list;
  PetscCall(PetscMalloc1(count, &sources));
  for (int i = 0; i < count; i++) {
    PetscCall(sw_outermost_operators(graph, 1, &rates[i], &list));
    PetscCall(sw_replace_outermost(graph, rates[i], list, SW_ZERO, &sources[i]));
    PetscCall(sw_list_destroy(&list));
    PetscCall(sw_collect(graph, 1, &sources[i], SW_OP_FIELD, &list));
    for (int n = 0; n < list.count; n++) {
      const int j = graph->nodes[list.items[n]].index;
      if (j > i) continue;
      PetscCall(sw_partial(graph, sources[i], list.items[n], &forth));
      PetscCall(sw_partial(graph, sources[j], sw_leaf(graph, SW_OP_FIELD, i), &back));
      if (j == i) diagonal = LARGER(MAGNITUDE(forth), diagonal);
      else pairs = ADD(pairs, MAGNITUDE(MUL(forth, back)));
    }
    PetscCall(sw_list_destroy(&list));
  }
  *rate = ADD(diagonal, ROOT(pairs));
  return PetscFree(sources);
}

// Gershgorin's bound, for the central differences of the fields that evolve. It overwrites the rates.
static PetscErrorCode find_diffusion_rate(SwDifferences *d, int count, SwExpr *rates, SwExpr *rate) {
  SwGraph *graph = d->graph;
  for (int i = 0; i < count; i++) {
    SwExpr sum = SW_ZERO, weight;
    SwList operators;
    PetscCall(sw_outermost_operators(graph, 1, &rates[i], &operators));
    for (int n = 0; n < operators.count; n++) {
      bool evolves;
      PetscCall(sw_holds_fields(graph, 1, &operators.items[n], 0, count, &evolves));
      PetscCall(sw_partial(graph, rates[i], operators.items[n], &weight));
      if (evolves) sum = ADD(sum, MUL(weight, operators.items[n]));
    }
    rates[i] = sum;
    PetscCall(sw_list_destroy(&operators));
  }
  PetscCall(sw_differences_of_equations(d, count, rates, rates));
  return sw_differences_radius(d, count, rates, rate);
}

static PetscErrorCode find_bound(SwDifferences *d, bool is_step, SwExpr *outputs) {
  SwGraph *graph = d->graph;
  const int count = d->problem->law->field_count;
  SwExpr waves, fastest, sources, diffusion;
  PetscCall(other_terms(d->problem, is_step && is_split(d->problem) ? SW_NONSTIFF : SW_WHOLE, outputs));
  PetscCall(find_source_rate(graph, count, outputs, &sources));
  PetscCall(sw_differences_apply(d, 1, &sources, &sources));
  PetscCall(find_diffusion_rate(d, count, outputs, &diffusion));
  PetscCall(find_crossing_rates(d, &waves, &fastest));
  const SwExpr crossings = LARGER(TIMES(STEPS_A_CELL, waves), TIMES(STEPS_A_CELL_ON_ONE_AXIS, fastest));
  *outputs = is_step ? ADD(ADD(crossings, TIMES(STEPS_A_SOURCE, sources)), TIMES(0.5, diffusion))
                     : ADD(ADD(TIMES(RADIUS_OF_WAVES, waves), sources), diffusion);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_law_outputs(SwDifferences *d, SwQuantity quantity, SwExpr *outputs, bool *exists) {
  *exists = quantity != SW_SECOND_DERIVATIVE && (quantity != SW_NONSTIFF_RATE || is_split(d->problem));
  if (!*exists) return PETSC_SUCCESS;
  if (quantity <= SW_WHOLE_RATE) return find_rates(d, (SwPart)quantity, outputs);
  return find_bound(d, quantity == SW_INVERSE_STEP, outputs);
}
