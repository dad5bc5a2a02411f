#include "physics/transforms/line.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

PetscErrorCode sw_aligned_numbers(size_t count, double **numbers) {
  const size_t unit = count * sizeof(double) >= HUGE_PAGE / 4 ? HUGE_PAGE : SW_CACHE_LINE;
  const size_t bytes = (count * sizeof(double) / unit + 1) * unit;
  *numbers = aligned_alloc(unit, bytes);
  PetscCheck(*numbers, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory: a transform needs %zu more bytes", bytes);
#ifdef MADV_HUGEPAGE
  if (unit == HUGE_PAGE) (void)madvise(*numbers, bytes, MADV_HUGEPAGE); // a transpose visits a new page at every turn
#endif
  return PetscMemzero(*numbers, bytes);
}

static void plan(SwLineTransform *line, double *points, double *modes) {
  const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
  const int n = line->points, parts = line->point_parts;
  if (line->waves != SW_FOURIER) {
    const fftw_r2r_kind kind = line->waves == SW_EVEN_ODD ? FFTW_REDFT11 : FFTW_RODFT11; // each is its own inverse
    line->forward =
        fftw_plan_many_r2r(1, &n, parts, points, NULL, parts, 1, modes, NULL, parts, 1, &kind, flags | FFTW_UNALIGNED);
    line->backward =
        fftw_plan_many_r2r(1, &n, parts, modes, NULL, parts, 1, points, NULL, parts, 1, &kind, flags | FFTW_UNALIGNED);
  } else {
    line->forward = fftw_plan_dft_r2c_1d(n, points, (fftw_complex *)modes, flags);
    line->backward = fftw_plan_dft_c2r_1d(n, (fftw_complex *)modes, points, flags);
  }
}

PetscErrorCode sw_line_create(SwLineWaves waves, int points, int point_parts, SwLineTransform *line) {
  const bool fourier = waves == SW_FOURIER;
  *line = (SwLineTransform){.waves = waves,
                            .points = points,
                            .modes = fourier && point_parts == 1 ? points / 2 + 1 : points,
                            .point_parts = point_parts,
                            .mode_parts = fourier ? 2 : point_parts,
                            .gain = fourier                ? points
                                    : waves == SW_NO_WAVES ? 1
                                                           : 2.0 * points};
  if (waves == SW_NO_WAVES) return PETSC_SUCCESS;
  if (fourier && point_parts == 2) return sw_fourier_create(points, &line->complex_line);
  if (waves == SW_EVEN_EVEN || waves == SW_ODD_ODD)
    return sw_cosine_create(points, point_parts, waves == SW_ODD_ODD, &line->cosine);
  // An estimated plan looks at the addresses alone.
  double *in = fftw_alloc_real((size_t)points * point_parts);
  double *out = fftw_alloc_real((size_t)line->modes * line->mode_parts);
  if (in && out) plan(line, in, out);
  fftw_free(in);
  fftw_free(out);
  PetscCheck(line->forward && line->backward, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW has no plan for %d points", points);
  return PETSC_SUCCESS;
}

void sw_line_destroy(SwLineTransform *line) {
  sw_fourier_destroy(line->complex_line);
  sw_cosine_destroy(line->cosine);
  if (line->forward) fftw_destroy_plan(line->forward);
  if (line->backward) fftw_destroy_plan(line->backward);
}

void sw_line_forward(const SwLineTransform *line, double *points, double *modes) {
  if (line->waves == SW_NO_WAVES) memcpy(modes, points, sizeof *modes * line->points * line->point_parts);
  else if (line->cosine) sw_cosine_forward(line->cosine, points, modes);
  else if (line->waves != SW_FOURIER) fftw_execute_r2r(line->forward, points, modes);
  else if (line->point_parts == 1) fftw_execute_dft_r2c(line->forward, points, (fftw_complex *)modes);
  else sw_fourier_run(line->complex_line, false, points, modes);
}

void sw_line_backward(const SwLineTransform *line, double *modes, double *points) {
  if (line->waves == SW_NO_WAVES) memcpy(points, modes, sizeof *modes * line->points * line->point_parts);
  else if (line->cosine) sw_cosine_backward(line->cosine, modes, points);
  else if (line->waves != SW_FOURIER) fftw_execute_r2r(line->backward, modes, points);
  else if (line->point_parts == 1) fftw_execute_dft_c2r(line->backward, (fftw_complex *)modes, points);
  else sw_fourier_run(line->complex_line, true, modes, points);
}
