// The benchmark workloads as a careful user would write them by hand: vectorised kernels on a ghosted box, with the
// fields interleaved. Both peers use them, and nothing of stepwell.
#pragma once
#include <stdbool.h>

enum { STIFF = 1, NONSTIFF = 2, WHOLE = STIFF | NONSTIFF };

// The points along each axis, the strides of the ghosted array, and the spacing.
typedef struct {
  long points[3], stride_y, stride_z;
  double h;
} Box;

typedef struct {
  const char *name;
  int dimension, fields, halo;
  double length, end;
  void (*initial)(const double x[3], double *u);
  void (*row)(int part, const Box *box, const double *restrict u, double *restrict f);
} Workload;

// Exits on an unknown name.
const Workload *workload_find(const char *name);
Box workload_box(const Workload *workload, long points);
long workload_unknowns(const Workload *workload, const Box *box);
void workload_start(const Workload *workload, const Box *box, double *u);
// ghosted is the start of an array with a halo on every axis that the workload has.
void workload_evaluate(const Workload *workload, int part, const Box *box, const double *ghosted, double *f);

double clock_seconds(void);
// Saves the final state as raw doubles, and prints the time and the steps as JSON. False if it cannot.
bool report_result(const char *path, const double *u, long unknowns, double seconds, long steps);
