// The time derivative of one name with which an equation may start, after any factors, as in rho*c*dt(T) + ... = ...
// There it declares a field, whatever else its spelling could mean.
#pragma once
#include "physics/formula/tokens.h"

typedef struct {
  char field[SW_LONGEST_NAME + 3];
  SwPlace place;
  int order;         // 0 if the equation has no head
  const char *start; // in the equation's text
  SwTokens rest;     // what follows it
} SwHead;

PetscErrorCode sw_read_head(SwText text, SwHead *head);
