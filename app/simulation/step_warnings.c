#include "app/simulation/step_warnings.h"

#include "physics/system/system.h"
#include "schemes/stepwell.h"

#include <math.h>

// Steps that stay tiny for a reason that will not pass, such as a jump in the right-hand side or a solver that fails,
// would go on in silence. A transient's steps grow from one window to the next, and a blow-up's shrink.
static void warn_of_tiny_steps(SwStepWarnings *watch, const SwPosition *at) {
  enum { WINDOW = 2000 };
  if (at->steps % WINDOW || watch->told_of_tiny_steps) return;
  const double step = (at->time - watch->window_began) / WINDOW, earlier = watch->window_step;
  const double left = (watch->stepping->end - at->time) / step;
  const char *cause = sw_ts_last_rejection(watch->integrator->ts);
  watch->window_began = at->time;
  watch->window_step = step;
  watch->told_of_tiny_steps = step > earlier / 2 && step < 2 * earlier && left > (cause ? 1e6 : 1e9);
  if (!watch->told_of_tiny_steps) return;
  SwMessage message;
  snprintf(message.text, sizeof message.text, "at t = %.6g the steps are held near %.2g, with about %.0e to go. %s%s.",
           sw_case_time(watch->setup->settings, at->time), step, left, cause ? "Longer ones fail because " : "",
           cause ? cause : "If the equation has a jump here, such as sign(u), smooth it; or try another scheme");
  sw_messages_warn(watch->messages, "tiny_steps", message.text);
}

typedef struct {
  double log_norm; // of the 2-norm
  double rate;     // u·f / u·u, at which the equation changes that
} Growth;

// The state is scaled, so that no square overflows.
static PetscErrorCode measure_growth(SwSystem *system, double time, Vec state, Growth *growth) {
  const SwCapabilities *problem = sw_system_capabilities(system);
  PetscReal largest, square, product;
  Vec u, f;
  *growth = (Growth){NAN, NAN};
  PetscCall(VecNorm(state, NORM_INFINITY, &largest));
  if (!isnormal(largest)) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(state, &u));
  PetscCall(VecDuplicate(state, &f));
  PetscCall(problem->evaluate(problem->context, SW_WHOLE, time, state, f));
  PetscCall(VecAXPBY(u, 1 / largest, 0, state));
  PetscCall(VecDot(u, u, &square));
  PetscCall(VecDot(u, f, &product));
  *growth = (Growth){log(largest) + log(square) / 2, product / largest / square};
  PetscCall(VecDestroy(&u));
  return VecDestroy(&f);
}

// After the last step of a run: whether it has raised the norm by more than the right-hand side at either end accounts
// for. That excess must keep up half of the pace of the whole, so growth that has levelled off does not count.
static PetscErrorCode warn_of_instability(const SwStepWarnings *watch, double began, const SwPosition *at) {
  PetscReal size;
  Growth before, after;
  Vec earlier;
  PetscCall(VecNorm(at->state, NORM_INFINITY, &size));
  const double factor = size / watch->first_size;
  if (!(factor > 100)) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(at->state, &earlier));
  PetscCall(sw_integrator_interpolate(watch->integrator, began, earlier));
  PetscCall(measure_growth(watch->setup->system, began, earlier, &before));
  PetscCall(measure_growth(watch->setup->system, at->time, at->state, &after));
  PetscCall(VecDestroy(&earlier));
  const double accounted = (at->time - began) * fmax(0, fmax(before.rate, after.rate));
  const double share = at->last_step / (at->time - watch->first_size_time);
  if (!(after.log_norm - before.log_norm > accounted + share * log(factor) / 2)) return PETSC_SUCCESS;
  SwMessage message;
  snprintf(message.text, sizeof message.text,
           "the solution has grown %.2g-fold, and still grows faster than its equation says: %s is probably unstable "
           "at this step. Try a smaller step or a tolerance; `stepwell spectrum` shows the limits.",
           factor, sw_integrator_scheme_name(watch->integrator));
  sw_messages_warn(watch->messages, "instability", message.text);
  return PETSC_SUCCESS;
}

// Growth is watched only where no error estimate checks the steps.
PetscErrorCode sw_step_warnings_before(SwStepWarnings *watch, const SwPosition *at) {
  if (!watch->stepping->wants_warnings || sw_estimate_sets_steps(watch->stepping) || watch->first_size != 0)
    return PETSC_SUCCESS;
  if (sw_system_capabilities(watch->setup->system)->mass_times) return PETSC_SUCCESS; // f is not the rate
  watch->first_size_time = at->time;
  return VecNorm(at->state, NORM_INFINITY, &watch->first_size);
}

PetscErrorCode sw_step_warnings_after(SwStepWarnings *watch, double began, const SwPosition *at) {
  const SwStepping *stepping = watch->stepping;
  if (stepping->wants_warnings && stepping->adaptive) warn_of_tiny_steps(watch, at);
  return watch->first_size > 0 && at->time >= stepping->end ? warn_of_instability(watch, began, at) : PETSC_SUCCESS;
}
