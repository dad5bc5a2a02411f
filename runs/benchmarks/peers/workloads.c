#include "runs/benchmarks/peers/workloads.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static inline double square(double v) { return v * v; }
static inline double cube(double v) { return v * v * v; }

static void advect_initial(const double x[3], double *u) {
  *u = exp(-100 * (square(x[0] - 0.5) + square(x[1] - 0.5) + square(x[2] - 0.5)));
}

static void advect_row(int part, const Box *box, const double *restrict u, double *restrict f) {
  const double a = part & NONSTIFF ? 0.5 / box->h : 0, d = part & STIFF ? 1e-3 / square(box->h) : 0;
  const long n = box->points[0], y = box->stride_y, z = box->stride_z;
  for (long i = 0; i < n; i++)
    f[i] = (d - a) * (u[i + 1] + u[i + y] + u[i + z]) + (d + a) * (u[i - 1] + u[i - y] + u[i - z]) - 6 * d * u[i];
}

static void ks_initial(const double x[3], double *u) { *u = cos(x[0] / 16) * (1 + sin(x[0] / 16)); }

static void ks_row(int part, const Box *box, const double *restrict u, double *restrict f) {
  const double a = part & NONSTIFF ? 0.25 / box->h : 0, d = part & STIFF ? 1 / square(box->h) : 0;
  const long n = box->points[0];
  for (long i = 0; i < n; i++)
    f[i] = -a * (square(u[i + 1]) - square(u[i - 1])) - d * (u[i + 1] - 2 * u[i] + u[i - 1]) -
           d * d * (u[i + 2] - 4 * u[i + 1] + 6 * u[i] - 4 * u[i - 1] + u[i - 2]);
}

static void gray_scott_initial(const double x[3], double *u) {
  const bool seeded = x[0] >= 1 && x[0] <= 1.5 && x[1] >= 1 && x[1] <= 1.5;
  u[1] = seeded ? square(sin(4 * M_PI * x[0]) * sin(4 * M_PI * x[1])) / 4 : 0;
  u[0] = 1 - 2 * u[1];
}

static void gray_scott_row(int part, const Box *box, const double *restrict u, double *restrict f) {
  const double d = part & STIFF ? 1 / square(box->h) : 0, r = part & NONSTIFF ? 1 : 0;
  const long n = 2 * box->points[0], y = box->stride_y;
  const double *v = u + 1;
  for (long i = 0; i < n; i += 2) {
    const double reaction = u[i] * v[i] * v[i];
    f[i] = 8e-5 * d * (u[i + 2] + u[i - 2] + u[i + y] + u[i - y] - 4 * u[i]) + r * (0.024 * (1 - u[i]) - reaction);
    f[i + 1] = 4e-5 * d * (v[i + 2] + v[i - 2] + v[i + y] + v[i - y] - 4 * v[i]) + r * (reaction - 0.084 * v[i]);
  }
}

static void cahn_hilliard_initial(const double x[3], double *u) {
  const double a = 2 * M_PI * x[0], b = 2 * M_PI * x[1];
  *u = 0.1 * (cos(3 * a) * cos(4 * b) + sin(2 * a + 1) * cos(5 * b)) + 0.05 * cos(a - 3 * b);
}

static inline double laplacian_of_cube(const double *u, long y) {
  return cube(u[1]) + cube(u[-1]) + cube(u[y]) + cube(u[-y]) - 4 * cube(u[0]);
}

static void cahn_hilliard_row(int part, const Box *box, const double *restrict u, double *restrict f) {
  const double d = 1 / square(box->h), s = part & STIFF ? d : 0, r = part & NONSTIFF ? d : 0;
  const long n = box->points[0], y = box->stride_y;
  for (long i = 0; i < n; i++) {
    const double near = u[i + 1] + u[i - 1] + u[i + y] + u[i - y];
    const double corners = u[i + 1 + y] + u[i + 1 - y] + u[i - 1 + y] + u[i - 1 - y];
    const double far = u[i + 2] + u[i - 2] + u[i + 2 * y] + u[i - 2 * y];
    f[i] = r * laplacian_of_cube(u + i, y) - s * (near - 4 * u[i]) -
           4e-4 * s * d * (20 * u[i] - 8 * near + 2 * corners + far);
  }
}

static void porous_initial(const double x[3], double *u) {
  *u = 0.1 + exp(-100 * (square(x[0] - 0.5) + square(x[1] - 0.5)));
}

static void porous_row(int part, const Box *box, const double *restrict u, double *restrict f) {
  const double d = part & STIFF ? 1 / square(box->h) : 0;
  const long n = box->points[0], y = box->stride_y;
  for (long i = 0; i < n; i++) f[i] = d * laplacian_of_cube(u + i, y);
}

const Workload *workload_find(const char *name) {
  static const Workload workloads[] = {
      {"advect", 3, 1, 1, 1, 0.02, advect_initial, advect_row},
      {"ks", 1, 1, 2, 2048 * M_PI, 30, ks_initial, ks_row},
      {"gray_scott", 2, 2, 1, 2.5, 200, gray_scott_initial, gray_scott_row},
      {"cahn_hilliard", 2, 1, 2, 1, 0.02, cahn_hilliard_initial, cahn_hilliard_row},
      {"porous", 2, 1, 1, 1, 0.05, porous_initial, porous_row},
  };
  for (size_t i = 0; i < sizeof workloads / sizeof *workloads; i++)
    if (strcmp(name, workloads[i].name) == 0) return &workloads[i];
  fprintf(stderr, "there is no workload called %s\n", name);
  exit(2);
}

Box workload_box(const Workload *workload, long points) {
  const long ghosted = points + 2 * workload->halo;
  return (Box){{points, workload->dimension > 1 ? points : 1, workload->dimension > 2 ? points : 1},
               workload->dimension > 1 ? ghosted * workload->fields : 0,
               workload->dimension > 2 ? ghosted * ghosted * workload->fields : 0,
               workload->length / points};
}

long workload_unknowns(const Workload *workload, const Box *box) {
  return box->points[0] * box->points[1] * box->points[2] * workload->fields;
}

void workload_start(const Workload *workload, const Box *box, double *u) {
  for (long k = 0; k < box->points[2]; k++)
    for (long j = 0; j < box->points[1]; j++)
      for (long i = 0; i < box->points[0]; i++, u += workload->fields)
        workload->initial((double[]){i * box->h, j * box->h, k * box->h}, u);
}

void workload_evaluate(const Workload *workload, int part, const Box *box, const double *ghosted, double *f) {
  const double *first = ghosted + workload->halo * (workload->fields + box->stride_y + box->stride_z);
  for (long k = 0; k < box->points[2]; k++)
    for (long j = 0; j < box->points[1]; j++, f += box->points[0] * workload->fields)
      workload->row(part, box, first + k * box->stride_z + j * box->stride_y, f);
}

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

bool report_result(const char *path, const double *u, long unknowns, double seconds, long steps) {
  printf("{\"solve_seconds\": %.4f, \"steps\": %ld}\n", seconds, steps);
  FILE *file = fopen(path, "wb");
  if (!file) return false;
  const bool whole = fwrite(u, sizeof *u, unknowns, file) == (size_t)unknowns;
  return fclose(file) == 0 && whole;
}
