#include "physics/coupling/mass.h"

static PetscErrorCode conserved(TS ts, Vec u, Vec theta, void *context) {
  const SwCapabilities *problem = ((SwCoupling *)context)->problem;
  PetscReal t;
  PetscCall(TSGetTime(ts, &t));
  return problem->conserved(problem->context, t, u, theta);
}

static PetscErrorCode find_obstacle(const SwCapabilities *problem, TS ts, const char **obstacle) {
  PetscBool bdf, backward, for_constant_mass;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSBDF, &bdf));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &backward, TSBDF, TSBEULER, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &for_constant_mass, TSCN, TSROSW, ""));
  *obstacle = NULL;
  if (problem->highest_index > 1) *obstacle = "PETSc's types do not weigh the errors in equations of index 2 or more";
  else if (problem->conserved && !(bdf && problem->autonomous && !problem->unconserved_times))
    *obstacle =
        "of PETSc's types only bdf keeps a conservative form, and only if all equations have one and none holds t";
  else if (!backward && !(for_constant_mass && problem->mass_is_constant))
    *obstacle = "of PETSc's types only beuler and bdf take any mass operator, and cn and rosw a constant one";
  return PETSC_SUCCESS;
}

PetscErrorCode sw_mass_couple(SwCoupling *coupling, TS ts) {
  const char *obstacle;
  TSType type;
  Vec state;
  PetscCall(find_obstacle(coupling->problem, ts, &obstacle));
  PetscCall(TSGetType(ts, &type));
  PetscCheck(!obstacle, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "%s cannot run this problem: %s. Try radau3.", type, obstacle);
  if (coupling->problem->conserved) return TSSetTransientVariable(ts, conserved, coupling);
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecDuplicate(state, &coupling->mass_product));
  return sw_leave_to_ts(ts, "stepwell_mass_product", (PetscObject)coupling->mass_product);
}

PetscErrorCode sw_mass_residual(const SwCoupling *coupling, PetscReal t, Vec u, Vec u_t, Vec f) {
  const SwCapabilities *problem = coupling->problem;
  if (!problem->mass_times || problem->conserved) return VecAYPX(f, -1, u_t);
  PetscCall(problem->mass_times(problem->context, t, u, u_t, coupling->mass_product));
  return VecAYPX(f, -1, coupling->mass_product);
}
