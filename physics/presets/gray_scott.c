// Gray and Scott's reaction (1984), in the form of Pearson 1993. The radius is Gershgorin's bound, by columns.
#include "physics/presets/preset.h"

static const char *const fields[] = {"u", "v"};
static const SwParameter parameters[] = {
    {"Du", "diffusivity of u", SW_NUMBER, 8e-5, 0, INFINITY},
    {"Dv", "diffusivity of v", SW_NUMBER, 4e-5, 0, INFINITY},
    {"feed", "F, the rate at which u is fed", SW_NUMBER, 0.024, 0, 0},
    {"kill", "k, the further rate at which v is removed", SW_NUMBER, 0.06, 0, 0},
};

static const SwDiagnostic *diagnostics(int dimension) {
  static const SwDiagnostic list[] = {{"total_u", "u"}, {"total_v", "v"}, {NULL, NULL}};
  return list;
}

const SwPreset sw_gray_scott = {
    .model = {.name = "gray_scott",
              .equation = "u_t = Du Δu − uv² + F(1 − u), v_t = Dv Δv + uv² − (F + k)v",
              SW_DIMENSIONS(1, 3),
              SW_FIELDS(fields),
              SW_PARAMETERS(parameters),
              .diagnostics = diagnostics},
    .formulas = {{.rates = {"Du*lap(u) - u*v*v + feed*(1 - u)", "Dv*lap(v) + u*v*v - (feed + kill)*v"},
                  .radius_bound =
                      "max(Du*lap_bound + abs(feed) + 2*v*v, Dv*lap_bound + abs(feed + kill) + 4*abs(u*v))"}},
};
