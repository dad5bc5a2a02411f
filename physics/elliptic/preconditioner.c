#include "physics/elliptic/preconditioner.h"

#include "physics/elliptic/tridiagonal.h"
#include "physics/elliptic/v_cycle.h"

static PetscErrorCode apply(PC pc, Vec residual, Vec correction) {
  SwPreconditioner *M;
  PetscCall(PCShellGetContext(pc, &M));
  if (M->method == SW_BY_ALGEBRAIC_MULTIGRID) {
    PetscCall(PCApply(M->algebraic, residual, correction));
    return VecDot(residual, correction, &M->product);
  }
  const bool direct = M->method == SW_BY_ELIMINATION;
  const double *r;
  double *z, magnitude = M->magnitude;
  if (!direct && magnitude == 0) PetscCall(VecNorm(residual, NORM_INFINITY, &magnitude));
  PetscCall(VecGetArrayRead(residual, &r));
  PetscCall(VecGetArrayWrite(correction, &z));
  if (direct) PetscCall(sw_tridiagonal_solve(M->A, r, M->work, z));
  else PetscCall(sw_v_cycle(&M->hierarchy, r, magnitude > 0 ? magnitude : 1, z, &M->product));
  PetscCall(VecRestoreArrayWrite(correction, &z));
  PetscCall(VecRestoreArrayRead(residual, &r));
  if (!direct) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &M->product, 1, MPI_DOUBLE, MPI_SUM, M->A->mesh->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode view(PC pc, PetscViewer viewer) {
  SwPreconditioner *M;
  PetscCall(PCShellGetContext(pc, &M));
  if (M->method == SW_BY_ALGEBRAIC_MULTIGRID) return PCView(M->algebraic, viewer);
  if (M->method == SW_BY_ELIMINATION) return PetscViewerASCIIPrintf(viewer, "tridiagonal elimination\n");
  PetscCall(PetscViewerASCIIPrintf(viewer, "geometric multigrid with no matrix, on these grids:\n"));
  for (const SwLevel *level = M->hierarchy.levels; level < M->hierarchy.levels + M->hierarchy.count; level++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT "%s\n",
                                     sw_level_cells(level, 0), sw_level_cells(level, 1), sw_level_cells(level, 2),
                                     level->gathered ? ", gathered on every rank" : ""));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_preconditioner_attach(SwPreconditioner *M, PC pc) {
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "stepwell's elliptic solver"));
  PetscCall(PCShellSetContext(pc, M));
  PetscCall(PCShellSetView(pc, view));
  PetscCall(PCShellSetApplyTranspose(pc, apply));
  return PCShellSetApply(pc, apply);
}

PetscErrorCode sw_preconditioner_assemble(SwPreconditioner *M) {
  if (M->survey->cut) return sw_diffusion_assemble(M->A, M->regions->count, M->regions->roots, &M->matrix);
  return sw_diffusion_assemble(M->A, M->survey->singular, (PetscInt[]){0}, &M->matrix);
}

// A new PC each time, since GAMG would keep its interpolations, and a resumed run could not have them.
static PetscErrorCode set_up_algebraic(SwPreconditioner *M, const char *prefix) {
  PetscCall(PCDestroy(&M->algebraic));
  PetscCall(sw_preconditioner_assemble(M));
  PetscCall(PCCreate(M->A->mesh->comm, &M->algebraic));
  PetscCall(PCSetOptionsPrefix(M->algebraic, prefix));
  PetscCall(PCSetOperators(M->algebraic, M->matrix, M->matrix));
#ifdef PETSC_HAVE_HYPRE
  PetscCall(PCSetType(M->algebraic, PCHYPRE));
#else
  PetscCall(PCSetType(M->algebraic, PCGAMG));
  PetscCall(PCGAMGSetThreshold(M->algebraic, (PetscReal[]){0.02}, 1)); // or aggregates would straddle the jumps
#endif
  PetscCall(PCSetFromOptions(M->algebraic));
  return PCSetUp(M->algebraic);
}

PetscErrorCode sw_preconditioner_update(SwPreconditioner *M, SwInversion method, const char *prefix) {
  M->method = method;
  if (method == SW_BY_GEOMETRIC_MULTIGRID) return sw_hierarchy_update(&M->hierarchy, M->A, M->survey);
  PetscCall(sw_hierarchy_destroy(&M->hierarchy));
  if (method == SW_BY_ALGEBRAIC_MULTIGRID) return set_up_algebraic(M, prefix);
  return M->work ? PETSC_SUCCESS : PetscMalloc1(2 * (size_t)sw_block_points(M->A->mesh), &M->work);
}

PetscErrorCode sw_preconditioner_destroy(SwPreconditioner *M) {
  PetscCall(sw_hierarchy_destroy(&M->hierarchy));
  PetscCall(PetscFree(M->work));
  PetscCall(MatDestroy(&M->matrix));
  return PCDestroy(&M->algebraic);
}
