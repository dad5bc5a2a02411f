#include "app/studies/stiffness.h"

enum {
  FEW_STEPS = 15,     // a limit that allows the whole run in so few steps is no hindrance
  PROBE_LIMITS = 100, // the probe covers so many stable steps: enough for fast transients to die
  PROBE_STEPS = 600,
  MEMORY = 10 // the steps of the probe that are averaged
};

// The mean of the last steps, and the stable step where the probe ends. A last step that lands on the end is left out.
static PetscErrorCode probe(SwSetup *setup, const SwStepping *stepping, Vec start, double *mean_step, double *limit) {
  SwSimulation *simulation;
  SwOutcome outcome = SW_ADVANCING;
  double times[PROBE_STEPS + 1] = {stepping->start};
  int count = 0;
  bool estimated;
  PetscCall(sw_simulation_create(setup, stepping, &simulation));
  PetscCall(VecCopy(start, sw_simulation_state(simulation)));
  while (outcome == SW_ADVANCING && count < PROBE_STEPS && times[count] < stepping->end) {
    PetscCall(sw_simulation_step(simulation, stepping->end, &outcome));
    times[++count] = sw_simulation_time(simulation);
  }
  const int last = PetscMax(count - 2, 1), first = PetscMax(last - MEMORY, 0);
  *mean_step = (times[last] - times[first]) / (last - first);
  SwStability later = {.linear = {setup->system, SW_WHOLE_RATE, times[count], sw_simulation_state(simulation)},
                       .effort = SW_GLANCE};
  PetscCall(sw_stability_step(&later, stepping->scheme, limit, &estimated));
  PetscCall(sw_stability_free(&later));
  return sw_simulation_destroy(&simulation);
}

PetscErrorCode sw_judge_stiffness(SwSetup *setup, const SwStepping *stepping, SwStability *stability,
                                  SwStiffness *verdict) {
  const double span = stepping->end - stepping->start, time = stability->linear.time;
  SwStepping explicit = {.scheme = sw_catalogue_find("dopri5"),
                         .start = time,
                         .adaptive = true,
                         .rtol = stepping->rtol,
                         .atol = stepping->atol,
                         .ignore_stop_condition = true};
  double limit, step, later_limit;
  bool estimated;
  PetscCall(sw_stability_step(stability, explicit.scheme, &limit, &estimated));
  verdict->stiff = false;
  if (isinf(limit))
    return PetscSNPrintf(verdict->reason, sizeof verdict->reason, "no mode decays or oscillates at this time");
  if (sw_has_noise(setup->problem)) { // which allows no adaptive steps to try
    verdict->stiff = stepping->step > limit;
    return PetscSNPrintf(verdict->reason, sizeof verdict->reason,
                         "explicit steps are stable on the drift up to about %.3g, and the case's are %.3g", limit,
                         stepping->step);
  }
  if (span / limit < FEW_STEPS) {
    snprintf(verdict->reason, sizeof verdict->reason,
             "dopri5 is stable up to a step of %.3g, which covers the run in %.0f", limit, ceil(span / limit));
    return PETSC_SUCCESS;
  }
  explicit.step = limit / 100, explicit.end = time + fmin(PROBE_LIMITS * limit, span);
  PetscCall(probe(setup, &explicit, stability->linear.state, &step, &later_limit));
  verdict->stiff = step > 0.8 * later_limit;
  if (verdict->stiff)
    snprintf(verdict->reason, sizeof verdict->reason,
             "at tolerance %g, stability and not accuracy holds dopri5 to steps of %.3g, or %.3g over the run",
             stepping->rtol, step, ceil(span / step));
  else
    snprintf(verdict->reason, sizeof verdict->reason,
             "at tolerance %g, accuracy holds dopri5 to steps of %.3g, where stability would allow %.3g",
             stepping->rtol, step, later_limit);
  return PETSC_SUCCESS;
}
