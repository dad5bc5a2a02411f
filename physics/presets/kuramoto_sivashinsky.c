// u_t = −(u²/2)_x − u_xx − u_xxxx
#include "physics/stencil.h"

enum { U, FLUX };

static const char *const fields[] = {"u"};

static void flux(const SwRow *row) {
  const double *u = row->in[U].at;
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = u[i] * u[i] / 2;
}

static void flux_tangent(const SwRow *row) {
  const double *u = row->in[U].at, *du = row->delta[U].at;
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = u[i] * du[i];
}

SW_INLINE void rate(const SwRow *row, int order, SwQuantity part) {
  const double k = row->setting->inverse_spacing[0], k2 = k * k, k4 = k2 * k2;
  const SwLine u = row->in[U], f = row->in[part & SW_NONSTIFF_RATE ? FLUX : U];
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) {
    double sum = part & SW_NONSTIFF_RATE ? -k * sw_difference(f, i, 0, 1, order) : 0;
    if (part & SW_STIFF_RATE) sum -= k2 * sw_difference(u, i, 0, 2, order) + k4 * sw_difference(u, i, 0, 4, order);
    u_t[i] = sum;
  }
}

SW_INLINE void stiff(const SwRow *row, int dimension, int order) { rate(row, order, SW_STIFF_RATE); }
SW_INLINE void nonstiff(const SwRow *row, int dimension, int order) { rate(row, order, SW_NONSTIFF_RATE); }
SW_INLINE void whole(const SwRow *row, int dimension, int order) { rate(row, order, SW_WHOLE_RATE); }
SW_SPECIALISE_1D(stiff);
SW_SPECIALISE_1D(nonstiff);
SW_SPECIALISE_1D(whole);

static void radius(const SwRow *row) {
  const double linear = sw_derivative_bound(row->setting, 0, 2) + sw_derivative_bound(row->setting, 0, 4);
  const double slope = sw_derivative_bound(row->setting, 0, 1), *u = row->in[U].at;
  double *bound = row->out[0];
  SW_EACH_POINT(i, row) bound[i] = linear + slope * fabs(u[i]);
}

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  if (quantity == SW_RADIUS_BOUND) {
    sw_pass(passes, radius, NULL, 1);
    sw_reads(passes, 0, U, sw_point());
  }
  if (quantity > SW_WHOLE_RATE) return;
  if (quantity == SW_STIFF_RATE) {
    sw_pass(passes, SW_KERNEL(stiff, setting), NULL, 1);
  } else {
    sw_pass(passes, flux, flux_tangent, 1);
    sw_reads(passes, 0, U, sw_point());
    sw_pass(passes, quantity == SW_WHOLE_RATE ? SW_KERNEL(whole, setting) : SW_KERNEL(nonstiff, setting), NULL, 1);
    sw_reads(passes, U, FLUX, sw_star(sw_reach(1, setting->grid.order)));
  }
  if (quantity & SW_STIFF_RATE) sw_reads(passes, U, U, sw_star(sw_reach(4, setting->grid.order)));
  sw_uniform(passes);
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 4; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true};
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "u^2/2"}, {NULL, NULL}};
  return list;
}

const SwModel sw_kuramoto_sivashinsky = {
    .abi = SW_MODEL_ABI,
    .name = "kuramoto_sivashinsky",
    .equation = "u_t + (u²/2)_x + u_xx + u_xxxx = 0",
    SW_DIMENSIONS(1, 1),
    SW_FIELDS(fields),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
