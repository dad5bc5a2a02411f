#include "app/trust/verdict.h"

#include "app/trust/field_sizes.h"
#include "schemes/stepwell.h"

#include <math.h>

// An adaptive run warns if an error is beyond both of these.
#define TOLERANCE_MULTIPLE 80 // so that an estimate a little short of the truth still tells of 100
#define ADAPTIVE_SHARE 1e-3   // of its field's size
// Fixed steps promise no accuracy, so only an error that would show in a plot counts.
#define FIXED_SHARE 0.02
#define NOISY_SHARE 0.3       // the same with noise, whose paths converge slowly even where their statistics are right
#define NEGLIGIBLE_FIELD 1e-6 // of the largest, as one that symmetry keeps at 0
#define STOP_TIME_SHARE 5e-3  // of the run

typedef struct {
  int field;
  double error, size, tolerance;
  double excess; // over what passes without a warning
} Worst;

typedef struct {
  const SwSetup *setup;
  const SwStepping *stepping;
  const SwSimulation *simulation;
  const SwReference *reference;
  bool by_tolerance;
  double peak; // of all fields
} Hearing;

static PetscErrorCode find_worst(const Hearing *hearing, Vec truth, Worst *worst) {
  const SwReference *reference = hearing->reference;
  const int fields = sw_system_facts(hearing->setup->system)->field_count;
  double *errors, *atols;
  Vec difference;
  PetscCall(PetscMalloc2(fields, &errors, fields, &atols));
  PetscCall(VecDuplicate(truth, &difference));
  PetscCall(VecWAXPY(difference, -1, truth, sw_simulation_state(hearing->simulation)));
  PetscCall(sw_field_sizes(hearing->setup->system, difference, errors));
  // A shock that is a fraction of a cell ahead is no error to speak of, so it is the mean that counts.
  for (int f = 0; f < fields && hearing->setup->problem->law; f++) {
    PetscCall(VecStrideNorm(difference, f, NORM_1, &errors[f]));
    errors[f] *= fields / (double)sw_system_size(hearing->setup->system);
  }
  PetscCall(sw_field_tolerances(hearing->setup, hearing->stepping, atols));
  *worst = (Worst){0};
  for (int f = 0; f < fields; f++) {
    const double size = hearing->by_tolerance ? reference->late_size[f] : reference->peaks[f];
    const double tolerance = atols[f] + hearing->stepping->rtol * size;
    double allowed = hearing->by_tolerance
                         ? fmax(TOLERANCE_MULTIPLE * tolerance, ADAPTIVE_SHARE * size)
                         : fmax((sw_has_noise(hearing->setup->problem) ? NOISY_SHARE : FIXED_SHARE) * size,
                                NEGLIGIBLE_FIELD * hearing->peak);
    // The tolerance itself is at fault if something depends on values below it.
    if (reference->atol_needed) allowed = fmin(allowed, fmax(FIXED_SHARE * size, NEGLIGIBLE_FIELD * hearing->peak));
    if (errors[f] > worst->excess * allowed) *worst = (Worst){f, errors[f], size, tolerance, errors[f] / allowed};
  }
  PetscCall(VecDestroy(&difference));
  return PetscFree2(errors, atols);
}

static int order_of(const Hearing *hearing) {
  const SwScheme *scheme = sw_ts_scheme(sw_simulation_ts(hearing->simulation));
  return scheme ? scheme->order : 2;
}

// Local errors that merely add up come to the tolerance times the steps, at most.
static PetscErrorCode explain(const Hearing *hearing, const Worst *worst, const char *fact, SwMessage *warning) {
  const SwStepping *stepping = hearing->stepping;
  const char *scheme = sw_simulation_scheme_name(hearing->simulation);
  const double steps = (double)sw_simulation_steps(hearing->simulation);
  const bool is_lost = worst->error > 0.1 * worst->size;
  char cure[400];
  PetscReal size;
  PetscCall(VecNorm(sw_simulation_state(hearing->simulation), NORM_INFINITY, &size));
  if (hearing->reference->atol_needed) {
    warning->kind = "below_atol";
    snprintf(cure, sizeof cure,
             "The result depends on values below the absolute tolerance, whose errors are not controlled. Set "
             "time.atol to %.0e or so.",
             stepping->atol * hearing->reference->atol_needed);
  } else if (!hearing->by_tolerance && size > 10 * hearing->peak) {
    warning->kind = "instability";
    snprintf(cure, sizeof cure, "%s is unstable here. Try a smaller step, a tolerance, or another scheme.", scheme);
  } else if (sw_has_noise(hearing->setup->problem)) {
    warning->kind = "long_step";
    snprintf(cure, sizeof cure,
             "The step is too long for %s to follow this path of the noise. Take a smaller one or, if the "
             "solution is chaotic, trust only its statistics.",
             scheme);
  } else if (!hearing->by_tolerance) {
    warning->kind = "long_step";
    snprintf(cure, sizeof cure, "The step is too long for %s%s. Take a smaller one, or give a tolerance in its place.",
             scheme, is_lost ? ", or the solution is chaotic" : "");
  } else if (is_lost && worst->error > 10 * steps * worst->tolerance) {
    warning->kind = "chaos";
    snprintf(cure, sizeof cure,
             "The solution amplifies small errors: it is chaotic or unstable. A tighter tolerance keeps it right for "
             "longer; beyond that, trust only its statistics.");
  } else {
    warning->kind = "accumulated_error";
    snprintf(cure, sizeof cure,
             "The tolerance bounds the error of each step, and those of %.0f steps have added up or grown%s. Tighten "
             "the tolerance%s.",
             steps, is_lost ? ", as they do in chaos" : "",
             order_of(hearing) < 4 ? ", or take a scheme of higher order" : "");
  }
  return PetscSNPrintf(warning->text, sizeof warning->text, "%s. %s", fact, cure);
}

// Failing by itself proves nothing, since a solver or the precision may have given out.
static PetscErrorCode judge_failure(const Hearing *hearing, SwMessage *warning) {
  const SwReference *reference = hearing->reference;
  const double time = sw_simulation_time(hearing->simulation);
  const double share = (time - reference->time) / (time - hearing->stepping->start);
  const bool is_close = share < STOP_TIME_SHARE;
  if (is_close && sw_simulation_outcome(hearing->simulation) == SW_CONDITION_MET) return PETSC_SUCCESS;
  PetscReal size;
  PetscCall(VecNorm(sw_simulation_state(hearing->simulation), NORM_INFINITY, &size));
  if ((is_close || !reference->is_singular) && reference->final_size < fmax(hearing->peak, 100 * size))
    return PETSC_SUCCESS;
  warning->kind = "blow_up";
  return PetscSNPrintf(
      warning->text, sizeof warning->text,
      "a more accurate run meets a singularity at t = %.6g, so what this one shows from there on is probably no "
      "solution. End the run before then, or try a %s.",
      sw_case_time(hearing->setup->settings, reference->time),
      hearing->by_tolerance ? "tighter tolerance" : "tolerance in place of the step");
}

PetscErrorCode sw_judge_run(const SwSetup *setup, const SwStepping *stepping, const SwSimulation *simulation,
                            const SwReference *reference, SwMessage *warning) {
  const SwFacts *facts = sw_system_facts(setup->system);
  Hearing hearing = {setup, stepping, simulation, reference, sw_estimate_sets_steps(stepping), 0};
  for (int f = 0; f < facts->field_count; f++) hearing.peak = fmax(hearing.peak, reference->peaks[f]);
  warning->kind = NULL;
  if (reference->end == SW_REFERENCE_FAILED) return judge_failure(&hearing, warning);
  if (!reference->state) return PETSC_SUCCESS;

  const double time = sw_simulation_time(simulation), span = fabs(time - stepping->start);
  const bool stopped = sw_simulation_outcome(simulation) == SW_CONDITION_MET;
  const double slack =
      span * (hearing.by_tolerance ? fmax(STOP_TIME_SHARE, TOLERANCE_MULTIPLE * stepping->rtol) : FIXED_SHARE);
  char fact[200];
  Worst worst, at_stop;
  PetscCall(find_worst(&hearing, reference->state, &worst));
  if (reference->stop_state ? fabs(reference->time - time) > slack : stopped && fabs(reference->time - time) >= slack) {
    snprintf(fact, sizeof fact, "the run %s at t = %.6g, but in a more accurate one the stop condition %s t = %.6g",
             stopped ? "stopped" : "ended", sw_case_time(hearing.setup->settings, time),
             reference->stop_state ? "holds at" : "does not hold by",
             sw_case_time(hearing.setup->settings, reference->time));
    return explain(&hearing, &worst, fact, warning);
  }
  // Where the solution changes fast, a stop that is a moment early or late is still the right state.
  if (reference->stop_state) {
    PetscCall(find_worst(&hearing, reference->stop_state, &at_stop));
    if (at_stop.excess < worst.excess) worst = at_stop;
  }
  if (worst.excess <= 1) return PETSC_SUCCESS;
  snprintf(fact, sizeof fact, "the error of '%s' at t = %.6g is about %.2g, where its size is %.2g",
           facts->fields[worst.field], sw_case_time(hearing.setup->settings, time), worst.error, worst.size);
  return explain(&hearing, &worst, fact, warning);
}
