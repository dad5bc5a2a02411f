// The grid's geometry in symbols.
//
// The leaf SW_OP_COORDINATE is always the coordinate ξ in which the points are evenly spaced. On a stretched axis the
// user's coordinate is a formula of it, with the same two ends. Operators and jets are derivatives in the user's.
//
// In curvilinear coordinates, an axis adds (1/(h A)) ∂(A F) to the divergence, and the gradient has the component
// (1/h) ∂u along it. The scale factor h is r along an angle and else 1. The area factor A is r or r² along a radius,
// sin θ along a sphere's angle, and else 1.
#pragma once
#include "physics/formula/traversal.h"

// The user's coordinate, and its derivative by ξ.
static inline SwExpr sw_position(SwGraph *graph, int axis) {
  return sw_is_stretched(&graph->grid, axis) ? graph->position[axis] : sw_leaf(graph, SW_OP_COORDINATE, axis);
}
static inline SwExpr sw_position_slope(const SwGraph *graph, int axis) {
  return sw_is_stretched(&graph->grid, axis) ? graph->slope[axis] : SW_ONE;
}
// The first at a value of ξ; and the ξ of a position on the axis.
PetscErrorCode sw_position_at(SwGraph *graph, int axis, double xi, double *position);
PetscErrorCode sw_unstretched(SwGraph *graph, int axis, double position, double *xi);

static inline bool sw_axis_is_curved(const SwGrid *grid, int axis) {
  return (axis == 0 && sw_is_curvilinear(grid)) || sw_is_angle(grid, axis);
}
static inline bool sw_axis_has_metric(const SwGrid *grid, int axis) {
  return sw_axis_is_curved(grid, axis) || sw_is_stretched(grid, axis);
}
static inline SwExpr sw_scale_factor(SwGraph *graph, int axis) {
  return sw_is_angle(&graph->grid, axis) ? sw_position(graph, 0) : SW_ONE;
}
// At a position x along the axis; and its mean between two.
SwExpr sw_area_factor(SwGraph *graph, int axis, SwExpr x);
SwExpr sw_mean_area_factor(SwGraph *graph, int axis, SwExpr a, SwExpr b);

// A curved operator is its axis's part of a divergence, and any gradient in its flux is the gradient's component. The
// others are plain derivatives. A Laplacian is the sum of curved second derivatives.
static inline bool sw_is_curved(const SwNode *term) { return !sw_is_pointwise(term->op) && term->offset[2]; }
// As sw_along, but curved if the axis is.
SwExpr sw_along_curved(SwGraph *graph, SwOp op, int axis, SwExpr a, SwExpr b);
// Whether an operator's coefficients vary with the metric.
bool sw_carries_metric(const SwGraph *graph, const SwNode *term);

// Exactly, of an expression in jets (jets.h) or without fields: the derivative, and a flux's part of the divergence.
PetscErrorCode sw_exact_derivative(SwGraph *graph, int axis, SwExpr e, SwExpr *result);
PetscErrorCode sw_exact_divergence(SwGraph *graph, int axis, SwExpr flux, SwExpr *result);

// A formula of one coordinate at so many points of its axis, from an index on. They may lie past the ends.
PetscErrorCode sw_tabulate(SwGraph *graph, SwExpr e, int axis, int64_t first, int64_t count, double *values);
