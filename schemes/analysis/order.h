// The order of a scheme, from the conditions that its coefficients meet. Nothing here communicates.
#pragma once
#include "schemes/analysis/order_conditions.h"
#include "schemes/catalogue/scheme.h"

typedef enum { SW_MAIN_ROW, SW_EMBEDDED_ROW, SW_COARSE_ROW } SwWeightRow;

// The scheme must have the row that is asked for.
PetscErrorCode sw_scheme_order(const SwScheme *scheme, SwWeightRow row, SwOrder *order);

// The table that holds a scheme's weights, the implicit one of a pair; NULL if it has none.
const SwTableau *sw_scheme_tableau(const SwScheme *scheme);

// The largest q, up to `order`, with Σ a_ij c_j^(k−1) = c_i^k / k for all k ≤ q.
int sw_stage_order(int stages, const SwTableau *table, int order);
