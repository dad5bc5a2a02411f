// Transforms a few lines at once and stores their modes transposed, so that the next axis finds its lines contiguous.
// Real periodic lines go through FFTW in pairs, as the two parts of one complex line, which is about twice as fast.
#pragma once
#include "physics/transforms/line.h"

enum { SW_BUNDLE = 8 }; // the most lines in a bundle

typedef struct {
  SwLineTransform line;
  bool paired;
  int modes, mode_parts;
  double gain; // by which going forward and back multiplies a line
  ptrdiff_t pitch;
  double *point_lines, *mode_lines; // scratch
} SwBundle;

// Point i of line l is points[l · line_stride + i · point_stride], and its mode k is
// modes[k · mode_stride + l · mode_parts]. With an odd count, the modes need room for one line more.
// Complex points must be contiguous and aligned to 16 bytes, and do not survive the forward transform.
typedef struct {
  int count;
  double *points, *modes;
  ptrdiff_t line_stride, point_stride, mode_stride;
} SwBundleData;

PetscErrorCode sw_bundle_create(SwLineWaves waves, int points, int point_parts, SwBundle *bundle);
void sw_bundle_destroy(SwBundle *bundle);

void sw_bundle_forward(const SwBundle *bundle, const SwBundleData *data);
// Real points are multiplied by `scale`.
void sw_bundle_backward(const SwBundle *bundle, const SwBundleData *data, double scale);
