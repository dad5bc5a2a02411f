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

// ---- Domains: see physics/domain/domain.h

enum { SW_KIND_OUTSIDE, SW_KIND_PLAIN, SW_KIND_NEAR };
enum { SW_OUTSIDE_POINT = -2, SW_PLAIN_POINT };

// Points of a row that are outside, or one that is near the surface.
typedef struct {
  int first, end, record;
} SwCutRun;

typedef struct {
  SwFixedField grid;    // with no values
  unsigned char *kinds; // of the whole grid, x fastest
  int *row_starts;      // among the runs
  SwCutRun *runs;
  double *records;
  int record_size;
} SwCutCells;

static inline const SwCutCells *sw_cut_cells_of(double handle) { return (const SwCutCells *)(uintptr_t)handle; }

// SW_OUTSIDE_POINT, SW_PLAIN_POINT, or the number of the point's record.
static inline int sw_kind_at(const SwCutCells *cells, int64_t row, int i) {
  const int kind = cells->kinds[row * (int64_t)cells->grid.points[0] + i];
  if (kind != SW_KIND_NEAR) return kind ? SW_PLAIN_POINT : SW_OUTSIDE_POINT;
  int low = cells->row_starts[row], high = cells->row_starts[row + 1];
  while (high - low > 1) *(cells->runs[(low + high) / 2].first <= i ? &low : &high) = (low + high) / 2;
  return cells->runs[low].record;
}

static inline double sw_cut_point(double handle, double row, double x) {
  const SwCutCells *cells = sw_cut_cells_of(handle);
  return sw_kind_at(cells, (int64_t)row, (int)sw_cell_at(&cells->grid, 0, x));
}

static inline double sw_cut_value(double handle, double record, double column) {
  const SwCutCells *cells = sw_cut_cells_of(handle);
  return record < 0 ? 0 : cells->records[(int64_t)record * cells->record_size + (int)column];
}

// The runs that meet some points of a row, which may go round a periodic axis. `first` and `end` count from those.
typedef struct {
  const SwCutCells *cells;
  const SwCutRun *start, *stop, *next;
  int64_t shift, count, first, end;
  const double *record; // NULL outside
} SwCutWalk;

static inline int64_t sw_index_in(const SwFixedField *grid, int axis, int64_t index) {
  const int64_t n = (int64_t)grid->points[axis];
  return index >= 0 && index < n ? index : grid->periodic[axis] != 0 ? (index % n + n) % n : index < 0 ? 0 : n - 1;
}

static inline SwCutWalk sw_cut_walk(double handle, const long long index[3], int64_t count) {
  const SwCutCells *cells = sw_cut_cells_of(handle);
  const SwFixedField *grid = &cells->grid;
  const int *starts =
      cells->row_starts + sw_index_in(grid, 1, index[1]) + (int64_t)grid->points[1] * sw_index_in(grid, 2, index[2]);
  const SwCutRun *start = cells->runs + starts[0];
  const int64_t shift = grid->periodic[0] != 0 ? sw_index_in(grid, 0, index[0]) : index[0];
  return (SwCutWalk){cells, start, cells->runs + starts[1], start, shift, count, 0, 0, 0};
}

static inline bool sw_cut_next(SwCutWalk *walk) {
  for (; walk->start < walk->stop; walk->next++) {
    if (walk->next == walk->stop) {
      if (walk->cells->grid.periodic[0] == 0) return false;
      walk->next = walk->start;
      walk->shift -= (int64_t)walk->cells->grid.points[0];
    }
    const int64_t first = walk->next->first - walk->shift, end = walk->next->end - walk->shift;
    if (first >= walk->count) return false;
    if (end <= 0) continue;
    const int64_t record = walk->next++->record;
    walk->first = first > 0 ? first : 0;
    walk->end = end < walk->count ? end : walk->count;
    walk->record = record < 0 ? 0 : walk->cells->records + record * walk->cells->record_size;
    return true;
  }
  return false;
}
