// Tells a problem what its case asks it to be differentiated by. Not collective.
#pragma once
#include "app/case/case.h"

// Once the problem is posed, and before it is rewritten.
PetscErrorCode sw_pose_sensitivities(const SwCase *settings, SwProblem *problem);
