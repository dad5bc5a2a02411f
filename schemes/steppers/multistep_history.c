#include "schemes/steppers/multistep_history.h"

#include "schemes/problem/archiving.h"

#include <math.h>

static const double SLIVER = 0.25; // levels closer than this part of a step amplify each other's errors
static const double LEAP = 5;      // a step this much longer than the last is beyond the history's reach

static bool same(double a, double b) { return fabs(a - b) <= 1e-9 * fabs(b); }

static PetscErrorCode furnish(const SwHistory *history, const SwIvp *problem, SwTimeLevel *level) {
  if (history->keeps_states && !level->state) PetscCall(sw_ivp_create_vector(problem, &level->state));
  if (history->keeps_rates && !level->rate) PetscCall(sw_ivp_create_vector(problem, &level->rate));
  if (history->keeps_thetas && !level->theta) PetscCall(sw_ivp_create_vector(problem, &level->theta));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_history_make_room(SwHistory *history, const SwIvp *problem) {
  return furnish(history, problem, &history->incoming);
}

// One level beyond the depth is kept, to stand in for one that is dropped or rolled back.
void sw_history_push(SwHistory *history, PetscReal gap) {
  const int last = PetscMin(history->count, history->depth);
  const SwTimeLevel recycled = history->levels[last];
  for (int j = last; j > 0; j--) history->levels[j] = history->levels[j - 1];
  history->levels[0] = history->incoming;
  history->levels[0].gap = gap;
  history->incoming = recycled;
  history->count = last + 1;
}

static void drop(SwHistory *history, int index) {
  const SwTimeLevel dropped = history->levels[index];
  if (index > 0) history->levels[index - 1].gap += dropped.gap;
  history->count--;
  for (int j = index; j < history->count; j++) history->levels[j] = history->levels[j + 1];
  history->levels[history->count] = dropped;
}

void sw_history_pop(SwHistory *history) { drop(history, 0); }

// Whether the last two steps were the parts of one. Two halves and a third like them mean that the step was halved.
static bool was_cut_in_two(const SwHistory *history, PetscReal h) {
  const SwTimeLevel *levels = history->levels;
  if (history->count < 3 || (same(levels[0].gap, h) && same(levels[1].gap, h))) return false;
  return same(levels[0].gap + levels[1].gap, history->count > 3 ? levels[2].gap : h);
}

void sw_history_window(SwHistory *history, PetscReal h, bool fixed, SwWindow *window) {
  const SwTimeLevel *levels = history->levels;
  if (fixed && was_cut_in_two(history, h)) drop(history, 1);
  const bool completes = fixed && history->keeps_states && history->count > 2 && same(levels[0].gap + h, levels[1].gap);
  if (!completes && history->count > 2 && levels[0].gap < SLIVER * fmin(h, levels[1].gap)) drop(history, 1);
  if (!completes && history->count > 1 && h > LEAP * levels[0].gap) history->count = 1;

  const int first = completes;
  window->span = completes ? levels[0].gap + h : h;
  window->count = 1 + PetscMin(history->count - first, history->depth);
  window->nodes[0] = 1;
  window->states[0] = history->incoming.state;
  window->rates[0] = history->incoming.rate;
  PetscReal age = 0;
  for (int j = 1; j < window->count; j++) {
    const SwTimeLevel *level = &levels[first + j - 1];
    window->nodes[j] = -age / window->span;
    window->states[j] = level->state;
    window->rates[j] = level->rate;
    window->thetas[j] = level->theta;
    age += level->gap;
  }
}

bool sw_window_is_even(const SwWindow *window, int steps) {
  if (window->count <= steps) return false;
  for (int j = 2; j <= steps; j++)
    if (fabs(window->nodes[j] - (1 - j)) > 1e-11 * j) return false;
  return true;
}

PetscErrorCode sw_history_archive(SwHistory *history, const SwIvp *problem, SwArchive *archive) {
  PetscCall(sw_archive_int(archive, "levels", &history->count));
  PetscCheck(history->count >= 0 && history->count <= history->depth + 1, problem->comm, PETSC_ERR_USER_INPUT,
             "the saved history has %d levels, which does not fit this scheme", history->count);
  for (int j = 0; j < history->count; j++) {
    SwTimeLevel *level = &history->levels[j];
    SwPrefixedArchive storage;
    char name[32];
    PetscCall(PetscSNPrintf(name, sizeof name, "level%d", j));
    SwArchive *entry = sw_archive_prefixed(archive, name, &storage);
    PetscCall(furnish(history, problem, level));
    PetscCall(entry->reals(entry, "gap", 1, &level->gap));
    if (level->state) PetscCall(entry->vector(entry, "state", level->state));
    if (level->rate) PetscCall(entry->vector(entry, "rate", level->rate));
    if (level->theta) PetscCall(entry->vector(entry, "theta", level->theta));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode clear(SwTimeLevel *level) {
  PetscCall(VecDestroy(&level->state));
  PetscCall(VecDestroy(&level->theta));
  return VecDestroy(&level->rate);
}

PetscErrorCode sw_history_destroy(SwHistory *history) {
  for (int j = 0; j < SW_MOST_TIME_LEVELS; j++) PetscCall(clear(&history->levels[j]));
  return clear(&history->incoming);
}
