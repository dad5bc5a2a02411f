// What is to be done with a case's problem, which decides how it is rewritten.
#pragma once
#include "app/case/case.h"

// Sets problem->goal. Refuses a case that lacks an end time and needs one. Not collective.
PetscErrorCode sw_choose_goal(const SwCase *settings, SwProblem *problem);
