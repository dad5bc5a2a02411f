// u_t = Δμ, with the chemical potential μ = u³ − u − κ Δu. The linear terms of μ make the stiff part.
#include "physics/stencil.h"

enum { U, POTENTIAL };
enum { KAPPA };

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    [KAPPA] = {"kappa", "κ, the square of an interface's width", SW_NUMBER, 4e-4, 1e-300, INFINITY},
};

// The terms of μ that belong to a part, or their variation.
SW_INLINE void potential(const SwRow *row, int dimension, int order, SwQuantity part, bool tangent) {
  const SwScale kappa = sw_scale(row->setting, row->setting->parameters[KAPPA].value, 2);
  const double *u = row->in[U].at;
  const SwLine w = tangent ? row->delta[U] : row->in[U];
  double *mu = row->out[0];
  SW_EACH_POINT(i, row) {
    const double cubic = (tangent ? 3 : 1) * u[i] * u[i] * w.at[i];
    if (part == SW_NONSTIFF_RATE) mu[i] = cubic;
    else mu[i] = (part == SW_WHOLE_RATE ? cubic : 0) - w.at[i] - sw_laplacian(w, i, kappa, dimension, order);
  }
}

static void cubic(const SwRow *row) { potential(row, 1, 2, SW_NONSTIFF_RATE, false); }
static void cubic_tangent(const SwRow *row) { potential(row, 1, 2, SW_NONSTIFF_RATE, true); }
SW_INLINE void linear(const SwRow *row, int d, int order) { potential(row, d, order, SW_STIFF_RATE, false); }
SW_INLINE void whole(const SwRow *row, int d, int order) { potential(row, d, order, SW_WHOLE_RATE, false); }
SW_INLINE void whole_tangent(const SwRow *row, int d, int order) { potential(row, d, order, SW_WHOLE_RATE, true); }
SW_INLINE void laplacian(const SwRow *row, int d, int order) { sw_write_laplacian(row, POTENTIAL, d, order); }
SW_SPECIALISE(linear);
SW_SPECIALISE(whole);
SW_SPECIALISE(whole_tangent);
SW_SPECIALISE(laplacian);

static void radius(const SwRow *row) {
  const double kappa = row->setting->parameters[KAPPA].value, bound = sw_laplacian_bound(row->setting);
  const double *u = row->in[U].at;
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = bound * (fabs(3 * u[i] * u[i] - 1) + kappa * bound);
}

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  const SwShape star = sw_star(sw_reach(2, setting->grid.order));
  switch (quantity) {
  case SW_STIFF_RATE: sw_pass(passes, SW_KERNEL(linear, setting), NULL, 1); break;
  case SW_NONSTIFF_RATE: sw_pass(passes, cubic, cubic_tangent, 1); break;
  case SW_WHOLE_RATE: sw_pass(passes, SW_KERNEL(whole, setting), SW_KERNEL(whole_tangent, setting), 1); break;
  case SW_RADIUS_BOUND:
    sw_pass(passes, radius, NULL, 1);
    sw_reads(passes, 0, U, sw_point());
    return;
  default: return;
  }
  sw_reads(passes, 0, U, quantity & SW_STIFF_RATE ? star : sw_point());
  sw_pass(passes, SW_KERNEL(laplacian, setting), NULL, 1);
  sw_reads(passes, U, POTENTIAL, star);
  sw_uniform(passes);
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 4; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true};
}

// The gradient's energy is integrated by parts, which makes it the one that the differences dissipate.
static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "(u^2 - 1)^2/4 - kappa*u*lap(u)/2"}, {NULL, NULL}};
  return list;
}

const SwModel sw_cahn_hilliard = {
    .abi = SW_MODEL_ABI,
    .name = "cahn_hilliard",
    .equation = "u_t = Δ(u³ − u − κΔu)",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
