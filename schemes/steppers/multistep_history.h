// The earlier levels of a multistep method. Functions that return an error code are collective.
#pragma once
#include "schemes/catalogue/multistep.h"
#include "schemes/problem/problem.h"

enum { SW_MOST_TIME_LEVELS = 2 * SW_MAX_STEPS + 3 }; // k steps reach order 2k at most

typedef struct {
  Vec state, rate, theta; // NULL where the method keeps none
  PetscReal gap;          // the time since the level before
} SwTimeLevel;

typedef struct {
  bool keeps_states, keeps_rates, keeps_thetas;
  int depth; // the most levels that a step uses
  int count;
  SwTimeLevel levels[SW_MOST_TIME_LEVELS]; // newest first
  SwTimeLevel incoming;                    // the level that an attempt is making
} SwHistory;

// The levels that one step uses. Entry 0 is the incoming level, at node 1, and entry 1 is at node 0.
typedef struct {
  int count;
  PetscReal span; // the time from node 0 to node 1
  double nodes[SW_MOST_TIME_LEVELS];
  Vec states[SW_MOST_TIME_LEVELS], rates[SW_MOST_TIME_LEVELS], thetas[SW_MOST_TIME_LEVELS];
} SwWindow;

// Gives the incoming level its vectors.
PetscErrorCode sw_history_make_room(SwHistory *history, const SwIvp *problem);
// Makes the incoming level the newest, and undoes that.
void sw_history_push(SwHistory *history, PetscReal gap);
void sw_history_pop(SwHistory *history);

// Drops the levels that would spoil a step of size h, and picks those for it. A fixed step that was cut in two, to
// land on an output time, is completed from where it began, so that the steps stay even.
void sw_history_window(SwHistory *history, PetscReal h, bool fixed, SwWindow *window);
// Whether the incoming level and the `steps` before it are there, and evenly spaced.
bool sw_window_is_even(const SwWindow *window, int steps);

PetscErrorCode sw_history_archive(SwHistory *history, const SwIvp *problem, SwArchive *archive);
PetscErrorCode sw_history_destroy(SwHistory *history);
