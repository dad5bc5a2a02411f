// Automatic switching between stiff and nonstiff methods in the manner of LSODA (Petzold 1983): compare the step that
// stability allows with the one that accuracy allows, and switch only for a clear saving. The constants are policy;
// docs/performance.md sets the outcome against hand-picked schemes.
#include "app/auto/selector.h"

#include "schemes/problem/archiving.h"

// At the start, the solution is assumed to change on the scale of a third of the run.
#define TIME_SCALES_IN_RUN 3
#define REFERENCE_ORDER 5 // of the estimate for which that gives the accurate step

#define STABILITY_LIMITED 0.6 // steps of this share of the stable one are taken to be set by stability
#define ASSUMED_GAIN 30       // accuracy is then assumed to allow steps at least so many times longer
#define STEPS_PER_GAIN 10     // and once more for every so many steps that the scheme has taken
#define MOST_STEPS_AHEAD 10   // a run is never assumed to need more than so many times the steps that it has had

#define REQUIRED_SAVING 0.7 // a switch must be expected to bring the cost down to this share
#define RAMP_UP_STEPS 20    // one that rests on the assumed gain is charged so many steps of the present size
#define LEAST_STEPS_LEFT 10

// A stabler scheme has not paid if it is given up within SHORT_STAY steps, or for one that stability will limit. The
// next attempt waits until the scheme in use has done a multiple of the work that was spent.
#define SHORT_STAY 40
#define BACKOFF_AFTER_SHORT_STAY 2
#define BACKOFF_IF_STILL_STIFF 10
// Chebyshev stages that come back within so many steps of a back-off are kept for a multiple of the steps so far.
// So schemes of like cost take turns only a logarithmic number of times.
#define QUICK_RETURN 200
#define STAY_AFTER_QUICK_RETURN 1

// ---- The cheapest role, with no more estimates than it takes

static PetscErrorCode cheapest_safe(const SwCandidates *candidates, const SwStateEstimates *estimates, SwRole lowest,
                                    SwOutlook *outlook, SwChoice *choice) {
  if (sw_cheapest(candidates, outlook, lowest).role == SW_SPLIT_IMPLICIT)
    PetscCall(estimates->round_off_grows(estimates->context, outlook->remaining, &outlook->round_off_grows));
  *choice = sw_cheapest(candidates, outlook, lowest);
  return PETSC_SUCCESS;
}

static PetscErrorCode estimate_whole(const SwStateEstimates *estimates, SwOutlook *outlook) {
  return estimates->extent(estimates->context, SW_WHOLE_RATE, &outlook->whole);
}

static PetscErrorCode estimate_nonstiff(const SwCandidates *candidates, const SwStateEstimates *estimates,
                                        SwOutlook *outlook) {
  if (candidates->problem.nonstiff_is_zero) return PETSC_SUCCESS;
  return estimates->extent(estimates->context, SW_NONSTIFF_RATE, &outlook->nonstiff);
}

// Chooses among the roles from `lowest` on. The whole Jacobian's eigenvalues are looked for only if the model's bound
// on them does not settle the matter.
static PetscErrorCode choose(const SwCandidates *candidates, const SwStateEstimates *estimates, SwRole lowest,
                             SwOutlook *outlook, SwChoice *choice) {
  const bool known = outlook->whole.radius > 0;
  if (!known) PetscCall(estimates->radius_bound(estimates->context, &outlook->whole.radius));
  PetscCall(cheapest_safe(candidates, estimates, lowest, outlook, choice));
  const bool settled =
      isfinite(outlook->whole.radius) && (choice->role == SW_PLAIN_EXPLICIT || choice->role == SW_SPLIT_IMPLICIT);
  if (known || settled) return PETSC_SUCCESS;
  PetscCall(estimate_whole(estimates, outlook));
  return cheapest_safe(candidates, estimates, lowest, outlook, choice);
}

// The same, where a split scheme is chosen only if its explicit part is stable without the help of the stiff part's
// damping. An adaptive run needs no such care at its start, since a wrong choice shows in the first steps.
static PetscErrorCode choose_with_care(const SwCandidates *candidates, const SwStateEstimates *estimates, SwRole lowest,
                                       SwOutlook *outlook, SwChoice *choice) {
  PetscCall(choose(candidates, estimates, lowest, outlook, choice));
  if (choice->role != SW_SPLIT_IMPLICIT) return PETSC_SUCCESS;
  PetscCall(estimate_nonstiff(candidates, estimates, outlook));
  if (sw_cheapest(candidates, outlook, lowest).role != SW_SPLIT_IMPLICIT) PetscCall(estimate_whole(estimates, outlook));
  *choice = sw_cheapest(candidates, outlook, lowest);
  return PETSC_SUCCESS;
}

// ---- At the start

// As on an exact solution of the Navier–Stokes equations, or a wave so small that its square is lost in round-off.
static PetscErrorCode find_stand_in(const SwCandidates *candidates, const SwStateEstimates *estimates, double span,
                                    SwCandidate *chosen) {
  const SwAutoProblem *problem = &candidates->problem;
  bool vanishes;
  if (!candidates->adaptive || !chosen->error_order || chosen->scheme->family != SW_EXPONENTIAL) return PETSC_SUCCESS;
  if (problem->has_stop_condition || !problem->autonomous || problem->stiff_is_forced) return PETSC_SUCCESS;
  PetscCall(estimates->nonstiff_vanishes(estimates->context, span, &vanishes));
  if (vanishes)
    *chosen = (SwCandidate){.scheme = sw_catalogue_find("etd1"),
                            .reason = "the nonstiff part vanishes on this solution, so the exponential is exact"};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_selector_start(SwSelector *selector, const SwAutoProblem *problem, const SwStepping *stepping,
                                 const SwStateEstimates *estimates, SwAdvice *advice) {
  *selector = (SwSelector){.candidates = sw_candidates(problem, stepping), .end = stepping->end};
  if (sw_model_sets_steps(stepping)) {
    advice->scheme = sw_catalogue_find("rk4");
    return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose rk4: the model sets the steps");
  }
  const SwCandidates *candidates = &selector->candidates;
  const double span = stepping->end - stepping->start;
  const double accurate_step = span / TIME_SCALES_IN_RUN * pow(candidates->tolerance, 1.0 / REFERENCE_ORDER);
  SwOutlook outlook = {.remaining = span,
                       .accurate_step = stepping->adaptive ? accurate_step : stepping->step,
                       .error_order = REFERENCE_ORDER};
  SwChoice choice = {problem->has_mass ? SW_FULLY_IMPLICIT : SW_PLAIN_EXPLICIT, 0};
  // A limiter is not worth solving through.
  if (span > 0 && !problem->has_mass && !(problem->captures_shocks && problem->nonstiff_is_zero))
    PetscCall(
        (stepping->adaptive ? choose : choose_with_care)(candidates, estimates, SW_PLAIN_EXPLICIT, &outlook, &choice));
  SwCandidate chosen = candidates->roles[choice.role];
  PetscCall(find_stand_in(candidates, estimates, span, &chosen));
  selector->role = choice.role;
  advice->scheme = chosen.scheme;
  if (!chosen.error_order) advice->first_step = span;
  return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose %s: %s", chosen.scheme->name, chosen.reason);
}

// ---- On the way

// Estimates the eigenvalues that bound the steps of the scheme in use, and tells whether the steps are up against them.
static PetscErrorCode is_stability_limited(const SwSelector *selector, const SwRecentSteps *recent,
                                           const SwStateEstimates *estimates, SwOutlook *outlook, bool *limited) {
  const SwCandidates *candidates = &selector->candidates;
  const SwRole role = selector->role;
  const double near = recent->mean_step / (candidates->adaptive ? STABILITY_LIMITED : SW_FIXED_STEP_MARGIN);
  *limited = false;
  if (role == SW_FULLY_IMPLICIT) return PETSC_SUCCESS;
  if (role == SW_PLAIN_EXPLICIT) {
    PetscCall(estimates->radius_bound(estimates->context, &outlook->whole.radius));
    if (near < sw_stable_step(candidates, role, outlook)) return PETSC_SUCCESS;
  }
  PetscCall(role == SW_SPLIT_IMPLICIT ? estimate_nonstiff(candidates, estimates, outlook)
                                      : estimate_whole(estimates, outlook));
  const double stable = sw_stable_step(candidates, role, outlook);
  // Accepted steps well beyond the explicit part's own limit show that the stiff part damps what would set it.
  if (role == SW_SPLIT_IMPLICIT && candidates->adaptive && recent->mean_step > 2 * stable)
    outlook->nonstiff = (SwExtent){0};
  else *limited = near >= stable;
  return PETSC_SUCCESS;
}

// In steps of the role that takes over from a stabler one.
static PetscInt64 backoff(const SwSelector *selector, SwRole role, const SwRecentSteps *recent,
                          const SwOutlook *outlook) {
  const SwCandidates *candidates = &selector->candidates;
  const double stay = (double)(recent->steps - selector->switched_at);
  const bool still_stiff = recent->mean_step > 2 * sw_stable_step(candidates, role, outlook);
  const double steps = still_stiff         ? BACKOFF_IF_STILL_STIFF * fmin(stay, SHORT_STAY)
                       : stay < SHORT_STAY ? BACKOFF_AFTER_SHORT_STAY * stay
                                           : 0;
  return (PetscInt64)(steps * sw_unit_cost(candidates, selector->role) / sw_unit_cost(candidates, role));
}

static double shown_time(const SwRecentSteps *recent) { return recent->is_backward ? 0 - recent->time : recent->time; }

static void switch_to(SwSelector *selector, SwRole role, bool limited, const SwRecentSteps *recent,
                      const SwOutlook *outlook, SwAdvice *advice) {
  const SwCandidate *from = &selector->candidates.roles[selector->role], *to = &selector->candidates.roles[role];
  const bool stabler = limited || (int)role > selector->role;
  char why[160];
  if (!stabler)
    snprintf(why, sizeof why, "accuracy holds the steps to %.2g, where it is the cheaper", recent->mean_step);
  else if (selector->candidates.adaptive) snprintf(why, sizeof why, "%s", to->reason);
  else snprintf(why, sizeof why, "the step nears the stability limit of %s", from->scheme->name);
  snprintf(advice->note, sizeof advice->note, "auto switched from %s to %s at t = %.4g: %s", from->scheme->name,
           to->scheme->name, shown_time(recent), why);
  advice->scheme = to->scheme;
  if (!stabler) selector->backoff_until = recent->steps + backoff(selector, role, recent, outlook);
  selector->role = role;
  selector->switched_at = recent->steps;
}

// While stability limits the steps, what accuracy would allow cannot be seen, so it is assumed. Otherwise it is the
// present step, with up to half as much again early on, when a transient may be keeping it short.
static double assume_accurate_step(const SwSelector *selector, const SwRecentSteps *recent, double remaining,
                                   bool limited) {
  if (!selector->candidates.adaptive) return recent->mean_step;
  const double stay = (double)(recent->steps - selector->switched_at);
  const double gain = limited ? fmax(ASSUMED_GAIN, stay / STEPS_PER_GAIN) : 1 + fmin(0.5, STEPS_PER_GAIN / stay);
  return fmax(gain * recent->mean_step, remaining / (MOST_STEPS_AHEAD * (double)recent->steps));
}

// Steps that are changing fast tell little of those to come.
static bool are_steady(const SwRecentSteps *recent) {
  return recent->last_step < 1.5 * recent->mean_step && recent->last_step > 0.4 * recent->mean_step;
}

static bool is_wavering(const SwSelector *selector, const SwRecentSteps *recent) {
  return selector->role == SW_STABILISED_EXPLICIT && selector->backoff_until > 0 &&
         selector->switched_at < selector->backoff_until + QUICK_RETURN &&
         (double)recent->steps < (1 + STAY_AFTER_QUICK_RETURN) * (double)selector->switched_at;
}

PetscErrorCode sw_selector_review(SwSelector *selector, const SwRecentSteps *recent, const SwStateEstimates *estimates,
                                  SwAdvice *advice) {
  const SwCandidates *candidates = &selector->candidates;
  const SwRole role = selector->role;
  SwOutlook outlook = {.remaining = selector->end - recent->time, .error_order = candidates->roles[role].error_order};
  if (candidates->problem.captures_shocks && candidates->problem.nonstiff_is_zero) return PETSC_SUCCESS;
  if (!outlook.error_order || outlook.remaining < LEAST_STEPS_LEFT * recent->last_step || !are_steady(recent))
    return PETSC_SUCCESS;

  double cfl_limit = INFINITY; // steps that the CFL condition limits would be no longer under another scheme
  bool limited;
  PetscCall(sw_selector_limit_step(selector, estimates, &cfl_limit));
  if (recent->mean_step > STABILITY_LIMITED * cfl_limit) return PETSC_SUCCESS;
  PetscCall(is_stability_limited(selector, recent, estimates, &outlook, &limited));
  if (!limited && (role == SW_PLAIN_EXPLICIT || !candidates->adaptive || is_wavering(selector, recent)))
    return PETSC_SUCCESS;
  // Chebyshev stages cost little to try, so they need not wait out the back-off.
  outlook.explicit_only = limited && recent->steps < selector->backoff_until;
  if (outlook.explicit_only && (role != SW_PLAIN_EXPLICIT || recent->steps < selector->switched_at + SHORT_STAY))
    return PETSC_SUCCESS;

  outlook.accurate_step = assume_accurate_step(selector, recent, outlook.remaining, limited);
  // Chebyshev stages also cope with a stiff reaction in what a split scheme takes explicitly.
  const bool reacting = role == SW_SPLIT_IMPLICIT && outlook.nonstiff.frequency < 0.5 * outlook.nonstiff.radius;
  const SwRole lowest = !limited ? SW_PLAIN_EXPLICIT : reacting ? SW_STABILISED_EXPLICIT : role;
  SwChoice choice;
  PetscCall((role == SW_SPLIT_IMPLICIT ? choose : choose_with_care)(candidates, estimates, lowest, &outlook, &choice));
  if (choice.role == role || isinf(choice.cost)) return PETSC_SUCCESS;
  if (limited && candidates->adaptive)
    choice.cost += RAMP_UP_STEPS * sw_step_cost(candidates, choice.role, &outlook, recent->mean_step);
  if (choice.cost < REQUIRED_SAVING * sw_remaining_cost(candidates, role, &outlook))
    switch_to(selector, choice.role, limited, recent, &outlook, advice);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_selector_limit_step(const SwSelector *selector, const SwStateEstimates *estimates, double *step) {
  const double multiple = selector->candidates.roles[selector->role].cfl_multiple;
  double cfl_step;
  if (multiple <= 0) return PETSC_SUCCESS;
  PetscCall(estimates->cfl_step(estimates->context, &cfl_step));
  if (cfl_step > 0) *step = fmin(*step, multiple * cfl_step);
  return PETSC_SUCCESS;
}

bool sw_selector_uses_stand_in(const SwSelector *selector, const SwScheme *in_use) {
  // A resumed ODE that has lost its output times has no such candidate any more.
  const SwScheme *usual = selector->candidates.roles[SW_SPLIT_IMPLICIT].scheme;
  return selector->role == SW_SPLIT_IMPLICIT && usual && in_use != usual;
}

// A first-order step that leaves room to grow fivefold has met next to nothing of the nonstiff part.
void sw_selector_review_stand_in(SwSelector *selector, const SwScheme *in_use, const SwRecentSteps *recent,
                                 double next_step, SwAdvice *advice) {
  if (next_step > 5 * recent->last_step || recent->time >= selector->end) return;
  selector->switched_at = recent->steps;
  advice->scheme = selector->candidates.roles[SW_SPLIT_IMPLICIT].scheme;
  snprintf(advice->note, sizeof advice->note,
           "auto switched from %s to %s at t = %.4g: the nonstiff part no longer vanishes", in_use->name,
           advice->scheme->name, shown_time(recent));
}

// The keys are those of checkpoint format 1.
PetscErrorCode sw_selector_archive(SwSelector *selector, SwArchive *archive) {
  PetscCall(sw_archive_int(archive, "role", &selector->role));
  PetscCall(archive->integers(archive, "switched_at", 1, &selector->switched_at));
  return archive->integers(archive, "next_gamble", 1, &selector->backoff_until);
}

PetscErrorCode sw_stiff_alternative(const SwAutoProblem *problem, const SwStepping *stepping,
                                    const SwRecentSteps *recent, const SwStateEstimates *estimates,
                                    const SwScheme **scheme) {
  const SwCandidates candidates = sw_candidates(problem, stepping);
  SwOutlook outlook = {.remaining = stepping->end - recent->time,
                       .accurate_step = recent->mean_step * (stepping->adaptive ? ASSUMED_GAIN : 1),
                       .error_order = REFERENCE_ORDER};
  SwChoice choice;
  PetscCall((stepping->adaptive ? choose : choose_with_care)(&candidates, estimates, SW_STABILISED_EXPLICIT, &outlook,
                                                             &choice));
  *scheme = candidates.roles[choice.role].scheme;
  return PETSC_SUCCESS;
}
