#include "app/auto/selector.h"
#include "app/stability/round_off_growth.h"
#include "schemes/problem/archiving.h"
#include "schemes/stepwell.h"

#include <strings.h>

#define HELD 0.6   // steps of this share of the stable one are taken to be set by stability
#define HOPE 30    // accuracy is then guessed to allow steps at least so many times longer
#define SAVING 0.7 // a change must promise to bring the cost down to this share
#define STAKE 20   // a change made in that hope must also save the cost of so many of the new scheme's steps

typedef struct {
  SwRole role;
  double cost;
} Choice;

static Choice cheapest(const SwMenu *menu, const SwOutlook *outlook, SwRole lowest) {
  Choice best = {SW_FULLY_IMPLICIT, INFINITY};
  for (SwRole role = lowest; role < SW_ROLE_COUNT; role++) {
    // A fixed step says nothing of the accuracy wanted, so the scheme of lowest order gets it only for a great saving.
    // So too where a region grows from far below the tolerance, since no estimate sees the error there.
    const double handicap = (!menu->adaptive || outlook->round_off_grows) && role == SW_STABILISED_EXPLICIT ? 10 : 1;
    const double cost = sw_menu_cost(menu, role, outlook) * handicap + menu->candidates[role].setup_cost;
    if (cost < best.cost) best = (Choice){role, cost};
  }
  return best;
}

static PetscErrorCode cheapest_safe(const SwMenu *menu, SwLinearisation linear, SwRole lowest, SwOutlook *outlook,
                                    Choice *choice) {
  if (cheapest(menu, outlook, lowest).role == SW_SPLIT_IMPLICIT)
    PetscCall(sw_round_off_grows(linear, outlook->remaining, &outlook->round_off_grows));
  *choice = cheapest(menu, outlook, lowest);
  return PETSC_SUCCESS;
}

static PetscErrorCode measure_nonstiff(SwLinearisation linear, SwOutlook *outlook) {
  linear.quantity = SW_NONSTIFF_RATE;
  return sw_system_capabilities(linear.system)->nonstiff_is_zero ? PETSC_SUCCESS
                                                                 : sw_extent_measure(linear, &outlook->nonstiff);
}

// Chooses among the roles from `lowest` on. The whole Jacobian's eigenvalues are looked for only if the model's bound
// on them does not settle the matter.
static PetscErrorCode choose(const SwMenu *menu, SwLinearisation linear, SwRole lowest, SwOutlook *outlook,
                             Choice *choice) {
  const bool measured = outlook->whole.radius > 0;
  if (!measured) PetscCall(sw_extent_bound(linear, &outlook->whole.radius));
  PetscCall(cheapest_safe(menu, linear, lowest, outlook, choice));
  const bool settled =
      isfinite(outlook->whole.radius) && (choice->role == SW_PLAIN_EXPLICIT || choice->role == SW_SPLIT_IMPLICIT);
  if (measured || settled) return PETSC_SUCCESS;
  PetscCall(sw_extent_measure(linear, &outlook->whole));
  return cheapest_safe(menu, linear, lowest, outlook, choice);
}

// The same, where a split scheme is chosen only if its explicit part is stable without the help of the stiff part's
// damping. An adaptive run needs no such care at its start, since a wrong choice shows in the first steps.
static PetscErrorCode choose_with_care(const SwMenu *menu, SwLinearisation linear, SwRole lowest, SwOutlook *outlook,
                                       Choice *choice) {
  PetscCall(choose(menu, linear, lowest, outlook, choice));
  if (choice->role != SW_SPLIT_IMPLICIT) return PETSC_SUCCESS;
  PetscCall(measure_nonstiff(linear, outlook));
  if (cheapest(menu, outlook, lowest).role != SW_SPLIT_IMPLICIT) PetscCall(sw_extent_measure(linear, &outlook->whole));
  *choice = cheapest(menu, outlook, lowest);
  return PETSC_SUCCESS;
}

// ---- At the start

static PetscErrorCode follows_rule(const SwStepping *stepping, bool *ruled) {
  char type[32] = "";
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ts_adapt_type", type, sizeof type, NULL));
  *ruled = stepping->adaptive && strcasecmp(type, SW_ADAPT_MODEL) == 0;
  return PETSC_SUCCESS;
}

// As on an exact solution of the Navier–Stokes equations, or a wave so small that its square is lost in round-off.
static PetscErrorCode nonstiff_vanishes(SwLinearisation linear, double span, bool *vanishes) {
  const SwCapabilities *offers = sw_system_capabilities(linear.system);
  PetscReal size, slope;
  Vec rate;
  *vanishes = false;
  if (!offers->autonomous || offers->stiff_is_forced) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(linear.state, &rate));
  PetscCall(offers->evaluate(offers->context, SW_NONSTIFF, linear.time, linear.state, rate));
  PetscCall(VecNorm(rate, NORM_INFINITY, &slope));
  PetscCall(VecNorm(linear.state, NORM_INFINITY, &size));
  *vanishes = slope * span < 1e-12 * size;
  return VecDestroy(&rate);
}

PetscErrorCode sw_selector_start(SwSelector *selector, const SwSetup *setup, const SwStepping *stepping,
                                 SwLinearisation linear, SwAdvice *advice) {
  const SwMenu *menu = &selector->menu;
  const double span = stepping->end - stepping->start;
  Choice choice = {SW_PLAIN_EXPLICIT, 0};
  bool ruled = false;
  *selector = (SwSelector){.stepping = stepping};
  PetscCall(follows_rule(stepping, &ruled));
  if (ruled) {
    advice->scheme = sw_catalogue_find("rk4");
    return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose rk4: the model's own rule sets the steps");
  }
  PetscCall(sw_menu_for(setup, stepping, &selector->menu));
  // The solution is guessed to change on the scale of a third of the run.
  SwOutlook outlook = {.remaining = span,
                       .accurate_step = menu->adaptive ? span / 3 * pow(menu->tolerance, 0.2) : stepping->step,
                       .error_order = 5};
  if (span > 0)
    PetscCall((menu->adaptive ? choose : choose_with_care)(menu, linear, SW_PLAIN_EXPLICIT, &outlook, &choice));
  SwCandidate chosen = menu->candidates[choice.role];
  bool linear_for_now = false;
  if (menu->adaptive && chosen.error_order && chosen.scheme->family == SW_EXPONENTIAL && !sw_setup_has_stop(setup))
    PetscCall(nonstiff_vanishes(linear, span, &linear_for_now));
  if (linear_for_now)
    chosen = (SwCandidate){.scheme = sw_catalogue_find("etd1"),
                           .reason = "the nonstiff part vanishes on this solution, so the exponential is exact"};
  selector->role = choice.role;
  advice->scheme = chosen.scheme;
  if (!chosen.error_order) advice->first_step = span;
  return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose %s: %s", chosen.scheme->name, chosen.reason);
}

// ---- On the way

// Measures what bounds the steps of the scheme in use, and tells whether they are up against it.
static PetscErrorCode is_held(const SwSelector *selector, const SwProgress *progress, SwOutlook *outlook, bool *held) {
  const SwMenu *menu = &selector->menu;
  const SwRole role = selector->role;
  const double near = progress->mean_step / (menu->adaptive ? HELD : SW_FIXED_STEP_MARGIN);
  *held = false;
  if (role == SW_FULLY_IMPLICIT) return PETSC_SUCCESS;
  if (role == SW_PLAIN_EXPLICIT) {
    PetscCall(sw_extent_bound(progress->linear, &outlook->whole.radius));
    if (near < sw_menu_stable_step(menu, role, outlook)) return PETSC_SUCCESS;
  }
  PetscCall(role == SW_SPLIT_IMPLICIT ? measure_nonstiff(progress->linear, outlook)
                                      : sw_extent_measure(progress->linear, &outlook->whole));
  const double stable = sw_menu_stable_step(menu, role, outlook);
  // Accepted steps well beyond the explicit part's own limit show that the stiff part damps what would set it.
  if (role == SW_SPLIT_IMPLICIT && menu->adaptive && progress->mean_step > 2 * stable)
    outlook->nonstiff = (SwExtent){0};
  else *held = near >= stable;
  return PETSC_SUCCESS;
}

static void switch_to(SwSelector *selector, SwRole role, bool held, const SwProgress *progress,
                      const SwOutlook *outlook, SwAdvice *advice) {
  const SwCandidate *from = &selector->menu.candidates[selector->role], *to = &selector->menu.candidates[role];
  const bool stabler = held || (int)role > selector->role;
  const PetscInt64 tenure = progress->steps - selector->switched_at;
  char why[160];
  if (!stabler)
    snprintf(why, sizeof why, "accuracy holds the steps to %.2g, where it is the cheaper", progress->mean_step);
  else if (selector->menu.adaptive) snprintf(why, sizeof why, "%s", to->reason);
  else snprintf(why, sizeof why, "the step nears the stability limit of %s", from->scheme->name);
  snprintf(advice->note, sizeof advice->note, "auto switched from %s to %s at t = %.4g: %s", from->scheme->name,
           to->scheme->name, progress->linear.time, why);
  advice->scheme = to->scheme;
  // A stabler scheme was a bad bet if it is given up soon, or for one that stability will hold. Waiting keeps the cost
  // of such bets a small share.
  const bool to_be_held = progress->mean_step > 2 * sw_menu_stable_step(&selector->menu, role, outlook);
  const double lost = to_be_held ? 10 * fmin((double)tenure, 40) : tenure < 40 ? 2 * (double)tenure : 0;
  if (!stabler) selector->next_gamble = progress->steps + (PetscInt64)(lost * from->step_cost / to->step_cost);
  selector->role = role;
  selector->switched_at = progress->steps;
}

// While stability holds the steps, what accuracy would allow is unknown, and hope grows with the steps spent so. Short
// steps may also be a transient's, the less so the longer they last, and a run is never believed to need ten times the
// steps that it has had.
static double guess_accurate_step(const SwSelector *selector, const SwProgress *progress, double remaining, bool held) {
  const double tenure = (double)(progress->steps - selector->switched_at);
  const double gain = held ? fmax(HOPE, tenure / 10) : 1 + fmin(0.5, 10 / tenure);
  return selector->menu.adaptive ? fmax(gain * progress->mean_step, remaining / (10 * (double)progress->steps))
                                 : progress->mean_step;
}

PetscErrorCode sw_selector_review(SwSelector *selector, const SwProgress *progress, SwAdvice *advice) {
  const SwMenu *menu = &selector->menu;
  const SwRole role = selector->role;
  SwOutlook outlook = {.remaining = selector->stepping->end - progress->linear.time,
                       .error_order = menu->candidates[role].error_order};
  Choice choice;
  bool held;
  // Steps that are changing fast tell little of those to come.
  const bool steady =
      progress->last_step < 1.5 * progress->mean_step && progress->last_step > 0.4 * progress->mean_step;
  if (!outlook.error_order || outlook.remaining < 10 * progress->last_step || !steady) return PETSC_SUCCESS;
  double ruled = INFINITY; // steps that the model's rule holds would be no longer under another scheme
  PetscCall(sw_selector_limit_step(selector, progress->linear, &ruled));
  if (progress->mean_step > HELD * ruled) return PETSC_SUCCESS;
  PetscCall(is_held(selector, progress, &outlook, &held));
  if (!held && (role == SW_PLAIN_EXPLICIT || !menu->adaptive)) return PETSC_SUCCESS;
  // Chebyshev stages are a small bet, which need not wait until a lost one is paid off.
  outlook.explicit_only = held && progress->steps < selector->next_gamble;
  if (outlook.explicit_only && (role != SW_PLAIN_EXPLICIT || progress->steps < selector->switched_at + 40))
    return PETSC_SUCCESS;
  outlook.accurate_step = guess_accurate_step(selector, progress, outlook.remaining, held);
  // Chebyshev stages also cope with a stiff reaction in what a split scheme takes explicitly.
  const bool reacting = role == SW_SPLIT_IMPLICIT && outlook.nonstiff.frequency < 0.5 * outlook.nonstiff.radius;
  const SwRole lowest = !held ? SW_PLAIN_EXPLICIT : reacting ? SW_STABILISED_EXPLICIT : role;
  PetscCall((role == SW_SPLIT_IMPLICIT ? choose : choose_with_care)(menu, progress->linear, lowest, &outlook, &choice));
  if (choice.role == role || isinf(choice.cost)) return PETSC_SUCCESS;
  if (held && menu->adaptive)
    choice.cost += STAKE * sw_menu_step_cost(menu, choice.role, &outlook, progress->mean_step);
  if (choice.cost < SAVING * sw_menu_cost(menu, role, &outlook))
    switch_to(selector, choice.role, held, progress, &outlook, advice);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_selector_limit_step(const SwSelector *selector, SwLinearisation linear, double *step) {
  const SwCapabilities *offers = sw_system_capabilities(linear.system);
  const double multiple = selector->menu.candidates[selector->role].rule_multiple;
  double ruled;
  if (multiple <= 0) return PETSC_SUCCESS;
  PetscCall(offers->step_rule(offers->context, linear.time, linear.state, &ruled));
  if (ruled > 0) *step = fmin(*step, multiple * ruled);
  return PETSC_SUCCESS;
}

bool sw_selector_is_coasting(const SwSelector *selector, const SwScheme *in_use) {
  // A resumed ODE that has lost its output times has no such candidate any more.
  const SwScheme *usual = selector->menu.candidates[SW_SPLIT_IMPLICIT].scheme;
  return selector->role == SW_SPLIT_IMPLICIT && usual && in_use != usual;
}

// A first-order step that leaves room to grow fivefold has met next to nothing of the nonstiff part.
PetscErrorCode sw_selector_review_coasting(SwSelector *selector, const SwSimulation *simulation, SwAdvice *advice) {
  const double time = sw_simulation_time(simulation);
  PetscReal proposal;
  PetscCall(TSGetTimeStep(sw_simulation_ts(simulation), &proposal));
  if (proposal > 5 * sw_simulation_last_step(simulation) || time >= selector->stepping->end) return PETSC_SUCCESS;
  selector->switched_at = sw_simulation_steps(simulation);
  advice->scheme = selector->menu.candidates[SW_SPLIT_IMPLICIT].scheme;
  return PetscSNPrintf(advice->note, sizeof advice->note,
                       "auto switched from %s to %s at t = %.4g: the nonstiff part no longer vanishes",
                       sw_simulation_scheme_name(simulation), advice->scheme->name, time);
}

PetscErrorCode sw_selector_archive(SwSelector *selector, SwArchive *archive) {
  PetscCall(sw_archive_int(archive, "role", &selector->role));
  PetscCall(archive->integers(archive, "switched_at", 1, &selector->switched_at));
  return archive->integers(archive, "next_gamble", 1, &selector->next_gamble);
}

PetscErrorCode sw_stiff_alternative(const SwSetup *setup, const SwStepping *stepping, const SwProgress *progress,
                                    const SwScheme **scheme) {
  SwOutlook outlook = {.remaining = stepping->end - progress->linear.time,
                       .accurate_step = progress->mean_step * (stepping->adaptive ? HOPE : 1),
                       .error_order = 5};
  SwMenu menu;
  Choice choice;
  PetscCall(sw_menu_for(setup, stepping, &menu));
  PetscCall(
      (menu.adaptive ? choose : choose_with_care)(&menu, progress->linear, SW_STABILISED_EXPLICIT, &outlook, &choice));
  *scheme = menu.candidates[choice.role].scheme;
  return PETSC_SUCCESS;
}
