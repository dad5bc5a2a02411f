// Regula falsi in the Illinois form (Dowell and Jarratt 1971), with a bisection wherever that is slow.
#include "app/simulation/crossing.h"

#include <float.h>
#include <math.h>

PetscErrorCode sw_find_crossing(SwMargin *margin, void *context, SwSample before, SwSample after, double *time) {
  const double resolution = 2 * DBL_EPSILON * fmax(fabs(before.time), fabs(after.time));
  double earlier_width = INFINITY;
  int last_side = 0;
  for (int round = 0; after.time - before.time > 2 * resolution; round++) {
    const double width = after.time - before.time;
    double fraction = before.margin / (before.margin - after.margin);
    if (!(fraction > 0 && fraction <= 1)) fraction = 0.5;
    if (round % 3 == 2) {
      if (width > earlier_width / 2) fraction = 0.5;
      earlier_width = width;
    }
    SwSample sample = {
        .time = PetscClipInterval(before.time + fraction * width, before.time + resolution, after.time - resolution)};
    PetscCall(margin(context, sample.time, &sample.margin));
    const int side = sample.margin >= 0 ? 1 : -1;
    SwSample *moved = side > 0 ? &after : &before, *kept = side > 0 ? &before : &after;
    *moved = sample;
    if (side == last_side) kept->margin /= 2;
    last_side = side;
  }
  *time = after.time;
  return PETSC_SUCCESS;
}

typedef struct {
  SwMargin *margin;
  void *context;
  double level;
  int probes_left;
} Search;

// A parabola stands a quarter as far above the chord of either half as above the whole chord.
static PetscErrorCode search_halves(Search *search, SwSample before, SwSample after, SwSample *peak) {
  SwSample middle = {.time = (before.time + after.time) / 2};
  if (peak->margin >= search->level || search->probes_left-- <= 0) return PETSC_SUCCESS;
  PetscCall(search->margin(search->context, middle.time, &middle.margin));
  if (middle.margin >= search->level) *peak = middle;
  const double bulge = fabs(middle.margin - (before.margin + after.margin) / 2);
  if (fmax(before.margin, middle.margin) + bulge >= search->level)
    PetscCall(search_halves(search, before, middle, peak));
  if (fmax(middle.margin, after.margin) + bulge >= search->level) PetscCall(search_halves(search, middle, after, peak));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_find_peak(SwMargin *margin, void *context, double level, SwSample before, SwSample after,
                            SwSample *peak) {
  *peak = after;
  return search_halves(&(Search){margin, context, level, .probes_left = 32}, before, after, peak);
}
