// How the catalogue's files write their records. A record holds only what a paper prints: catalogue.c derives the rest.
#pragma once
#include "schemes/catalogue/scheme.h"

#include <stddef.h>

// Short rows are padded with zeros.
#define ROW(stages, ...) ((const double[stages]){__VA_ARGS__})
#define MATRIX(stages, ...) ((const double *)(const double[stages][stages]){__VA_ARGS__})
#define FLAT(matrix) ((const double *)(matrix))

#define SQRT2 1.41421356237309504880
#define RK4_TABLE                                                                                                      \
  { .a = MATRIX(4, {0}, {1.0 / 2}, {0, 1.0 / 2}, {0, 0, 1}), .b = ROW(4, 1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6) }

// Each list ends with a record that has no name.
extern const SwScheme sw_explicit_records[], sw_additive_records[], sw_collocation_records[], sw_multistep_records[],
    sw_rosenbrock_records[], sw_exponential_records[], sw_stochastic_records[];
