#include "physics/transforms/bundle.h"

#include <stdlib.h>

#define SPECIALISED static inline __attribute__((always_inline))

typedef double Pair __attribute__((vector_size(16), aligned(8))); // a complex number

enum { AHEAD = 12 }; // modes are too far apart for the processor to fetch them ahead by itself

PetscErrorCode sw_bundle_create(SwLineWaves waves, int points, int point_parts, SwBundle *bundle) {
  const bool paired = waves == SW_FOURIER && point_parts == 1;
  PetscCall(sw_line_create(waves, points, paired ? 2 : point_parts, &bundle->line));
  bundle->paired = paired;
  bundle->modes = paired ? points / 2 + 1 : points;
  bundle->mode_parts = bundle->line.mode_parts;
  bundle->gain = bundle->line.gain * (paired ? 2 : 1);
  bundle->pitch = sw_line_pitch((ptrdiff_t)points * bundle->mode_parts);
  PetscCall(sw_aligned_numbers(SW_BUNDLE * bundle->pitch, &bundle->point_lines));
  return sw_aligned_numbers(SW_BUNDLE * bundle->pitch, &bundle->mode_lines);
}

void sw_bundle_destroy(SwBundle *bundle) {
  sw_line_destroy(&bundle->line);
  free(bundle->point_lines);
  free(bundle->mode_lines);
}

// ---- Pairs of real lines a and b, as z = a + i b

SPECIALISED void join_strided(int n, const double *restrict a, const double *restrict b, ptrdiff_t stride,
                              double *restrict z) {
  for (ptrdiff_t i = 0; i < n; i++) {
    z[2 * i] = a[i * stride];
    z[2 * i + 1] = b[i * stride];
  }
}

SPECIALISED void part_strided(int n, const double *restrict z, double scale, double *restrict a, double *restrict b,
                              ptrdiff_t stride) {
  for (ptrdiff_t i = 0; i < n; i++) {
    a[i * stride] = scale * z[2 * i];
    b[i * stride] = scale * z[2 * i + 1];
  }
}

static void join(int n, const SwBundleData *data, int line, double *z) {
  const ptrdiff_t stride = data->point_stride;
  const double *a = data->points + line * data->line_stride;
  const double *b = line + 1 < data->count ? a + data->line_stride : a;
  if (stride == 1) join_strided(n, a, b, 1, z);
  else if (stride == 2) join_strided(n, a, b, 2, z);
  else join_strided(n, a, b, stride, z);
}

static void part(int n, const double *z, double scale, const SwBundleData *data, int line) {
  const ptrdiff_t stride = data->point_stride;
  double *a = data->points + line * data->line_stride;
  if (line + 1 == data->count)
    for (ptrdiff_t i = 0; i < n; i++) a[i * stride] = scale * z[2 * i];
  else if (stride == 1) part_strided(n, z, scale, a, a + data->line_stride, 1);
  else part_strided(n, z, scale, a, a + data->line_stride, stride);
}

// 2 A(k) = Z(k) + conj Z(n − k) and 2i B(k) = Z(k) − conj Z(n − k).
SPECIALISED void untangle(const SwBundle *bundle, int pairs, double *modes, ptrdiff_t mode_stride) {
  const ptrdiff_t n = bundle->line.points, pitch = bundle->pitch;
  const double *lines = bundle->mode_lines;
  for (ptrdiff_t k = 0; 2 * k <= n; k++)
    for (int p = 0; p < pairs; p++) {
      if (p % 2 == 0) __builtin_prefetch(modes + (k + AHEAD) * mode_stride + 4 * p, 1);
      const Pair z = *(const Pair *)(lines + p * pitch + 2 * k);
      const Pair w = *(const Pair *)(lines + p * pitch + 2 * (k ? n - k : 0));
      const Pair sum = z + w, difference = z - w;
      *(Pair *)(modes + k * mode_stride + 4 * p) = (Pair){sum[0], difference[1]};
      *(Pair *)(modes + k * mode_stride + 4 * p + 2) = (Pair){sum[1], -difference[0]};
    }
}

// Z(k) = A(k) + i B(k) and Z(n − k) = conj A(k) + i conj B(k). Modes that are their own conjugates count as real.
// A last line is paired with itself: what lies beside it may be far larger, and would drown it in round-off.
SPECIALISED void tangle(const SwBundle *bundle, int count, const double *modes, ptrdiff_t mode_stride) {
  const int pairs = (count + 1) / 2;
  const ptrdiff_t n = bundle->line.points, pitch = bundle->pitch;
  double *lines = bundle->mode_lines;
  for (ptrdiff_t k = 0; 2 * k <= n; k++)
    for (int p = 0; p < pairs; p++) {
      if (p % 2 == 0) __builtin_prefetch(modes + (k + AHEAD) * mode_stride + 4 * p);
      const Pair a = *(const Pair *)(modes + k * mode_stride + 4 * p);
      const Pair b = 2 * p + 1 == count ? a : *(const Pair *)(modes + k * mode_stride + 4 * p + 2);
      const Pair real = {a[0], b[0]}, imaginary = {-b[1], a[1]};
      Pair *z = (Pair *)(lines + p * pitch);
      if (k == 0 || 2 * k == n) {
        z[k] = real;
      } else {
        z[k] = real + imaginary;
        z[n - k] = real - imaginary;
      }
    }
}

// Lines that lie side by side, point for point, are complex lines already. They are read across, once.
static bool side_by_side(const SwBundleData *data) { return data->line_stride == 1 && data->count == SW_BUNDLE; }

static void forward_pairs(const SwBundle *bundle, const SwBundleData *data) {
  const int n = bundle->line.points, pairs = (data->count + 1) / 2;
  const ptrdiff_t pitch = bundle->pitch, stride = data->point_stride;
  double *lines = bundle->point_lines;
  const double *points = data->points;
  const bool across = side_by_side(data);
  if (across)
    for (ptrdiff_t i = 0; i < n; i++)
      for (int p = 0; p < SW_BUNDLE / 2; p++)
        *(Pair *)(lines + p * pitch + 2 * i) = *(const Pair *)(points + i * stride + 2 * p);
  for (int p = 0; p < pairs; p++) {
    if (!across) join(n, data, 2 * p, lines);
    sw_line_forward(&bundle->line, lines + (across ? p * pitch : 0), bundle->mode_lines + p * pitch);
  }
  if (pairs == SW_BUNDLE / 2) untangle(bundle, SW_BUNDLE / 2, data->modes, data->mode_stride);
  else untangle(bundle, pairs, data->modes, data->mode_stride);
}

static void backward_pairs(const SwBundle *bundle, const SwBundleData *data, double scale) {
  const int n = bundle->line.points, pairs = (data->count + 1) / 2;
  const ptrdiff_t pitch = bundle->pitch, stride = data->point_stride;
  double *lines = bundle->point_lines, *points = data->points;
  const bool across = side_by_side(data);
  if (data->count == SW_BUNDLE) tangle(bundle, SW_BUNDLE, data->modes, data->mode_stride);
  else tangle(bundle, data->count, data->modes, data->mode_stride);
  for (int p = 0; p < pairs; p++) {
    sw_line_backward(&bundle->line, bundle->mode_lines + p * pitch, lines + (across ? p * pitch : 0));
    if (!across) part(n, lines, scale, data, 2 * p);
  }
  if (across)
    for (ptrdiff_t i = 0; i < n; i++)
      for (int p = 0; p < SW_BUNDLE / 2; p++)
        *(Pair *)(points + i * stride + 2 * p) = scale * *(const Pair *)(lines + p * pitch + 2 * i);
}

// ---- Single lines

typedef struct {
  double *at;
  ptrdiff_t line_stride, mode_stride;
} Strided;

static void copy_modes(const SwBundle *bundle, int lines, Strided from, Strided to) {
  const int modes = bundle->modes, parts = bundle->mode_parts;
  for (ptrdiff_t k = 0; k < modes; k++)
    for (ptrdiff_t l = 0; l < lines; l++) {
      const double *source = from.at + k * from.mode_stride + l * from.line_stride;
      double *target = to.at + k * to.mode_stride + l * to.line_stride;
      if (parts == 2) *(Pair *)target = *(const Pair *)source;
      else *target = *source;
    }
}

void sw_bundle_forward(const SwBundle *bundle, const SwBundleData *data) {
  if (bundle->paired) {
    forward_pairs(bundle, data);
    return;
  }
  for (int l = 0; l < data->count; l++) {
    double *line = data->points + l * data->line_stride;
    if (bundle->line.point_parts == 1) {
      for (ptrdiff_t i = 0; i < bundle->line.points; i++) bundle->point_lines[i] = line[i * data->point_stride];
      line = bundle->point_lines;
    }
    sw_line_forward(&bundle->line, line, bundle->mode_lines + l * bundle->pitch);
  }
  copy_modes(bundle, data->count, (Strided){bundle->mode_lines, bundle->pitch, bundle->mode_parts},
             (Strided){data->modes, bundle->mode_parts, data->mode_stride});
}

void sw_bundle_backward(const SwBundle *bundle, const SwBundleData *data, double scale) {
  if (bundle->paired) {
    backward_pairs(bundle, data, scale);
    return;
  }
  copy_modes(bundle, data->count, (Strided){data->modes, bundle->mode_parts, data->mode_stride},
             (Strided){bundle->mode_lines, bundle->pitch, bundle->mode_parts});
  const bool real = bundle->line.point_parts == 1;
  for (int l = 0; l < data->count; l++) {
    double *line = data->points + l * data->line_stride;
    sw_line_backward(&bundle->line, bundle->mode_lines + l * bundle->pitch, real ? bundle->point_lines : line);
    if (real)
      for (ptrdiff_t i = 0; i < bundle->line.points; i++) line[i * data->point_stride] = scale * bundle->point_lines[i];
  }
}
