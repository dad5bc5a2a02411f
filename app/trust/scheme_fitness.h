// Ways in which a scheme may not suit the state that a run has reached. Each function adds a warning if its trouble is
// there, and is collective.
#pragma once
#include "app/simulation/simulation.h"

// Integrating factors, splittings and etdrk4 lose order where what they take explicitly does not meet the homogeneous
// boundary conditions. The state should be smooth by then.
PetscErrorCode sw_check_boundary_order(const SwSetup *setup, const SwSimulation *simulation, SwMessages *messages);

// Upwind stencils that switch with the state are stable only within the model's CFL condition, and error estimates do
// not notice.
PetscErrorCode sw_check_cfl_limit(const SwSetup *setup, const SwSimulation *simulation, SwMessages *messages);

// A transform spreads round-off over the grid, and a region that rests in an unstable state amplifies it by the end.
PetscErrorCode sw_check_round_off(const SwSetup *setup, const SwSimulation *simulation, double end,
                                  SwMessages *messages);
