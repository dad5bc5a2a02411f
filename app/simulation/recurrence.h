// Tells when the times at which something happens stop advancing.
#pragma once

// All are reals, so that it can be saved as an array. A zeroed one has seen nothing.
typedef struct {
  double count, last, interval;
  double shrinkings, first_interval; // of the present series of ever shorter intervals
  double instants;                   // how many in a row have been next to nothing
  double limit;                      // of the times, if the intervals go on shrinking at their last ratio
} SwRecurrence;
enum { SW_RECURRENCE_SIZE = sizeof(SwRecurrence) / sizeof(double) };

typedef enum {
  SW_RECURS_FREELY,
  SW_PILES_UP, // infinitely often in a finite time: Zeno's behaviour
  SW_CHATTERS  // with no time between
} SwRecurrenceKind;

// Notes one more time, which was found within a step of this length.
SwRecurrenceKind sw_recurrence_add(SwRecurrence *recurrence, double time, double step);
