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

// Times that only round-off tells apart are one time.
static double slack_at(const SwCase *settings, double every, double time) {
  return 1e-9 * fmin(every, settings->time.end - settings->time.start) + 8 * DBL_EPSILON * fabs(time);
}

static double next_time(const SwCase *settings, double every, double time) {
  const double start = settings->time.start, end = settings->time.end, after = time + slack_at(settings, every, time);
  double next = next_listed(&settings->output, after);
  if (every > 0) {
    const double passed = floor((after - start) / every);
    next = multiple(start, every, passed + 1);
    if (next <= after) next = multiple(start, every, passed + 2);
  }
  return next > time && next < end - slack_at(settings, every, end) ? next : end;
}

double sw_next_output_time(const SwCase *settings, double time) {
  return next_time(settings, settings->output.every, time);
}

SwAppointment sw_next_appointment(const SwCase *settings, double time) {
  const double every = settings->output.diagnostics_every, state = sw_next_output_time(settings, time);
  if (every == 0) return (SwAppointment){state, true, true};
  const double row = next_time(settings, every, time);
  // Once one of the two is reached, its clock or the other would pass over a time so near.
  const double slack = slack_at(settings, row < state ? settings->output.every : every, state);
  if (fabs(row - state) <= slack) return (SwAppointment){state, true, true};
  return (SwAppointment){fmin(row, state), state < row, row < state};
}
