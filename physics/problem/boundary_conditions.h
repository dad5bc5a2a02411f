// Typed boundary conditions. They serve models in C too.
#pragma once
#include "physics/problem/problem.h"

typedef struct {
  int count;
  const SwText *items;
} SwTexts;

typedef struct {
  SwTexts sides[3][2]; // by axis and side
  SwTexts surface;     // of a domain
  SwTexts all;         // for each boundary, and each field that the boundary's own list leaves out
} SwBoundaryTexts;

// Adds the conditions to a problem that has its fields. Refuses one on a side that is no boundary; missing and
// surplus conditions are found when the system is built.
PetscErrorCode sw_problem_read_boundary(SwProblem *problem, const SwBoundaryTexts *texts);
