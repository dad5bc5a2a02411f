// Signals that ask a run to stop after its current step.
#pragma once

// Call it after PetscInitialize, which sets handlers of its own. A second SIGINT ends the process at once. Signals that
// would kill it for a closed pipe or a file that is too large are ignored, so that such writes just fail.
void sw_signals_catch(void);

// The signal that this rank has received, or 0.
int sw_signal_received(void);
// As "SIGTERM".
const char *sw_signal_name(int number);
