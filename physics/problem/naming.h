// Names typed equations in messages.
#pragma once
#include "physics/problem/problem.h"

typedef struct {
  char text[512];
} SwEquationNames;

// As "equation 3 (0 = x^2 + y^2 - 1)" or "equations 1 (...) and 2 (...)": those that are paired with these fields,
// which may repeat. A long list is cut short.
SwEquationNames sw_name_equations(const SwProblem *problem, int count, const int *fields);
