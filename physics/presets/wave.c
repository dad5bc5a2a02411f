// The wave equation as a first-order system. Its step has the Courant number 1 at order 2.
#include "physics/presets/preset.h"

static const char *const fields[] = {"u", "v"};

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"energy", "(u^2 + v^2)/2"}, {NULL, NULL}};
  return list;
}

const SwPreset sw_wave = {
    .model = {.name = "wave",
              .equation = "u_t = v_x, v_t = u_x",
              SW_DIMENSIONS(1, 1),
              SW_FIELDS(fields),
              .diagnostics = diagnostics},
    .formulas = {{.rates = {"dx(v)", "dx(u)"},
                  .radius_bound = "dx_bound",
                  .inverse_step = "dx_bound",
                  .second_derivative = {"dxx(u)", "dxx(v)"}}},
};
