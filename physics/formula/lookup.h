// How formulas read measured data. The interpreter includes this file, and so does generated code.
// A handle is the address of one of these structs, as a double. It reaches the code as a parameter does, so the code is
// the same for any data.
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

static inline double sw_handle_of(const void *address) { return (double)(uintptr_t)address; }

// ---- Tables: see table.h

struct SwTable;
typedef struct {
  double (*at)(const struct SwTable *table, double x, int aspect);
  const struct SwTable *table;
} SwLookup;

static inline const SwLookup *sw_lookup_of(double handle) { return (const SwLookup *)(uintptr_t)handle; }
static inline double sw_look_up(double handle, double x, double aspect) {
  return sw_lookup_of(handle)->at(sw_lookup_of(handle)->table, x, (int)aspect);
}

// ---- Fixed fields: see fixed_field.h

// Constant in the cell around each point, and beyond a boundary.
typedef struct SwFixedField {
  const double *values;                          // of the whole grid, x fastest
  double points[3], edge[3], inverse_spacing[3]; // the edge is that of the first cell
  double periodic[3];                            // 0 or 1
  double least, most;
  double (*derivative)(const struct SwFixedField *field, double row, double x);
} SwFixedField;

static inline const SwFixedField *sw_fixed_field_of(double handle) { return (const SwFixedField *)(uintptr_t)handle; }

static inline double sw_cell_at(const SwFixedField *field, int axis, double x) {
  const double n = field->points[axis];
  double i = floor((x - field->edge[axis]) * field->inverse_spacing[axis]);
  i -= field->periodic[axis] * n * floor((i + 0.5) * (1 / n));
  i = i > 0 ? i : 0;
  return i < n - 1 ? i : n - 1;
}

static inline double sw_fixed_row(double handle, double y, double z) {
  const SwFixedField *field = sw_fixed_field_of(handle);
  return sw_cell_at(field, 1, y) + field->points[1] * sw_cell_at(field, 2, z);
}

static inline double sw_fixed_value(double handle, double row, double x) {
  const SwFixedField *field = sw_fixed_field_of(handle);
  return (field->values + (int64_t)(row * field->points[0]))[(int)sw_cell_at(field, 0, x)];
}

static inline double sw_fixed_derivative(double handle, double row, double x) {
  return sw_fixed_field_of(handle)->derivative(sw_fixed_field_of(handle), row, x);
}
