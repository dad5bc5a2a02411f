// Linear advection, diffusion, dispersion and hyperdiffusion. Its step has the Courant number 1 for advection, and is
// forward Euler's limit for diffusion.
#include "physics/presets/preset.h"

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    {"velocity", "a: one number, or one an axis", SW_NUMBER_PER_AXIS, 0, 0, 0},
    {"diffusivity", "μ", SW_NUMBER, 0, 0, 0},
    {"dispersion", "μ₃", SW_NUMBER, 0, 0, 0},
    {"hyperdiffusion", "μ₄", SW_NUMBER, 0, 0, INFINITY},
};

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "u^2/2"}, {NULL, NULL}};
  return list;
}

// From the advection, a bound on its eigenvalues, and the u_tt that it gives alone.
#define FORMULAS(advection, bound, acceleration)                                                                       \
  {                                                                                                                    \
    .rates = {"diffusivity*lap(u) - dispersion*dxxx(u) - hyperdiffusion*lap(lap(u)) - (" advection ")"},               \
    .radius_bound = "abs(dispersion)*dxxx_bound + " bound " + " DAMPING,                                               \
    .inverse_step = "abs(dispersion)*dxxx_bound + " bound " + 0.5*" DAMPING, .second_derivative = {acceleration},      \
    .second_derivative_if = "diffusivity == 0 and dispersion == 0 and hyperdiffusion == 0"                             \
  }
#define DAMPING "lap_bound*(abs(diffusivity) + hyperdiffusion*lap_bound)"

const SwPreset sw_advection_diffusion = {
    .model = {.name = "advection_diffusion",
              .equation = "u_t + a·∇u = μΔu − μ₃u_xxx − μ₄Δ²u",
              SW_DIMENSIONS(1, 3),
              SW_FIELDS(fields),
              SW_PARAMETERS(parameters),
              .diagnostics = diagnostics},
    .formulas = {FORMULAS("velocity_x*dx(u)", "abs(velocity_x)*dx_bound", "velocity_x^2*dxx(u)"),
                 FORMULAS("velocity_x*dx(u) + velocity_y*dy(u)", "abs(velocity_x)*dx_bound + abs(velocity_y)*dy_bound",
                          "velocity_x^2*dxx(u) + velocity_y^2*dyy(u) + 2*velocity_x*velocity_y*dx(dy(u))"),
                 FORMULAS("velocity_x*dx(u) + velocity_y*dy(u) + velocity_z*dz(u)",
                          "abs(velocity_x)*dx_bound + abs(velocity_y)*dy_bound + abs(velocity_z)*dz_bound",
                          "velocity_x^2*dxx(u) + velocity_y^2*dyy(u) + velocity_z^2*dzz(u) + "
                          "2*velocity_x*dx(velocity_y*dy(u) + velocity_z*dz(u)) + 2*velocity_y*velocity_z*dy(dz(u))")},
    .special = {{1, {0}}, {1, {0}}, {1, {0}}, {1, {0}}},
};
