#include "physics/plan/numerical_flux.h"

#include "physics/plan/arithmetic.h"
#include "physics/plan/reconstruction.h"

typedef struct {
  const SwFaceStencil *stencil;
  SwVariables mean;           // of the two points beside the face
  SwWaves waves;              // there
  SwExpr leftward, rightward; // the greatest speeds either way; neither is negative
} Face;

// The speeds of a flux that is not convex may peak between the two states.
static PetscErrorCode open_face(const SwFaceStencil *stencil, Face *face) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const SwExpr *left = stencil->variables[SW_LEFT], *right = stencil->variables[SW_RIGHT];
  static const double places[] = {0.125, 0.25, 0.375, 0.625, 0.75, 0.875, 0.5};
  const int count = PETSC_STATIC_ARRAY_LENGTH(places);
  SwExpr slowest = SMALLER(stencil->slowest[SW_LEFT], stencil->slowest[SW_RIGHT]);
  SwExpr fastest = LARGER(stencil->fastest[SW_LEFT], stencil->fastest[SW_RIGHT]);
  face->stencil = stencil;
  for (int n = system->count == 1 && !system->is_quadratic ? 0 : count - 1; n < count; n++) {
    for (int k = 0; k < sw_variable_count(system); k++)
      face->mean[k] = left[k] == right[k] ? left[k] : ADD(left[k], TIMES(places[n], SUB(right[k], left[k])));
    PetscCall(sw_find_waves(graph, system, face->mean, &face->waves));
    slowest = SMALLER(slowest, SUB(face->waves.mean, face->waves.spread));
    fastest = LARGER(fastest, ADD(face->waves.mean, face->waves.spread));
  }
  face->leftward = LARGER(NEG(slowest), SW_ZERO);
  face->rightward = LARGER(fastest, SW_ZERO);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_face_speed(const SwFaceStencil *stencil, SwExpr *speed) {
  SwGraph *graph = stencil->graph;
  Face face;
  PetscCall(open_face(stencil, &face));
  *speed = LARGER(face.leftward, face.rightward);
  return PETSC_SUCCESS;
}

// What a change of the fluxes does to each row, with the weights taken at a state.
static PetscErrorCode weigh(const SwFaceStencil *stencil, const SwExpr *variables, const SwExpr *change,
                            SwWaveVector result) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  PetscCall(sw_put_in_variables(graph, system, variables, system->count, system->factor, result));
  for (int row = 0; row < system->count; row++) result[row] = MUL(result[row], change[row]);
  for (int n = 0; n < system->product_count; n++) {
    const SwProductTerm *product = &system->products[n];
    SwExpr weight;
    PetscCall(sw_put_in_variables(graph, system, variables, 1, &product->weight, &weight));
    result[product->row] = ADD(result[product->row], MUL(weight, change[system->count + n]));
  }
  return PETSC_SUCCESS;
}

// ---- The Riemann solver

// A polynomial in the Jacobian that stands for |A| (Castro and Fernández-Nieto 2012).
typedef struct {
  SwExpr constant, linear, quadratic;
} Viscosity;

// The line through |λ| at the outermost speeds is HLL's. The parabola that also meets it at the middle speed damps a
// contact no more than Roe's solver does. In a linear pair that speed is 0, of the jumps in its coefficients.
static Viscosity viscosity_of(const Face *face, SwExpr trust) {
  SwGraph *graph = face->stencil->graph;
  const SwWaveSystem *system = face->stencil->system;
  const SwRiemannSolver solver = face->stencil->solver;
  const SwExpr left = face->leftward, right = face->rightward, inverse = INVERSE(ADD(left, right));
  if (solver == SW_RUSANOV) return (Viscosity){.constant = LARGER(left, right)};
  Viscosity v = {TIMES(2, MUL(MUL(left, right), inverse)), .linear = MUL(SUB(right, left), inverse)};
  if (solver == SW_HLL || system->count < 3 - (system->is_linear && system->coefficients.count)) return v;
  const SwExpr middle = system->count == 2 ? SW_ZERO : face->waves.mean, near = IF(LESS(middle, SW_ZERO), right, left);
  // With more speeds than three, the parabola would damp some too little.
  const SwExpr share = TIMES(system->pattern == SW_THREE_SPEEDS ? 2 : 1, trust);
  v.quadratic = MUL(MUL(share, inverse), MUL(near, INVERSE(ADD(near, MAGNITUDE(middle)))));
  v.linear = SUB(v.linear, MUL(v.quadratic, SUB(right, left)));
  v.constant = SUB(v.constant, MUL(v.quadratic, MUL(left, right)));
  return v;
}

// The hydrostatic reconstruction (Audusse, Bouchut, Bristeau, Klein and Perthame 2004) cuts both sides down to the
// higher bed. The source is integrated by trapezia, from each point to its side of the face and on up that step.
static void climb_bed(const SwFaceStencil *stencil, SwVariables sides[2], SwExpr sources[2]) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const SwBed *bed = &system->bed;
  const SwExpr step = MUL(bed->scale, SUB(sides[1][bed->variable], sides[0][bed->variable]));
  for (int side = 0; side < 2; side++) {
    const SwExpr *point = stencil->variables[SW_LEFT + side], depth = sides[side][system->depth];
    const SwExpr cut = LARGER(SUB(depth, LARGER(side ? NEG(step) : step, SW_ZERO)), SW_ZERO);
    const SwExpr rise = MUL(bed->scale, SUB(sides[side][bed->variable], point[bed->variable]));
    const SwExpr twice = ADD(MUL(ADD(point[system->depth], depth), rise), MUL(ADD(depth, cut), SUB(depth, cut)));
    sources[side] = MUL(TIMES(side ? -0.5 : 0.5, bed->gravity), twice);
    for (int k = 0; k < system->count; k++)
      sides[side][k] = k == system->depth ? cut : MUL(MUL(cut, INVERSE(depth)), sides[side][k]);
  }
}

static PetscErrorCode solve(const Face *face, Viscosity v, SwVariables sides[2], SwFaceFluxes fluxes) {
  const SwFaceStencil *stencil = face->stencil;
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const int n = system->count;
  SwExpr at[2][SW_MOST_FLUXES], change[SW_MOST_FLUXES];
  SwWaveVector carried, factors[2];
  if (system->bed.exists) climb_bed(stencil, sides, fluxes + stencil->flux_count);
  for (int side = 0; side < 2; side++) {
    PetscCall(sw_fluxes_at(stencil, sides[side], at[side]));
    PetscCall(sw_put_in_variables(graph, system, stencil->variables[SW_LEFT + side], n, system->factor, factors[side]));
  }
  for (int k = 0; k < stencil->flux_count; k++) {
    fluxes[k] = MEAN(at[0][k], at[1][k]);
    change[k] = at[0][k] == at[1][k] ? SW_ZERO : SUB(at[1][k], at[0][k]);
  }
  PetscCall(weigh(stencil, face->mean, change, carried)); // it stands for A times the jump
  for (int row = 0; row < n; row++) {
    const SwExpr twice = sw_inner_product(graph, n, face->waves.jacobian + (ptrdiff_t)row * n, carried);
    const SwExpr damping = ADD(ADD(MUL(v.constant, SUB(sides[1][row], sides[0][row])), MUL(v.linear, carried[row])),
                               MUL(v.quadratic, twice));
    const SwExpr a = factors[0][row], b = factors[1][row];
    const SwExpr over_factor = a == SW_ONE ? a : MUL(ADD(a, b), INVERSE(ADD(SQUARE(a), SQUARE(b))));
    fluxes[row] = SUB(fluxes[row], MUL(TIMES(0.5, over_factor), damping));
  }
  return PETSC_SUCCESS;
}

// With a bed, the flux that is corrected includes the integral of the source, and so is constant at rest. Richardson
// extrapolation raises the trapezia to fourth order (Noelle, Pankratz, Puppo and Natvig 2006).
static void correct(const SwFaceStencil *stencil, SwExpr trust, SwFaceFluxes fluxes) {
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const SwBed *bed = &system->bed;
  const SwExpr gravity = MUL(bed->gravity, bed->scale);
  SwGaps gaps, depths, levels;
  if (bed->exists) sw_variable_gaps(stencil, system->depth, depths), sw_variable_gaps(stencil, bed->variable, levels);
  for (int k = 0; k < stencil->flux_count; k++) {
    if (stencil->fluxes[SW_LEFT][k] == stencil->fluxes[SW_RIGHT][k]) continue;
    for (int j = 0; j < SW_FACE_GAPS; j++) {
      gaps[j] = SUB(stencil->fluxes[j + 1][k], stencil->fluxes[j][k]);
      if (!bed->exists || k != bed->row) continue;
      const SwExpr depth = MEAN(stencil->variables[j][system->depth], stencil->variables[j + 1][system->depth]);
      gaps[j] = ADD(gaps[j], MUL(MUL(gravity, depth), levels[j]));
    }
    fluxes[k] = ADD(fluxes[k], MUL(trust, sw_flux_correction(graph, gaps)));
  }
  for (int side = 0; side < 2 && bed->exists; side++) {
    const int j = SW_LEFT + side;
    const SwExpr twist = SUB(MUL(depths[j - 1], levels[j]), MUL(depths[j], levels[j - 1]));
    SwExpr *source = &fluxes[stencil->flux_count + side];
    *source = ADD(*source, MUL(MUL(trust, TIMES(1.0 / 96, gravity)), twist));
  }
}

// ---- Positivity, by convex limiting (Hu, Adams and Shu 2013; Kuzmin 2020)
//
// Under the CFL condition, a step of forward Euler is a convex combination of a point's state and of one trial state
// for each of its faces. Those of the first-order Rusanov flux are admissible, and the flux is drawn toward that one
// until its own are.

static PetscErrorCode value_in_trial(const SwFaceStencil *stencil, const SwFaceFluxes fluxes, SwExpr inverse_speed,
                                     int side, SwExpr formula, SwExpr *value) {
  SwGraph *graph = stencil->graph;
  SwExpr change[SW_MOST_FLUXES];
  SwVariables trial;
  SwWaveVector gain;
  PetscCall(PetscArraycpy(trial, stencil->variables[SW_LEFT + side], SW_MOST_VARIABLES));
  for (int k = 0; k < stencil->flux_count; k++) change[k] = SUB(fluxes[k], stencil->fluxes[SW_LEFT + side][k]);
  PetscCall(weigh(stencil, trial, change, gain));
  for (int row = 0; row < stencil->system->count; row++)
    trial[row] = sw_binary(graph, side ? SW_OP_ADD : SW_OP_SUBTRACT, trial[row], MUL(inverse_speed, gain[row]));
  return sw_put_in_variables(graph, stencil->system, trial, 1, &formula, value);
}

// The margin above 0 keeps round-off out, and in a system keeps velocities and temperatures in bounds.
static PetscErrorCode keep_positive(const Face *face, SwFaceFluxes fluxes) {
  const SwFaceStencil *stencil = face->stencil;
  SwGraph *graph = stencil->graph;
  const SwWaveSystem *system = stencil->system;
  const SwExpr speed = TIMES(1.001, LARGER(face->leftward, face->rightward)), inverse = INVERSE(speed);
  SwVariables points[2];
  SwFaceFluxes safe;
  PetscCall(PetscArraycpy(points, stencil->variables + SW_LEFT, 2));
  PetscCall(solve(face, (Viscosity){.constant = speed}, points, safe));
  for (int i = 0; i < system->positive.count; i++) {
    const SwExpr formula = system->positive.items[i];
    SwExpr share = SW_ONE, low, high, own;
    for (int side = 0; side < 2; side++) {
      PetscCall(value_in_trial(stencil, safe, inverse, side, formula, &low));
      PetscCall(value_in_trial(stencil, fluxes, inverse, side, formula, &high));
      PetscCall(sw_put_in_variables(graph, system, stencil->variables[SW_LEFT + side], 1, &formula, &own));
      const SwExpr margin = LARGER(TIMES(system->count > 1 ? 0.25 : 0.01, SMALLER(low, own)), TIMES(1e-6, low));
      const SwExpr room = LARGER(SUB(SUB(low, margin), NUMBER(1e-200)), SW_ZERO);
      share = SMALLER(DIV(room, LARGER(SUB(low, high), NUMBER(1e-250))), share);
    }
    for (int k = 0; k < stencil->flux_count + 2 * system->bed.exists; k++)
      fluxes[k] = ADD(safe[k], MUL(share, SUB(fluxes[k], safe[k])));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_numerical_flux(const SwFaceStencil *stencil, SwFaceFluxes fluxes) {
  Face face;
  SwFaceStates states;
  PetscCall(open_face(stencil, &face));
  sw_reconstruct(stencil, &face.waves, &states);
  PetscCall(solve(&face, viscosity_of(&face, states.trust), states.side, fluxes));
  if (stencil->limiter == SW_WENO5) correct(stencil, states.trust, fluxes);
  return stencil->system->positive.count ? keep_positive(&face, fluxes) : PETSC_SUCCESS;
}
