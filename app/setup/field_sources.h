// The fields' initial data. It may be given for definitions, as for a velocity where the field is a momentum.
#pragma once
#include "app/case/case.h"
#include "physics/system/observer.h"

// Where one field's initial data comes from. With neither member, the model gives it.
typedef struct {
  const SwCaseInitial *entry;
  SwObserver value; // with no formula if the entry names a file
  SwExpr typed;     // that formula
} SwFieldSource;

// Of a scalar one, that is. A vector of fields stands for its components: see field_parts.h.
PetscErrorCode sw_initial_is_of_definition(const SwProblem *problem, const SwCaseInitial *entry, bool *is);

// Each such entry gives the one field in its definition that has no formula yet. The sources are by field.
PetscErrorCode sw_initial_from_definitions(const SwProblem *problem, const SwCase *settings, SwPool *pool,
                                           SwFieldSource *sources);
