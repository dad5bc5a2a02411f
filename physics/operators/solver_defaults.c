#include "physics/operators/solver_defaults.h"

#include "physics/operators/multigrid.h"
#include "physics/operators/separable.h"

// Up to this many unknowns on a grid, factors cost less than multigrid.
static const PetscInt few_unknowns = 1200;

static PetscErrorCode choose_direct(KSP solver, PC pc) {
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)solver), &ranks));
  PetscCall(KSPSetType(solver, KSPPREONLY));
  return PCSetType(pc, ranks == 1 ? PCLU : PCREDUNDANT);
}

// PETSc's own factorisations work on one rank. Those for several come from packages that it may be built without.
static PetscErrorCode check_parallel_factors(MPI_Comm comm, const char *type) {
  const bool lu = !strcmp(type, PCLU);
  PetscBool available;
  if (!lu && strcmp(type, PCCHOLESKY) != 0) return PETSC_SUCCESS;
  PetscCall(MatSolverTypeGet(NULL, MATMPIAIJ, lu ? MAT_FACTOR_LU : MAT_FACTOR_CHOLESKY, &available, NULL, NULL));
  PetscCheck(available, comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s on several ranks needs a PETSc with a package such as MUMPS, and this one has none: give "
             "-pc_type redundant, with which every rank factors the whole matrix, or leave the option out",
             type);
  return PETSC_SUCCESS;
}

// PETSc finds these out only at the first solve, and then speaks of its own insides.
static PetscErrorCode check_preconditioner(MPI_Comm comm, const char *type, bool has_grid, PetscInt fields) {
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCheck(has_grid || strcmp(type, PCMG) != 0, comm, PETSC_ERR_USER_INPUT,
             "-pc_type mg needs a grid, which ODEs do not have");
  PetscCheck(ranks == 1 || (strcmp(type, PCILU) != 0 && strcmp(type, PCICC) != 0), comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s works on one rank only: give -pc_type bjacobi -sub_pc_type %s", type, type);
  PetscCheck(fields > 1 || strcmp(type, PCFIELDSPLIT) != 0, comm, PETSC_ERR_USER_INPUT,
             "-pc_type fieldsplit needs a grid with two fields or more");
  return has_grid && ranks > 1 ? check_parallel_factors(comm, type) : PETSC_SUCCESS;
}

static PetscErrorCode choose(const SwMesh *mesh, int fields, bool prefers_factors, KSP solver) {
  const int dimension = mesh->grid.dimension;
  const long long *points = mesh->grid.points;
  PC pc;
  char asked[64] = "", method[64] = KSPFGMRES;
  const char *prefix;
  PetscCall(KSPGetPC(solver, &pc));
  PetscCall(KSPGetOptionsPrefix(solver, &prefix));
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_type", asked, sizeof asked, NULL));
  PetscCall(PetscOptionsGetString(NULL, prefix, "-ksp_type", method, sizeof method, NULL));
  const bool flexible = !strcmp(method, KSPFGMRES) || !strcmp(method, KSPGCR);
  const bool small = prefers_factors || dimension <= 1 || points[0] * points[1] * points[2] * fields <= few_unknowns;
  PetscCall(check_preconditioner(PetscObjectComm((PetscObject)solver), asked, dimension > 0, dimension ? fields : 1));
  if (!strcmp(asked, PCLU) || (!*asked && small)) return choose_direct(solver, pc);

  // Any other preconditioner that the user names is not exact, so it must not inherit a single pass. Flexible
  // GMRES judges the true residual, which an unstable preconditioner cannot make look small.
  PetscCall(KSPSetType(solver, KSPFGMRES));
  return !*asked || !strcmp(asked, PCMG) ? sw_multigrid_set_up(mesh, fields, flexible, pc) : PETSC_SUCCESS;
}

PetscErrorCode sw_choose_solver(const SwMesh *mesh, int fields, KSP solver) {
  return choose(mesh, fields, false, solver);
}

PetscErrorCode sw_choose_direct_unless_asked(const SwMesh *mesh, int fields, KSP solver) {
  return choose(mesh, fields, true, solver);
}

PetscErrorCode sw_prefers_separation(const SwMesh *mesh, int fields, KSP solver, bool *prefers) {
  const char *prefix;
  PetscBool asked;
  PetscCall(KSPGetOptionsPrefix(solver, &prefix));
  PetscCall(PetscOptionsHasName(NULL, prefix, "-pc_type", &asked));
  *prefers = !asked && sw_separation_axis(&mesh->grid, fields) >= 0;
  return PETSC_SUCCESS;
}
