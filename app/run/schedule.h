// The times at which a run writes its state.
#pragma once
#include "app/case/case.h"

// The first output time after `time`; at the latest, the end.
double sw_next_output_time(const SwCase *settings, double time);
