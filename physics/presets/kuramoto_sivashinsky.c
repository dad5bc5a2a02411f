// A flame front (Kuramoto and Tsuzuki 1976; Sivashinsky 1977).
#include "physics/presets/preset.h"

static const char *const fields[] = {"u"};

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"mass", "u"}, {"energy", "u^2/2"}, {NULL, NULL}};
  return list;
}

const SwPreset sw_kuramoto_sivashinsky = {
    .model = {.name = "kuramoto_sivashinsky",
              .equation = "u_t + (u²/2)_x + u_xx + u_xxxx = 0",
              SW_DIMENSIONS(1, 1),
              SW_FIELDS(fields),
              .diagnostics = diagnostics},
    .formulas = {{.rates = {"-dx(u^2/2) - dxx(u) - dxxxx(u)"},
                  .radius_bound = "dxx_bound + dxxxx_bound + dx_bound*abs(u)"}},
};
