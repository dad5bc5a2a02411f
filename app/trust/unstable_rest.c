#include "app/trust/unstable_rest.h"

#include "app/stability/spectrum.h"
#include "app/trust/field_sizes.h"
#include "schemes/stepwell.h"

#include <math.h>

enum { MOST_FIELDS = 50, MOST_UNKNOWNS = 1000000 };
#define LEAST_GROWTH 5 // the growth rate times the step, beyond which that step cannot have followed it
#define NEAR 10        // tolerances

enum { RATE, MASK, IMAGE, SECOND_IMAGE, VECTORS };

PetscErrorCode sw_unstable_rest_start(SwUnstableRest *watch) {
  const SwSystem *system = watch->setup->system;
  if (sw_system_facts(system)->field_count > MOST_FIELDS || sw_system_size(system) > MOST_UNKNOWNS ||
      sw_system_capabilities(system)->mass_times)
    return PETSC_SUCCESS;
  PetscCall(VecDuplicate(sw_simulation_state(watch->simulation), &watch->first_state));
  return VecCopy(sw_simulation_state(watch->simulation), watch->first_state);
}

void sw_unstable_rest_after_step(SwUnstableRest *watch) {
  watch->steps[1] = watch->steps[0];
  watch->steps[0] = sw_simulation_last_step(watch->simulation);
}

static double least_rate(const SwUnstableRest *watch) { return LEAST_GROWTH / fmax(watch->steps[0], watch->steps[1]); }

// Marks with 1 the field's entries that have moved, would grow if the whole field were raised, and are within a few
// tolerances of where their rate vanishes.
static PetscErrorCode mark_resting(const SwUnstableRest *watch, SwLinearisation linear, int field, double atol,
                                   Vec work[VECTORS]) {
  const int fields = sw_system_facts(linear.system)->field_count;
  Vec vectors[] = {linear.state, watch->first_state, work[RATE], work[IMAGE]};
  const double *values[4];
  double *mask;
  PetscInt count;
  PetscCall(VecGetLocalSize(linear.state, &count));
  PetscCall(VecGetArray(work[MASK], &mask));
  for (PetscInt i = 0; i < count; i++) mask[i] = i % fields == field;
  PetscCall(VecRestoreArray(work[MASK], &mask));
  PetscCall(sw_linearisation_apply(&linear, work[MASK], work[IMAGE]));
  for (int k = 0; k < 4; k++) PetscCall(VecGetArrayRead(vectors[k], &values[k]));
  PetscCall(VecGetArray(work[MASK], &mask));
  for (PetscInt i = field; i < count; i += fields) {
    const double value = values[0][i], rate = values[2][i], slope = values[3][i];
    const double reach = NEAR * (atol + watch->stepping->rtol * fabs(value));
    mask[i] = value != values[1][i] && slope > least_rate(watch) && fabs(rate) < slope * reach;
  }
  for (int k = 0; k < 4; k++) PetscCall(VecRestoreArrayRead(vectors[k], &values[k]));
  return VecRestoreArray(work[MASK], &mask);
}

// The rate at which the marked entries w grow, or 0. On a grid it is the Rayleigh quotient of the Jacobian J, which
// counts only if that of J² shows no other field pulling them back.
static PetscErrorCode measure_growth(SwLinearisation linear, Vec work[VECTORS], double *growth) {
  PetscReal marked, first, second;
  *growth = 0;
  PetscCall(VecSum(work[MASK], &marked));
  if (marked == 0) return PETSC_SUCCESS;
  if (!sw_system_dm(linear.system)) {
    SwSpectrum spectrum = {0};
    PetscCall(sw_spectrum_compute(&linear, SW_GLANCE, &spectrum));
    *growth = spectrum.growth;
    return sw_spectrum_free(&spectrum);
  }
  PetscCall(sw_linearisation_apply(&linear, work[MASK], work[IMAGE]));
  PetscCall(sw_linearisation_apply(&linear, work[IMAGE], work[SECOND_IMAGE]));
  PetscCall(VecDot(work[MASK], work[IMAGE], &first));
  PetscCall(VecDot(work[MASK], work[SECOND_IMAGE], &second));
  if (second * marked > 0.8 * first * first) *growth = first / marked;
  return PETSC_SUCCESS;
}

static PetscErrorCode examine(const SwUnstableRest *watch, Vec work[VECTORS], SwMessages *findings) {
  SwSystem *system = watch->setup->system;
  const SwCapabilities *offers = sw_system_capabilities(system);
  const SwLinearisation linear = {system, SW_WHOLE_RATE, sw_simulation_time(watch->simulation),
                                  sw_simulation_state(watch->simulation)};
  double atols[MOST_FIELDS], sizes[MOST_FIELDS], growth = 0;
  SwMessage message;
  PetscCall(sw_field_tolerances(watch->setup, watch->stepping, atols));
  PetscCall(sw_field_sizes(system, linear.state, sizes));
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, linear.time, linear.state, work[RATE]));
  for (int f = 0; f < sw_system_facts(system)->field_count; f++) {
    if (sizes[f] < NEAR * atols[f]) continue;
    PetscCall(mark_resting(watch, linear, f, atols[f], work));
    PetscCall(measure_growth(linear, work, &growth));
    if (!(growth > least_rate(watch))) continue;
    snprintf(message.text, sizeof message.text,
             "'%s' ends within its tolerance of an unstable state, from which the true solution departs at the rate "
             "%.2g. Solve for its distance from that state, with a tiny time.atol.",
             sw_system_facts(system)->fields[f], growth);
    sw_messages_warn(findings, "unstable_state", message.text);
    break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_unstable_rest_conclude(const SwUnstableRest *watch, SwMessages *findings) {
  const SwScheme *scheme = sw_ts_scheme(sw_simulation_ts(watch->simulation));
  Vec *work;
  // An exponential follows growth over any step.
  if (!watch->first_state || (scheme && scheme->family == SW_EXPONENTIAL)) return PETSC_SUCCESS;
  PetscCall(VecDuplicateVecs(watch->first_state, VECTORS, &work));
  PetscCall(examine(watch, work, findings));
  return VecDestroyVecs(VECTORS, &work);
}

PetscErrorCode sw_unstable_rest_destroy(SwUnstableRest *watch) { return VecDestroy(&watch->first_state); }
