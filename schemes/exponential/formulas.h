// The recipes of exponential time differencing, of integrating factors and of the splittings.
#pragma once
#include "schemes/exponential/recipe.h"

PetscErrorCode sw_exponential_recipe(const SwScheme *scheme, const SwProblem *problem, SwStepRecipe *recipe);
