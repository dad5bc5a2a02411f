#include "physics/coupling/solver_defaults.h"

PetscErrorCode sw_choose_solver(DM grid, KSP solver) { return KSPSetType(solver, KSPGMRES); }
