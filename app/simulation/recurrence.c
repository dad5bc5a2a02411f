#include "app/simulation/recurrence.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>

// A ball's height goes as the square of the interval, and must stay well above round-off for a bounce to be seen.
#define PILED_UP 1e-6
#define INSTANT 1e-9 // of a step
enum { LEAST_SHRINKINGS = 3, MOST_INSTANTS = 12 };

SwRecurrenceKind sw_recurrence_add(SwRecurrence *recurrence, double time, double step) {
  const double interval = time - recurrence->last, before = recurrence->interval;
  recurrence->last = time;
  if (recurrence->count++ == 0) return SW_RECURS_FREELY;
  const double round_off = 1e3 * DBL_EPSILON * fabs(time), ratio = interval / before;
  recurrence->interval = interval;
  recurrence->instants = interval <= INSTANT * step + round_off ? recurrence->instants + 1 : 0;
  recurrence->shrinkings = ratio < 1 && ratio > PILED_UP ? recurrence->shrinkings + 1 : 0;
  if (!recurrence->shrinkings) recurrence->first_interval = interval;
  recurrence->limit = recurrence->shrinkings ? time + interval * ratio / (1 - ratio) : time;
  if (recurrence->instants >= MOST_INSTANTS) return SW_CHATTERS;
  const bool is_short = interval < PILED_UP * recurrence->first_interval + round_off;
  return recurrence->shrinkings >= LEAST_SHRINKINGS && is_short ? SW_PILES_UP : SW_RECURS_FREELY;
}
