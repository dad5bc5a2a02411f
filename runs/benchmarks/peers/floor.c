// What the machine allows on one core. peer_floor prints, as JSON, the seconds for one read and one write of 2²⁴
// doubles, the least that a step of the advect workload can move, and the rate of fused multiply-adds in registers.
#include "runs/benchmarks/peers/workloads.h"

#include <stdio.h>
#include <stdlib.h>

enum { COUNT = 1 << 24, PASSES = 20, ROUNDS = 50000000 };

// Twelve vectors: enough to hide the latency, and few enough for the registers.
#ifdef __AVX512F__
enum { LANES = 96 };
#else
enum { LANES = 48 };
#endif

int main(int argc, char **argv) {
  double *u = malloc(sizeof *u * 2 * COUNT), lanes[LANES];
  if (!u) return 1;
  for (long i = 0; i < 2 * COUNT; i++) u[i] = argc;
  double start = clock_seconds();
  for (int pass = 0; pass < PASSES; pass++) {
    const double *from = u + pass % 2 * COUNT;
    double *to = u + (pass + 1) % 2 * COUNT;
    for (long i = 0; i < COUNT; i++) to[i] = 0.5 * from[i];
  }
  const double pass_seconds = (clock_seconds() - start) / PASSES;

  for (int i = 0; i < LANES; i++) lanes[i] = u[i] + i;
  start = clock_seconds();
  for (long round = 0; round < ROUNDS; round++)
#pragma omp simd simdlen(8)
    for (int i = 0; i < LANES; i++) lanes[i] = 0.999 * lanes[i] + 0.5;
  const double flops = 2.0 * LANES * ROUNDS / (clock_seconds() - start);
  double checksum = 0; // printed, so that the compiler keeps the loops
  for (int i = 0; i < LANES; i++) checksum += lanes[i];
  printf("{\"pass_seconds\": %.5f, \"gigaflops\": %.1f, \"checksum\": %g}\n", pass_seconds, flops / 1e9, checksum);
  free(u);
  return 0;
}
