// u_t = v_x
// v_t = u_x
#include "physics/stencil.h"

enum { U, V, FIELDS };

static const char *const fields[] = {"u", "v"};

SW_INLINE void rate(const SwRow *row, int dimension, int order) {
  const double k = row->setting->inverse_spacing[0];
  const SwLine u = row->in[U], v = row->in[V];
  double *u_t = row->out[U], *v_t = row->out[V];
  SW_EACH_POINT(i, row) {
    u_t[i] = k * sw_difference(v, i, 0, 1, order);
    v_t[i] = k * sw_difference(u, i, 0, 1, order);
  }
}
SW_SPECIALISE_1D(rate);

// u_tt = u_xx and v_tt = v_xx.
SW_INLINE void acceleration(const SwRow *row, int dimension, int order) {
  const SwScale scale = sw_scale(row->setting, 1, 2);
  for (int field = U; field <= V; field++) {
    const SwLine w = row->in[field];
    double *w_tt = row->out[field];
    SW_EACH_POINT(i, row) w_tt[i] = sw_laplacian(w, i, scale, 1, order);
  }
}
SW_SPECIALISE_1D(acceleration);

// As an inverse step, it is a Courant number of 1 at order 2.
static void radius(const SwRow *row) { sw_write_constant(row, sw_derivative_bound(row->setting, 0, 1)); }

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  const SwShape star = sw_star(sw_reach(1, setting->grid.order));
  if (quantity == SW_STIFF_RATE || quantity == SW_WHOLE_RATE) {
    sw_pass(passes, SW_KERNEL(rate, setting), NULL, FIELDS);
    sw_reads(passes, U, V, star);
    sw_reads(passes, V, U, star);
    sw_uniform(passes);
  } else if (quantity == SW_SECOND_DERIVATIVE) {
    sw_pass(passes, SW_KERNEL(acceleration, setting), NULL, FIELDS);
    sw_reads(passes, U, U, star);
    sw_reads(passes, V, V, star);
  } else if (quantity != SW_NONSTIFF_RATE) {
    sw_pass(passes, radius, NULL, 1);
  }
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 1; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true, .nonstiff_is_zero = true};
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"energy", "(u^2 + v^2)/2"}, {NULL, NULL}};
  return list;
}

const SwModel sw_wave = {
    .abi = SW_MODEL_ABI,
    .name = "wave",
    .equation = "u_t = v_x, v_t = u_x",
    SW_DIMENSIONS(1, 1),
    SW_FIELDS(fields),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order, .shares_conditions = true},
};
