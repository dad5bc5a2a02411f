// Which names in typed equations are fields.
#pragma once
#include "physics/formula/scope.h"
#include "physics/problem/head.h"

enum { SW_MOST_ODES = 10000, SW_MOST_GRID_FIELDS = 500 };

typedef struct {
  int count;
  const SwText *items;
  SwPlace place; // where a fault of the whole list points
  int declared_count;
  const char *const *declared; // the keys under `initial`
  const SwText *initial;       // their formulas, whose texts may be NULL; or NULL
} SwEquationTexts;

// Adds the fields to a scope that holds the parameters and definitions: first those of the heads, then the others as
// they appear. There will be no more than equations: a surplus is refused, or left for the parser to refuse as unknown.
// Finds each equation's head, if it is a field's.
PetscErrorCode sw_add_unknowns(SwScope *scope, const SwEquationTexts *texts, SwHead *heads);

PetscErrorCode sw_check_field_limit(const SwScope *scope, int count, SwPlace place);
