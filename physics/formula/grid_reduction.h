// A reduction turns a formula on the grid into one number: its integral, mean, extreme, or value at a place.
// In the graph it is a leaf, SW_OP_REDUCTION, so to all that works on stencils it is a number that changes with the
// state. The leaf's index is its number in the scope, and its first argument, which no walk opens, is its operand.
#pragma once
#include "physics/formula/traversal.h"

enum { SW_MOST_REDUCTIONS = 4096, SW_NO_BOUNDARY = -1 };

typedef enum { SW_INTEGRAL, SW_MEAN, SW_GREATEST_VALUE, SW_LEAST_VALUE, SW_AT_PLACE } SwReductionKind;

typedef struct {
  SwReductionKind kind;
  int axis, side;     // of the boundary that it keeps to; or the axis is SW_NO_BOUNDARY
  double position[3]; // SW_AT_PLACE
  SwPlace place;
  SwExpr leaf;
  SwExpr coordinates[3]; // the constants of which `position` holds the values
} SwGridReduction;

// What its leaf is called, as in mean(...).
const char *sw_reduction_name(SwReductionKind kind);
static inline SwExpr sw_reduction_operand(const SwGraph *graph, SwExpr leaf) { return graph->nodes[leaf].argument[0]; }

// Appends the operands of all reductions in a list of expressions to it, nested ones too.
PetscErrorCode sw_append_operands(SwGraph *graph, SwList *expressions);
