#include "app/simulation/advance.h"

#include "app/auto/cfl_steps.h"
#include "app/simulation/diagnosis.h"
#include "app/simulation/step_size.h"
#include "physics/formula/printer.h"
#include "schemes/catalogue/chebyshev.h"
#include "schemes/stepwell.h"

#include <float.h>

enum { MOST_HALVINGS = 60 };

// The stages of the two-step Chebyshev scheme look past the end of its step. Started afresh, it takes a step of the
// one-step scheme, whose stages do not.
static PetscErrorCode keep_stages_before_switch(SwAdvance *advance, double step) {
  const SwScheme *scheme = sw_ts_scheme(advance->integrator.ts);
  const double from = advance->hybrid.from;
  SwBreak next;
  if (!scheme || !sw_scheme_is_two_step_chebyshev(scheme)) return PETSC_SUCCESS;
  PetscCall(sw_breaks_next(&advance->hybrid.breaks, advance->at.time, from, from + 2 * step, &next));
  return isfinite(next.switch_time) ? TSRestartStep(advance->integrator.ts) : PETSC_SUCCESS;
}

static PetscErrorCode plan_step(SwAdvance *advance, double target, SwNextStep *next) {
  const SwStepping *stepping = &advance->stepping;
  const double time = advance->at.time, from = advance->hybrid.from, most = advance->setup->settings->time.max_step;
  const bool by_estimate = sw_estimate_sets_steps(stepping);
  double switch_time = INFINITY;
  PetscReal proposal = stepping->step;
  if (stepping->adaptive) PetscCall(TSGetTimeStep(advance->integrator.ts, &proposal));
  if (by_estimate) PetscCall(sw_advisor_limit_step(advance->advisor, &advance->at, &proposal));
  else if (stepping->adaptive && advance->setup->problem->law)
    PetscCall(
        sw_limit_cfl_step(advance->setup, stepping, sw_ts_scheme(advance->integrator.ts), &advance->at, &proposal));
  if (most > 0) proposal = PetscMin(proposal, most);
  if (advance->hybrid.has_breaks) PetscCall(sw_hybrid_aim(&advance->hybrid, time, 2 * proposal, &target, &switch_time));
  if (advance->limits.in_time.count) {
    const double reach = fmin(proposal, target - from), resolved = sw_step_limits_apply(&advance->limits, from, reach);
    if (resolved < reach) proposal = resolved;
  }
  *next = stepping->adaptive
              ? sw_next_adaptive_step(proposal, by_estimate, from, target)
              : sw_next_fixed_step(stepping->start, stepping->step, advance->multiples_passed, time, target);
  if (stepping->adaptive && most > 0 && next->step > most)
    *next = (SwNextStep){.step = next->step / 2, .arrival = from + next->step / 2};
  SwMovingSwitches *moving = &advance->hybrid.breaks.moving;
  if (moving->switches.count && !moving->are_located)
    PetscCall(sw_step_limits_see_moving_pulses(&advance->limits, moving, from, next));
  if (!advance->hybrid.has_breaks) return PETSC_SUCCESS;

  // No stage may lie on a switch, since round-off would decide its side.
  const double clearance = sw_break_clearance(next->arrival);
  const bool meets_switch = switch_time <= next->arrival + 3 * clearance;
  const double end = meets_switch ? fmin(switch_time, next->arrival) - clearance : next->arrival;
  if ((meets_switch || from > time) && end > from) next->step = end - from;
  next->is_inset = meets_switch || from > time;
  next->step = fmax(next->step, clearance);
  return keep_stages_before_switch(advance, next->step);
}

// Sets *failure if no step can be taken, and otherwise moves the position.
static PetscErrorCode take_step(SwAdvance *advance, SwNextStep next, const char **failure) {
  TS ts = advance->integrator.ts;
  SwPosition *at = &advance->at;
  const double from = advance->hybrid.from;
  PetscInt rejected_before, rejected;
  PetscCall(TSGetStepRejections(ts, &rejected_before));
  if (from > at->time) PetscCall(TSSetTime(ts, from));
  PetscCall(sw_integrator_step(&advance->integrator, next.step, failure));
  if (*failure) return PETSC_SUCCESS;

  PetscReal reached;
  PetscCall(TSGetTime(ts, &reached));
  PetscCall(TSGetStepRejections(ts, &rejected));
  const double round_off = 4 * DBL_EPSILON * PetscMax(fabs(from), fabs(reached));
  const bool as_planned = rejected == rejected_before && reached >= from + next.step - round_off;
  at->last_step = !as_planned ? reached - at->time : next.is_inset ? next.arrival - at->time : next.step;
  at->time = as_planned ? next.arrival : reached;
  advance->multiples_passed += next.on_multiple;
  advance->last.began = from;
  advance->last.cut = advance->last.ended = as_planned && next.is_inset ? from + next.step : at->time;
  // PETSc's own count may have 32 bits.
  if (++at->steps % (1 << 30) == 0) PetscCall(TSSetStepNumber(ts, 1 << 10));
  return TSSetTime(ts, at->time);
}

static PetscErrorCode fail_by_sign(SwAdvance *advance, const SwObservable *negative) {
  const SwObserver *observer = &advance->limits.negatives[negative - advance->setup->problem->positive];
  char place[96];
  PetscCall(sw_diagnose_place(advance->setup, observer, &advance->at, place, sizeof place));
  snprintf(
      advance->failure, sizeof advance->failure,
      "'%.200s' falls below 0%s however short the step, though `positive` lists it. The equations%s take it there.",
      negative->name, place,
      *place ? ", their differences in space, or the round-off of an implicit scheme" : " or an event");
  return PETSC_SUCCESS;
}

// Whether the stop condition or that of an event has come to hold. A step may cross 0 by round-off to reach one.
static PetscErrorCode meets_condition(const SwAdvance *advance, bool *meets) {
  const SwHybrid *hybrid = &advance->hybrid;
  const int events = advance->setup->problem->event_count;
  *meets = false;
  for (int i = 0; i < events + hybrid->watches_stop && !*meets; i++) {
    double margin;
    if (i < events && (hybrid->held[i] || !hybrid->events[i].threshold.observer.formula)) continue;
    PetscCall(sw_threshold_measure(i < events ? &hybrid->events[i].threshold : &hybrid->stop, advance->last.ended,
                                   advance->at.state, &margin));
    *meets = margin >= 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode take_back(SwAdvance *advance) {
  Vec start;
  PetscCall(sw_last_step_state(&advance->last, advance->last.began, &start));
  PetscCall(VecCopy(start, advance->at.state));
  PetscCall(TSSetTime(advance->integrator.ts, advance->last.began));
  return TSRestartStep(advance->integrator.ts);
}

// The equations may end where the stop condition begins, as a tank's do when it is empty. No step can then cross it.
static bool nears_stop(const SwAdvance *advance, double step) {
  const SwThreshold *stop = &advance->hybrid.stop;
  return advance->hybrid.watches_stop && stop->margin + 2 * stop->rate * step >= 0;
}

static PetscErrorCode fail_or_stop(SwAdvance *advance, const char *failure) {
  const SwThreshold *stop = &advance->hybrid.stop;
  advance->hybrid.has_stopped =
      advance->hybrid.watches_stop && stop->rate > 0 && stop->margin >= -advance->stepping.atol;
  if (advance->hybrid.has_stopped) return PETSC_SUCCESS;
  const size_t length = snprintf(advance->failure, sizeof advance->failure / 2, "%.700s", failure);
  return sw_diagnose_failure(advance->setup, &advance->stepping, &advance->at, advance->failure + length,
                             sizeof advance->failure - length);
}

// Takes the step again, half as long, for as long as it must be.
static PetscErrorCode take_valid_step(SwAdvance *advance, SwNextStep next) {
  const SwPosition before = advance->at;
  const PetscInt64 multiples = advance->multiples_passed;
  const double from = advance->hybrid.from;
  const bool has_checks = sw_step_limits_see_leaps(&advance->limits) || advance->setup->problem->positive_count;
  if (has_checks) PetscCall(sw_step_limits_note_start(&advance->limits, before.state));
  for (int halvings = 0;; halvings++) {
    const SwObservable *negative = NULL;
    const char *failure;
    bool has_leapt = false, is_caught = false;
    PetscCall(take_step(advance, next, &failure));
    if (!failure && !has_checks) return PETSC_SUCCESS;
    const double half = (failure ? next.step : advance->last.ended - from) / 2;
    const bool may_halve = halvings < MOST_HALVINGS && half > 8 * DBL_EPSILON * fabs(from);
    if (failure && (!may_halve || advance->stepping.adaptive || !nears_stop(advance, next.step)))
      return fail_or_stop(advance, failure);
    if (!failure) {
      if (advance->setup->problem->positive_count)
        PetscCall(sw_step_limits_find_negative(&advance->limits, advance->last.ended, before.state, &negative));
      if (may_halve) PetscCall(sw_step_limits_find_leap(&advance->limits, &advance->last, &has_leapt));
      else if (negative) PetscCall(meets_condition(advance, &is_caught));
      if (is_caught || (!negative && !has_leapt)) return PETSC_SUCCESS;
      if (!may_halve) PetscCall(fail_by_sign(advance, negative));
      PetscCall(take_back(advance));
    }
    advance->at = before;
    advance->multiples_passed = multiples;
    if (!may_halve) return PETSC_SUCCESS;
    PetscCall(TSSetConvergedReason(advance->integrator.ts, TS_CONVERGED_ITERATING));
    next = (SwNextStep){.step = half, .arrival = from + half};
  }
}

static PetscErrorCode restart(const SwAdvance *advance) {
  TS ts = advance->integrator.ts;
  PetscReal step;
  PetscCall(TSSetTime(ts, advance->hybrid.from));
  PetscCall(TSRestartStep(ts));
  if (!advance->stepping.adaptive) return PETSC_SUCCESS;
  // The step must not depend on the end time, which a resumed run may change.
  PetscCall(TSSetMaxTime(ts, advance->hybrid.from));
  PetscCall(sw_ts_first_step(ts, 0, &step));
  PetscCall(TSSetMaxTime(ts, advance->stepping.end));
  return TSSetTimeStep(ts, step);
}

static void warn_of_undecided_switch(SwAdvance *advance) {
  const SwHybrid *hybrid = &advance->hybrid;
  const SwSwitchSearch *search = &hybrid->breaks.switches;
  if (search->undecided < 0 && hybrid->has_state_switches) search = &hybrid->switches.search;
  if (search->undecided < 0 || advance->told_of_switch) return;
  char name[160], text[512];
  sw_expression_text(advance->setup->problem->scope, search->switches->items[search->undecided].node, name,
                     sizeof name);
  snprintf(text, sizeof text,
           "near t = %.6g the switch '%s' stays so close to changing that a brief change may have been missed. "
           "Simplify it, or set time.max_step.",
           sw_case_time(advance->setup->settings, advance->at.time), name);
  sw_messages_warn(advance->limits.messages, "undecided_switch", text);
  advance->told_of_switch = true;
}

PetscErrorCode sw_advance(SwAdvance *advance, double target) {
  SwHybrid *hybrid = &advance->hybrid;
  SwPosition *at = &advance->at;
  const SwStepping *stepping = &advance->stepping;
  const double began = at->time;
  const PetscInt64 steps = at->steps;
  SwNextStep next;
  hybrid->fired.count = 0;
  hybrid->has_jumped = false;
  PetscCall(plan_step(advance, target, &next));
  PetscCall(take_valid_step(advance, next));
  if (at->steps == steps) return PETSC_SUCCESS;
  if (!sw_hybrid_is_active(hybrid)) {
    hybrid->from = at->time;
    return PETSC_SUCCESS;
  }
  const bool is_on_multiple = next.on_multiple && at->time == next.arrival;
  PetscCall(sw_hybrid_conclude_step(hybrid, began, &advance->last, at));
  if (is_on_multiple && at->time < next.arrival &&
      at->time < stepping->start + (double)advance->multiples_passed * stepping->step)
    advance->multiples_passed--;
  warn_of_undecided_switch(advance);
  if (*hybrid->failure) return PetscStrncpy(advance->failure, hybrid->failure, sizeof advance->failure);
  return hybrid->has_jumped ? restart(advance) : PETSC_SUCCESS;
}
