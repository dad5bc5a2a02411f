#include "app/studies/advice/selector.h"
#include "schemes/stepping/archiving.h"

#define HELD 0.6   // steps of this share of the stable one are taken to be set by stability
#define HOPE 30    // how much longer accuracy is then guessed to allow them to be
#define SAVING 0.7 // a change must promise to bring the cost down to this share

static SwRole cheapest(const SwMenu *menu, const SwOutlook *outlook, double *least) {
  SwRole best = SW_FULLY_IMPLICIT;
  *least = INFINITY;
  for (SwRole role = 0; role < SW_ROLE_COUNT; role++) {
    // A fixed step says nothing of the accuracy wanted, so it is never given to the scheme of lowest order to save
    // time.
    const bool humble = !menu->adaptive && role == SW_STABILISED_EXPLICIT;
    const double cost = sw_menu_cost(menu, role, outlook) * (humble ? 10 : 1) + menu->candidates[role].setup_cost;
    if (cost < *least) *least = cost, best = role;
  }
  return best;
}

static bool has_explicit_part(const SwSelector *selector, const SwSystem *system) {
  return selector->menu.candidates[SW_SPLIT_IMPLICIT].scheme && !system->capabilities.nonstiff_is_zero;
}

static PetscErrorCode measure_nonstiff(const SwSelector *selector, SwLinearisation linear, SwOutlook *outlook) {
  linear.quantity = SW_NONSTIFF_RATE;
  return has_explicit_part(selector, linear.system) ? sw_extent_measure(linear, &outlook->nonstiff) : PETSC_SUCCESS;
}

// Eigenvalues are looked for only where they can change the choice: the model's bound, with the parts taken to be as
// harmless as can be, often settles it.
static PetscErrorCode choose(const SwSelector *selector, SwLinearisation linear, SwOutlook *outlook, SwRole *role,
                             double *cost) {
  bool measured_whole = outlook->whole.radius > 0, measured_nonstiff = outlook->nonstiff.radius > 0;
  if (!measured_whole) PetscCall(sw_extent_bound(linear, &outlook->whole.radius));
  for (;;) {
    const bool bounded = isfinite(outlook->whole.radius);
    *role = cheapest(&selector->menu, outlook, cost);
    if (!measured_whole && (!bounded || *role == SW_STABILISED_EXPLICIT || *role == SW_FULLY_IMPLICIT)) {
      PetscCall(sw_extent_measure(linear, &outlook->whole));
      measured_whole = true;
    } else if (!measured_nonstiff && *role == SW_SPLIT_IMPLICIT &&
               (!selector->menu.adaptive || selector->switched_at >= 0)) {
      PetscCall(measure_nonstiff(selector, linear, outlook));
      measured_nonstiff = true;
    } else return PETSC_SUCCESS;
  }
}

static PetscErrorCode follows_rule(bool *ruled) {
  char type[32] = "";
  PetscCall(PetscOptionsGetString(NULL, NULL, "-ts_adapt_type", type, sizeof type, NULL));
  *ruled = strcmp(type, "model") == 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_selector_start(SwSelector *selector, const SwSetup *setup, const SwStepping *stepping,
                                 SwLinearisation linear, SwAdvice *advice) {
  *selector = (SwSelector){.stepping = stepping, .switched_at = -1};
  PetscCall(sw_menu_for(setup, stepping, &selector->menu));
  const double span = stepping->end - stepping->start;
  // The solution is guessed to change on the scale of a third of the run.
  SwOutlook outlook = {
      span, stepping->adaptive ? span / 3 * pow(selector->menu.tolerance, 0.2) : stepping->step, 5, {0, 0}, {0, 0}};
  SwRole role = SW_PLAIN_EXPLICIT;
  double cost;
  bool ruled = false;
  PetscCall(follows_rule(&ruled));
  if (ruled && stepping->adaptive) {
    selector->role = SW_ROLE_COUNT;
    advice->scheme = sw_catalogue_find("rk4");
    return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose rk4: the model's own rule sets the steps");
  }
  if (span > 0) PetscCall(choose(selector, linear, &outlook, &role, &cost));
  const SwCandidate *chosen = &selector->menu.candidates[role];
  selector->role = role, selector->switched_at = 0;
  advice->scheme = chosen->scheme;
  if (!chosen->error_order) advice->first_step = span;
  return PetscSNPrintf(advice->note, sizeof advice->note, "auto chose %s: %s", chosen->scheme->name, chosen->reason);
}

// Measures what bounds the steps of the scheme in use, and tells whether they are up against it.
static PetscErrorCode is_held(const SwSelector *selector, const SwProgress *progress, SwOutlook *outlook, bool *held) {
  const SwRole role = selector->role;
  const double step = selector->menu.adaptive ? progress->mean_step / HELD : progress->mean_step / 0.8;
  *held = false;
  if (role == SW_FULLY_IMPLICIT) return PETSC_SUCCESS;
  if (role == SW_PLAIN_EXPLICIT) {
    PetscCall(sw_extent_bound(progress->linear, &outlook->whole.radius));
    if (step < sw_menu_stable_step(&selector->menu, role, outlook)) return PETSC_SUCCESS;
  }
  PetscCall(role == SW_SPLIT_IMPLICIT ? measure_nonstiff(selector, progress->linear, outlook)
                                      : sw_extent_measure(progress->linear, &outlook->whole));
  *held = step >= sw_menu_stable_step(&selector->menu, role, outlook);
  return PETSC_SUCCESS;
}

static void announce(const SwSelector *selector, SwRole role, const SwProgress *progress, SwAdvice *advice) {
  const SwCandidate *from = &selector->menu.candidates[selector->role], *to = &selector->menu.candidates[role];
  char why[160];
  if ((int)role < selector->role)
    snprintf(why, sizeof why, "accuracy now holds the steps to %.2g, where %s is cheaper", progress->mean_step,
             to->scheme->name);
  else if (selector->menu.adaptive) snprintf(why, sizeof why, "%s", to->reason);
  else snprintf(why, sizeof why, "the step nears the stability limit of %s", from->scheme->name);
  snprintf(advice->note, sizeof advice->note, "auto switched from %s to %s at t = %.4g: %s", from->scheme->name,
           to->scheme->name, progress->linear.time, why);
  advice->scheme = to->scheme;
}

PetscErrorCode sw_selector_review(SwSelector *selector, const SwProgress *progress, SwAdvice *advice) {
  if (selector->role == SW_ROLE_COUNT) return PETSC_SUCCESS;
  const SwMenu *menu = &selector->menu;
  const SwCandidate *current = &menu->candidates[selector->role];
  SwOutlook outlook = {.remaining = selector->stepping->end - progress->linear.time,
                       .accurate_step = progress->mean_step,
                       .error_order = current->error_order};
  bool held;
  // Steps that are changing fast tell little of those to come.
  const bool steady =
      progress->last_step < 1.5 * progress->mean_step && progress->last_step > 0.4 * progress->mean_step;
  if (!current->error_order || outlook.remaining < 10 * progress->last_step || !steady) return PETSC_SUCCESS;
  PetscCall(is_held(selector, progress, &outlook, &held));
  if (!held && (selector->role == SW_PLAIN_EXPLICIT || !menu->adaptive)) return PETSC_SUCCESS;
  if (held && progress->steps < selector->next_gamble) return PETSC_SUCCESS;
  // Short steps may be those of a transient, so the run is not yet believed to need ten times the steps that it has
  // had.
  const double believed = outlook.remaining / (10.0 * (double)progress->steps);
  if (menu->adaptive)
    outlook.accurate_step = held ? HOPE * progress->mean_step : fmax(1.5 * progress->mean_step, believed);

  SwRole role;
  double cost;
  PetscCall(choose(selector, progress->linear, &outlook, &role, &cost));
  if ((int)role == selector->role || !(cost < SAVING * sw_menu_cost(menu, selector->role, &outlook)))
    return PETSC_SUCCESS;
  announce(selector, role, progress, advice);
  // A stabler scheme that is given up again soon was a bad bet. Waiting keeps the cost of such bets a small share.
  const PetscInt64 tenure = progress->steps - selector->switched_at;
  if ((int)role < selector->role && tenure < 40)
    selector->next_gamble =
        progress->steps + (PetscInt64)(2 * tenure * current->step_cost / menu->candidates[role].step_cost);
  selector->role = role, selector->switched_at = progress->steps;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_selector_archive(SwSelector *selector, SwArchive *archive) {
  PetscCall(sw_archive_int(archive, "role", &selector->role));
  PetscCall(archive->integers(archive, "switched_at", 1, &selector->switched_at));
  return archive->integers(archive, "next_gamble", 1, &selector->next_gamble);
}

PetscErrorCode sw_stiff_alternative(const SwSetup *setup, const SwStepping *stepping, const SwProgress *progress,
                                    const SwScheme **scheme) {
  SwSelector selector = {.stepping = stepping};
  PetscCall(sw_menu_for(setup, stepping, &selector.menu));
  SwOutlook outlook = {
      stepping->end - progress->linear.time, progress->mean_step * (stepping->adaptive ? HOPE : 1), 5, {0, 0}, {0, 0}};
  SwRole role;
  double cost;
  selector.menu.candidates[SW_PLAIN_EXPLICIT].scheme = NULL;
  PetscCall(choose(&selector, progress->linear, &outlook, &role, &cost));
  *scheme = selector.menu.candidates[role].scheme;
  return PETSC_SUCCESS;
}
