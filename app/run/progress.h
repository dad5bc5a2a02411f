// Shows how far a run has come: a bar on a terminal, and occasional lines in a log.
#pragma once
#include <stdbool.h>

typedef struct {
  double wall, time;
} SwProgressMark;

// A zeroed one shows nothing.
typedef struct {
  bool shown, on_terminal, drawn;
  double start, end;
  double began, next_report;   // by sw_clock
  SwProgressMark older, newer; // the pace is measured from the older
} SwProgressBar;

// For a run from `start` to `end` that is now at `time`.
SwProgressBar sw_progress_begin(double start, double end, double time);
// Reports if that is due. `now` is by sw_clock.
void sw_progress_update(SwProgressBar *progress, double now, double time, double step, long long steps);
// Wipes the bar, so that other text can be printed.
void sw_progress_clear(SwProgressBar *progress);

// As "0.25 s", "3 min 20 s" or "5 h 07 min". The text lives in the result.
typedef struct {
  char text[48];
} SwDurationText;
SwDurationText sw_duration_text(double seconds);
