// Finite differences for kernels. Given constant `axis`, `order` and `dimension`, each folds into a few additions.
// Differences are on a unit spacing: multiply the n-th by setting->inverse_spacing[axis] to the n-th power.
#pragma once
#include "physics/model.h"

#include <math.h>

#define SW_INLINE static inline __attribute__((always_inline))

// The loop of a kernel. Read parameters and lines into local variables before it, so that it vectorises.
#if defined(__clang__)
#define SW_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#define SW_UNROLLED _Pragma("unroll")
#else
#define SW_INDEPENDENT _Pragma("GCC ivdep")
#define SW_UNROLLED _Pragma("GCC unroll 12")
#endif
#define SW_EACH_POINT(i, row)                                                                                          \
  const ptrdiff_t sw_count = (row)->count;                                                                             \
  SW_INDEPENDENT for (ptrdiff_t i = 0; (i) < sw_count; (i)++)

// Unlike fmax and fmin, these vectorise.
SW_INLINE double sw_larger(double a, double b) { return a > b ? a : b; }
SW_INLINE double sw_smaller(double a, double b) { return a < b ? a : b; }

// pow, but by multiplication for a constant exponent from 1 to 4.
SW_INLINE double sw_power(double x, double n) {
  if (!__builtin_constant_p(n)) return pow(x, n);
  return n == 1 ? x : n == 2 ? x * x : n == 3 ? x * x * x : n == 4 ? (x * x) * (x * x) : pow(x, n);
}

// The value `shift` points from point i along an axis.
SW_INLINE double sw_at(SwLine u, ptrdiff_t i, int axis, int shift) {
  if (shift == 0) return u.at[i];
  return u.at[i + (axis == 0 ? shift : axis == 1 ? u.y[shift] : u.z[shift])];
}

// How far the central difference for a derivative (1 to 4) reaches.
SW_INLINE int sw_reach(int derivative, int order) { return order / 2 + (derivative - 1) / 2; }

SW_INLINE SwShape sw_point(void) { return (SwShape){{0, 0, 0}, false}; }
SW_INLINE SwShape sw_star(int reach) { return (SwShape){{reach, reach, reach}, false}; }
SW_INLINE SwShape sw_box(int reach) { return (SwShape){{reach, reach, reach}, true}; }

// The weight of the point `shift` ≥ 0 to the right. The one to the left is the same, negated for odd derivatives.
SW_INLINE double sw_weight(int derivative, int order, int shift) {
  static const double weights[4][4][6] = {
      {{0, 1. / 2}, {0, 2. / 3, -1. / 12}, {0, 3. / 4, -3. / 20, 1. / 60}, {0, 4. / 5, -1. / 5, 4. / 105, -1. / 280}},
      {{-2, 1},
       {-5. / 2, 4. / 3, -1. / 12},
       {-49. / 18, 3. / 2, -3. / 20, 1. / 90},
       {-205. / 72, 8. / 5, -1. / 5, 8. / 315, -1. / 560}},
      {{0, -1, 1. / 2},
       {0, -13. / 8, 1, -1. / 8},
       {0, -61. / 30, 169. / 120, -3. / 10, 7. / 240},
       {0, -1669. / 720, 4369. / 2520, -541. / 1120, 1261. / 15120, -41. / 6048}},
      {{6, -4, 1},
       {28. / 3, -13. / 2, 2, -1. / 6},
       {91. / 8, -122. / 15, 169. / 60, -2. / 5, 7. / 240},
       {1529. / 120, -1669. / 180, 4369. / 1260, -541. / 840, 1261. / 15120, -41. / 7560}}};
  return weights[derivative - 1][order / 2 - 1][shift];
}

// The central difference for the first to fourth derivative.
SW_INLINE double sw_difference(SwLine u, ptrdiff_t i, int axis, int derivative, int order) {
  const double sign = derivative % 2 ? -1 : 1;
  double sum = sw_weight(derivative, order, 1) * (sw_at(u, i, axis, 1) + sign * sw_at(u, i, axis, -1));
  SW_UNROLLED for (int s = 2; s <= sw_reach(derivative, order); s++) {
    sum += sw_weight(derivative, order, s) * (sw_at(u, i, axis, s) + sign * sw_at(u, i, axis, -s));
  }
  return derivative % 2 ? sum : sum + sw_weight(derivative, order, 0) * u.at[i];
}

// The first difference along one axis of the first difference along a later one. It reads a box.
SW_INLINE double sw_mixed_difference(SwLine u, ptrdiff_t i, int axis, int later, int order) {
  const ptrdiff_t *rows = later == 1 ? u.y : u.z;
  double sum = 0;
  SW_UNROLLED for (int s = 1; s <= sw_reach(1, order); s++) {
    sum += sw_weight(1, order, s) *
           (sw_difference(u, i + rows[s], axis, 1, order) - sw_difference(u, i + rows[-s], axis, 1, order));
  }
  return sum;
}

// One factor an axis.
typedef struct {
  double along[3];
} SwScale;

// coefficient / h^derivative on each axis.
SW_INLINE SwScale sw_scale(const SwSetting *setting, double coefficient, int derivative) {
  SwScale scale = {{coefficient, coefficient, coefficient}};
  SW_UNROLLED for (int n = 0; n < derivative; n++) {
    SW_UNROLLED for (int axis = 0; axis < 3; axis++) scale.along[axis] *= setting->inverse_spacing[axis];
  }
  return scale;
}

// Σ scale · difference over the axes. With sw_scale(setting, c, 2) and derivative 2 it is c Δu.
SW_INLINE double sw_sum_over_axes(SwLine u, ptrdiff_t i, SwScale scale, int derivative, int dimension, int order) {
  double sum = scale.along[0] * sw_difference(u, i, 0, derivative, order);
  if (dimension > 1) sum += scale.along[1] * sw_difference(u, i, 1, derivative, order);
  if (dimension > 2) sum += scale.along[2] * sw_difference(u, i, 2, derivative, order);
  return sum;
}

SW_INLINE double sw_laplacian(SwLine u, ptrdiff_t i, SwScale scale, int dimension, int order) {
  return sw_sum_over_axes(u, i, scale, 2, dimension, order);
}

// Whole kernels, for passes with one output: the Laplacian of a slot, and a number.
SW_INLINE void sw_write_laplacian(const SwRow *row, int slot, int dimension, int order) {
  const SwScale scale = sw_scale(row->setting, 1, 2);
  const SwLine u = row->in[slot];
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = sw_laplacian(u, i, scale, dimension, order);
}

SW_INLINE void sw_write_constant(const SwRow *row, double value) {
  double *out = row->out[0];
  SW_EACH_POINT(i, row) out[i] = value;
}

// A bound on the magnitude of the eigenvalues of a derivative along an axis; exact for even derivatives.
static inline double sw_derivative_bound(const SwSetting *setting, int axis, int derivative) {
  const int order = setting->grid.order;
  double bound = fabs(sw_weight(derivative, order, 0));
  for (int s = 1; s <= sw_reach(derivative, order); s++) bound += 2 * fabs(sw_weight(derivative, order, s));
  for (int n = 0; n < derivative; n++) bound *= setting->inverse_spacing[axis];
  return bound;
}

static inline double sw_laplacian_bound(const SwSetting *setting) {
  double bound = 0;
  for (int axis = 0; axis < setting->grid.dimension; axis++) bound += sw_derivative_bound(setting, axis, 2);
  return bound;
}

// Brings a coordinate beyond a no-flux wall back inside. A coefficient evaluated there makes its flux odd about the
// wall, so that wide stencils conserve too. The walls are setting->mirror[axis].
SW_INLINE double sw_mirrored(double x, double lower, double upper) {
  return x < lower ? 2 * lower - x : x > upper ? 2 * upper - x : x;
}

// SW_SPECIALISE(name) compiles `SW_INLINE void name(const SwRow *, int dimension, int order)` for every dimension and
// order, and SW_SPECIALISE_1D for one dimension. SW_KERNEL(name, setting) is the version for a setting.
#define SW_VERSION(name, d, p)                                                                                         \
  static void name##_##d##_##p(const SwRow *row) { name(row, d, p); }
#define SW_VERSIONS(name, d) SW_VERSION(name, d, 2) SW_VERSION(name, d, 4) SW_VERSION(name, d, 6) SW_VERSION(name, d, 8)
#define SW_VERSION_LIST(name, d) name##_##d##_2, name##_##d##_4, name##_##d##_6, name##_##d##_8
#define SW_SPECIALISE_1D(name)                                                                                         \
  SW_VERSIONS(name, 1) static SwKernel *const name##_versions[] = {SW_VERSION_LIST(name, 1)}
#define SW_SPECIALISE(name)                                                                                            \
  SW_VERSIONS(name, 1)                                                                                                 \
  SW_VERSIONS(name, 2)                                                                                                 \
  SW_VERSIONS(name, 3)                                                                                                 \
  static SwKernel *const name##_versions[] = {SW_VERSION_LIST(name, 1), SW_VERSION_LIST(name, 2),                      \
                                              SW_VERSION_LIST(name, 3)}
#define SW_KERNEL(name, setting) name##_versions[4 * ((setting)->grid.dimension - 1) + (setting)->grid.order / 2 - 1]
