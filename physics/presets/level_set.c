// u_t = F ‖∇u‖
// Contours move toward larger u at the speed −F. The gradient is Godunov's choice between one-sided slopes, which
// the minmod of neighbouring second differences makes second order, whatever the grid's order is (Osher and Sethian
// 1988).
#include "physics/stencil.h"

enum { U };
enum { SPEED };

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    [SPEED] = {"speed", "F; the region u < 0 grows if it is negative", SW_NUMBER, -1, 0, 0}};

SW_INLINE double curvature(SwLine u, ptrdiff_t i, int axis, int shift) {
  return sw_at(u, i, axis, shift - 1) - 2 * sw_at(u, i, axis, shift) + sw_at(u, i, axis, shift + 1);
}

// How fast w falls toward one side (−1 or 1), on a unit spacing, by the stencil that suits u.
SW_INLINE double descent(SwLine u, SwLine w, ptrdiff_t i, int axis, int side) {
  const double here = curvature(u, i, axis, 0), there = curvature(u, i, axis, side);
  const double w_here = curvature(w, i, axis, 0), w_there = curvature(w, i, axis, side);
  const double smaller = fabs(here) < fabs(there) ? w_here : w_there;
  return w.at[i] - sw_at(w, i, axis, side) + (here * there > 0 ? smaller / 2 : 0);
}

// The upwind slope of w, up to its sign, with every choice made for u. `sign` is that of −F.
SW_INLINE double upwind_slope(SwLine u, SwLine w, ptrdiff_t i, int axis, double sign) {
  const double left = sign * descent(u, u, i, axis, -1), right = sign * descent(u, u, i, axis, 1);
  const double w_left = descent(u, w, i, axis, -1), w_right = descent(u, w, i, axis, 1);
  const double steeper = left > right ? w_left : w_right;
  return sw_larger(left, right) > 0 ? steeper : 0;
}

SW_INLINE void motion(const SwRow *row, int dimension, bool tangent) {
  const double F = row->setting->parameters[SPEED].value, sign = F < 0 ? 1 : -1;
  const SwScale scale = sw_scale(row->setting, 1, 2);
  const SwLine u = row->in[U], w = tangent ? row->delta[U] : u;
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) {
    double square = 0, product = 0; // ∇u·∇u and ∇u·∇w
    SW_UNROLLED for (int axis = 0; axis < dimension; axis++) {
      const double slope = upwind_slope(u, u, i, axis, sign);
      square += scale.along[axis] * slope * slope;
      product += scale.along[axis] * slope * upwind_slope(u, w, i, axis, sign);
    }
    u_t[i] = F * (tangent ? product / sqrt(square > 0 ? square : 1) : sqrt(square));
  }
}

SW_INLINE void in_any_dimension(const SwRow *row, bool tangent) {
  switch (row->setting->grid.dimension) {
  case 1: motion(row, 1, tangent); break;
  case 2: motion(row, 2, tangent); break;
  default: motion(row, 3, tangent);
  }
}

static void rate(const SwRow *row) { in_any_dimension(row, false); }
static void rate_tangent(const SwRow *row) { in_any_dimension(row, true); }

// The most cells that a contour crosses in unit time, summed over the axes.
static double cells_per_time(const SwSetting *setting) {
  double sum = 0;
  for (int axis = 0; axis < setting->grid.dimension; axis++) sum += pow(setting->inverse_spacing[axis], 2);
  return fabs(setting->parameters[SPEED].value) * sqrt(sum);
}

static void radius(const SwRow *row) { sw_write_constant(row, 4 * cells_per_time(row->setting)); }

// A Courant number of 1/2.
static void inverse_step(const SwRow *row) { sw_write_constant(row, 2 * cells_per_time(row->setting)); }

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  if (quantity == SW_RADIUS_BOUND) sw_pass(passes, radius, NULL, 1);
  if (quantity == SW_INVERSE_STEP) sw_pass(passes, inverse_step, NULL, 1);
  if (quantity != SW_STIFF_RATE && quantity != SW_WHOLE_RATE) return;
  sw_pass(passes, rate, rate_tangent, 1);
  sw_reads(passes, U, U, sw_star(2));
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 1; }

static SwTraits traits(const SwSetting *setting) { return (SwTraits){.nonstiff_is_zero = true}; }

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"enclosed", "u < 0"}, {NULL, NULL}};
  return list;
}

const SwModel sw_level_set = {
    .abi = SW_MODEL_ABI,
    .name = "level_set",
    .equation = "u_t = F‖∇u‖",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
