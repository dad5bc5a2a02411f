#include "physics/transforms/plans.h"

static double total; // one a process, as FFTW's planner is

double sw_plans_seconds(void) { return total; }
void sw_plans_add_seconds(double seconds) { total += seconds; }
