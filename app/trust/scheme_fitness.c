#include "app/trust/scheme_fitness.h"

#include "app/stability/round_off_growth.h"
#include "app/stability/stable_step.h"
#include "schemes/analysis/characteristic.h"
#include "schemes/stepwell.h"

#include <math.h>

static const SwScheme *scheme_of(const SwSimulation *simulation) { return sw_ts_scheme(sw_simulation_ts(simulation)); }

// The largest magnitudes away from the boundaries, and next to them.
static PetscErrorCode measure_by_place(const SwSystem *system, Vec vector, double largest[2]) {
  const int fields = sw_system_facts(system)->field_count;
  const double *values;
  PetscInt count;
  largest[0] = largest[1] = 0;
  PetscCall(VecGetLocalSize(vector, &count));
  PetscCall(VecGetArrayRead(vector, &values));
  for (PetscInt i = 0; i < count; i++) {
    double *place = &largest[sw_point_feels_a_boundary(system, i / fields)];
    *place = fmax(*place, fabs(values[i]));
  }
  PetscCall(VecRestoreArrayRead(vector, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, sw_system_comm(system)));
  return PETSC_SUCCESS;
}

// If N breaks the conditions, L N is far larger next to a boundary than anywhere else (Hochbruck and Ostermann 2005).
PetscErrorCode sw_check_boundary_order(const SwSetup *setup, const SwSimulation *simulation, SwMessages *messages) {
  const SwScheme *scheme = scheme_of(simulation);
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  if (!scheme || scheme->order < 2 || !sw_system_facts(setup->system)->finite_differences) return PETSC_SUCCESS;
  const bool is_etdrk4 = scheme == sw_catalogue_find("etdrk4");
  if (!is_etdrk4 && scheme->family != SW_INTEGRATING_FACTOR && scheme->family != SW_SPLITTING) return PETSC_SUCCESS;
  const double time = sw_simulation_time(simulation);
  Vec state = sw_simulation_state(simulation), *work;
  double largest[2];
  PetscReal size;
  PetscCall(VecDuplicateVecs(state, 3, &work));
  PetscCall(VecZeroEntries(work[1]));
  PetscCall(offers->evaluate(offers->context, SW_NONSTIFF, time, state, work[0]));
  if (is_etdrk4 && !offers->autonomous) { // it takes the boundary values with N
    PetscCall(offers->evaluate(offers->context, SW_STIFF, time, work[1], work[2]));
    PetscCall(VecAXPY(work[0], 1, work[2]));
    PetscCall(
        offers->evaluate(offers->context, SW_STIFF, time - sw_simulation_last_step(simulation), work[1], work[2]));
    PetscCall(VecAXPY(work[0], -1, work[2]));
  }
  PetscCall(offers->jacobian_times(offers->context, SW_STIFF, time, state, work[0], work[1]));
  PetscCall(VecNorm(work[0], NORM_INFINITY, &size));
  PetscCall(measure_by_place(setup->system, work[1], largest));
  PetscCall(VecDestroyVecs(3, &work));
  const bool is_stiff = sw_simulation_last_step(simulation) * largest[1] > 0.1 * size;
  if (!(largest[1] > 10 * largest[0] && is_stiff)) return PETSC_SUCCESS;
  SwMessage message;
  snprintf(message.text, sizeof message.text,
           "%s does not keep its order of %d here, and may fall to order %d: the nonstiff terms do not meet the "
           "boundary conditions. Try -ts_type krogstad4 or etdrk5.",
           scheme->name, scheme->order, is_etdrk4 ? 2 : 1);
  sw_messages_warn(messages, "order_reduction", message.text);
  return PETSC_SUCCESS;
}

// The model's step is one that forward Euler could take on upwind differences, whose eigenvalues fill a disc. A scheme
// may take as many of them at once as its region holds that disc.
static double cfl_multiple(const SwScheme *scheme) {
  enum { ANGLES = 12 };
  SwStabilityRegion region;
  sw_scheme_region(scheme, false, &region);
  double multiple = region.real_limit / 2;
  for (int i = 1; i < ANGLES && isfinite(multiple); i++)
    multiple = sw_region_reach(&region, cexp(I * M_PI * (1 - (double)i / ANGLES)) - 1, multiple);
  return multiple;
}

PetscErrorCode sw_check_cfl_limit(const SwSetup *setup, const SwSimulation *simulation, SwMessages *messages) {
  const SwScheme *scheme = scheme_of(simulation);
  const SwCapabilities *offers = sw_system_capabilities(setup->system);
  const double step = sw_simulation_last_step(simulation);
  double allowed;
  if (!sw_system_facts(setup->system)->has_kinks || !offers->step_rule) return PETSC_SUCCESS;
  PetscCall(
      offers->step_rule(offers->context, sw_simulation_time(simulation), sw_simulation_state(simulation), &allowed));
  const double margin = 2; // the model's step keeps half of the limit in hand
  const double multiple = scheme && scheme->family == SW_EXPLICIT_RK ? fmax(1, cfl_multiple(scheme)) : 1.5;
  if (!(step > margin * multiple * allowed)) return PETSC_SUCCESS;
  SwMessage message;
  snprintf(message.text, sizeof message.text,
           "at t = %.6g the step %.3g of %s is beyond the CFL limit of %s, whose own step is %.3g, so fronts may be "
           "misplaced. Try -ts_type auto, or -ts_adapt_type model.",
           sw_case_time(setup->settings, sw_simulation_time(simulation)), step, sw_simulation_scheme_name(simulation),
           sw_system_facts(setup->system)->name, allowed);
  sw_messages_warn(messages, "cfl_limit", message.text);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_round_off(const SwSetup *setup, const SwSimulation *simulation, double end,
                                  SwMessages *messages) {
  const SwScheme *scheme = scheme_of(simulation);
  const SwLinearisation linear = {setup->system, SW_WHOLE_RATE, sw_simulation_time(simulation),
                                  sw_simulation_state(simulation)};
  bool grows = false;
  if (scheme && sw_scheme_is_split(scheme)) PetscCall(sw_round_off_grows(linear, end - linear.time, &grows));
  if (!grows) return PETSC_SUCCESS;
  SwMessage message;
  snprintf(message.text, sizeof message.text,
           "from t = %.4g part of the grid rests in an unstable state, where the round-off of the transforms in %s can "
           "grow to swamp the answer. Try a scheme without transforms, such as -ts_type tsit5 or rodas4.",
           sw_case_time(setup->settings, linear.time), scheme->name);
  sw_messages_warn(messages, "round_off", message.text);
  return PETSC_SUCCESS;
}
