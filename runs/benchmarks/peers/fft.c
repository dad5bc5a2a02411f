// peer_fft NX NY prints the least seconds that FFTW, with timed plans, takes for a real transform there and back.
#include "runs/benchmarks/peers/workloads.h"

#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  const int nx = (int)strtol(argv[1], NULL, 10), ny = (int)strtol(argv[2], NULL, 10);
  double *u = fftw_alloc_real((size_t)nx * ny), least = 1e9;
  fftw_complex *modes = fftw_alloc_complex((size_t)(nx / 2 + 1) * ny);
  fftw_plan there = fftw_plan_dft_r2c_2d(ny, nx, u, modes, FFTW_MEASURE);
  fftw_plan back = fftw_plan_dft_c2r_2d(ny, nx, modes, u, FFTW_MEASURE);
  memset(u, 0, sizeof *u * nx * ny);
  for (int round = 0; round < 200; round++) {
    const double start = clock_seconds();
    fftw_execute(there);
    fftw_execute(back);
    least = fmin(least, clock_seconds() - start);
  }
  printf("%g\n", least);
  fftw_destroy_plan(there);
  fftw_destroy_plan(back);
  fftw_free(u);
  fftw_free(modes);
  return 0;
}
