// u_t = Δ(u^m), all of it stiff. The power is |u|^(m−1) u, so that a slightly negative u still diffuses.
#include "physics/stencil.h"

enum { U, POWER };
enum { EXPONENT };

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {[EXPONENT] = {"exponent", "m", SW_NUMBER, 2, 1, INFINITY}};

static double exponent(const SwSetting *setting) { return setting->parameters[EXPONENT].value; }

// Writes factor · |u|^(m−1) · w, or without w, factor · |u|^(m−1).
SW_INLINE void write_power(const SwRow *row, double m, double factor, const double *w) {
  const double *u = row->in[U].at;
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = factor * sw_power(fabs(u[i]), m - 1) * (w ? w[i] : 1);
}

// The usual exponents get loops of their own, with no call to pow.
SW_INLINE void scaled_power(const SwRow *row, double factor, const double *w) {
  const double m = exponent(row->setting);
  if (m == 2) write_power(row, 2, factor, w);
  else if (m == 3) write_power(row, 3, factor, w);
  else if (m == 4) write_power(row, 4, factor, w);
  else if (m == 5) write_power(row, 5, factor, w);
  else write_power(row, m, factor, w);
}

static void power(const SwRow *row) { scaled_power(row, 1, row->in[U].at); }
static void power_tangent(const SwRow *row) { scaled_power(row, exponent(row->setting), row->delta[U].at); }

static void radius(const SwRow *row) {
  scaled_power(row, exponent(row->setting) * sw_laplacian_bound(row->setting), NULL);
}

SW_INLINE void laplacian(const SwRow *row, int d, int order) { sw_write_laplacian(row, POWER, d, order); }
SW_SPECIALISE(laplacian);

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  if (quantity == SW_RADIUS_BOUND) {
    sw_pass(passes, radius, NULL, 1);
    sw_reads(passes, 0, U, sw_point());
  } else if (quantity == SW_STIFF_RATE || quantity == SW_WHOLE_RATE) {
    sw_pass(passes, power, power_tangent, 1);
    sw_reads(passes, 0, U, sw_point());
    sw_pass(passes, SW_KERNEL(laplacian, setting), NULL, 1);
    sw_reads(passes, U, POWER, sw_star(sw_reach(2, setting->grid.order)));
    sw_uniform(passes);
  }
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 2; }

static SwTraits traits(const SwSetting *setting) {
  const bool linear = exponent(setting) == 1;
  return (SwTraits){.stiff_is_linear = linear, .stiff_is_uniform = linear, .nonstiff_is_zero = true};
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {NULL, NULL}};
  return list;
}

const SwModel sw_porous_medium = {
    .abi = SW_MODEL_ABI,
    .name = "porous_medium",
    .equation = "u_t = Δ(u^m)",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
