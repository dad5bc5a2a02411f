// Bounds of pointwise expressions over a region of time, space and state, by interval arithmetic.
#pragma once
#include "physics/formula/interval.h"
#include "physics/formula/traversal.h"

typedef struct {
  SwInterval time, space[3];
  const SwInterval *fields; // by field; NULL if nothing is known of them
  const SwInterval *rates;  // likewise, of their variations. That of the time is 1
} SwRegion;

// Once made, it no longer needs the graph. A zeroed one has no expressions.
typedef struct {
  SwSteps steps;
  SwInterval *values;
} SwBounds;

PetscErrorCode sw_bounds_create(SwGraph *graph, int count, const SwExpr *roots, SwBounds *bounds);
PetscErrorCode sw_bounds_destroy(SwBounds *bounds);

// Whether a region with so many fields says something of every leaf.
bool sw_bounds_know_leaves(const SwBounds *bounds, int field_count);
// Sets the axes along which the expressions vary, and leaves the others.
void sw_bounds_mark_axes(const SwBounds *bounds, bool axes[3]);

// Over a region that is one point, the bounds are the values.
void sw_bounds_evaluate(SwBounds *bounds, const SwRegion *region);
static inline SwInterval sw_bound(const SwBounds *bounds, int root) {
  return bounds->values[bounds->steps.roots[root]];
}
