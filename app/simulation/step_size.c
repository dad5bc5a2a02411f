#include "app/simulation/step_size.h"

#include <float.h>
#include <math.h>

// A step is stretched by up to this fraction rather than leave a sliver.
static const double sliver = 1e-6;

static double round_off(double time, double target) { return 4 * DBL_EPSILON * fmax(fabs(time), fabs(target)); }

SwNextStep sw_next_fixed_step(double start, double step, int64_t passed, double time, double target) {
  const double point = start + (double)(passed + 1) * step;
  const double noise = round_off(start, point), slack = fmax(sliver * step, fmin(noise, step / 4));
  SwNextStep next = {.arrival = point < target - slack ? point : target, .on_multiple = point <= target + slack};
  next.step = next.arrival - time;
  // Whole steps are all the same number, so that factors and coefficients serve again.
  if (fabs(next.step - step) <= noise) next.step = step;
  return next;
}

SwNextStep sw_next_adaptive_step(double proposal, bool may_split, double time, double target) {
  const double remaining = target - time;
  if (remaining <= (1 + sliver) * proposal + round_off(time, target))
    return (SwNextStep){.step = remaining, .arrival = target};
  const double step = may_split && remaining < 2 * proposal ? remaining / 2 : proposal;
  return (SwNextStep){.step = step, .arrival = time + step};
}
