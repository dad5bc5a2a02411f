// Writes a system of ODEs as the functions of an SwOdeModel.
#pragma once
#include "physics/compiler/ode_functions.h"
#include "physics/problem/facts.h"

// What the source exports.
typedef struct {
  SwOdeModel model;                // empty where the rates hold implicit unknowns
  SwOdeFunction *const *functions; // see dae_source.h
  struct {
    SwOdeFunction *values; // NULL unless the Jacobian is listed, in place of the model's: see SwJacobianShape
    const int *places;
  } listed[SW_WHOLE + 1]; // by part
} SwGeneratedOdes;

// Destroy the source after a refusal too.
PetscErrorCode sw_write_odes(const SwProblem *problem, const SwFacts *facts, SwSource *source);
