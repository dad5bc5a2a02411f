// The reference takes each of the run's steps in two, as in global extrapolation (Shampine and Watts 1976), and has a
// tighter tolerance too, as in reintegration (Skeel 1986). The first serves where output times or stability have set
// the steps; the second, where the steps have passed over something.
#include "app/trust/error_estimate.h"

#include "app/trust/verdict.h"
#include "schemes/analysis/characteristic.h"
#include "schemes/stepwell.h"

#include <math.h>

#define FINEST_RTOL 1e-14
#define DEEPER_ATOL 1e-15 // the factor by which atol falls for as long as values below it matter
#define DEEPENINGS 4
#define WORK_MULTIPLE 30 // of the run's work, that a reference may take
#define LEAST_WORK 2e8   // that it is allowed in any case

static PetscErrorCode plan_reference(const SwFinishedRun *run, SwReferencePlan *plan) {
  const SwScheme *scheme = sw_ts_scheme(sw_simulation_ts(run->simulation));
  const double factor = ldexp(1, -PetscClipInterval(scheme ? scheme->order + 1 : 4, 3, 6));
  double work;
  PetscCall(sw_count_work(run->setup, run->simulation, &work));
  *plan = (SwReferencePlan){.stepping = *run->stepping,
                            .atol_factor = 1,
                            .halve = run->steps,
                            .keeps_options = true,
                            .time = sw_simulation_time(run->simulation),
                            .seeks_stop = sw_simulation_outcome(run->simulation) == SW_CONDITION_MET,
                            .most_work = (LEAST_WORK + WORK_MULTIPLE * work) * (run->requested ? WORK_MULTIPLE : 1),
                            .interruption = run->interruption};
  SwStepping *stepping = &plan->stepping;
  stepping->step /= 2;
  // Shorter steps see crossings that longer ones miss, so with noise only the states are compared.
  if (sw_has_noise(run->setup->problem)) stepping->ignore_stop_condition = true, plan->seeks_stop = false;
  if (!sw_estimate_sets_steps(stepping)) return PETSC_SUCCESS;
  stepping->rtol = fmax(factor * stepping->rtol, fmin(stepping->rtol, FINEST_RTOL));
  plan->atol_factor = run->stepping->rtol > 0 ? stepping->rtol / run->stepping->rtol : factor;
  return PETSC_SUCCESS;
}

// A reference that cannot be had leaves the one before it standing, with its own doubt.
static PetscErrorCode run_reference(const SwFinishedRun *run, SwReferencePlan plan, SwReference *reference) {
  PetscCall(sw_reference_run(run->setup, &plan, reference));
  reference->has_small_values |= run->has_small_values;
  if (!plan.stepping.rtol) plan.stepping.rtol = 1e-8;
  for (int i = 0; i < DEEPENINGS && reference->has_small_values && reference->end != SW_REFERENCE_INTERRUPTED; i++) {
    SwReference deeper = {0};
    plan.atol_factor *= DEEPER_ATOL;
    PetscCall(sw_reference_run(run->setup, &plan, &deeper));
    if (deeper.end != SW_REFERENCE_DONE) return sw_reference_free(&deeper);
    PetscCall(sw_reference_free(reference));
    *reference = deeper;
    reference->atol_needed = plan.atol_factor;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode distance(Vec a, Vec b, double *result) {
  Vec difference;
  PetscCall(VecDuplicate(a, &difference));
  PetscCall(VecWAXPY(difference, -1, a, b));
  PetscCall(VecNorm(difference, NORM_INFINITY, result));
  return VecDestroy(&difference);
}

static PetscErrorCode mean_distance(const SwSystem *system, Vec a, Vec b, double *result) {
  const int fields = sw_system_facts(system)->field_count;
  Vec difference;
  PetscCall(VecDuplicate(a, &difference));
  PetscCall(VecWAXPY(difference, -1, a, b));
  *result = 0;
  for (int f = 0; f < fields; f++) {
    double sum;
    PetscCall(VecStrideNorm(difference, f, NORM_1, &sum));
    *result = fmax(*result, sum * fields / (double)sw_system_size(system));
  }
  return VecDestroy(&difference);
}

// A fixed step and its half may miss the same thing: damp an oscillation away, sample a forcing at the same phase, pass
// over a pulse. So a loose run under `auto` gives a second opinion. If that differs, and a tight one bears it out, the
// tight one becomes the reference.
static PetscErrorCode seek_second_opinion(const SwFinishedRun *run, SwReferencePlan plan, SwReference *reference) {
  Vec state = sw_simulation_state(run->simulation);
  SwReference loose = {0}, tight = {0};
  double size = 0, halved = 0, apart = 0, unsure = 0;
  for (int f = 0; f < sw_system_facts(run->setup->system)->field_count; f++) size = fmax(size, reference->peaks[f]);
  plan.stepping.scheme = NULL, plan.stepping.petsc_type = NULL;
  plan.stepping.adaptive = true, plan.stepping.step = 0;
  plan.stepping.rtol = 1e-5, plan.stepping.atol = 1e-8 * (size > 0 ? size : 1e-12);
  plan.halve = NULL, plan.keeps_options = false, plan.most_work /= 4;
  PetscCall(sw_reference_run(run->setup, &plan, &loose));
  PetscCall(distance(state, reference->state, &halved));
  if (loose.state) PetscCall(distance(state, loose.state, &apart));
  if (loose.end == SW_REFERENCE_FAILED || (apart > 3 * halved && apart > 1e-4 * size)) {
    plan.stepping.rtol /= 1000, plan.atol_factor /= 1000;
    PetscCall(sw_reference_run(run->setup, &plan, &tight));
    if (loose.state && tight.state) PetscCall(distance(loose.state, tight.state, &unsure));
    if (tight.state) PetscCall(distance(state, tight.state, &apart));
    const bool both_fail = loose.end == SW_REFERENCE_FAILED && tight.end == SW_REFERENCE_FAILED;
    tight.is_singular = both_fail && fabs(tight.time - loose.time) < 1e-3 * fabs(tight.time - plan.stepping.start);
    if (both_fail || (loose.state && tight.state && unsure < apart / 3)) {
      const SwReference outvoted = *reference;
      *reference = tight;
      tight = outvoted;
    }
  }
  if (loose.end == SW_REFERENCE_INTERRUPTED || tight.end == SW_REFERENCE_INTERRUPTED) {
    reference->end = SW_REFERENCE_INTERRUPTED;
    PetscCall(VecDestroy(&reference->state));
  }
  PetscCall(sw_reference_free(&loose));
  return sw_reference_free(&tight);
}

PetscErrorCode sw_estimate_error(const SwFinishedRun *run, SwErrorEstimate *estimate) {
  static const char *const lacks[] = {[SW_REFERENCE_FAILED] = "a more accurate run fails",
                                      [SW_REFERENCE_TOO_COSTLY] = "a more accurate run would cost too much",
                                      [SW_REFERENCE_INTERRUPTED] = "it was interrupted"};
  const SwScheme *scheme = run->stepping->scheme;
  SwReferencePlan plan;
  SwReference reference = {0};
  *estimate = (SwErrorEstimate){0};
  if (!sw_simulation_steps(run->simulation)) return PETSC_SUCCESS;
  PetscCall(plan_reference(run, &plan));
  PetscCall(run_reference(run, plan, &reference));
  // A compact scheme has differences in space of its own, and noise allows no adaptive run.
  if (reference.state && !run->stepping->adaptive && !sw_has_noise(run->setup->problem) &&
      !(scheme && sw_scheme_is_compact(scheme)))
    PetscCall(seek_second_opinion(run, plan, &reference));
  estimate->error = NAN;
  estimate->lack = lacks[reference.end];
  if (reference.state) PetscCall(distance(sw_simulation_state(run->simulation), reference.state, &estimate->error));
  if (reference.state && run->setup->problem->law)
    PetscCall(mean_distance(run->setup->system, sw_simulation_state(run->simulation), reference.state,
                            &estimate->mean_error));
  estimate->is_conclusive = reference.state && !reference.has_small_values;
  PetscCall(sw_judge_run(run->setup, run->stepping, run->simulation, &reference, &estimate->warning));
  if (reference.state && !estimate->is_conclusive && !estimate->warning.kind) {
    estimate->error = NAN;
    estimate->lack = "a more accurate run depends on values below its atol too";
  }
  return sw_reference_free(&reference);
}
