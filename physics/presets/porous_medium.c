// The porous medium equation. The power is |u|^(m−1) u, so that a slightly negative u still diffuses.
#include "physics/presets/preset.h"

static const char *const fields[] = {"u"};
static const SwParameter parameters[] = {{"exponent", "m", SW_NUMBER, 2, 1, INFINITY}};

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {NULL, NULL}};
  return list;
}

const SwPreset sw_porous_medium = {
    .model = {.name = "porous_medium",
              .equation = "u_t = Δ(u^m)",
              SW_DIMENSIONS(1, 3),
              SW_FIELDS(fields),
              SW_PARAMETERS(parameters),
              .diagnostics = diagnostics},
    .formulas = {{.rates = {"lap(abs(u)^(exponent - 1)*u)"},
                  .radius_bound = "exponent*lap_bound*abs(u)^(exponent - 1)"}},
    .special = {{5, {1, 2, 3, 4, 5}}},
};
