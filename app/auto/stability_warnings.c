#include "app/auto/stability_warnings.h"
#include "app/auto/selector.h"
#include "app/stability/round_off_growth.h"
#include "app/stability/stable_step.h"

// The record of the scheme that runs. Of PETSc's types, those that have an explicit tableau get one in `storage`.
static PetscErrorCode scheme_of(const SwStepping *stepping, SwScheme *storage, const SwScheme **scheme) {
  *scheme = stepping->scheme;
  if (*scheme || !stepping->petsc_type) return PETSC_SUCCESS;
  if (strcmp(stepping->petsc_type, TSEULER) == 0) *scheme = sw_catalogue_find("forward_euler");
  if (strcmp(stepping->petsc_type, TSRK) != 0) return PETSC_SUCCESS;
  char type[64] = TSRK3BS;
  SwTableau table = {0};
  PetscInt stages;
  TS ts;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ts_rk_type", type, sizeof type, NULL));
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSRK));
  // An unknown name is left for the run's own TS to refuse.
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const bool known = TSRKSetType(ts, type) == PETSC_SUCCESS;
  PetscCall(PetscPopErrorHandler());
  if (known) {
    PetscCall(TSRKGetTableau(ts, &stages, &table.a, &table.b, &table.c, NULL, NULL, NULL, NULL));
    *storage = (SwScheme){.name = TSRK, .family = SW_EXPLICIT_RK, .stages = (int)stages, .explicit_table = table};
    *scheme = storage;
  }
  return TSDestroy(&ts);
}

// Whether the scheme's region is bounded, and is that for the whole Jacobian.
static bool find_bounded_region(const SwScheme *scheme, SwStabilityRegion *region) {
  if (!scheme || sw_scheme_is_split(scheme) || scheme->family == SW_CHEBYSHEV) return false;
  sw_scheme_region(scheme, false, region);
  return isfinite(region->real_limit);
}

// The radius of a half-disc about 0 that the region holds.
static double safe_radius(const SwStabilityRegion *region) {
  double radius = fmin(region->real_limit, region->imaginary_limit);
  for (int i = 1; i < 12 && radius > 0; i++) radius = sw_region_reach(region, I * cexp(I * M_PI * i / 24), radius);
  return 0.98 * radius;
}

// Modes that hardly decay make the strict limit of some schemes tiny, though they grow too slowly to matter.
static bool grows_noticeably(const SwStabilityRegion *region, const SwSpectrum *spectrum, double step, double steps) {
  double growth = 0;
  for (int i = 0; i < spectrum->outline_count; i++)
    growth = fmax(growth, sw_region_growth(region, step * spectrum->outline[i]));
  return growth > 1.001 || pow(growth, steps) > 1.5;
}

static PetscErrorCode find_alternative(const SwSetup *setup, const SwStepping *stepping, const SwRecentSteps *recent,
                                       SwLinearisation linear, const SwScheme **scheme) {
  const SwStateEstimates estimates = sw_estimates_at(&linear);
  SwAutoProblem problem;
  PetscCall(sw_auto_problem(setup, &problem));
  return sw_stiff_alternative(&problem, stepping, recent, &estimates, scheme);
}

static PetscErrorCode word_unstable_step(const SwSetup *setup, const SwStepping *stepping, double step,
                                         SwLinearisation linear, const char *name, double limit, SwAdvice *advice) {
  const SwScheme *alternative;
  advice->warning_kind = "unstable_step";
  if (limit == 0) {
    snprintf(advice->warning, sizeof advice->warning,
             "no step of %s is stable on this problem: some modes will grow that should not. `stepwell spectrum` shows "
             "which schemes are stable.",
             name);
    return PETSC_SUCCESS;
  }
  PetscCall(find_alternative(setup, stepping, &(SwRecentSteps){linear.time, 0, step, .last_step = step}, linear,
                             &alternative));
  snprintf(advice->warning, sizeof advice->warning,
           "the step %g is beyond the stability limit of %s, so the run may blow up. The largest safe step is %.4g; or "
           "try -ts_type %s.",
           stepping->step, name, sw_safe_digits(limit, 4), alternative->name);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_warn_of_unstable_step(const SwSetup *setup, const SwStepping *stepping, SwLinearisation linear,
                                        SwAdvice *advice) {
  const double span = stepping->end - linear.time, step = fmin(stepping->step, span);
  SwStability stability = {.linear = linear, .effort = SW_GLANCE};
  const SwScheme *scheme;
  const SwSpectrum *spectrum;
  SwScheme storage;
  SwStabilityRegion region;
  double bound, limit;
  bool estimated;
  PetscCall(scheme_of(stepping, &storage, &scheme));
  if (!find_bounded_region(scheme, &region)) return PETSC_SUCCESS;
  if (sw_scheme_is_compact(scheme) && !sw_system_capabilities(linear.system)->second_derivative) return PETSC_SUCCESS;
  PetscCall(sw_extent_bound(linear, &bound));
  if (step * bound <= safe_radius(&region)) return PETSC_SUCCESS;

  PetscCall(sw_stability_step(&stability, scheme, &limit, &estimated));
  bool unstable = step > limit * (1 + 1e-6);
  if (unstable && !sw_scheme_is_compact(scheme)) {
    PetscCall(sw_stability_spectrum(&stability, SW_WHOLE_RATE, &spectrum));
    unstable = grows_noticeably(&region, spectrum, step, span / step);
    // Arnoldi's estimates fall short of the outermost eigenvalues.
    if (spectrum->method == SW_BY_ARNOLDI) limit *= fmax(0.9, fmin(1, spectrum->radius / bound));
  }
  PetscCall(sw_stability_free(&stability));
  return unstable ? word_unstable_step(setup, stepping, step, linear, scheme->name, limit, advice) : PETSC_SUCCESS;
}

PetscErrorCode sw_warn_of_growing_round_off(const SwStepping *stepping, SwLinearisation linear, SwAdvice *advice) {
  bool grows = false;
  if (stepping->scheme && sw_scheme_is_split(stepping->scheme))
    PetscCall(sw_round_off_grows(linear, stepping->end - linear.time, &grows));
  if (!grows) return PETSC_SUCCESS;
  advice->warning_kind = "round_off";
  return PetscSNPrintf(advice->warning, sizeof advice->warning,
                       "part of the grid rests in an unstable state, where the round-off of the transforms in %s can "
                       "grow to swamp the answer. Try -ts_type auto.",
                       stepping->scheme->name);
}

PetscErrorCode sw_stepping_real_limit(const SwStepping *stepping, double *limit) {
  const SwScheme *scheme;
  SwScheme storage;
  SwStabilityRegion region;
  PetscCall(scheme_of(stepping, &storage, &scheme));
  // Stiffness drives a variable order down.
  if (scheme && scheme->highest_order && !sw_scheme_is_implicit(scheme)) scheme = sw_catalogue_find("abm3");
  *limit = find_bounded_region(scheme, &region) && region.real_limit > 0 && !sw_scheme_is_compact(scheme)
               ? region.real_limit
               : INFINITY;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_warn_of_stiffness(const SwSetup *setup, const SwStepping *stepping, double limit,
                                    const SwRecentSteps *recent, SwLinearisation linear, SwAdvice *advice) {
  const double held_radius = 0.75 * limit / recent->mean_step, left = (stepping->end - linear.time) / recent->mean_step;
  const SwScheme *alternative;
  SwExtent extent;
  PetscCall(sw_extent_bound(linear, &extent.radius));
  if (left < 10 || extent.radius < held_radius) return PETSC_SUCCESS;
  PetscCall(sw_extent_measure(linear, &extent));
  if (extent.radius < held_radius) return PETSC_SUCCESS;
  SwLinearisation later = linear; // a pulse in a coefficient soon passes
  later.time += left / 3 * recent->mean_step;
  PetscCall(sw_extent_measure(later, &extent));
  if (extent.radius < held_radius / 100) return PETSC_SUCCESS;
  PetscCall(find_alternative(setup, stepping, recent, linear, &alternative));
  advice->warning_kind = "stiffness";
  snprintf(
      advice->warning, sizeof advice->warning,
      "the problem is stiff at t = %.4g: stability, not accuracy, holds the steps of %s near %.2g, with about %.0f "
      "to go. Try -ts_type %s, or auto.",
      sw_case_time(setup->settings, linear.time), stepping->scheme ? stepping->scheme->name : stepping->petsc_type,
      recent->mean_step, left, alternative->name);
  return PETSC_SUCCESS;
}
