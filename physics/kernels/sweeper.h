// Runs a scheme's explicit stages, as many in one pass over memory (a sweep) as the blocks' thickness repays.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/plan/plan.h"
#include "physics/problem/facts.h"

typedef struct SwSweeper SwSweeper;

// The plans are by SwPart. They and the layout must outlive it. `most_stages` in a sweep may be 0, to leave the choice.
// Not collective.
PetscErrorCode sw_sweeper_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                 const SwEvaluationPlan *plans, int most_stages, SwSweeper **sweeper);
PetscErrorCode sw_sweeper_destroy(SwSweeper **handle);

// As SwCapabilities.sweep. Collective.
PetscErrorCode sw_sweeper_run(SwSweeper *sweeper, SwSweep *sweep);
