#include "physics/transforms/batch.h"

#include <stdlib.h>

#define SPECIALISED static inline __attribute__((always_inline))

typedef double Pair __attribute__((vector_size(16), aligned(8))); // a complex number

PetscErrorCode sw_batch_create(SwWaves waves, int points, int point_parts, SwBatch *batch) {
  const bool paired = waves == SW_FOURIER && point_parts == 1;
  PetscCall(sw_line_create(waves, points, paired ? 2 : point_parts, &batch->line));
  batch->paired = paired;
  batch->modes = paired ? points / 2 + 1 : points;
  batch->mode_parts = batch->line.mode_parts;
  batch->gain = batch->line.gain * (paired ? 2 : 1);
  batch->pitch = sw_line_pitch((ptrdiff_t)points * batch->mode_parts);
  PetscCall(sw_aligned_numbers(SW_BATCH * batch->pitch, &batch->point_lines));
  return sw_aligned_numbers(SW_BATCH * batch->pitch, &batch->mode_lines);
}

void sw_batch_destroy(SwBatch *batch) {
  sw_line_destroy(&batch->line);
  free(batch->point_lines);
  free(batch->mode_lines);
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

static void join(int n, const SwBatchData *data, int line, double *z) {
  const ptrdiff_t stride = data->point_stride;
  const double *a = data->points + line * data->line_stride;
  const double *b = line + 1 < data->count ? a + data->line_stride : a;
  if (stride == 1) join_strided(n, a, b, 1, z);
  else if (stride == 2) join_strided(n, a, b, 2, z);
  else join_strided(n, a, b, stride, z);
}

static void part(int n, const double *z, double scale, const SwBatchData *data, int line) {
  const ptrdiff_t stride = data->point_stride;
  double *a = data->points + line * data->line_stride;
  if (line + 1 == data->count)
    for (ptrdiff_t i = 0; i < n; i++) a[i * stride] = scale * z[2 * i];
  else if (stride == 1) part_strided(n, z, scale, a, a + data->line_stride, 1);
  else part_strided(n, z, scale, a, a + data->line_stride, stride);
}

// 2 A(k) = Z(k) + conj Z(n − k) and 2i B(k) = Z(k) − conj Z(n − k).
SPECIALISED void untangle(const SwBatch *batch, int pairs, double *modes, ptrdiff_t mode_stride) {
  const ptrdiff_t n = batch->line.points, pitch = batch->pitch;
  const double *lines = batch->mode_lines;
  for (ptrdiff_t k = 0; 2 * k <= n; k++)
    for (int p = 0; p < pairs; p++) {
      const Pair z = *(const Pair *)(lines + p * pitch + 2 * k);
      const Pair w = *(const Pair *)(lines + p * pitch + 2 * (k ? n - k : 0));
      const Pair sum = z + w, difference = z - w;
      *(Pair *)(modes + k * mode_stride + 4 * p) = (Pair){sum[0], difference[1]};
      *(Pair *)(modes + k * mode_stride + 4 * p + 2) = (Pair){sum[1], -difference[0]};
    }
}

// Z(k) = A(k) + i B(k) and Z(n − k) = conj A(k) + i conj B(k). Modes that are their own conjugates count as real.
SPECIALISED void tangle(const SwBatch *batch, int pairs, const double *modes, ptrdiff_t mode_stride) {
  const ptrdiff_t n = batch->line.points, pitch = batch->pitch;
  double *lines = batch->mode_lines;
  for (ptrdiff_t k = 0; 2 * k <= n; k++)
    for (int p = 0; p < pairs; p++) {
      const Pair a = *(const Pair *)(modes + k * mode_stride + 4 * p);
      const Pair b = *(const Pair *)(modes + k * mode_stride + 4 * p + 2);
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
static bool side_by_side(const SwBatchData *data) { return data->line_stride == 1 && data->count == SW_BATCH; }

static void forward_pairs(const SwBatch *batch, const SwBatchData *data) {
  const int n = batch->line.points, pairs = (data->count + 1) / 2;
  const ptrdiff_t pitch = batch->pitch, stride = data->point_stride;
  double *lines = batch->point_lines;
  const double *points = data->points;
  const bool across = side_by_side(data);
  if (across)
    for (ptrdiff_t i = 0; i < n; i++)
      for (int p = 0; p < SW_BATCH / 2; p++)
        *(Pair *)(lines + p * pitch + 2 * i) = *(const Pair *)(points + i * stride + 2 * p);
  for (int p = 0; p < pairs; p++) {
    if (!across) join(n, data, 2 * p, lines);
    sw_line_forward(&batch->line, lines + (across ? p * pitch : 0), batch->mode_lines + p * pitch);
  }
  if (pairs == SW_BATCH / 2) untangle(batch, SW_BATCH / 2, data->modes, data->mode_stride);
  else untangle(batch, pairs, data->modes, data->mode_stride);
}

static void backward_pairs(const SwBatch *batch, const SwBatchData *data, double scale) {
  const int n = batch->line.points, pairs = (data->count + 1) / 2;
  const ptrdiff_t pitch = batch->pitch, stride = data->point_stride;
  double *lines = batch->point_lines, *points = data->points;
  const bool across = side_by_side(data);
  if (pairs == SW_BATCH / 2) tangle(batch, SW_BATCH / 2, data->modes, data->mode_stride);
  else tangle(batch, pairs, data->modes, data->mode_stride);
  for (int p = 0; p < pairs; p++) {
    sw_line_backward(&batch->line, batch->mode_lines + p * pitch, lines + (across ? p * pitch : 0));
    if (!across) part(n, lines, scale, data, 2 * p);
  }
  if (across)
    for (ptrdiff_t i = 0; i < n; i++)
      for (int p = 0; p < SW_BATCH / 2; p++)
        *(Pair *)(points + i * stride + 2 * p) = scale * *(const Pair *)(lines + p * pitch + 2 * i);
}

// ---- Single lines

typedef struct {
  double *at;
  ptrdiff_t line_stride, mode_stride;
} Strided;

static void copy_modes(const SwBatch *batch, int lines, Strided from, Strided to) {
  const int modes = batch->modes, parts = batch->mode_parts;
  for (ptrdiff_t k = 0; k < modes; k++)
    for (ptrdiff_t l = 0; l < lines; l++) {
      const double *source = from.at + k * from.mode_stride + l * from.line_stride;
      double *target = to.at + k * to.mode_stride + l * to.line_stride;
      if (parts == 2) *(Pair *)target = *(const Pair *)source;
      else *target = *source;
    }
}

void sw_batch_forward(const SwBatch *batch, const SwBatchData *data) {
  if (batch->paired) {
    forward_pairs(batch, data);
    return;
  }
  for (int l = 0; l < data->count; l++) {
    double *line = data->points + l * data->line_stride;
    if (batch->line.point_parts == 1) {
      for (ptrdiff_t i = 0; i < batch->line.points; i++) batch->point_lines[i] = line[i * data->point_stride];
      line = batch->point_lines;
    }
    sw_line_forward(&batch->line, line, batch->mode_lines + l * batch->pitch);
  }
  copy_modes(batch, data->count, (Strided){batch->mode_lines, batch->pitch, batch->mode_parts},
             (Strided){data->modes, batch->mode_parts, data->mode_stride});
}

void sw_batch_backward(const SwBatch *batch, const SwBatchData *data, double scale) {
  if (batch->paired) {
    backward_pairs(batch, data, scale);
    return;
  }
  copy_modes(batch, data->count, (Strided){data->modes, batch->mode_parts, data->mode_stride},
             (Strided){batch->mode_lines, batch->pitch, batch->mode_parts});
  const bool real = batch->line.point_parts == 1;
  for (int l = 0; l < data->count; l++) {
    double *line = data->points + l * data->line_stride;
    sw_line_backward(&batch->line, batch->mode_lines + l * batch->pitch, real ? batch->point_lines : line);
    if (real)
      for (ptrdiff_t i = 0; i < batch->line.points; i++) line[i * data->point_stride] = scale * batch->point_lines[i];
  }
}
