// Fields and their gradients at a point near the surface of a domain, and on its cell's patches of that surface.
// All are formulas in the fields at the point and its neighbours, and hold only where the point has a record.
#pragma once
#include "physics/domain/domain.h"
#include "physics/problem/problem.h"

typedef struct {
  const SwProblem *problem;
  SwGraph *graph;
  const SwDomain *domain;
  int fields;
  bool is_shifted;                                           // the patches are seen at SW_PATCH_SHIFT
  SwExpr *values[SW_MOST_PATCHES], *slopes[SW_MOST_PATCHES]; // by field: u and dn(u), which meet the conditions
  SwExpr (*gradients)[3];                                    // by field, at the point
} SwSurfaceValues;

PetscErrorCode sw_surface_values_create(const SwProblem *problem, SwSurfaceValues *surface);
PetscErrorCode sw_surface_values_destroy(SwSurfaceValues *surface);

static inline SwExpr sw_patch_value(const SwSurfaceValues *surface, int patch, int column) {
  return sw_cut_column(surface->graph, surface->domain, sw_patch_column(surface->domain, patch) + column);
}
// weight · e, but 0 where the weight is, though e be not finite there.
static inline SwExpr sw_weighted(SwGraph *graph, SwExpr weight, SwExpr e) {
  return sw_if(graph, weight, sw_multiply(graph, weight, e), SW_ZERO);
}
// The component along an axis of the way to a neighbour.
SwExpr sw_way_to(SwGraph *graph, const int offset[3], int axis);

// Of a formula with no operators, by least squares. It is exact for linear functions.
PetscErrorCode sw_gradient_near_surface(const SwSurfaceValues *surface, SwExpr e, SwExpr gradient[3]);
// dn(e), in jets.
PetscErrorCode sw_normal_derivative(const SwSurfaceValues *surface, SwExpr e, SwExpr *result);
// A formula in jets of at most first order, on a patch.
PetscErrorCode sw_on_patch(const SwSurfaceValues *surface, int patch, SwExpr e, SwExpr *result);
// Its integral over all the cell's patches, over the cell's volume.
PetscErrorCode sw_over_patches(const SwSurfaceValues *surface, SwExpr e, SwExpr *result);
