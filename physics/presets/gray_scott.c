// u_t = Du Δu − u v² + F (1 − u)
// v_t = Dv Δv + u v² − (F + k) v
#include "physics/stencil.h"

enum { U, V, FIELDS };
enum { DU, DV, FEED, KILL };

static const char *const fields[] = {"u", "v"};
static const SwParameter parameters[] = {
    [DU] = {"Du", "diffusivity of u", SW_NUMBER, 8e-5, 0, INFINITY},
    [DV] = {"Dv", "diffusivity of v", SW_NUMBER, 4e-5, 0, INFINITY},
    [FEED] = {"feed", "F, the rate at which u is fed", SW_NUMBER, 0.024, 0, 0},
    [KILL] = {"kill", "k, the further rate at which v is removed", SW_NUMBER, 0.06, 0, 0},
};

SW_INLINE void diffusion(const SwRow *row, int dimension, int order) {
  for (int field = U; field <= V; field++) {
    const SwScale diffusivity = sw_scale(row->setting, row->setting->parameters[DU + field].value, 2);
    const SwLine w = row->in[field];
    double *rate = row->out[field];
    SW_EACH_POINT(i, row) rate[i] = sw_laplacian(w, i, diffusivity, dimension, order);
  }
}
SW_SPECIALISE(diffusion);

// With `add`, on top of what the outputs hold.
SW_INLINE void react(const SwRow *row, bool add) {
  const double F = row->setting->parameters[FEED].value, k = row->setting->parameters[KILL].value;
  const double *u = row->in[U].at, *v = row->in[V].at;
  double *u_t = row->out[U], *v_t = row->out[V];
  SW_EACH_POINT(i, row) {
    const double reaction = u[i] * v[i] * v[i];
    u_t[i] = (add ? u_t[i] : 0) - reaction + F * (1 - u[i]);
    v_t[i] = (add ? v_t[i] : 0) + reaction - (F + k) * v[i];
  }
}

SW_INLINE void react_tangent(const SwRow *row, bool add) {
  const double F = row->setting->parameters[FEED].value, k = row->setting->parameters[KILL].value;
  const double *u = row->in[U].at, *v = row->in[V].at, *du = row->delta[U].at, *dv = row->delta[V].at;
  double *u_t = row->out[U], *v_t = row->out[V];
  SW_EACH_POINT(i, row) {
    const double reaction = v[i] * (du[i] * v[i] + 2 * u[i] * dv[i]);
    u_t[i] = (add ? u_t[i] : 0) - reaction - F * du[i];
    v_t[i] = (add ? v_t[i] : 0) + reaction - (F + k) * dv[i];
  }
}

static void reaction(const SwRow *row) { react(row, false); }
static void reaction_tangent(const SwRow *row) { react_tangent(row, false); }

static void whole(const SwRow *row) {
  SW_KERNEL(diffusion, row->setting)(row);
  react(row, true);
}

static void whole_tangent(const SwRow *row) {
  SwRow variation = *row;
  variation.in = row->delta;
  SW_KERNEL(diffusion, row->setting)(&variation);
  react_tangent(row, true);
}

// Gershgorin's bound, by columns.
static void radius(const SwRow *row) {
  const SwParameterValue *p = row->setting->parameters;
  const double laplacian = sw_laplacian_bound(row->setting);
  const double of_u = p[DU].value * laplacian + fabs(p[FEED].value);
  const double of_v = p[DV].value * laplacian + fabs(p[FEED].value + p[KILL].value);
  const double *u = row->in[U].at, *v = row->in[V].at;
  double *bound = row->out[0];
  SW_EACH_POINT(i, row) bound[i] = sw_larger(of_u + 2 * v[i] * v[i], of_v + 4 * fabs(u[i] * v[i]));
}

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  switch (quantity) {
  case SW_STIFF_RATE: sw_pass(passes, SW_KERNEL(diffusion, setting), NULL, FIELDS); break;
  case SW_NONSTIFF_RATE: sw_pass(passes, reaction, reaction_tangent, FIELDS); break;
  case SW_WHOLE_RATE: sw_pass(passes, whole, whole_tangent, FIELDS); break;
  case SW_RADIUS_BOUND:
    sw_pass(passes, radius, NULL, 1);
    for (int field = U; field <= V; field++) sw_reads(passes, 0, field, sw_point());
    return;
  default: return;
  }
  for (int field = U; field <= V; field++) {
    sw_reads(passes, field, field, sw_star(quantity & SW_STIFF_RATE ? sw_reach(2, setting->grid.order) : 0));
    if (quantity & SW_NONSTIFF_RATE) sw_reads(passes, field, U + V - field, sw_point());
  }
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 2; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true};
}

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"total_u", "u"}, {"total_v", "v"}, {NULL, NULL}};
  return list;
}

const SwModel sw_gray_scott = {
    .abi = SW_MODEL_ABI,
    .name = "gray_scott",
    .equation = "u_t = Du Δu − uv² + F(1 − u), v_t = Dv Δv + uv² − (F + k)v",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .diagnostics = diagnostics,
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
