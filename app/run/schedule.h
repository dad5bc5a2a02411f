// The times at which a run writes its state and its diagnostics.
#pragma once
#include "app/case/case.h"

// The first output time after `time`; at the latest, the end.
double sw_next_output_time(const SwCase *settings, double time);

// The first time after `time` at which anything is written.
typedef struct {
  double time;
  bool has_state, has_diagnostics;
} SwAppointment;
SwAppointment sw_next_appointment(const SwCase *settings, double time);
