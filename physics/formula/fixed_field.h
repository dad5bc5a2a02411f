// A field that is given by its values at the grid's points. In a formula it is a function of the coordinates,
// FIXED_VALUE(handle, FIXED_ROW(handle, y, z), x), so it may stand wherever they may. Its derivatives are differences
// of second order.
#pragma once
#include "physics/formula/graph.h"
#include "physics/formula/lookup.h"
#include "physics/model.h"

// The values must outlive the field.
SwFixedField sw_fixed_field(const SwGrid *grid, const double *values);

SwExpr sw_fixed_field_formula(SwGraph *graph, int dimension, SwExpr handle);
// As sw_chain_rule, for the three operations of fixed fields.
SwExpr sw_fixed_field_chain_rule(SwGraph *graph, SwExpr node, const SwExpr derivatives[3]);
