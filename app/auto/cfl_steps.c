#include "app/auto/cfl_steps.h"

#include "physics/basics/methods.h"
#include "physics/problem/conservation_law.h"
#include "schemes/analysis/characteristic.h"

#include <math.h>

#define FEWEST_DRIVEN_STEPS 100
#define FIRST_DRIVEN_SHARE 1e-6 // of the run; later steps at most double the time that has passed
#define STABLE_REACH 1.35       // of a step of forward Euler times the bound on the eigenvalues
#define COST_OF_SOLVES 20       // a step with implicit stages, in steps of forward Euler

// Sources, diffusion and boundary values can change a state that has no waves to limit the step.
static double longest_step(const SwSetup *setup, const SwStepping *stepping) {
  const bool is_driven = setup->problem->law->has_other_terms || sw_system_facts(setup->system)->traits.depends_on_time;
  return is_driven ? (stepping->end - stepping->start) / FEWEST_DRIVEN_STEPS : INFINITY;
}

PetscErrorCode sw_choose_for_cfl_steps(const SwSetup *setup, const SwStepping *stepping, const SwPosition *at,
                                       SwAdvice *advice) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  const SwProblem *problem = setup->problem;
  bool is_stiff = !offers->nonstiff_is_zero && problem->split_reason == SW_SPLIT_AS_MARKED;
  if (!offers->nonstiff_is_zero && !is_stiff) {
    double radius, step;
    PetscCall(offers->spectral_radius(offers->context, at->time, at->state, &radius));
    PetscCall(offers->step_rule(offers->context, at->time, at->state, &step));
    is_stiff = fmin(step, longest_step(setup, stepping)) * radius > COST_OF_SOLVES * STABLE_REACH;
  }
  advice->scheme = sw_catalogue_find(is_stiff ? "ars343" : problem->grid.limiter == SW_WENO5 ? "ssprk104" : "ssprk42");
  return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose %s: %s", advice->scheme->name,
                       is_stiff ? "the stiff part is solved for, so that only the CFL condition limits the steps"
                                : "it preserves strong stability under the CFL condition");
}

PetscErrorCode sw_limit_cfl_step(const SwSetup *setup, const SwStepping *stepping, const SwScheme *scheme,
                                 const SwPosition *at, double *step) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  const double longest = longest_step(setup, stepping);
  double radius;
  if (isfinite(longest))
    *step = fmin(fmin(*step, longest),
                 fmax(at->time - stepping->start, FIRST_DRIVEN_SHARE * (stepping->end - stepping->start)));
  if (offers->nonstiff_is_zero || (scheme && (sw_scheme_is_implicit(scheme) || sw_scheme_is_split(scheme))))
    return PETSC_SUCCESS;
  PetscCall(offers->spectral_radius(offers->context, at->time, at->state, &radius));
  if (radius > 0) *step = fmin(*step, STABLE_REACH * fmax(1, scheme ? scheme->ssp_coefficient : 0) / radius);
  return PETSC_SUCCESS;
}
