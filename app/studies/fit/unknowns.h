// The parameters that a fit varies, and the case at values of them.
#pragma once
#include "app/case/case.h"
#include "app/command/command.h"

enum { SW_MOST_FITTED = 100 };

typedef struct {
  int count;
  const char *names[SW_MOST_FITTED], *keys[SW_MOST_FITTED], *list; // the last has the names, between commas
  double start[SW_MOST_FITTED], lower[SW_MOST_FITTED], upper[SW_MOST_FITTED];
} SwFitted;

// From each -vary a,b=0:10. Not collective.
PetscErrorCode sw_fitted_read(const SwCommandLine *line, const SwCase *settings, SwPool *pool, SwFitted *fitted);
// With an end that is not NaN, the case runs until then, and has the sensitivities to these parameters.
PetscErrorCode sw_fitted_case(const SwFitted *fitted, const SwCase *settings, const double *values, double end,
                              SwCase **result);
