#include "app/run/schedule.h"

#include <float.h>
#include <math.h>

// 3 × 0.1 is 0.30000000000000004 in binary, where the user means 0.3.
static double multiple(double start, double every, double count) {
  const double time = start + count * every, scale = fmax(fabs(start), fabs(time));
  char digits[32];
  snprintf(digits, sizeof digits, "%.12g", time);
  const double rounded = strtod(digits, NULL), noise = 2 * DBL_EPSILON * scale;
  return fabs(time) <= noise ? 0 : fabs(rounded - time) <= noise ? rounded : time;
}

static double next_listed(const SwCaseOutput *output, double after) {
  int low = 0, high = output->time_count;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (output->times[middle] > after) high = middle;
    else low = middle + 1;
  }
  return low < output->time_count ? output->times[low] : INFINITY;
}

double sw_next_output_time(const SwCase *settings, double time) {
  const double start = settings->time.start, end = settings->time.end, every = settings->output.every;
  // Times that only round-off tells apart are one time.
  const double round_off = 8 * DBL_EPSILON, slack = 1e-9 * fmin(every, end - start);
  const double after = time + slack + round_off * fabs(time);
  double next = next_listed(&settings->output, after);
  if (every > 0) {
    const double passed = floor((after - start) / every);
    next = multiple(start, every, passed + 1);
    if (next <= after) next = multiple(start, every, passed + 2);
  }
  return next > time && next < end - slack - round_off * fabs(end) ? next : end;
}
