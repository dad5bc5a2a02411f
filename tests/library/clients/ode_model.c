// p' = −ω q, q' = ω p, as a plug-in. It is C and C++20 alike, and suits the headers of any release.
#include <physics/model.h>

static const char *const fields[] = {"p", "q"};
static const SwParameter parameters[] = {{"omega", "angular frequency", SW_NUMBER, 1, 0, 0}};

static void rate(const SwSetting *setting, SwQuantity part, double t, const double *u, double *f) {
  const double omega = part == SW_NONSTIFF_RATE ? 0 : setting->parameters[0].value;
  f[0] = -omega * u[1];
  f[1] = omega * u[0];
}

static void tangent(const SwSetting *setting, SwQuantity part, double t, const double *u, const double *delta,
                    double delta_t, double *out) {
  rate(setting, part, t, delta, out);
}

static SwTraits traits(const SwSetting *setting) {
  return (SwTraits){.stiff_is_linear = true, .nonstiff_is_zero = true};
}

static const SwOdeModel ode = {.rate = rate, .tangent = tangent};

const SwModel stepwell_model = {
    .abi = SW_MODEL_ABI,
    .name = "own_rotation",
    .equation = "p' = −ωq, q' = ωp",
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .traits = traits,
    .ode = &ode,
};
