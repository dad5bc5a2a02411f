// A function that is given by a table of values. Formulas reach it through SW_OP_TABLE, whose arguments are a handle,
// the function's own argument, and an aspect. Nothing here communicates.
#pragma once
#include "physics/formula/graph.h"
#include "physics/formula/lookup.h"

typedef enum { SW_LINEAR, SW_CUBIC, SW_PREVIOUS } SwInterpolation;
typedef enum { SW_OUTSIDE_ERROR, SW_OUTSIDE_HOLD, SW_OUTSIDE_PERIODIC } SwOutside;

// An aspect of 0 or more is that derivative. The others are about the breaks: the rows at which a step should end.
enum {
  SW_TABLE_PLACE = -1,       // rises with the argument, and is the whole number k at break k
  SW_TABLE_PLACE_SLOPE = -2, // its derivative
  SW_TABLE_START = -3,       // for the argument k, a point just past break k
  SW_TABLE_END = -4          // and one just short of the next
};

typedef struct SwTable {
  SwLookup strict, lenient; // the two handles; outside the table the first may give NaN, and the second never does
  SwInterpolation interpolation;
  SwOutside outside;
  int count, break_count;
  double *knots, *values;
  double *slopes; // of a cubic spline
  double *breaks;
  double least[4], most[4]; // bounds of each derivative
} SwTable;

// Copies the rows: at least two, with rising knots. A kink is a break if it is deeper than `tolerance`, relatively.
PetscErrorCode sw_table_create(int count, const double *knots, const double *values, SwInterpolation interpolation,
                               SwOutside outside, double tolerance, SwTable **result);
PetscErrorCode sw_table_destroy(SwTable **handle);

static inline const SwTable *sw_table_of(double handle) { return sw_lookup_of(handle)->table; }

static inline bool sw_table_jumps(const SwTable *table) {
  return table->interpolation == SW_PREVIOUS ||
         (table->outside == SW_OUTSIDE_PERIODIC && table->values[0] != table->values[table->count - 1]);
}

// Encloses an aspect's values for the arguments from `from` to `to`.
void sw_table_bound(const SwTable *table, double from, double to, int aspect, double *least, double *most);
// How far beyond its ends an argument may lie, by round-off, and count as inside.
double sw_table_slack(const SwTable *table);

SwExpr sw_table_formula(SwGraph *graph, SwExpr handle, SwExpr argument, int aspect);
// The derivative of such a formula by its argument.
SwExpr sw_table_slope(SwGraph *graph, SwExpr node);
// The formula with these three arguments between the breaks `stretch` and `stretch` + 1, and its tangent beyond them.
SwExpr sw_table_in_stretch(SwGraph *graph, const SwExpr arguments[3], SwExpr stretch);
