#include "physics/coupling/callbacks.h"

#include "physics/coupling/coupling.h"
#include "physics/coupling/irk.h"
#include "physics/coupling/mass.h"
#include "physics/coupling/newton_matrix.h"
#include "physics/coupling/rosw.h"
#include "schemes/petsc_internals.h"

static PetscErrorCode evaluate(SwCoupling *coupling, SwPart part, PetscReal t, Vec u, Vec f) {
  coupling->counters->rhs_evaluations++;
  return coupling->problem->evaluate(coupling->problem->context, part, t, u, f);
}

static PetscErrorCode rhs_function(TS ts, PetscReal t, Vec u, Vec f, void *context) {
  SwCoupling *coupling = context;
  return evaluate(coupling, (SwPart)(SW_WHOLE - coupling->implicit_part), t, u, f);
}

static PetscErrorCode implicit_function(TS ts, PetscReal t, Vec u, Vec u_t, Vec residual, void *context) {
  SwCoupling *coupling = context;
  PetscCall(evaluate(coupling, coupling->implicit_part, t, u, residual));
  if (coupling->time_term) PetscCall(sw_rosw_add_time_term(coupling, ts, residual));
  return sw_mass_residual(coupling, t, u, u_t, residual);
}

// The part of f that a type treats implicitly, or 0. *known is false for a type that is not PETSc's.
static PetscErrorCode find_implicit_part(TS ts, const SwCapabilities *problem, SwPart *part, bool *known) {
  PetscBool explicit, additive, implicit, arkimex;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &explicit, TSEULER, TSRK, TSSSP, TSGLEE, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &additive, TSARKIMEX, TSEIMEX, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &implicit, TSBEULER, TSCN, TSTHETA, TSALPHA, TSBDF, TSROSW,
                                      TSIRK, TSGLLE, "dirk", ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSARKIMEX, &arkimex));
  if (arkimex) PetscCall(TSARKIMEXGetFullyImplicit(ts, &implicit));
  *known = explicit || additive || implicit;
  *part = implicit || (additive && problem->nonstiff_is_zero) ? SW_WHOLE : additive ? SW_STIFF : (SwPart)0;
  return PETSC_SUCCESS;
}

// PETSc's tolerances suit a single solve. Here errors add up over the steps, and a line search fails at round-off.
static PetscErrorCode choose_newton(TS ts, const SwCoupling *coupling) {
  SNES snes;
  SNESLineSearch search;
  KSP ksp;
  PetscBool linearly_implicit;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSROSW, &linearly_implicit));
  const bool one_solve = linearly_implicit || sw_coupling_is_linear(coupling);
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetType(snes, one_solve ? SNESKSPONLY : SNESNEWTONLS));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-12, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT));
  if (!one_solve && !coupling->problem->conserved) {
    PetscCall(SNESGetLineSearch(snes, &search));
    PetscCall(SNESLineSearchSetType(search, SW_FULL_STEP));
  }
  PetscCall(SNESGetKSP(snes, &ksp));
  return KSPSetTolerances(ksp, one_solve ? 1e-10 : 1e-5, 0, PETSC_DEFAULT, 1000);
}

static PetscErrorCode set_implicit_part(TS ts, SwCoupling *coupling) {
  PetscBool irk, rosw;
  Vec state, residual;
  DM dm;
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSIRK, &irk));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSROSW, &rosw));
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecDuplicate(state, &residual));
  PetscCall(TSSetIFunction(ts, residual, implicit_function, coupling));
  PetscCall(VecDestroy(&residual));
  // A DMDA's colouring knows nothing of the model's reach, and corrupts the heap on most periodic sizes. Without it,
  // -snes_fd_color colours the matrix.
  PetscCall(TSGetDM(ts, &dm));
  sw_dm_drop_colouring(dm);
  PetscCall(choose_newton(ts, coupling));
  if (rosw && !coupling->problem->autonomous) PetscCall(sw_rosw_couple(coupling, ts));
  return irk ? sw_irk_couple(coupling, ts) : sw_newton_matrix_couple(coupling, ts);
}

// Every TS has a SNES that reads the -snes_, -ksp_ and -pc_ options. Where it is idle, they must not count as used.
static PetscErrorCode set_solver_aside(TS ts) {
  SNES snes;
  PetscCall(TSGetSNES(ts, &snes));
  return SNESSetOptionsPrefix(snes, "idle_");
}

PetscErrorCode sw_couple(TS ts, SwCapabilities *capabilities) {
  SwPart implicit_part = SW_WHOLE;
  bool known = false;
  PetscCall(sw_capabilities_attach(ts, capabilities));
  PetscCall(find_implicit_part(ts, capabilities, &implicit_part, &known));
  if (!known || !implicit_part) PetscCall(set_solver_aside(ts));
  if (!known) return PETSC_SUCCESS;

  SwCoupling *coupling;
  PetscCall(PetscNew(&coupling));
  *coupling = (SwCoupling){.problem = capabilities, .implicit_part = implicit_part};
  PetscCall(sw_compose_memory((PetscObject)ts, "stepwell_coupling", coupling));
  PetscCall(sw_ts_counters(ts, &coupling->counters));
  if (capabilities->mass_times) PetscCall(sw_mass_couple(coupling, ts));
  if (implicit_part != SW_WHOLE) PetscCall(TSSetRHSFunction(ts, NULL, rhs_function, coupling));
  return implicit_part ? set_implicit_part(ts, coupling) : PETSC_SUCCESS;
}
