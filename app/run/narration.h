// The lines with which a run opens and closes. Only the rank that is to speak calls these.
#pragma once
#include "app/output/summary.h"

void sw_narrate_opening(const SwSetup *setup, const SwSimulation *simulation, const char *folder);

// `cause` says what has stopped a run early, as "SIGTERM".
void sw_narrate_closing(const SwSummary *summary, const char *cause, const char *folder);
// All that is said of a steady state that has been found, with so many conserved totals.
void sw_narrate_steady(const SwSetup *setup, const SwSummary *summary, int totals, const char *folder);
