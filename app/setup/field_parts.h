// The fields that a key under `initial`, `exact` or `time.atol` stands for. Nothing here is collective.
#pragma once
#include "app/case/case.h"
#include "physics/problem/problem.h"
#include "physics/system/system.h"

// A complex field has two parts, and a vector of fields, such as U: vec(u, v), one for each axis.
typedef struct {
  int count, fields[3];
  bool is_vector;
} SwFieldParts;

// Refuses a name that stands for no field.
PetscErrorCode sw_find_parts(const SwCase *settings, const SwSystem *system, SwText name, const char *section,
                             SwFieldParts *parts);
// One part of a formula that is given for them all.
PetscErrorCode sw_parse_part(SwScope *scope, SwText text, unsigned allowed, SwFieldParts parts, int part,
                             SwExpr *value);
