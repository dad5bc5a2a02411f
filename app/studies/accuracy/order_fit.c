#include "app/studies/accuracy/order_fit.h"

#include <math.h>

#define LEAST_ORDER 0.3 // an error that falls more slowly than this is taken not to fall

static double local_order(const SwErrorSeries *series, int i) {
  return log2(series->errors[i] / series->errors[i + 1]);
}

// How far the local orders of the levels from `first` to `last` differ; INFINITY if the error does not fall.
static double spread(const SwErrorSeries *series, int first, int last) {
  double least = INFINITY, most = -INFINITY;
  for (int i = first; i < last; i++)
    least = fmin(least, local_order(series, i)), most = fmax(most, local_order(series, i));
  return least < LEAST_ORDER ? INFINITY : most - least;
}

static double least_squares_order(const SwErrorSeries *series, int first, int last) {
  double moment = 0, inertia = 0;
  for (int i = first; i <= last; i++) {
    const double arm = i - (first + last) / 2.0;
    moment -= arm * log2(series->errors[i]), inertia += arm * arm;
  }
  return moment / inertia;
}

// A tiny error that has stopped falling is at the floor too, wherever that was thought to be.
static bool is_at_floor(const SwErrorSeries *series, int i) {
  // Two coarse runs agree if both pass over a pulse, which finer ones then find.
  for (int later = i + 1; later < series->count; later++)
    if (series->is_stable[later] && series->errors[later] > 1e6 * fmax(series->errors[i], series->floors[later]))
      return false;
  if (series->errors[i] <= series->floors[i]) return true;
  return i > 0 && series->errors[i] < 1e-9 * series->size && local_order(series, i - 1) < LEAST_ORDER;
}

// The finest four levels that agree on an order, or failing those three. Two are trusted only in a short series that
// falls throughout, as when a high order reaches round-off at once.
static bool find_window(const SwErrorSeries *series, int begin, int end, int *first, int *last) {
  *first = begin, *last = end - 1;
  if (series->is_sampled) return *last > *first;
  for (*last = end - 1; *last > begin; --*last)
    for (*first = *last - 3; *first < *last - 1; ++*first)
      if (*first >= begin && spread(series, *first, *last) <= 0.25) return true;
  *last = end - 1, *first = end - 2;
  return *first >= begin && end - begin <= 5 && isfinite(spread(series, begin, *last));
}

SwOrderFit sw_fit_order(const SwErrorSeries *series) {
  SwOrderFit fit = {.order = NAN};
  int begin = 0, end = 0, first, last;
  for (; end < series->count && !is_at_floor(series, end); end++)
    if (!(series->errors[end] <= 10 * series->size)) begin = end + 1;
  fit.at_floor = end < series->count;
  if (find_window(series, begin, end, &first, &last)) {
    fit.order = least_squares_order(series, first, last);
    const bool to_the_end = fit.at_floor || last == end - 1;
    fit.settled = to_the_end && last - first >= 2 && spread(series, last - 2, last) <= (fit.at_floor ? 0.25 : 0.05);
    if (series->is_sampled) fit.settled = last - first >= 4;
  } else first = end, last = end - 1;
  for (int i = 0; i < series->count; i++) {
    // A step just beyond the limit leaves an error far above the line, yet smaller than the solution.
    const bool blew_up = !(series->errors[i] <= 10 * series->size) ||
                         (i < first && i + 1 < end && local_order(series, i) > fit.order + 6);
    fit.kinds[i] = i >= end                                                            ? SW_AT_FLOOR
                   : blew_up && !(series->is_stable[i] && isfinite(series->errors[i])) ? SW_UNSTABLE
                   : i < first                                                         ? SW_TOO_COARSE
                   : i <= last                                                         ? SW_FITTED
                                                                                       : SW_IRREGULAR;
  }
  return fit;
}
