#include "app/simulation/saltation.h"

#include "app/simulation/breaks.h"
#include "physics/basics/warning.h"
#include "physics/formula/reduction_calls.h"
#include "physics/rewrites/tangents.h"
#include "physics/system/solved_fields.h"

// A function is taken to be at its threshold if it gets there in this share of the last step.
static const double nearness = 1e-5;

static const SwSensitivities *sensitivities(const SwSaltation *saltation) {
  return &saltation->setup->problem->sensitivities;
}

// ---- Setting up

// Sets *moves if it depends on a parameter.
static PetscErrorCode differentiate(const SwProblem *problem, SwObservable formula, SwDifferentiated *result,
                                    bool *moves) {
  const int names = problem->sensitivities.count;
  PetscCall(sw_scope_keep_memory(problem->scope, names * sizeof(SwObserver), (void **)&result->by_name));
  for (int name = SW_BY_TIME; name < names; name++) {
    SwObservable tangent = formula;
    PetscCall(sw_tangents(problem, name, 1, &formula.value, &tangent.value));
    PetscCall(sw_observer_create(problem, &tangent, name == SW_BY_TIME ? &result->by_time : &result->by_name[name]));
    *moves |= name != SW_BY_TIME && tangent.value != SW_ZERO;
  }
  return sw_observer_create(problem, &formula, &result->value);
}

// A condition on a grid holds as soon as it does anywhere.
static PetscErrorCode differentiate_event(SwSaltation *saltation, int number, bool *moves) {
  const SwProblem *problem = saltation->setup->problem;
  const SwStateEvent *event = &problem->events[number];
  const int names = problem->sensitivities.count, own = event->assignment_count / (names + 1);
  SwObservable margin = {"when", event->margin, event->place};
  if (problem->grid.dimension && sw_uses(sw_problem_graph(problem), margin.value) & (SW_USES_SPACE | SW_VARIES_IN_ROW))
    PetscCall(sw_reduction_leaf(problem->scope,
                                (SwGridReduction){SW_GREATEST_VALUE, SW_NO_BOUNDARY, .place = event->place},
                                margin.value, &margin.value));
  PetscCall(differentiate(problem, margin, &saltation->margins[number], moves));
  for (int i = 0; i < names * sw_clock_slope_count(&event->clock); i++) *moves |= event->clock.slopes[i] != 0;
  PetscCall(
      sw_scope_keep_memory(problem->scope, own * sizeof(SwDifferentiated), (void **)&saltation->assignments[number]));
  for (int i = 0; i < own; i++)
    PetscCall(differentiate(problem, (SwObservable){"do", event->assignments[i].value, event->place},
                            &saltation->assignments[number][i], &(bool){false}));
  return PETSC_SUCCESS;
}

// The rate of a formula is taken through the state alone, and so misses what t does to the fields that are solved for.
static bool misses_time(const SwSystem *system, const SwDifferentiated *formula) {
  const SwFacts *facts = sw_system_facts(system);
  return facts->traits.depends_on_time && formula->value.last_field >= facts->field_count;
}

static PetscErrorCode check(const SwSaltation *saltation) {
  const SwProblem *problem = saltation->setup->problem;
  const SwSystem *system = saltation->setup->system;
  const SwSensitivities *by = &problem->sensitivities;
  if (sw_system_capabilities(system)->mass_times)
    return sw_refuse(by->names[0].place,
                     "the time of a switch or an event moves with these parameters. The sensitivities cannot follow "
                     "that where a mass operator has to be solved for.");
  for (int number = 0; number < problem->event_count; number++) {
    bool misses = misses_time(system, &saltation->margins[number]);
    for (int i = 0; i < problem->events[number].assignment_count / (by->count + 1); i++)
      misses |= misses_time(system, &saltation->assignments[number][i]);
    if (misses)
      return sw_refuse(
          problem->events[number].place,
          "with sensitivities and equations that hold t, an event cannot read a field that is solved for.");
  }
  for (int k = 0; k < by->jumps.count && sw_has_implicit_rates(problem->reduction); k++)
    for (int field = 0; field < by->fields; field++) {
      const SwDetermination how = problem->reduction->fields[field].how;
      if ((how == SW_BY_NEWTON || how == SW_BY_LINEAR_SOLVE) &&
          sw_formula_reads_field(saltation->switches[k].value.formula, field))
        sw_warn("moving_jump",
                "a switch in '%s' cannot be located, so the sensitivities leave out its motion. If the "
                "equations jump there, they are wrong.",
                sw_system_facts(system)->fields[field]);
    }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_saltation_create(SwSetup *setup, SwSaltation *saltation) {
  const SwProblem *problem = setup->problem;
  const SwSensitivities *by = &problem->sensitivities;
  bool moves = false;
  if (!by->count) return PETSC_SUCCESS;
  saltation->setup = setup;
  PetscCall(PetscCalloc5(by->count, &saltation->delays, by->count, &saltation->other, by->jumps.count,
                         &saltation->switches, problem->event_count, &saltation->margins, problem->event_count,
                         &saltation->assignments));
  for (int k = 0; k < by->jumps.count; k++)
    PetscCall(differentiate(problem, (SwObservable){"switch", by->jumps.items[k].function, problem->equations_place},
                            &saltation->switches[k], &moves));
  for (int number = 0; number < problem->event_count; number++)
    PetscCall(differentiate_event(saltation, number, &moves));
  if (!moves) return sw_saltation_destroy(saltation);
  PetscCall(sw_system_create_vector(setup->system, &saltation->rate));
  PetscCall(VecDuplicate(saltation->rate, &saltation->work));
  PetscCall(VecDuplicate(saltation->rate, &saltation->probe));
  return check(saltation);
}

PetscErrorCode sw_saltation_destroy(SwSaltation *saltation) {
  if (!saltation->setup) return PETSC_SUCCESS;
  saltation->setup = NULL;
  PetscCall(VecDestroy(&saltation->rate));
  PetscCall(VecDestroy(&saltation->work));
  PetscCall(VecDestroy(&saltation->probe));
  return PetscFree5(saltation->delays, saltation->other, saltation->switches, saltation->margins,
                    saltation->assignments);
}

// ---- Rates along the flow

static PetscErrorCode find_rate(const SwSaltation *saltation, double t, Vec state, Vec rate) {
  const SwCapabilities *offers = sw_system_capabilities(saltation->setup->system);
  return offers->evaluate(offers->context, SW_WHOLE, t, state, rate);
}

// In `target`, the sensitivities to one name become keep · themselves + weight · the case's own fields in `source`.
static PetscErrorCode mix(const SwSaltation *saltation, int name, double keep, double weight, Vec source, Vec target) {
  const int own = sensitivities(saltation)->leading, stride = (sensitivities(saltation)->count + 1) * own;
  const double *from;
  double *to;
  PetscInt size;
  PetscCall(VecGetLocalSize(target, &size));
  PetscCall(VecGetArrayRead(source, &from));
  PetscCall(VecGetArray(target, &to));
  for (PetscInt point = 0; point < size; point += stride)
    for (PetscInt i = point; i < point + own; i++)
      to[i + (name + 1) * own] = keep * to[i + (name + 1) * own] + (weight ? weight * from[i] : 0);
  PetscCall(VecRestoreArray(target, &to));
  return VecRestoreArrayRead(source, &from);
}

// A derivative by the first name is affine in the sensitivities. With the rate in their place, less with 0 there, it
// gives the formula's rate through the fields.
static PetscErrorCode set_probe(const SwSaltation *saltation, Vec state, double weight) {
  PetscCall(VecCopy(state, saltation->probe));
  return mix(saltation, 0, 0, weight, saltation->rate, saltation->probe);
}

static PetscErrorCode measure(const SwSaltation *saltation, const SwObserver *observer, double t, Vec u,
                              double *value) {
  return sw_system_maximum(saltation->setup->system, observer, t, u, value);
}

// Whether a function is at one of its thresholds, by the rule of a switch; and if so how the time of that moves.
static PetscErrorCode find_delays(const SwSaltation *saltation, const SwDifferentiated *function, SwOp rule, double t,
                                  double step, Vec state, bool *is_there, double *delays) {
  double gap, speed, through_fields[2];
  PetscCall(measure(saltation, &function->value, t, state, &gap));
  PetscCall(measure(saltation, &function->by_time, t, state, &speed));
  for (int weight = 0; weight < 2; weight++) {
    PetscCall(set_probe(saltation, state, weight));
    PetscCall(measure(saltation, &function->by_name[0], t, saltation->probe, &through_fields[weight]));
  }
  speed += through_fields[1] - through_fields[0];
  if (rule == SW_OP_ROUND) gap -= floor(gap) + 0.5;
  else if (rule == SW_OP_FLOOR || rule == SW_OP_CEIL || rule == SW_OP_TRUNC) gap -= round(gap);
  *is_there = fabs(gap) < fabs(speed) * (nearness * step + 16 * sw_break_clearance(t));
  for (int name = 0; *is_there && name < sensitivities(saltation)->count; name++) {
    PetscCall(measure(saltation, &function->by_name[name], t, state, &delays[name]));
    delays[name] /= -speed;
  }
  return PETSC_SUCCESS;
}

// ---- Jumps

static double time_before(SwInstant now) {
  return now.from > now.time ? now.time - 4 * sw_break_clearance(now.time) : now.time;
}

static void warn_of_coincidence(const SwSaltation *saltation) {
  for (int name = 0; name < sensitivities(saltation)->count; name++)
    if (fabs(saltation->other[name] - saltation->delays[name]) > 1e-3 * fabs(saltation->delays[name]) + 1e-9)
      sw_warn("moving_jump",
              "two switches fall together, and a change of %s would part them. The sensitivities to it "
              "take them to move as one, and may be wrong. Change it a little.",
              sensitivities(saltation)->names[name].text);
}

// `rate` must be the state's.
static PetscErrorCode find_switch(SwSaltation *saltation, SwInstant now, Vec state, bool *found) {
  const SwSwitches *jumps = &sensitivities(saltation)->jumps;
  *found = false;
  for (int k = 0; k < jumps->count; k++) {
    bool is_there;
    PetscCall(find_delays(saltation, &saltation->switches[k], jumps->items[k].rule, time_before(now), now.step, state,
                          &is_there, *found ? saltation->other : saltation->delays));
    if (is_there && *found && jumps->items[k].in_rates) warn_of_coincidence(saltation);
    *found |= is_there;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_saltation_start(SwSaltation *saltation, double time, Vec state) {
  if (!saltation->setup || !sensitivities(saltation)->jumps.count) return PETSC_SUCCESS;
  const SwSensitivities *by = sensitivities(saltation);
  PetscCall(find_rate(saltation, time, state, saltation->rate));
  for (int k = 0; k < by->jumps.count; k++) {
    bool is_there;
    if (!by->jumps.items[k].in_rates) continue;
    PetscCall(find_delays(saltation, &saltation->switches[k], by->jumps.items[k].rule, time, 0, state, &is_there,
                          saltation->other));
    for (int name = 0; is_there && name < by->count; name++)
      if (saltation->other[name] != 0)
        sw_warn("moving_jump",
                "a switch lies exactly at the start, and moves with %s. If the equations jump there, the derivative "
                "is one-sided, and the sensitivities are those for a switch before the start. Change it a little.",
                by->names[name].text);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_saltation_switch(SwSaltation *saltation, SwInstant now, Vec state) {
  if (!saltation->setup || !sensitivities(saltation)->jumps.count) return PETSC_SUCCESS;
  PetscCall(find_rate(saltation, time_before(now), state, saltation->rate));
  return find_switch(saltation, now, state, &saltation->is_pending);
}

PetscErrorCode sw_saltation_follow(SwSaltation *saltation, SwInstant now, bool is_final, Vec state) {
  bool done;
  if (!saltation->is_pending) return PETSC_SUCCESS;
  PetscCall(find_rate(saltation, now.from, state, saltation->work));
  PetscCall(VecAXPY(saltation->rate, -1, saltation->work));
  for (int name = 0; name < sensitivities(saltation)->count; name++)
    PetscCall(mix(saltation, name, 1, saltation->delays[name], saltation->rate, state));
  PetscCall(VecCopy(saltation->work, saltation->rate));
  saltation->is_pending = !is_final;
  if (!is_final || !saltation->setup->problem->reduction) return PETSC_SUCCESS;
  return sw_system_make_consistent(saltation->setup->system, now.from, state, &done);
}

static void find_clock_delays(const SwEventTimes *clock, double time, int names, double *delays) {
  int nearest = 0;
  for (int i = 1; i < clock->count; i++)
    if (fabs(clock->times[i] - time) < fabs(clock->times[nearest] - time) ||
        (clock->times[i] == clock->times[nearest] && clock->slopes[i]))
      nearest = i;
  for (int name = 0; name < names; name++) {
    const double *slopes = clock->slopes + (size_t)name * sw_clock_slope_count(clock);
    delays[name] = clock->every ? slopes[0] + round((time - clock->from) / clock->every) * slopes[1] : slopes[nearest];
  }
}

// A condition that has jumped past its threshold was set off by what happened last, and shares its delays.
static PetscErrorCode find_event_delays(SwSaltation *saltation, int number, SwInstant now, Vec state) {
  const SwStateEvent *event = &saltation->setup->problem->events[number];
  bool found = !event->condition;
  if (found) find_clock_delays(&event->clock, now.time, sensitivities(saltation)->count, saltation->delays);
  else
    PetscCall(find_delays(saltation, &saltation->margins[number], SW_OP_LESS_EQUAL, now.from, now.step, state, &found,
                          saltation->delays));
  if (found || saltation->is_pending) return PETSC_SUCCESS;
  PetscCall(find_switch(saltation, now, state, &found));
  if (found) return PETSC_SUCCESS;
  PetscCall(PetscArrayzero(saltation->delays, sensitivities(saltation)->count));
  if (now.from == now.time)
    sw_warn("moving_jump",
            "event %d happens where its condition does not cross its threshold smoothly. The "
            "sensitivities take its time as fixed, and may be wrong.",
            number + 1);
  return PETSC_SUCCESS;
}

static bool has_moving_boundary_values(const SwProblem *problem) {
  const SwGraph *graph = sw_problem_graph(problem);
  bool moves = false;
  for (const SwCondition *c = problem->conditions; c < problem->conditions + problem->condition_count; c++)
    moves |= c->value.varies_in_time || sw_uses(graph, c->equation) & SW_USES_TIME;
  for (int n = 0; n < problem->surface_count; n++)
    moves |= !!(sw_uses(graph, problem->surface[n].equation) & SW_USES_TIME);
  return moves;
}

// Sets *reads if a formula that reaches past its own point changes with t while the state stands still.
static PetscErrorCode reads_boundary_in_time(const SwSaltation *saltation, const SwObserver *formula, SwInstant now,
                                             Vec state, bool *reads) {
  const double reach = 1e-3 * now.step + 1e-9 * (1 + fabs(now.from));
  PetscBool is_same;
  if (!formula->halo) return PETSC_SUCCESS;
  for (int side = 0; side < 2; side++) {
    Vec values = side ? saltation->probe : saltation->work;
    PetscCall(VecZeroEntries(values));
    PetscCall(sw_system_store(saltation->setup->system, formula, now.from + (side ? reach : -reach), state, 0, values));
  }
  PetscCall(VecEqual(saltation->work, saltation->probe, &is_same));
  *reads |= !is_same;
  return PETSC_SUCCESS;
}

// The rate of a formula is taken through the state and its own t, and so misses that of a boundary value.
static PetscErrorCode warn_of_boundary_rates(const SwSaltation *saltation, int number, SwInstant now, Vec state) {
  const SwProblem *problem = saltation->setup->problem;
  const int names = problem->sensitivities.count;
  bool moves = false, reads = false;
  for (int name = 0; name < names; name++) moves |= saltation->delays[name] != 0;
  if (!moves || !has_moving_boundary_values(problem)) return PETSC_SUCCESS;
  PetscCall(reads_boundary_in_time(saltation, &saltation->margins[number].value, now, state, &reads));
  for (int i = 0; i < problem->events[number].assignment_count / (names + 1); i++)
    PetscCall(reads_boundary_in_time(saltation, &saltation->assignments[number][i].value, now, state, &reads));
  if (reads)
    sw_warn("moving_jump",
            "event %d moves with the parameters, and may read a boundary value that changes in time. The "
            "sensitivities leave out that value's rate, and are then wrong. Write the value's formula in the event.",
            number + 1);
  return PETSC_SUCCESS;
}

// Leaves A' in `rate`.
PetscErrorCode sw_saltation_before_event(SwSaltation *saltation, int event, SwInstant now, Vec state) {
  if (!saltation->setup) return PETSC_SUCCESS;
  const SwSystem *system = saltation->setup->system;
  const SwStateEvent *given = &saltation->setup->problem->events[event];
  const int own = given->assignment_count / (sensitivities(saltation)->count + 1);
  Vec term;
  if (saltation->is_pending) PetscCall(sw_saltation_follow(saltation, now, false, state));
  else PetscCall(find_rate(saltation, now.from, state, saltation->rate));
  PetscCall(find_event_delays(saltation, event, now, state));
  PetscCall(warn_of_boundary_rates(saltation, event, now, state));
  saltation->is_pending = true;
  PetscCall(VecDuplicate(state, &term));
  for (int part = 0; part < 3; part++) { // with the rate, with 0, and by t
    PetscCall(set_probe(saltation, state, part == 0));
    PetscCall(part ? VecZeroEntries(term) : VecCopy(saltation->rate, term));
    for (int i = 0; i < own; i++) {
      const SwDifferentiated *value = &saltation->assignments[event][i];
      PetscCall(sw_system_store(system, part < 2 ? &value->by_name[0] : &value->by_time, now.from, saltation->probe,
                                given->assignments[i].field, term));
    }
    PetscCall(part ? VecAXPY(saltation->work, part == 1 ? -1 : 1, term) : VecCopy(term, saltation->work));
  }
  PetscCall(VecCopy(saltation->work, saltation->rate));
  return VecDestroy(&term);
}
