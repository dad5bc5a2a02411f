// u_t = D Δu, as a plug-in. It is C and C++20 alike, and suits the headers of any release.
#include <physics/stencil.h>

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {{"D", "diffusivity", SW_NUMBER, 1, 0, INFINITY}};

SW_INLINE void diffusion(const SwRow *row, int dimension, int order) {
  const SwScale D = sw_scale(row->setting, row->setting->parameters[0].value, 2);
  const SwLine u = row->in[0];
  double *u_t = row->out[0];
  SW_EACH_POINT(i, row) u_t[i] = sw_laplacian(u, i, D, dimension, order);
}
SW_SPECIALISE(diffusion);

static void plan(const SwSetting *setting, SwQuantity quantity, SwPlan *passes) {
  if (quantity != SW_STIFF_RATE && quantity != SW_WHOLE_RATE) return;
  sw_pass(passes, SW_KERNEL(diffusion, setting), NULL, 1);
  sw_reads(passes, 0, 0, sw_star(sw_reach(2, setting->grid.order)));
  sw_uniform(passes);
}

static int derivative_order(const SwSetting *setting, int field, int axis) { return 2; }

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .stiff_is_uniform = true, .nonstiff_is_zero = true};
}

static const SwStencilModel stencil = {.plan = plan, .derivative_order = derivative_order};

const SwModel stepwell_model = {
    .abi = SW_MODEL_ABI,
    .name = "own_heat",
    .equation = "u_t = DΔu",
    SW_DIMENSIONS(1, 3),
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .traits = traits,
    .stencil = &stencil,
};
