#include "app/simulation/hybrid.h"

#include "physics/formula/printer.h"
#include "physics/system/solved_fields.h"

#include <float.h>

enum { MOST_ROUNDS = 100 }; // of events that set off one another at one time

static PetscErrorCode create_event(SwSetup *setup, const SwStepping *stepping, const SwStateEvent *event,
                                   SwEventWatch *watch) {
  watch->threshold = (SwThreshold){setup, .stepping = stepping};
  if (event->condition)
    PetscCall(sw_observer_create(setup->problem, &(SwObservable){"when", event->margin, event->place},
                                 &watch->threshold.observer));
  PetscCall(PetscMalloc1(event->assignment_count, &watch->values));
  for (int i = 0; i < event->assignment_count; i++)
    PetscCall(sw_observer_create_for(setup->problem, &(SwObservable){"do", event->assignments[i].value, event->place},
                                     event->assignments[i].field, &watch->values[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hybrid_create(SwSetup *setup, const SwStepping *stepping, SwHybrid *hybrid) {
  const SwProblem *problem = setup->problem;
  *hybrid = (SwHybrid){.setup = setup,
                       .has_breaks = problem->time_switches.count || problem->event_count,
                       .has_state_switches = problem->state_switches.count,
                       .watches_stop = !stepping->ignore_stop_condition && sw_system_has_stop(setup->system),
                       .stop = {setup, .stepping = stepping}};
  PetscCall(sw_breaks_create(setup, stepping, &hybrid->breaks));
  hybrid->has_breaks |= hybrid->breaks.moving.are_located;
  if (hybrid->has_state_switches) PetscCall(sw_state_switches_create(setup, &hybrid->switches));
  PetscCall(PetscCalloc2(problem->event_count, &hybrid->events, problem->event_count + 1, &hybrid->held));
  for (int i = 0; i < problem->event_count; i++)
    PetscCall(create_event(setup, stepping, &problem->events[i], &hybrid->events[i]));
  return sw_saltation_create(setup, &hybrid->saltation);
}

PetscErrorCode sw_hybrid_destroy(SwHybrid *hybrid) {
  for (int i = 0; hybrid->events && i < hybrid->setup->problem->event_count; i++)
    PetscCall(PetscFree(hybrid->events[i].values));
  PetscCall(PetscFree2(hybrid->events, hybrid->held));
  PetscCall(sw_list_destroy(&hybrid->fired));
  PetscCall(sw_saltation_destroy(&hybrid->saltation));
  PetscCall(sw_state_switches_destroy(&hybrid->switches));
  return sw_breaks_destroy(&hybrid->breaks);
}

// ---- At one time

// Right sides see the time at which a step would start, so that what has just turned true in t holds in them.
static PetscErrorCode fire(SwHybrid *hybrid, int number, const SwPosition *at, double step) {
  const SwInstant now = {at->time, hybrid->from, step};
  const SwStateEvent *event = &hybrid->setup->problem->events[number];
  SwSystem *system = hybrid->setup->system;
  bool is_consistent = true;
  PetscReal size;
  Vec after;
  PetscCall(sw_saltation_before_event(&hybrid->saltation, number, now, at->state));
  PetscCall(VecDuplicate(at->state, &after));
  PetscCall(VecCopy(at->state, after));
  for (int i = 0; i < event->assignment_count; i++)
    PetscCall(sw_system_store(system, &hybrid->events[number].values[i], hybrid->from, at->state,
                              event->assignments[i].field, after));
  PetscCall(sw_saltation_follow(&hybrid->saltation, now, false, after));
  // The new state is like initial data: it must meet the problem's constraints.
  PetscCall(sw_system_make_consistent(system, hybrid->from, after, &is_consistent));
  PetscCall(VecNorm(after, NORM_1, &size));
  if (isfinite(size) && !is_consistent) {
    snprintf(hybrid->failure, sizeof hybrid->failure, "After event %d, the constraints have no solution.", number + 1);
  } else if (isfinite(size)) {
    PetscCall(VecCopy(after, at->state));
    PetscCall(sw_list_append(&hybrid->fired, number));
    hybrid->has_jumped = true;
  } else snprintf(hybrid->failure, sizeof hybrid->failure, "Event %d gives a value that is not finite.", number + 1);
  return VecDestroy(&after);
}

// Fields that are solved for jump with a switch. Where they have no value beyond it, the next step fails.
static PetscErrorCode follow_jump(const SwHybrid *hybrid, const SwPosition *at) {
  bool done;
  if (!hybrid->has_jumped || !hybrid->setup->problem->reduction) return PETSC_SUCCESS;
  return sw_system_make_consistent(hybrid->setup->system, hybrid->from, at->state, &done);
}

static PetscErrorCode look(SwHybrid *hybrid, const SwPosition *at) {
  SwLastStep here = {.ended = hybrid->from, .state = at->state};
  if (hybrid->has_state_switches) return sw_state_switches_stand(&hybrid->switches, &here, &hybrid->has_jumped);
  for (int i = 0; i < hybrid->setup->problem->event_count; i++) {
    SwThreshold *threshold = &hybrid->events[i].threshold;
    if (threshold->observer.formula)
      PetscCall(sw_threshold_measure(threshold, hybrid->from, at->state, &threshold->margin));
  }
  return PETSC_SUCCESS;
}

static bool holds(const SwHybrid *hybrid, int condition) {
  if (hybrid->has_state_switches) return sw_state_condition_holds(&hybrid->switches, condition);
  const SwThreshold *threshold = &hybrid->events[condition].threshold;
  return threshold->observer.formula && threshold->margin >= 0;
}

static void note_conditions(SwHybrid *hybrid) {
  const int events = hybrid->setup->problem->event_count;
  for (int i = 0; i < events + hybrid->has_state_switches; i++) hybrid->held[i] = holds(hybrid, i);
}

static void count_firing(SwHybrid *hybrid, int number, double time, double step) {
  SwRecurrence *firings = &hybrid->events[number].firings;
  if (sw_has_noise(hybrid->setup->problem) || sw_recurrence_add(firings, time, step) == SW_RECURS_FREELY) return;
  snprintf(hybrid->failure, sizeof hybrid->failure,
           "Event %d happens ever more often, and its times pile up at t = %.10g (Zeno's behaviour). The case does not "
           "say what comes after: end the run before then with stop_when, or let the state come to rest.",
           number + 1, sw_case_time(hybrid->setup->settings, firings->limit));
}

// Events that are due together happen in the order of their list, and then those that they have set off.
static PetscErrorCode settle(SwHybrid *hybrid, const SwPosition *at, double step) {
  const int events = hybrid->setup->problem->event_count;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const int before = hybrid->fired.count;
    if (hybrid->setup->problem->reduction) PetscCall(look(hybrid, at)); // for the modes that hold from here
    PetscCall(follow_jump(hybrid, at));
    PetscCall(look(hybrid, at));
    for (int i = 0; i < events && !*hybrid->failure; i++) {
      if (hybrid->held[i] || !holds(hybrid, i)) continue;
      PetscCall(fire(hybrid, i, at, step));
      count_firing(hybrid, i, at->time, step);
    }
    note_conditions(hybrid);
    if (hybrid->fired.count == before || *hybrid->failure)
      return sw_saltation_follow(&hybrid->saltation, (SwInstant){at->time, hybrid->from, step}, true, at->state);
  }
  snprintf(hybrid->failure, sizeof hybrid->failure, "The events set off one another without end.");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hybrid_start(SwHybrid *hybrid, const SwPosition *at) {
  const SwProblem *problem = hybrid->setup->problem;
  hybrid->from = at->time;
  PetscCall(look(hybrid, at));
  note_conditions(hybrid);
  PetscCall(sw_saltation_start(&hybrid->saltation, at->time, at->state));
  PetscCall(sw_breaks_leave(&hybrid->breaks, at->time, &hybrid->from));
  for (int i = 0; i < problem->event_count; i++)
    if (sw_clock_strikes(&problem->events[i].clock, at->time)) PetscCall(fire(hybrid, i, at, 0));
  PetscCall(settle(hybrid, at, 0));
  if (!hybrid->watches_stop) return PETSC_SUCCESS;
  PetscCall(sw_threshold_measure(&hybrid->stop, at->time, at->state, &hybrid->stop.margin));
  // A margin of exactly 0 may be a ball that is thrown up from the ground at which it is to stop.
  hybrid->has_stopped = hybrid->stop.margin > 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_hybrid_archive(SwHybrid *hybrid, const SwPosition *at, bool has_switches, SwArchive *archive) {
  PetscCall(archive->reals(archive, "stop_margin", 1, &hybrid->stop.margin));
  if (hybrid->watches_stop) PetscCall(archive->reals(archive, "stop_rate", 1, &hybrid->stop.rate));
  if (hybrid->has_state_switches && has_switches) PetscCall(sw_state_switches_archive(&hybrid->switches, archive));
  for (int i = 0; i < hybrid->setup->problem->event_count; i++) {
    char name[64];
    snprintf(name, sizeof name, "event_%d_firings", i + 1);
    PetscCall(archive->reals(archive, name, SW_RECURRENCE_SIZE, (double *)&hybrid->events[i].firings));
    snprintf(name, sizeof name, "event_%d_rate", i + 1);
    PetscCall(archive->reals(archive, name, 1, &hybrid->events[i].threshold.rate));
  }
  if (!archive->restoring) return PETSC_SUCCESS;
  PetscCall(sw_breaks_leave(&hybrid->breaks, at->time, &hybrid->from));
  PetscCall(look(hybrid, at));
  note_conditions(hybrid);
  return PETSC_SUCCESS;
}

// ---- Over a step

PetscErrorCode sw_hybrid_aim(SwHybrid *hybrid, double time, double reach, double *target, double *switch_time) {
  SwBreak next;
  PetscCall(sw_breaks_next(&hybrid->breaks, time, hybrid->from, fmin(*target, time + reach), &next));
  if (next.time < *target - 2 * sw_break_clearance(*target)) *target = next.time;
  *switch_time = next.switch_time;
  return PETSC_SUCCESS;
}

static void count_change(SwHybrid *hybrid, int which, double time, double step) {
  const SwProblem *problem = hybrid->setup->problem;
  const SwRecurrenceKind kind = sw_state_switches_count(&hybrid->switches, which, time, step);
  if (kind == SW_RECURS_FREELY) return;
  char name[160];
  sw_expression_text(problem->scope, problem->state_switches.items[which].node, name, sizeof name);
  snprintf(hybrid->failure, sizeof hybrid->failure,
           "The switch '%s' %s. Smooth it, as tanh(v/0.001) does sign(v); give it hysteresis with two events; or end "
           "the run there with stop_when.",
           name,
           kind == SW_CHATTERS ? "flips back as soon as it has flipped: the solution slides along it"
                               : "flips ever more often, infinitely so in a finite time");
}

// *which is the switch at which the step is cut, or −1.
static PetscErrorCode locate(SwHybrid *hybrid, SwLastStep *step, int *which) {
  *which = -1;
  if (hybrid->has_state_switches) PetscCall(sw_state_switches_locate(&hybrid->switches, step, hybrid->held, which));
  // With noise, events wait for the step's end: a path that is brought to a level crosses it again at once.
  const bool has_thresholds = !hybrid->has_state_switches && !sw_has_noise(hybrid->setup->problem);
  for (int i = 0; has_thresholds && i < hybrid->setup->problem->event_count; i++) {
    double margin;
    if (hybrid->events[i].threshold.observer.formula && !hybrid->held[i])
      PetscCall(sw_threshold_locate(&hybrid->events[i].threshold, step, &margin));
  }
  if (!hybrid->watches_stop) return PETSC_SUCCESS;
  double margin;
  PetscCall(sw_threshold_locate(&hybrid->stop, step, &margin));
  hybrid->stop.margin = margin;
  hybrid->has_stopped = margin >= 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode cut(const SwHybrid *hybrid, double began, SwLastStep *step, SwPosition *at) {
  const double round_off = 1e-12 * at->last_step + 8 * DBL_EPSILON * fabs(step->cut);
  const bool is_taken_back = hybrid->has_stopped && step->cut <= step->began + round_off;
  Vec state;
  PetscCall(sw_last_step_state(step, is_taken_back ? step->began : step->cut, &state));
  at->steps -= is_taken_back;
  at->time = is_taken_back ? began : step->cut;
  at->last_step = at->time - began;
  return VecCopy(state, at->state);
}

PetscErrorCode sw_hybrid_conclude_step(SwHybrid *hybrid, double began, SwLastStep *step, SwPosition *at) {
  const SwProblem *problem = hybrid->setup->problem;
  const double length = at->last_step;
  int which;
  PetscCall(locate(hybrid, step, &which));
  if (step->cut < step->ended) PetscCall(cut(hybrid, began, step, at));
  if (which >= 0 && !hybrid->has_stopped) count_change(hybrid, which, at->time, length);
  PetscCall(sw_breaks_leave(&hybrid->breaks, at->time, &hybrid->from));
  hybrid->has_jumped = step->cut < step->ended || hybrid->from > at->time;
  if (which >= 0 || hybrid->from > at->time)
    PetscCall(sw_saltation_switch(&hybrid->saltation, (SwInstant){at->time, hybrid->from, length}, at->state));
  for (int i = 0; i < problem->event_count; i++)
    if (sw_clock_strikes_after(&problem->events[i].clock, began, at->time)) PetscCall(fire(hybrid, i, at, length));
  PetscCall(settle(hybrid, at, length));
  if (!hybrid->watches_stop || hybrid->has_stopped || !hybrid->has_jumped) return PETSC_SUCCESS;
  PetscCall(sw_threshold_measure(&hybrid->stop, hybrid->from, at->state, &hybrid->stop.margin));
  hybrid->has_stopped = hybrid->stop.margin >= 0;
  return PETSC_SUCCESS;
}
