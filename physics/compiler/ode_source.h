// Writes a system of ODEs as the functions of an SwOdeModel.
#pragma once
#include "physics/compiler/ode_functions.h"
#include "physics/problem/facts.h"

// What the source exports.
typedef struct {
  SwOdeModel model;                // empty where the rates hold implicit unknowns
  SwOdeFunction *const *functions; // see dae_source.h
} SwGeneratedOdes;

// Destroy the source after a refusal too.
PetscErrorCode sw_write_odes(const SwProblem *problem, const SwFacts *facts, SwSource *source);
