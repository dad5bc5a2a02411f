// rᵢ' = s (rᵢ₊₁ − rᵢ) / ‖rᵢ₊₁ − rᵢ‖, for N runners at rᵢ = (xᵢ, yᵢ), the last of whom chases the first.
#include "physics/model.h"

#include <math.h>

enum { X, Y, FIELDS };
enum { RUNNERS, KAPPA, SPEED, LAST_GAP };

static const char *const fields[] = {"x", "y"};
static const SwParameter parameters[] = {
    [RUNNERS] = {"runners", "N", SW_WHOLE_NUMBER, 6, 2, 1e7},
    [KAPPA] = {"kappa", "κ: the model's step is κ times the least gap", SW_NUMBER, 0.01, 1e-12, INFINITY},
    [SPEED] = {"speed", "s", SW_NUMBER, 1, 0, 0},
    [LAST_GAP] = {"last_gap", "the run stops when the least gap falls to this", SW_NUMBER, 1e-4, 0, INFINITY},
};

typedef struct {
  double x, y;
} Vector;

static int runners(const SwSetting *setting) { return (int)setting->parameters[RUNNERS].value; }

static Vector to_next(const SwSetting *setting, const double *u, int i) {
  const double *runner = u + FIELDS * i, *next = u + FIELDS * ((i + 1) % runners(setting));
  return (Vector){next[X] - runner[X], next[Y] - runner[Y]};
}

static double length(Vector r) { return sqrt(r.x * r.x + r.y * r.y); }

static double speed(const SwSetting *setting, SwQuantity part) {
  return part & SW_STIFF_RATE ? setting->parameters[SPEED].value : 0;
}

static void rate(const SwSetting *setting, SwQuantity part, double t, const double *u, double *f) {
  for (int i = 0; i < runners(setting); i++) {
    const Vector r = to_next(setting, u, i);
    const double scale = speed(setting, part) / length(r);
    f[FIELDS * i + X] = scale * r.x;
    f[FIELDS * i + Y] = scale * r.y;
  }
}

// Only the variation across the line of sight turns a runner.
static void tangent(const SwSetting *setting, SwQuantity part, double t, const double *u, const double *delta,
                    double delta_t, double *out) {
  for (int i = 0; i < runners(setting); i++) {
    const Vector r = to_next(setting, u, i), dr = to_next(setting, delta, i);
    const double turn = speed(setting, part) * (r.x * dr.y - r.y * dr.x) / pow(length(r), 3);
    out[FIELDS * i + X] = -turn * r.y;
    out[FIELDS * i + Y] = turn * r.x;
  }
}

// Evenly spaced on the unit circle.
static void initial(const SwSetting *setting, double *u) {
  for (int i = 0; i < runners(setting); i++) {
    const double angle = (2 * i + 1) * M_PI / runners(setting);
    u[FIELDS * i + X] = cos(angle);
    u[FIELDS * i + Y] = sin(angle);
  }
}

static double least_gap(const SwSetting *setting, const double *u) {
  double least = INFINITY;
  for (int i = 0; i < runners(setting); i++) least = fmin(least, length(to_next(setting, u, i)));
  return least;
}

static double step_rule(const SwSetting *setting, double t, const double *u) {
  return setting->parameters[KAPPA].value * least_gap(setting, u);
}

static double stop(const SwSetting *setting, double t, const double *u) {
  return setting->parameters[LAST_GAP].value - least_gap(setting, u);
}

static SwTraits traits(const SwSetting *setting) { return (SwTraits){.nonstiff_is_zero = true}; }

const SwModel sw_pursuit = {
    .abi = SW_MODEL_ABI,
    .name = "pursuit",
    .equation = "each of N runners heads for the next at the same speed",
    SW_FIELDS(fields),
    SW_PARAMETERS(parameters),
    .traits = traits,
    .ode = &(const SwOdeModel){.rate = rate,
                               .tangent = tangent,
                               .members = runners,
                               .initial = initial,
                               .step_rule = step_rule,
                               .stop = stop},
};
