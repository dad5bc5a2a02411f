// What a fit has found, as findings and as a table. Not collective.
#pragma once
#include "app/studies/fit/least_squares.h"

#include <jansson.h>

// Adds the values with their standard errors and correlations, and warns of parameters that the data do not fix.
PetscErrorCode sw_estimates_report(const SwLeastSquares *problem, const SwFitPoint *best, const char *const *names,
                                   SwPool *pool, json_t *findings);
void sw_estimates_print(const json_t *findings);
