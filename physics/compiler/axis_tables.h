// On a grid with a metric, whatever in a kernel depends on one coordinate alone is worked out once for each point of
// that axis, and costs the kernel a load. The tables follow the kernel's constants in memory, so its text is the same
// for any stretch and any size.
#pragma once
#include "physics/compiler/source.h"

typedef struct {
  SwList formulas, axes;
} SwAxisTables;

// Replaces the formulas by leaves SW_OP_COORDINATE whose first offset is their table's number, from 1. Call it on an
// empty source: the first constants are to tell where the tables are.
PetscErrorCode sw_axis_tables_extract(SwSource *source, SwGraph *graph, int count, SwExpr *outputs,
                                      SwAxisTables *tables);
// At the top of the kernel, after `p`.
void sw_axis_tables_declare(SwSource *source, const SwAxisTables *tables);
void sw_axis_tables_write_value(SwSource *source, const SwNode *leaf);
// Appends them to the constants of the finished kernel, and releases the lists.
PetscErrorCode sw_axis_tables_store(SwSource *source, SwGraph *graph, SwAxisTables *tables);
