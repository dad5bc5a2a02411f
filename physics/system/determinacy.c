// A solve undoes a product with a regular matrix. With a singular one it is off by a null vector.
#include "physics/system/determinacy.h"

#include "schemes/capabilities/pivots.h"

// γ makes the two terms alike in size.
static PetscErrorCode assemble_pencil(const SwCapabilities *offers, double t, Vec u, Mat *pencil) {
  PetscReal sizes[2];
  Mat mass;
  PetscCall(offers->create_matrix(offers->context, SW_WHOLE, pencil));
  PetscCall(offers->create_matrix(offers->context, SW_WHOLE, &mass));
  PetscCall(offers->jacobian(offers->context, SW_WHOLE, t, u, *pencil));
  PetscCall(offers->mass_matrix(offers->context, t, u, mass));
  PetscCall(MatNorm(mass, NORM_INFINITY, &sizes[0]));
  PetscCall(MatNorm(*pencil, NORM_INFINITY, &sizes[1]));
  const double gamma = sizes[0] > 0 && sizes[1] > 0 ? M_1_PI * sizes[0] / sizes[1] : 1;
  PetscCall(MatAYPX(*pencil, -gamma, mass, SAME_NONZERO_PATTERN));
  return MatDestroy(&mass);
}

// Leaves 0 where the solve fails, which proves nothing.
static PetscErrorCode find_null_vector(const SwCapabilities *offers, Mat pencil, Vec null) {
  MPI_Comm comm = PetscObjectComm((PetscObject)null);
  Vec noise, product;
  PetscRandom random;
  KSP ksp;
  PC pc;
  KSPConvergedReason reason;
  PetscCall(VecDuplicate(null, &noise));
  PetscCall(VecDuplicate(null, &product));
  PetscCall(PetscRandomCreate(comm, &random));
  PetscCall(PetscRandomSetType(random, PETSCRANDER48));
  PetscCall(VecSetRandom(noise, random));
  PetscCall(MatMult(pencil, noise, product));
  PetscCall(KSPCreate(comm, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "start_"));
  PetscCall(offers->choose_solver(offers->context, SW_WHOLE, ksp));
  PetscCall(KSPSetOperators(ksp, pencil, pencil));
  PetscCall(KSPSetTolerances(ksp, 1e-12, 0, PETSC_DEFAULT, 60));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(sw_prepare_for_small_pivots(pc));
  PetscCall(KSPSolve(ksp, product, null));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(reason > 0 ? VecAXPY(null, -1, noise) : VecZeroEntries(null));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscRandomDestroy(&random));
  PetscCall(VecDestroy(&noise));
  return VecDestroy(&product);
}

PetscErrorCode sw_check_determined(const SwProblem *problem, const SwCapabilities *offers, Vec u) {
  PetscReal largest = 1e-3, norm;
  int open = -1;
  Mat pencil;
  Vec null;
  PetscCall(assemble_pencil(offers, problem->start_time, u, &pencil));
  PetscCall(MatNorm(pencil, NORM_FROBENIUS, &norm));
  const bool is_finite = isfinite(norm);
  PetscCall(VecDuplicate(u, &null));
  if (is_finite) PetscCall(find_null_vector(offers, pencil, null));
  for (int field = 0; is_finite && field < sw_problem_fields(problem); field++) {
    PetscReal size;
    PetscCall(VecStrideNorm(null, field, NORM_1, &size));
    if (!isnan(size)) PetscCall(VecStrideNorm(null, field, NORM_INFINITY, &size));
    if (isnan(size) || size > largest) open = field, largest = size;
  }
  PetscCall(VecDestroy(&null));
  PetscCall(MatDestroy(&pencil));
  if (open < 0) return PETSC_SUCCESS;
  return sw_refuse(
      problem->places[open],
      "At the start the equations do not determine '%s': a constant, or some other pattern, can be added "
      "to it with no effect. Give its value on some boundary, or add a term that holds it without derivatives.",
      sw_scope_field(problem->scope, open)->typed.text);
}
