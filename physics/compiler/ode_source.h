// Writes a system of ODEs as the functions of an SwOdeModel.
#pragma once
#include "physics/compiler/source.h"
#include "physics/problem/facts.h"

// Destroy the source after a refusal too.
PetscErrorCode sw_write_odes(const SwProblem *problem, const SwFacts *facts, SwSource *source);
