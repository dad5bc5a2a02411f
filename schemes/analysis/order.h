// The order of a scheme, from the conditions that its coefficients meet. Nothing here communicates.
#pragma once
#include "schemes/catalogue/scheme.h"
#include "schemes/petsc_versions.h"

#define SW_ORDER_TOLERANCE 1e-12 // a condition holds if it is met this closely
#define SW_MAX_STAGES 64
#define SW_FAILURES_KEPT 4

typedef enum { SW_MAIN_ROW, SW_EMBEDDED_ROW, SW_COARSE_ROW } SwWeightRow;

typedef struct {
  char text[200]; // as "b·(c Ac) = 1/8", where a space multiplies entry by entry
  double value;   // of the left side
  double defect;  // the left side less the right
} SwOrderCondition;

typedef struct {
  int order;
  bool computed; // false for a family whose coefficients are functions, not numbers: the order is then the record's
  bool at_least; // every condition that is checked holds
  // With trees, the 2-norm of the leading error coefficients; for a multistep method C(p+1) / σ(1). NaN if unknown.
  double error_constant;
  int failure_count;                           // of the conditions of order + 1
  SwOrderCondition failures[SW_FAILURES_KEPT]; // the first of them
} SwOrder;

// The scheme must have the row that is asked for.
PetscErrorCode sw_scheme_order(const SwScheme *scheme, SwWeightRow row, SwOrder *order);

// The table that holds a scheme's weights, the implicit one of a pair; NULL if it has none.
const SwTableau *sw_scheme_tableau(const SwScheme *scheme);

// The largest q, up to `order`, with Σ a_ij c_j^(k−1) = c_i^k / k for all k ≤ q.
int sw_stage_order(int stages, const SwTableau *table, int order);

// Counts a condition that fails, and keeps it if there is room.
void sw_order_note_failure(SwOrder *order, const SwOrderCondition *condition);
