// The costs here are ratios to an evaluation of f, measured with `stepwell compare` and rounded. They need only be
// right to a factor of 2, since a problem's options usually differ by far more.
#include "app/auto/candidates.h"
#include "physics/system/system.h"
#include "schemes/catalogue/chebyshev.h"

static SwCandidate candidate(const char *name, double step_cost, double setup_cost, const char *reason) {
  const SwScheme *scheme = sw_catalogue_find(name);
  int order = scheme->embedded_order && !scheme->b_coarse ? scheme->embedded_order : scheme->order - !!scheme->b_coarse;
  if (scheme->family == SW_CHEBYSHEV) order = 2;
  return (SwCandidate){scheme, reason, step_cost, setup_cost, order + 1, 0};
}

// As fields that differentiate one another do, and a highest derivative of odd order that no Courant rule looks after.
static bool may_carry_waves(const SwSystem *system) {
  const SwFacts *facts = sw_system_facts(system);
  return facts->coupled_derivatives || (facts->highest_derivative % 2 && !sw_system_capabilities(system)->step_rule);
}

static SwCandidate plain_explicit(const SwSystem *system, const SwMenu *menu) {
  const double overhead = sw_system_dm(system) ? 1 : 8;
  if (!menu->adaptive) return candidate("rk4", 4 + overhead, 0, "the step is within its stability limit");
  if (sw_system_facts(system)->has_kinks) {
    SwCandidate doubled = candidate("rk4", 12 + overhead, 0, "upwind switches would mislead an embedded estimate");
    doubled.rule_multiple = 2.5; // so that each half of a step is within the scheme's stability limit
    return doubled;
  }
  if (menu->tolerance < (sw_system_dm(system) ? 3e-9 : 3e-7))
    return candidate("dop853", 13 + overhead, 0, "the problem is not stiff, and the tolerance is tight");
  // tsit5 amplifies short waves slightly, and its estimate lets them grow to a thousand times the tolerance.
  if (may_carry_waves(system))
    return candidate("dop853", 13 + overhead, 0, "the problem is not stiff, and this scheme is stable on waves");
  return candidate("tsit5", 6 + overhead, 0, "the problem is not stiff");
}

// The stages of tsrkc3 look past the step's end, where a forcing may jump or not be defined.
static SwCandidate stabilised_explicit(const SwSystem *system, const SwMenu *menu) {
  const bool third_order = sw_system_capabilities(system)->autonomous && menu->adaptive;
  return candidate(third_order ? "tsrkc3" : "rkc2", 1, 0,
                   "the stiffness is diffusive, so Chebyshev stages can replace the solves");
}

static bool is_periodic(const SwSystem *system) {
  const bool *periodic = sw_system_mesh(system)->grid.periodic;
  return periodic[0] && periodic[1] && periodic[2];
}

// Between boundaries only an attempt tells. A periodic grid is spared it, since it may never need the transform's
// memory.
static PetscErrorCode find_whether_diagonal(const SwSystem *system, bool *diagonal) {
  const SwCapabilities *offers = sw_system_capabilities(system);
  SwTransform *transform;
  *diagonal = offers->stiff_is_linear && offers->get_transform &&
              (sw_system_facts(system)->traits.stiff_is_uniform || !sw_system_facts(system)->finite_differences);
  if (!*diagonal || is_periodic(system)) return PETSC_SUCCESS;
  PetscCall(offers->get_transform(offers->context, &transform));
  *diagonal = transform != NULL;
  return PETSC_SUCCESS;
}

// Steps as long as the run would hide the course of an ODE that is written at every step, and could pass over a stop.
static bool may_leap(const SwSetup *setup) {
  const SwCaseOutput *output = &setup->settings->output;
  return !sw_setup_has_stop(setup) && (sw_system_dm(setup->system) || output->every > 0 || output->time_count > 0);
}

static SwCandidate split_implicit(const SwSetup *setup, const SwMenu *menu, bool diagonal) {
  const SwSystem *system = setup->system;
  const SwCapabilities *offers = sw_system_capabilities(system);
  const bool line = sw_system_mesh(system)->grid.dimension == 1;
  const bool exact = offers->nonstiff_is_zero && !offers->stiff_is_forced &&
                     (diagonal || (!sw_system_dm(system) && sw_system_size(system) <= 32));
  if (!offers->stiff_is_linear) return (SwCandidate){0};
  if (exact && (may_leap(setup) || !menu->adaptive))
    return (SwCandidate){sw_catalogue_find("etd1"),
                         "the problem is linear with constant coefficients, so the exponential is exact",
                         10,
                         50,
                         0,
                         0};
  if (!sw_system_dm(system)) return (SwCandidate){0};
  // A stencil's f costs far less than a transform; a spectral model's f is transforms, and needs fewer in a
  // scheme that keeps to the modes. A forcing is evaluated apart.
  // On a short line, f's own overheads weigh more.
  const double transform = is_periodic(system) ? (line && sw_system_size(system) < 4096 ? 4 : 10) : line ? 10 : 15;
  const double stage =
      (sw_system_facts(system)->finite_differences ? transform : 0.75) + (offers->stiff_is_forced ? 2 : 0);
  if (diagonal && !exact)
    return candidate(menu->adaptive ? "etdrk5" : "krogstad4", stage * (menu->adaptive ? 8 : 4), 20 * stage,
                     "the stiff part is linear, and diagonal in a transform");
  return candidate("ark436",
                   diagonal ? 6 * stage
                   : line   ? 50
                            : 1500,
                   300, "the stiff part is linear, so each stage is one linear solve");
}

static SwCandidate fully_implicit(const SwSystem *system, const SwMenu *menu) {
  const double size = sw_system_size(system), fields = sw_system_facts(system)->field_count;
  const bool tight = menu->adaptive && menu->tolerance < 3e-8;
  if (!sw_system_dm(system)) {
    const double cost = 18 + size + size * size / 30;
    if (tight) return candidate("radau3", 3 * cost, 60, "the problem is stiff, and small enough to solve directly");
    return candidate("rodas4", cost, 60, "the problem is stiff, and small enough to solve directly");
  }
  if (sw_system_mesh(system)->grid.dimension == 1)
    return candidate("rodas4", 300 * fields, 1000, "the problem is stiff, and in 1-D its matrix is banded");
  return candidate("bijl4", 4000 * fields, 5000, "the problem is too stiff for any explicit stages");
}

PetscErrorCode sw_menu_for(const SwSetup *setup, const SwStepping *stepping, SwMenu *menu) {
  const SwSystem *system = setup->system;
  const double tolerance = stepping->rtol > 0 ? stepping->rtol : stepping->atol;
  bool diagonal;
  PetscCall(find_whether_diagonal(system, &diagonal));
  *menu = (SwMenu){.tolerance = PetscClipInterval(tolerance, 1e-15, 0.1), .adaptive = stepping->adaptive};
  menu->candidates[SW_PLAIN_EXPLICIT] = plain_explicit(system, menu);
  if (sw_system_dm(system) && !sw_system_facts(system)->has_kinks)
    menu->candidates[SW_STABILISED_EXPLICIT] = stabilised_explicit(system, menu);
  menu->candidates[SW_SPLIT_IMPLICIT] = split_implicit(setup, menu, diagonal);
  menu->candidates[SW_FULLY_IMPLICIT] = fully_implicit(system, menu);
  return PETSC_SUCCESS;
}

// How far the explicit stages of each candidate reach, in any direction that matters, rounded down.
static double explicit_reach(const SwCandidate *option) {
  const SwScheme *scheme = option->scheme;
  if (option->rule_multiple > 0) return 2 * 2.6; // a doubled step
  return scheme->order == 8 ? 5.9 : scheme->stages > 4 ? 3.3 : 2.6;
}

double sw_menu_stable_step(const SwMenu *menu, SwRole role, const SwOutlook *outlook) {
  const SwCandidate *option = &menu->candidates[role];
  switch (role) {
  case SW_PLAIN_EXPLICIT: return explicit_reach(option) / outlook->whole.radius;
  case SW_STABILISED_EXPLICIT: return fmin(1 / outlook->whole.frequency, 1e6 / outlook->whole.radius);
  case SW_SPLIT_IMPLICIT: return explicit_reach(option) / outlook->nonstiff.radius;
  default: return INFINITY;
  }
}

// On a solution with one time scale, the step is that scale times a root of the tolerance. A scheme of lower order ends
// with the larger error at one tolerance, so it is charged for the steps that would give the same error.
static double step_ratio(double tolerance, int from, const SwCandidate *option) {
  const int to = option->error_order;
  // The global error of tsrkc3 has the order of its estimate, but its error constant is large.
  if (to < from && sw_scheme_is_two_step_chebyshev(option->scheme)) return 0.5 * pow(tolerance, 1.0 / to - 1.0 / from);
  const int lost = to < from; // the global error has one order less than the estimate
  return pow(tolerance, 1.0 / (to - lost) - 1.0 / (from - lost));
}

double sw_menu_step_cost(const SwMenu *menu, SwRole role, const SwOutlook *outlook, double step) {
  const SwCandidate *option = &menu->candidates[role];
  if (role != SW_STABILISED_EXPLICIT) return option->step_cost;
  const bool two_step = sw_scheme_is_two_step_chebyshev(option->scheme);
  return option->step_cost * (2 + sw_chebyshev_stages(step * outlook->whole.radius, two_step));
}

double sw_menu_cost(const SwMenu *menu, SwRole role, const SwOutlook *outlook) {
  const SwCandidate *option = &menu->candidates[role];
  if (!option->scheme || (role == SW_SPLIT_IMPLICIT && outlook->round_off_grows)) return INFINITY;
  if (outlook->explicit_only && role >= SW_SPLIT_IMPLICIT) return INFINITY;
  const double stable = sw_menu_stable_step(menu, role, outlook);
  double step = outlook->accurate_step;
  if (!menu->adaptive && step > SW_FIXED_STEP_MARGIN * stable) return INFINITY;
  if (menu->adaptive && !option->error_order) return 3 * option->step_cost;
  if (menu->adaptive) step = fmin(stable, step * step_ratio(menu->tolerance, outlook->error_order, option));
  step = fmin(step, outlook->remaining);
  return sw_menu_step_cost(menu, role, outlook, step) * outlook->remaining / step;
}
