#include "app/trust/unstable_rest.h"

#include "app/stability/spectrum.h"
#include "app/trust/field_sizes.h"

#include <math.h>

enum { MOST_UNKNOWNS = 50 };
#define LEAST_GROWTH 2 // the growth rate times the last step, beyond which that step cannot have followed it
#define NEAR 10        // tolerances

bool sw_can_check_unstable_rest(const SwSystem *system) {
  return !sw_system_dm(system) && sw_system_size(system) <= MOST_UNKNOWNS &&
         !sw_system_capabilities(system)->mass_times;
}

enum { RATE, UNIT, COLUMN, VECTORS };

// An unknown that has moved, drives its own growth, and is within a few tolerances of where its rate vanishes; or -1.
static PetscErrorCode find_resting(const SwSetup *setup, const SwStepping *stepping, SwLinearisation linear,
                                   double step, Vec initial, Vec work[VECTORS], int *field) {
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  const int fields = sw_system_facts(setup->system)->field_count;
  double atols[MOST_UNKNOWNS];
  PetscCall(sw_field_tolerances(setup, stepping, atols));
  PetscCall(offers->evaluate(offers->context, SW_WHOLE, linear.time, linear.state, work[RATE]));
  *field = -1;
  for (PetscInt i = 0; *field < 0 && i < sw_system_size(setup->system); i++) {
    double value, start, rate, slope;
    PetscCall(VecZeroEntries(work[UNIT]));
    PetscCall(VecSetValue(work[UNIT], i, 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(work[UNIT]));
    PetscCall(VecAssemblyEnd(work[UNIT]));
    PetscCall(sw_linearisation_apply(&linear, work[UNIT], work[COLUMN]));
    PetscCall(VecDot(linear.state, work[UNIT], &value));
    PetscCall(VecDot(initial, work[UNIT], &start));
    PetscCall(VecDot(work[RATE], work[UNIT], &rate));
    PetscCall(VecDot(work[COLUMN], work[UNIT], &slope));
    const double reach = NEAR * (atols[i % fields] + stepping->rtol * fabs(value));
    if (value != start && fabs(value) > reach && slope * step > LEAST_GROWTH && fabs(rate) < slope * reach)
      *field = (int)(i % fields);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_unstable_rest(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                                      Vec initial, SwMessages *findings) {
  SwLinearisation linear = {setup->system, SW_WHOLE_RATE, sw_simulation_time(simulation),
                            sw_simulation_state(simulation)};
  const double step = sw_simulation_last_step(simulation);
  SwSpectrum spectrum = {0};
  SwMessage message;
  Vec *work;
  int field = -1;
  PetscCall(VecDuplicateVecs(initial, VECTORS, &work));
  PetscCall(find_resting(setup, stepping, linear, step, initial, work, &field));
  PetscCall(VecDestroyVecs(VECTORS, &work));
  if (field < 0) return PETSC_SUCCESS;
  PetscCall(sw_spectrum_compute(&linear, SW_GLANCE, &spectrum));
  snprintf(
      message.text, sizeof message.text,
      "'%s' ends within its tolerance of an unstable state, from which the true solution departs at the rate %.2g. "
      "Solve for its distance from that state instead, with a tiny time.atol.",
      sw_system_facts(setup->system)->fields[field], spectrum.growth);
  if (spectrum.growth * step > LEAST_GROWTH) sw_messages_warn(findings, "unstable_state", message.text);
  return sw_spectrum_free(&spectrum);
}
