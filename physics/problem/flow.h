// An incompressible flow among a problem's equations: a velocity, its pressure, and the constraint that joins them,
//
//   ∂u_a/∂t = F_a + c_a ∂_a p,      Σ ∂_a (w_a u_a) + s = 0.
//
// The component u_a lies on the faces across the axis a, and every other field at the points (Harlow and Welch 1965).
// A point stores the face above it. Faces on the boundaries are no unknowns, so the last one of a row is unused.
#pragma once
#include "physics/problem/problem.h"

// Either the velocity through a boundary is given, or the boundary is open and the pressure is.
typedef struct {
  bool is_open;
  SwExpr value; // in t and the coordinates along the boundary
} SwFlowBoundary;

typedef struct SwFlow {
  int velocity[3], pressure; // fields
  SwExpr weight[3], source;  // w and s, which hold no field
  SwExpr coefficient[3];     // c: minus the reciprocal of the density
  // The rewrite finds the rest.
  SwFlowBoundary boundaries[3][2];
  int first_column; // of those below, in the records of a domain
  // The rates are then F alone, for a projection to complete, and the pressure's equation is Σ ∂_a (w_a c_a ∂_a p) = 0,
  // to which the projection adds the divergence of F. In a steady state the equations stay as they were typed.
  bool is_projected;
} SwFlow;

// Whether the point at an offset, of at most 1 along each axis, is outside.
static inline int sw_outside_column(const int offset[3]) { return 13 + offset[0] + 3 * offset[1] + 9 * offset[2]; }
// If the next face along an axis is no unknown, its value in a viscous term over that of the point's own face; or 0.
static inline int sw_slope_column(int face_axis, int axis, int side) { return 27 + 6 * face_axis + 2 * axis + side; }
enum { SW_FLOW_COLUMNS = 27 + 18 };

// Where a formula is wanted, if not where some field lies. In an integrand a square is averaged,
// and not its root, so that the kinetic energy is the one which advection conserves.
enum { SW_POINTS = -1, SW_INTEGRAND = -2 };

// Sets problem->flow, if the equations have that form however they are spelt.
PetscErrorCode sw_recognise_flow(SwProblem *problem);

// The axis across whose faces a field lies, or −1 for one at the points.
static inline int sw_face_axis(const SwProblem *problem, int field) {
  for (int axis = 0; problem->flow && axis < problem->grid.dimension; axis++)
    if (problem->flow->velocity[axis] == field) return axis;
  return -1;
}
static inline bool sw_belongs_to_flow(const SwProblem *problem, int field) {
  return problem->flow && (field == problem->flow->pressure || sw_face_axis(problem, field) >= 0);
}
static inline bool sw_is_projected(const SwProblem *problem) { return problem->flow && problem->flow->is_projected; }
static inline bool sw_is_projected_pressure(const SwProblem *problem, int field) {
  return sw_is_projected(problem) && field == problem->flow->pressure;
}

// Whether e holds the velocity or the pressure, if there are any.
PetscErrorCode sw_holds_flow(const SwProblem *problem, SwExpr e, bool *holds);
// A field's derivative along an axis, as a jet.
static inline SwExpr sw_jet(SwGraph *graph, int field, int axis, int order) {
  SwNode jet = {.op = SW_OP_FIELD, .index = field};
  jet.offset[axis] = order;
  return sw_graph_node(graph, jet);
}
// The coefficient of a jet in a formula. It is SW_ZERO, too, if it holds a derivative itself.
PetscErrorCode sw_coefficient_of(SwGraph *graph, SwExpr e, SwExpr jet, SwExpr *coefficient);
