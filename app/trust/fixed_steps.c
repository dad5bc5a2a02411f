#include "app/trust/fixed_steps.h"

#include "schemes/stepwell.h"

#include <math.h>

#define SUSPECT_GROWTH 1.1 // in one step, to a size that the run has not had before

// Explicit stages overflow at a pole, and so need no watching.
static bool may_cross_poles(const SwFixedSteps *watch) {
  const SwScheme *scheme = sw_ts_scheme(sw_simulation_ts(watch->simulation));
  return !scheme || sw_scheme_is_implicit(scheme);
}

static bool is_racing(const SwFixedSteps *watch) {
  return watch->size >= watch->peak && watch->size > SUSPECT_GROWTH * watch->earlier_size;
}

PetscErrorCode sw_fixed_steps_before(SwFixedSteps *watch) {
  Vec state = sw_simulation_state(watch->simulation);
  watch->time_before = sw_simulation_time(watch->simulation);
  const bool is_last = fabs(watch->stepping->end - watch->time_before) <= 1.001 * watch->stepping->step;
  // Noise moves the state whatever the drift does.
  watch->has_before = !watch->has_told && !sw_has_noise(watch->setup->problem) && (is_last || is_racing(watch));
  if (!watch->has_before) return PETSC_SUCCESS;
  if (!watch->before) PetscCall(VecDuplicate(state, &watch->before));
  return VecCopy(state, watch->before);
}

static PetscErrorCode evaluate(const SwFixedSteps *watch, double time, Vec state, Vec rate) {
  const SwCapabilities *offers = sw_system_capabilities(watch->setup->system);
  return offers->evaluate(offers->context, SW_WHOLE, time, state, rate);
}

// One of the largest entries has changed its sign, though at both ends of the step the equation drives it fast the
// other way: it has gone round through infinity.
static PetscErrorCode find_pole(const SwFixedSteps *watch, Vec rates[2], int *field) {
  const SwSystem *system = watch->setup->system;
  const double step = sw_simulation_time(watch->simulation) - watch->time_before;
  Vec vectors[] = {watch->before, sw_simulation_state(watch->simulation), rates[0], rates[1]};
  const double *values[4];
  PetscInt count;
  PetscCall(evaluate(watch, watch->time_before, watch->before, rates[0]));
  PetscCall(VecGetLocalSize(watch->before, &count));
  for (int k = 0; k < 4; k++) PetscCall(VecGetArrayRead(vectors[k], &values[k]));
  *field = -1;
  for (PetscInt i = 0; i < count; i++) {
    const double from = values[0][i], to = values[1][i];
    const bool outward = step * values[2][i] / from > 0.3 && step * values[3][i] / from > 0;
    if (fabs(from) > watch->size / 2 && to / from < -0.05 && outward)
      *field = (int)(i % sw_system_facts(system)->field_count);
  }
  for (int k = 0; k < 4; k++) PetscCall(VecRestoreArrayRead(vectors[k], &values[k]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, field, 1, MPI_INT, MPI_MAX, sw_system_comm(system)));
  return PETSC_SUCCESS;
}

static PetscErrorCode examine_pole(SwFixedSteps *watch, Vec rates[2], SwMessages *findings) {
  SwMessage message;
  int field;
  PetscCall(find_pole(watch, rates, &field));
  if (field < 0) return PETSC_SUCCESS;
  snprintf(message.text, sizeof message.text,
           "'%s' blows up near t = %.6g, and a fixed step has jumped across the pole, so what follows is no solution. "
           "End the run before then, or give a tolerance in place of the step.",
           sw_system_facts(watch->setup->system)->fields[field],
           sw_case_time(watch->setup->settings, sw_simulation_time(watch->simulation)));
  sw_messages_warn(findings, "blow_up", message.text);
  watch->has_told = true;
  return PETSC_SUCCESS;
}

// It uses up the earlier state.
static PetscErrorCode examine_rest(SwFixedSteps *watch, Vec rate, SwMessages *doubts) {
  Vec state = sw_simulation_state(watch->simulation);
  const double step = sw_simulation_last_step(watch->simulation);
  PetscReal size, moved, slope;
  SwMessage message;
  PetscCall(VecAXPY(watch->before, -1, state));
  PetscCall(VecNorm(watch->before, NORM_INFINITY, &moved));
  PetscCall(VecNorm(state, NORM_INFINITY, &size));
  PetscCall(VecNorm(rate, NORM_INFINITY, &slope));
  if (!(step * slope > 1e-2 * size && moved < 1e-4 * fmin(step * slope, size))) return PETSC_SUCCESS;
  snprintf(message.text, sizeof message.text,
           "the run has settled on a false steady state: the steps of %s no longer move it, though its rate of change "
           "is %.2g. Take a smaller step, or give a tolerance in place of the step.",
           sw_simulation_scheme_name(watch->simulation), slope);
  sw_messages_warn(doubts, "false_steady_state", message.text);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_fixed_steps_after(SwFixedSteps *watch, SwMessages *findings, SwMessages *doubts) {
  Vec state = sw_simulation_state(watch->simulation), *rates;
  const double time = sw_simulation_time(watch->simulation);
  if (watch->has_before) {
    PetscCall(VecDuplicateVecs(state, 2, &rates));
    PetscCall(evaluate(watch, time, state, rates[1]));
    if (is_racing(watch)) PetscCall(examine_pole(watch, rates, findings));
    if (time == watch->stepping->end) PetscCall(examine_rest(watch, rates[1], doubts));
    PetscCall(VecDestroyVecs(2, &rates));
  }
  watch->earlier_size = watch->size;
  watch->size = 0;
  if (may_cross_poles(watch)) PetscCall(VecNorm(state, NORM_INFINITY, &watch->size));
  watch->peak = fmax(watch->peak, watch->size);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_fixed_steps_destroy(SwFixedSteps *watch) { return VecDestroy(&watch->before); }
