// u_t + a·∇u = μ Δu − μ₃ u_xxx − μ₄ Δ²u
// The right side is the stiff part. If it is zero, advection is.
#include "physics/stencil.h"

enum { U, LAPLACIAN };
enum { VELOCITY, DIFFUSIVITY, DISPERSION, HYPERDIFFUSION };

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    [VELOCITY] = {"velocity", "a: one number, or one an axis", SW_NUMBER_PER_AXIS, 0, 0, 0},
    [DIFFUSIVITY] = {"diffusivity", "μ", SW_NUMBER, 0, 0, 0},
    [DISPERSION] = {"dispersion", "μ₃", SW_NUMBER, 0, 0, 0},
    [HYPERDIFFUSION] = {"hyperdiffusion", "μ₄", SW_NUMBER, 0, 0, INFINITY},
};

static bool has(const SwSetting *setting, int parameter) { return setting->parameters[parameter].value != 0; }

static bool only_advects(const SwSetting *setting) {
  return !has(setting, DIFFUSIVITY) && !has(setting, DISPERSION) && !has(setting, HYPERDIFFUSION);
}

static bool moves(const SwSetting *setting) {
  for (int axis = 0; axis < setting->grid.dimension; axis++)
    if (setting->parameters[VELOCITY].along[axis] != 0) return true;
  return false;
}

// a / h on each axis.
SW_INLINE SwScale cells_per_time(const SwSetting *setting) {
  const double *a = setting->parameters[VELOCITY].along, *inverse = setting->inverse_spacing;
  return (SwScale){{a[0] * inverse[0], a[1] * inverse[1], a[2] * inverse[2]}};
}

SW_INLINE void add_higher_terms(const SwRow *row, int dimension, int order) {
  const SwParameterValue *p = row->setting->parameters;
  double *u_t = row->out[U];
  if (has(row->setting, DISPERSION)) {
    const double mu3 = sw_scale(row->setting, p[DISPERSION].value, 3).along[0];
    const SwLine u = row->in[U];
    SW_EACH_POINT(i, row) u_t[i] -= mu3 * sw_difference(u, i, 0, 3, order);
  }
  if (has(row->setting, HYPERDIFFUSION)) {
    const SwScale mu4 = sw_scale(row->setting, p[HYPERDIFFUSION].value, 2);
    const SwLine laplacian = row->in[LAPLACIAN];
    SW_EACH_POINT(i, row) u_t[i] -= sw_laplacian(laplacian, i, mu4, dimension, order);
  }
}

SW_INLINE void rate(const SwRow *row, int dimension, int order, bool left_side, bool right_side) {
  const SwScale a = cells_per_time(row->setting);
  const SwScale mu = sw_scale(row->setting, row->setting->parameters[DIFFUSIVITY].value, 2);
  const SwLine u = row->in[U];
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) {
    u_t[i] = (right_side ? sw_laplacian(u, i, mu, dimension, order) : 0) -
             (left_side ? sw_sum_over_axes(u, i, a, 1, dimension, order) : 0);
  }
  if (right_side) add_higher_terms(row, dimension, order);
}

SW_INLINE void advection(const SwRow *row, int dimension, int order) { rate(row, dimension, order, true, false); }
SW_INLINE void diffusion(const SwRow *row, int dimension, int order) { rate(row, dimension, order, false, true); }
SW_INLINE void whole(const SwRow *row, int dimension, int order) { rate(row, dimension, order, true, true); }
SW_SPECIALISE(advection);
SW_SPECIALISE(diffusion);
SW_SPECIALISE(whole);

SW_INLINE void laplacian(const SwRow *row, int dimension, int order) { sw_write_laplacian(row, U, dimension, order); }
SW_SPECIALISE(laplacian);

// Under advection alone, u_tt = Σ aₘ aₙ ∂ₘ∂ₙu.
SW_INLINE void acceleration(const SwRow *row, int dimension, int order) {
  const SwScale a = cells_per_time(row->setting);
  const SwLine u = row->in[U];
  double *u_tt = row->out[U];
  SW_EACH_POINT(i, row) {
    double sum = 0;
    SW_UNROLLED for (int m = 0; m < dimension; m++) {
      sum += a.along[m] * a.along[m] * sw_difference(u, i, m, 2, order);
      for (int n = 0; n < m; n++) sum += 2 * a.along[m] * a.along[n] * sw_mixed_difference(u, i, n, m, order);
    }
    u_tt[i] = sum;
  }
}
SW_SPECIALISE(acceleration);

// Bounds the imaginary parts of the eigenvalues, plus `share` times their real parts.
static double eigenvalue_bound(const SwSetting *setting, double share) {
  const SwParameterValue *p = setting->parameters;
  const double laplacian = sw_laplacian_bound(setting);
  double bound = fabs(p[DISPERSION].value) * sw_derivative_bound(setting, 0, 3);
  for (int axis = 0; axis < setting->grid.dimension; axis++)
    bound += fabs(p[VELOCITY].along[axis]) * sw_derivative_bound(setting, axis, 1);
  return bound + share * laplacian * (fabs(p[DIFFUSIVITY].value) + p[HYPERDIFFUSION].value * laplacian);
}

static void radius(const SwRow *row) { sw_write_constant(row, eigenvalue_bound(row->setting, 1)); }

// A Courant number of 1 for advection, and forward Euler's limit for diffusion.
static void inverse_step(const SwRow *row) { sw_write_constant(row, eigenvalue_bound(row->setting, 0.5)); }

static void plan_right_side(const SwSetting *setting, SwKernel *kernel, SwPlan *passes) {
  const SwShape star = sw_star(sw_reach(2, setting->grid.order));
  if (has(setting, HYPERDIFFUSION)) {
    sw_pass(passes, SW_KERNEL(laplacian, setting), NULL, 1);
    sw_reads(passes, 0, U, star);
  }
  sw_pass(passes, kernel, NULL, 1);
  sw_reads(passes, U, U, star);
  if (has(setting, DISPERSION)) sw_reads(passes, U, U, (SwShape){.reach = {sw_reach(3, setting->grid.order)}});
  if (has(setting, HYPERDIFFUSION)) sw_reads(passes, U, LAPLACIAN, star);
}

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  const int reach = sw_reach(1, setting->grid.order);
  if (quantity == SW_RADIUS_BOUND || quantity == SW_INVERSE_STEP) {
    sw_pass(passes, quantity == SW_RADIUS_BOUND ? radius : inverse_step, NULL, 1);
  } else if (quantity == SW_SECOND_DERIVATIVE) {
    if (!only_advects(setting)) return;
    sw_pass(passes, SW_KERNEL(acceleration, setting), NULL, 1);
    sw_reads(passes, U, U, sw_box(reach));
  } else {
    const bool left_side = moves(setting) && (quantity & (only_advects(setting) ? SW_STIFF_RATE : SW_NONSTIFF_RATE));
    if (!only_advects(setting) && (quantity & SW_STIFF_RATE)) {
      plan_right_side(setting, left_side ? SW_KERNEL(whole, setting) : SW_KERNEL(diffusion, setting), passes);
    } else if (left_side) {
      sw_pass(passes, SW_KERNEL(advection, setting), NULL, 1);
      sw_reads(passes, U, U, sw_star(reach));
    }
    sw_uniform(passes);
  }
}

static int derivative_order(const SwSetting *setting, int field, int axis) {
  if (has(setting, HYPERDIFFUSION)) return 4;
  if (has(setting, DISPERSION) && axis == 0) return 3;
  return has(setting, DIFFUSIVITY) ? 2 : setting->parameters[VELOCITY].along[axis] != 0;
}

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true,
                    .stiff_is_uniform = true,
                    .nonstiff_is_uniform = true,
                    .nonstiff_is_zero = only_advects(setting) || !moves(setting)};
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "u^2/2"}, {NULL, NULL}};
  return list;
}

const SwModel sw_advection_diffusion = {
    .abi = SW_MODEL_ABI,
    .name = "advection_diffusion",
    .equation = "u_t + a·∇u = μΔu − μ₃u_xxx − μ₄Δ²u",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
