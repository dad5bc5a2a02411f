// What the formulas of a tape tell about the rates that it gives.
#pragma once
#include "app/arrays/tape.h"

// Appends, in the arrays' own scope, the functions of t alone that may switch or hold a pulse, member by member.
// Sets *misses_some if there are too many, or if the state has switches, or pulses that move with t.
PetscErrorCode sw_tape_time_features(SwTape *tape, SwList *features, bool *misses_some);
// Whether the outputs are L u + g(t), with L constant.
PetscErrorCode sw_tape_is_linear(const SwTape *tape, bool *is_linear);
