// Interpolation of one quantity to a face, from either side, without ringing.
#pragma once
#include "physics/basics/methods.h"
#include "physics/formula/graph.h"

// A face lies between the points SW_LEFT and SW_RIGHT of its stencil.
enum { SW_LEFT = 2, SW_RIGHT, SW_FACE_POINTS = 6, SW_FACE_GAPS = SW_FACE_POINTS - 1 };

// The differences between the stencil's neighbouring points.
typedef SwExpr SwGaps[SW_FACE_GAPS];

// How many points on each side a limiter reads.
static inline int sw_limiter_reach(SwLimiter limiter) { return limiter == SW_WENO5 ? 3 : 2; }

// The value at the face, less that at the point beside it on a side.
SwExpr sw_increment(SwGraph *graph, SwLimiter limiter, const SwGaps gaps, int side);

// What to add to a flux at the face so that its differences are the derivative at the points, to sixth order:
// −h² f″/24 + 7 h⁴ f⁗/5760 (Jiang, Shu and Zhang 2013). It vanishes beside a jump.
SwExpr sw_flux_correction(SwGraph *graph, const SwGaps gaps);

// Whether the gaps change by a good part of their size.
SwExpr sw_is_rough(SwGraph *graph, const SwGaps gaps);
