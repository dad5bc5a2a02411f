// The pieces of a stencil: an expression's values at neighbouring points, and where those lie against the boundaries.
#pragma once
#include "physics/problem/problem.h"

// An operand that would be costly to work out again at each point of a stencil becomes an auxiliary: an array that is
// filled first, and read like a field. Auxiliary k has the index field_count + k, and reads only earlier ones.
typedef struct {
  SwGraph *graph;
  const SwProblem *problem; // for the grid and its boundary conditions; may be NULL if there are no operators
  int order, field_count;
  bool no_auxiliaries;
  SwList auxiliaries; // the expression of each; the caller destroys the list
  SwList joined;      // those that one step fills together with the one before; likewise
} SwDifferences;

enum { SW_IN_SPACE = SW_USES_SPACE | SW_VARIES_IN_ROW, SW_WIDEST = 5 };

static inline bool sw_is_uniform(const SwGraph *graph, SwExpr e) { return !(sw_uses(graph, e) & SW_IN_SPACE); }
static inline SwExpr sw_times(SwGraph *graph, double factor, SwExpr e) {
  return sw_multiply(graph, sw_number(graph, factor), e);
}
// Factors that are the same everywhere are gathered on the left, so that a point pays for one product: in factor · e,
// and in a pointwise node on new arguments.
SwExpr sw_scaled(SwGraph *graph, SwExpr factor, SwExpr e);
SwExpr sw_gather_factors(SwGraph *graph, SwExpr e, const SwExpr *arguments);
// weight · sum / h^power
SwExpr sw_per_spacing(SwGraph *graph, double weight, SwExpr sum, int axis, int power);

// e with its fields read at one offset, and its coordinates taken at another.
PetscErrorCode sw_shift(SwGraph *graph, SwExpr e, const int fields[3], const int coordinates[3], SwExpr *result);
// e at so many points along an axis.
PetscErrorCode sw_neighbour(SwGraph *graph, SwExpr e, int axis, int steps, SwExpr *result);
// at[s] is e at s points along an axis, for |s| ≤ reach.
PetscErrorCode sw_neighbours(SwGraph *graph, SwExpr e, int axis, int reach, SwExpr *at);
// Makes e fit to be read at so many neighbours; the second takes out a uniform factor first.
PetscErrorCode sw_prepare_operand(SwDifferences *d, int neighbour_count, SwExpr *e);
PetscErrorCode sw_prepare_factored(SwDifferences *d, int neighbour_count, SwExpr *e, SwExpr *factor);

// ---- Boundaries

static inline int sw_outward(int side) { return side ? 1 : -1; }
// A boundary's coordinate, moved inward by a few round-offs. It is a parameter, so that the code serves any extent.
SwExpr sw_boundary_position(const SwDifferences *d, int axis, int side);
// Whether the point that lies so many steps toward a boundary is past it. A kernel tests this only near the
// boundaries, so what depends on it costs the interior nothing.
SwExpr sw_beyond(const SwDifferences *d, int axis, int side, int steps);
