// Reads a linear operator on a DMDA by what it does to an impulse.
#pragma once
#include "physics/transforms/stencil_transform.h"

typedef struct {
  DM dmda;
  SwLinearOperator *apply;
  void *context;
  int dimension, fields;
  PetscInt points[3];
  bool periodic[3];
  Vec in, out; // scratch
} SwProbe;

// One nonzero of a response: in this field, at this distance from the impulse.
typedef struct {
  double weight;
  int field, offset[3];
} SwTap;

// The same on every rank, in an order that does not depend on the ranks. Free `taps` with PetscFree.
typedef struct {
  int count;
  SwTap *taps;
} SwResponse;

// All are collective.
PetscErrorCode sw_probe_create(DM dmda, SwLinearOperator *apply, void *context, SwProbe *probe);
PetscErrorCode sw_probe_destroy(SwProbe *probe);
PetscErrorCode sw_probe_response(SwProbe *probe, int field, const PetscInt point[3], SwResponse *response);

// The weight of a tap, or 0 if the response has no such tap. Not collective.
double sw_response_weight(const SwResponse *response, int field, const int offset[3]);
