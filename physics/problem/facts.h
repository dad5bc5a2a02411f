// What is known of a problem before it is run.
#pragma once
#include "physics/model.h"

typedef struct {
  const char *name, *equation; // for people; the equation may be NULL
  int field_count;
  const char *const *fields;
  int members;              // for ODEs, the entries of each field; otherwise 1
  SwTraits traits;          // with the boundary conditions taken into account
  bool finite_differences;  // f is a stencil: neither a system of ODEs nor pseudo-spectral
  int reach[3];             // how far f looks along each axis
  int highest_derivative;   // of any field along any axis, under finite differences
  bool coupled_derivatives; // some equation differentiates another field than its own, as those of a wave do
  bool has_kinks;           // f switches between stencils as the state changes, as a limiter does
} SwFacts;
