// The transform of one contiguous line of points, by FFTW. Plans are estimated, never timed: planning takes no time,
// and every run has the same round-off.
#pragma once
#include "physics/transforms/cosine.h"
#include "physics/transforms/fourier.h"

#include <fftw3.h>
#include <stdbool.h>

// The waves along an axis. A bounded axis has its points at the centres of cells; the names give the lower boundary
// first. With no waves, which only the last axis may have, the modes are the points.
typedef enum { SW_FOURIER, SW_EVEN_EVEN, SW_EVEN_ODD, SW_ODD_EVEN, SW_ODD_ODD, SW_NO_WAVES } SwLineWaves;

typedef struct {
  SwLineWaves waves;
  int points, modes;           // a real line has points / 2 + 1 Fourier modes
  int point_parts, mode_parts; // 1 for real numbers, 2 for complex ones
  double gain;                 // by which going forward and back multiplies a line
  // One of these three does the work.
  SwFourier *complex_line;
  SwCosine *cosine; // between boundaries of one kind
  fftw_plan forward, backward;
} SwLineTransform;

PetscErrorCode sw_line_create(SwLineWaves waves, int points, int point_parts, SwLineTransform *line);
void sw_line_destroy(SwLineTransform *line);

// Both may overwrite their input. The arrays must differ, and for Fourier waves be aligned to 16 bytes.
void sw_line_forward(const SwLineTransform *line, double *points, double *modes);
void sw_line_backward(const SwLineTransform *line, double *modes, double *points);

enum { SW_CACHE_LINE = 64 }; // bytes

// Zeroed numbers that start on a cache line. Release them with free.
PetscErrorCode sw_aligned_numbers(size_t count, double **numbers);

// The distance at which to lay lines of `count` numbers: whole cache lines, and an odd number of them, so that a walk
// across the lines uses all of the cache. Short lines are only aligned.
static inline ptrdiff_t sw_line_pitch(ptrdiff_t count) {
  return count < 32 ? (count + 3) / 4 * 4 : ((count + 7) / 8 | 1) * 8;
}
