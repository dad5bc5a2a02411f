#include "app/simulation/step_limits.h"

#include "physics/formula/geometry.h"
#include "physics/formula/narrow_features.h"
#include "physics/formula/printer.h"
#include "physics/problem/discontinuities.h"
#include "physics/system/solved_fields.h"

static PetscErrorCode warn_of_narrow_feature(const SwStepLimits *limits, const SwList *formulas) {
  const SwProblem *problem = limits->setup->problem;
  const SwPulses *pulses = &limits->in_time;
  SwNarrowFeature found;
  PetscCall(sw_find_narrow_feature(sw_problem_graph(problem), formulas, &pulses->run, pulses->spacing, &found));
  if (!found.node) return PETSC_SUCCESS;
  char name[160], place[96] = "", text[512];
  sw_expression_text(problem->scope, found.node, name, sizeof name);
  for (int axis = 0; axis < 3; axis++)
    PetscCall(sw_position_at(sw_problem_graph(problem), axis, found.place[axis], &found.place[axis]));
  for (int axis = 0, length = 0; axis < 3; axis++)
    if (found.axes[axis])
      length += snprintf(place + length, sizeof place - length, "%s%s = %.6g", length ? ", " : "",
                         sw_axis_name(&problem->grid, axis), found.place[axis]);
  snprintf(text, sizeof text,
           "'%s' has a feature near %s that is narrower than a cell, so the grid misses it or gives it the wrong "
           "weight. Use more points, or widen it.",
           name, place);
  sw_messages_warn(limits->messages, "narrow_feature", text);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_step_limits_create(const SwSetup *setup, const SwStepping *stepping, SwMessages *messages,
                                     SwStepLimits *limits) {
  const SwProblem *problem = setup->problem;
  SwGraph *graph = sw_problem_graph(problem);
  SwList formulas;
  *limits = (SwStepLimits){setup, stepping, messages,
                           .in_time.run = sw_problem_region(problem, stepping->start, stepping->end)};
  PetscCall(PetscArraycpy(limits->in_time.spacing, sw_system_mesh(setup->system)->spacing, 3));
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(sw_system_comm(setup->system), &ranks));
  limits->is_shared = ranks > 1;
  limits->in_state = limits->bumps.bells = limits->in_time;
  PetscCall(sw_problem_driving_formulas(problem, &formulas));
  PetscCall(sw_pulses_in_time(graph, &formulas, &limits->in_time));
  for (int i = 0; i < formulas.count; i++) {
    bool is_of_state;
    PetscCall(sw_is_of_state(problem, formulas.items[i], &is_of_state));
    if (!is_of_state) formulas.items[i] = SW_ZERO;
  }
  if (!problem->grid.dimension && stepping->adaptive)
    PetscCall(sw_pulses_in_state(graph, &formulas, sw_problem_fields(problem), &limits->in_state));
  PetscCall(sw_short_steps_create(graph, &limits->in_state, sw_problem_fields(problem), &limits->short_steps));
  if (problem->grid.dimension && stepping->adaptive)
    PetscCall(sw_bumps_create(graph, &formulas, sw_system_facts(setup->system)->field_count, &limits->bumps));
  if (problem->grid.dimension && stepping->wants_warnings) PetscCall(warn_of_narrow_feature(limits, &formulas));
  PetscCall(PetscMalloc2(3 * sw_problem_fields(problem), &limits->fields, problem->positive_count, &limits->negatives));
  for (int i = 0; i < problem->positive_count; i++) {
    SwObservable negative = problem->positive[i];
    negative.value = sw_negate(graph, negative.value);
    PetscCall(sw_observer_create(problem, &negative, &limits->negatives[i]));
  }
  return sw_list_destroy(&formulas);
}

PetscErrorCode sw_step_limits_destroy(SwStepLimits *limits) {
  PetscCall(sw_pulses_destroy(&limits->in_time));
  PetscCall(sw_pulses_destroy(&limits->in_state));
  PetscCall(sw_short_steps_destroy(&limits->short_steps));
  PetscCall(sw_bumps_destroy(&limits->bumps));
  PetscCall(VecDestroy(&limits->start));
  return PetscFree2(limits->fields, limits->negatives);
}

static bool may_warn_of_pulse(const SwStepLimits *limits) {
  return !limits->told_of_pulse && limits->stepping->wants_warnings;
}

static void warn_of_pulse(SwStepLimits *limits, SwExpr pulse, double time) {
  char name[160], text[512];
  sw_expression_text(limits->setup->problem->scope, pulse, name, sizeof name);
  snprintf(text, sizeof text,
           "near t = %.6g, '%s' changes too fast for the fixed step of %g. Take a smaller step, or give a tolerance in "
           "place of the step.",
           sw_case_time(limits->setup->settings, time), name, limits->stepping->step);
  sw_messages_warn(limits->messages, "narrow_feature", text);
  limits->told_of_pulse = true;
}

double sw_step_limits_apply(SwStepLimits *limits, double time, double step) {
  if (limits->stepping->adaptive) return sw_pulses_limit_step(&limits->in_time, time, step);
  const SwExpr pulse = may_warn_of_pulse(limits) ? sw_pulse_passed_over(&limits->in_time, time, step) : SW_ZERO;
  if (pulse) warn_of_pulse(limits, pulse, time);
  return step;
}

PetscErrorCode sw_step_limits_see_moving_pulses(SwStepLimits *limits, SwMovingSwitches *moving, double from,
                                                SwNextStep *next) {
  double time;
  int which;
  if (!limits->stepping->adaptive && !may_warn_of_pulse(limits)) return PETSC_SUCCESS;
  PetscCall(sw_moving_switches_pulse(moving, (SwInterval){from, from + next->step}, &time, &which));
  if (isinf(time)) return PETSC_SUCCESS;
  if (limits->stepping->adaptive) *next = (SwNextStep){.step = time - from, .arrival = time};
  else warn_of_pulse(limits, moving->switches.items[which].node, time);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_step_limits_find_negative(const SwStepLimits *limits, double time, Vec state,
                                            const SwObservable **negative) {
  const SwProblem *problem = limits->setup->problem;
  *negative = NULL;
  for (int i = 0; i < problem->positive_count && !*negative; i++) {
    double depth;
    PetscCall(sw_system_maximum(limits->setup->system, &limits->negatives[i], time, state, &depth));
    if (depth > 0) *negative = &problem->positive[i];
  }
  return PETSC_SUCCESS;
}

// Only the rank that holds the state has it.
static PetscErrorCode read_fields(Vec state, SwInterval *fields) {
  const double *values;
  PetscInt size;
  PetscCall(VecGetLocalSize(state, &size));
  PetscCall(VecGetArrayRead(state, &values));
  for (PetscInt f = 0; f < size; f++) fields[f] = sw_exactly(values[f]);
  return VecRestoreArrayRead(state, &values);
}

PetscErrorCode sw_step_limits_note_start(SwStepLimits *limits, Vec state) {
  if (!sw_has_bumps(&limits->bumps)) return limits->in_state.count ? read_fields(state, limits->fields) : PETSC_SUCCESS;
  if (!limits->start) PetscCall(VecDuplicate(state, &limits->start));
  return VecCopy(state, limits->start);
}

static PetscErrorCode find_leap_on_grid(SwStepLimits *limits, const SwLastStep *step, bool *has_leapt) {
  const SwMesh *mesh = sw_system_mesh(limits->setup->system);
  const double *before, *after;
  PetscCall(VecGetArrayRead(limits->start, &before));
  PetscCall(VecGetArrayRead(step->state, &after));
  int found = sw_bumps_passed_over(&limits->bumps, (SwInterval){step->began, step->ended}, sw_block_points(mesh),
                                   before, after);
  PetscCall(VecRestoreArrayRead(step->state, &after));
  PetscCall(VecRestoreArrayRead(limits->start, &before));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, mesh->comm));
  *has_leapt = found;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_step_limits_find_leap(SwStepLimits *limits, const SwLastStep *step, bool *has_leapt) {
  *has_leapt = false;
  if (sw_has_bumps(&limits->bumps)) return find_leap_on_grid(limits, step, has_leapt);
  if (!limits->in_state.count) return PETSC_SUCCESS;
  const SwMesh *mesh = sw_system_mesh(limits->setup->system);
  const int count = sw_problem_fields(limits->setup->problem);
  SwInterval *before = limits->fields, *after = before + count, *between = after + count;
  SwExpr pulse = SW_ZERO;
  if (mesh->count[0]) {
    PetscCall(read_fields(step->state, after));
    for (int f = 0; f < count; f++) between[f] = sw_between(before[f].low, after[f].low);
    if (!sw_step_is_short(&limits->short_steps, between))
      pulse = sw_pulse_between(&limits->in_state, &(SwRegion){sw_exactly(step->began), .fields = before},
                               &(SwRegion){sw_exactly(step->ended), .fields = after},
                               &(SwRegion){{step->began, step->ended}, .fields = between});
  }
  if (limits->is_shared) PetscCallMPI(MPI_Bcast(&pulse, 1, MPI_INT, 0, mesh->comm));
  *has_leapt = pulse != SW_ZERO;
  return PETSC_SUCCESS;
}
