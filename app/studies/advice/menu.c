// The costs here are ratios to an evaluation of f, measured with `stepwell compare` and rounded. They need only be
// right to a factor of 2, since a problem's options usually differ by far more.
#include "app/studies/advice/menu.h"
#include "physics/system.h"

static SwCandidate candidate(const char *name, double step_cost, double setup_cost, const char *reason) {
  const SwScheme *scheme = sw_catalogue_find(name);
  const int order =
      scheme->embedded_order && !scheme->b_coarse ? scheme->embedded_order : scheme->order - !!scheme->b_coarse;
  return (SwCandidate){scheme, reason, step_cost, setup_cost, order + 1};
}

static SwCandidate plain_explicit(const SwSystem *system, const SwMenu *menu) {
  const double overhead = system->dm ? 1 : 8;
  if (!menu->adaptive) return candidate("rk4", 4 + overhead, 0, "the step is within its stability limit");
  if (menu->tolerance < (system->dm ? 3e-9 : 3e-7))
    return candidate("dop853", 13 + overhead, 0, "the problem is not stiff, and the tolerance is tight");
  return candidate("tsit5", 6 + overhead, 0, "the problem is not stiff");
}

static SwCandidate split_implicit(const SwSystem *system, const SwMenu *menu) {
  const SwCapabilities *offers = &system->capabilities;
  const bool diagonal = offers->get_transform && (system->traits.stiff_is_uniform || !system->model->stencil);
  if (!offers->stiff_is_linear) return (SwCandidate){0};
  if (offers->nonstiff_is_zero && !offers->stiff_is_forced && (diagonal || (!system->dm && system->size <= 64))) {
    SwCandidate exact =
        candidate("etd1", 30, 50, "the problem is linear with constant coefficients, so the exponential is exact");
    exact.error_order = 0;
    return exact;
  }
  if (!system->dm) return (SwCandidate){0};
  if (diagonal && !menu->adaptive)
    return candidate("krogstad4", 25, 100, "the stiff part is linear, and diagonal in a transform");
  if (diagonal)
    return candidate(menu->tolerance < 3e-8 ? "ark548" : "ark436", menu->tolerance < 3e-8 ? 55 : 40, 100,
                     "the stiff part is linear, and diagonal in a transform");
  return candidate("ark436", system->setting.grid.dimension == 1 ? 100 : 1500, 500,
                   "the stiff part is linear, so each stage is one linear solve");
}

static SwCandidate fully_implicit(const SwSystem *system, const SwMenu *menu) {
  const double size = system->size, fields = system->field_count;
  const bool tight = menu->adaptive && menu->tolerance < 3e-5;
  if (!system->dm) {
    const double cost = 30 + size + size * size / 30;
    if (tight) return candidate("radau3", 2 * cost, 100, "the problem is stiff, and small enough to solve directly");
    return candidate("rodas4", cost, 100, "the problem is stiff, and small enough to solve directly");
  }
  if (system->setting.grid.dimension == 1)
    return candidate("rodas4", 300 * fields, 1000, "the problem is stiff, and in 1-D its matrix is banded");
  return candidate("bijl4", 4000 * fields, 5000, "the problem is too stiff for any explicit stages");
}

SwMenu sw_menu_for(const SwSetup *setup, const SwStepping *stepping) {
  const SwSystem *system = setup->system;
  SwMenu menu = {.tolerance = stepping->rtol > 0 ? stepping->rtol : stepping->atol, .adaptive = stepping->adaptive};
  menu.tolerance = PetscClipInterval(menu.tolerance, 1e-15, 0.1);
  menu.candidates[SW_PLAIN_EXPLICIT] = plain_explicit(system, &menu);
  if (system->dm)
    menu.candidates[SW_STABILISED_EXPLICIT] =
        candidate("rkc2", 1, 0, "the stiffness is diffusive, so Chebyshev stages can replace the solves");
  menu.candidates[SW_SPLIT_IMPLICIT] = split_implicit(system, &menu);
  menu.candidates[SW_FULLY_IMPLICIT] = fully_implicit(system, &menu);
  return menu;
}

// How far the explicit stages of each candidate reach, in any direction that matters, rounded down.
static double explicit_reach(const SwScheme *scheme) {
  return scheme->order == 8 ? 5.9 : scheme->stages > 4 ? 3.3 : 2.6;
}

double sw_menu_stable_step(const SwMenu *menu, SwRole role, const SwOutlook *outlook) {
  const SwScheme *scheme = menu->candidates[role].scheme;
  switch (role) {
  case SW_PLAIN_EXPLICIT: return explicit_reach(scheme) / outlook->whole.radius;
  case SW_STABILISED_EXPLICIT: return fmin(1 / outlook->whole.frequency, 1e6 / outlook->whole.radius);
  case SW_SPLIT_IMPLICIT: return explicit_reach(scheme) / outlook->nonstiff.radius;
  default: return INFINITY;
  }
}

double sw_menu_cost(const SwMenu *menu, SwRole role, const SwOutlook *outlook) {
  const SwCandidate *option = &menu->candidates[role];
  if (!option->scheme) return INFINITY;
  const double stable = sw_menu_stable_step(menu, role, outlook);
  double step = outlook->accurate_step, step_cost = option->step_cost;
  if (!menu->adaptive && step > 0.8 * stable) return INFINITY;
  if (menu->adaptive && !option->error_order) return 3 * step_cost;
  // On a solution with one time scale, the step is that scale times a root of the tolerance.
  if (menu->adaptive)
    step = fmin(stable, step * pow(menu->tolerance, 1.0 / option->error_order - 1.0 / outlook->error_order));
  step = fmin(step, outlook->remaining);
  if (role == SW_STABILISED_EXPLICIT) step_cost *= 2 + sqrt(1 + step * outlook->whole.radius / 0.653);
  return step_cost * outlook->remaining / step;
}
