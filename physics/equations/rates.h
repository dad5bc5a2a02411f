// A system's right-hand sides: read from the equations, and split into a stiff and a nonstiff part.
#pragma once
#include "physics/formula/scope.h"

enum { SW_MOST_ODES = 10000, SW_MOST_GRID_FIELDS = 500 };

typedef enum {
  SW_SPLIT_AS_MARKED,
  SW_SPLIT_BY_LINEAR_TERMS,
  SW_NO_LINEAR_TERMS,       // so all is stiff
  SW_HIGHEST_TERM_NONLINEAR // so all is stiff
} SwSplitReason;

typedef struct {
  SwScope *scope;
  int count;                  // of fields
  SwExpr *part[SW_WHOLE + 1]; // by SwPart, then by field
  SwPlace *places;            // of each field's equation
  SwSplitReason reason;
  SwTraits traits;
} SwRates;

// Adds the fields to the scope, and fills in the whole rates, with their marks. Start with {.scope = scope}.
PetscErrorCode sw_rates_read(SwRates *rates, int count, const SwText *texts, SwPlace place);
// Fills in the rest, and takes the marks away.
PetscErrorCode sw_rates_split(SwRates *rates);
PetscErrorCode sw_rates_destroy(SwRates *rates);
