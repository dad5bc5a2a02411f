// Phase separation (Cahn and Hilliard 1958).
#include "physics/presets/preset.h"

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {
    {"kappa", "κ, the square of an interface's width", SW_NUMBER, 4e-4, 1e-300, INFINITY},
};

// The gradient's energy is integrated by parts, which makes it the one that the differences dissipate.
static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "(u^2 - 1)^2/4 - kappa*u*lap(u)/2"}, {NULL, NULL}};
  return list;
}

const SwPreset sw_cahn_hilliard = {
    .model = {.name = "cahn_hilliard",
              .equation = "u_t = Δ(u³ − u − κΔu)",
              SW_DIMENSIONS(1, 3),
              SW_FIELDS(fields),
              SW_PARAMETERS(parameters),
              .diagnostics = diagnostics},
    .formulas = {{.rates = {"lap(u^3 - u - kappa*lap(u))"},
                  .radius_bound = "lap_bound*(abs(3*u*u - 1) + kappa*lap_bound)"}},
};
