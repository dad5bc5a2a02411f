// u_t = D Δu + r u (1 − u), as a model that is built apart from stepwell:
//   cc -O3 -march=native -shared -fPIC -I HEADERS fisher.c -o fisher.so -lm
// HEADERS is the root of the source tree, or PREFIX/include/stepwell of an installation.
#include "physics/stencil.h"

enum { U };
enum { DIFFUSIVITY, GROWTH };

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    [DIFFUSIVITY] = {"D", "diffusivity", SW_NUMBER, 1, 0, INFINITY},
    [GROWTH] = {"r", "growth rate", SW_NUMBER, 1, 0, 0},
};

// The stiff part. It is linear, and so is its own tangent.
SW_INLINE void diffusion(const SwRow *row, int dimension, int order) {
  const SwScale D = sw_scale(row->setting, row->setting->parameters[DIFFUSIVITY].value, 2);
  const SwLine u = row->in[U];
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) u_t[i] = sw_laplacian(u, i, D, dimension, order);
}
SW_SPECIALISE(diffusion);

// The nonstiff part, and its variation.
static void growth(const SwRow *row) {
  const double r = row->setting->parameters[GROWTH].value, *u = row->in[U].at;
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) u_t[i] = r * u[i] * (1 - u[i]);
}

static void growth_tangent(const SwRow *row) {
  const double r = row->setting->parameters[GROWTH].value, *u = row->in[U].at, *du = row->delta[U].at;
  double *du_t = row->out[U];
  SW_EACH_POINT(i, row) du_t[i] = r * (1 - 2 * u[i]) * du[i];
}

// The outputs of the two passes above take the slots after the field.
enum { DIFFUSION_SLOT = 1, GROWTH_SLOT };

static void total(const SwRow *row) {
  const double *first = row->in[DIFFUSION_SLOT].at, *second = row->in[GROWTH_SLOT].at;
  double *u_t = row->out[U];
  SW_EACH_POINT(i, row) u_t[i] = first[i] + second[i];
}

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  if (quantity == SW_STIFF_RATE || quantity == SW_WHOLE_RATE) {
    sw_pass(passes, SW_KERNEL(diffusion, setting), NULL, 1);
    sw_reads(passes, 0, U, sw_star(sw_reach(2, setting->grid.order)));
  }
  if (quantity == SW_NONSTIFF_RATE || quantity == SW_WHOLE_RATE) {
    sw_pass(passes, growth, growth_tangent, 1);
    sw_reads(passes, 0, U, sw_point());
  }
  if (quantity == SW_WHOLE_RATE) {
    sw_pass(passes, total, NULL, 1);
    sw_reads(passes, 0, DIFFUSION_SLOT, sw_point());
    sw_reads(passes, 0, GROWTH_SLOT, sw_point());
  }
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 2; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true};
}

const SwModel stepwell_model = {
    .abi = SW_MODEL_ABI,
    .name = "fisher",
    .equation = "u_t = DΔu + ru(1 − u)",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .traits = traits,
    .stencil = &(const SwStencilModel){.plan = plan, .derivative_order = derivative_order},
};
