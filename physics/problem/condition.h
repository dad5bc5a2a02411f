// One boundary condition.
#pragma once
#include "physics/formula/graph.h"
#include "physics/model.h"

enum { SW_BOUNDARY_DERIVATIVES = 4 };

// Σ coefficient[k] ∂ᵏu/∂xᵏ = value, for one field on one boundary, where x is the boundary's axis and points the same
// way on both sides. The functions are called on the boundary's plane, up to a stencil's reach past its edges.
typedef struct {
  int field, axis, side; // side 0 is the lower boundary
  bool outflow;          // nothing is imposed: the field is extrapolated
  bool if_needed; // given for all boundaries at once: dropped where the field has no derivative across the boundary
  SwFunction coefficient[SW_BOUNDARY_DERIVATIVES], value;
  SwPlace place;
  SwExpr residual; // the same equation in symbols, as left side − right side in jets; 0 for an outflow
  SwExpr equation; // that as it was typed: with no other condition put into it, nor the boundary's coordinate
  bool is_reduced; // the residual is linear only by virtue of the boundary's other conditions
  // A general condition is any equation, and is met by the kernels (plan/boundary_values.h). The coefficients then only
  // stand for the ghost points in the field's arrays, which are its mirror image.
  bool is_general;
  bool states_flux; // that does not depend on its field, so the flux needs no value on the boundary
  int terms;        // of the polynomial that meets it
} SwCondition;

// The one condition of a field on the surface of a domain.
typedef struct {
  int field;
  bool outflow, if_needed; // as in SwCondition
  SwExpr equation;         // left side − right side, in jets and SW_OP_NORMAL
  SwPlace place;
} SwSurfaceCondition;

// All of a list that are on the same field and boundary as one.
void sw_make_conditions_general(SwCondition *conditions, int count, const SwCondition *like);
