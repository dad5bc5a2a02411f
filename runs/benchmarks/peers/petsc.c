// A workload on stock PETSc TS, on one rank.
// peer_petsc WORKLOAD POINTS RESULT [PETSc options]; under arkimex the stiff part is implicit, with its factors kept.
#include "runs/benchmarks/peers/workloads.h"
#include "schemes/petsc_versions.h"

#include <petscdmda.h>

typedef struct {
  const Workload *workload;
  Box box;
  DM grid;
  int explicit_part;
  Mat stiff;
  PetscReal shift;
} Peer;

static PetscErrorCode evaluate(Peer *peer, int part, Vec u, Vec f) {
  Vec local;
  const double *ghosted;
  double *rates;
  PetscCall(DMGetLocalVector(peer->grid, &local));
  PetscCall(DMGlobalToLocal(peer->grid, u, INSERT_VALUES, local));
  PetscCall(VecGetArrayRead(local, &ghosted));
  PetscCall(VecGetArrayWrite(f, &rates));
  workload_evaluate(peer->workload, part, &peer->box, ghosted, rates);
  PetscCall(VecRestoreArrayWrite(f, &rates));
  PetscCall(VecRestoreArrayRead(local, &ghosted));
  return DMRestoreLocalVector(peer->grid, &local);
}

static PetscErrorCode right_hand_side(TS ts, PetscReal t, Vec u, Vec f, void *peer) {
  return evaluate(peer, ((Peer *)peer)->explicit_part, u, f);
}

static PetscErrorCode stiff_part(void *unused, Vec u, Vec f, void *peer) { return evaluate(peer, STIFF, u, f); }

static PetscErrorCode residual(TS ts, PetscReal t, Vec u, Vec u_t, Vec f, void *peer) {
  PetscCall(evaluate(peer, STIFF, u, f));
  return VecAYPX(f, -1, u_t);
}

// PETSc keeps the factors for as long as the matrix is left untouched.
static PetscErrorCode jacobian(TS ts, PetscReal t, Vec u, Vec u_t, PetscReal shift, Mat a, Mat p, void *context) {
  Peer *peer = context;
  if (shift == peer->shift) return PETSC_SUCCESS;
  peer->shift = shift;
  PetscCall(MatCopy(peer->stiff, p, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(p, -1));
  return MatShift(p, shift);
}

// The stiff part is linear, so differences of size 1 about u = 0 give its matrix exactly.
static PetscErrorCode assemble_stiff_part(Peer *peer) {
  MatColoring method;
  ISColoring colours;
  MatFDColoring differences;
  Vec zero;
  PetscCall(DMCreateMatrix(peer->grid, &peer->stiff));
  PetscCall(MatColoringCreate(peer->stiff, &method));
  PetscCall(MatColoringSetType(method, MATCOLORINGGREEDY));
  PetscCall(MatColoringApply(method, &colours));
  PetscCall(MatFDColoringCreate(peer->stiff, colours, &differences));
  PetscCall(MatFDColoringSetFunction(differences, (void *)stiff_part, peer));
  PetscCall(MatFDColoringSetParameters(differences, 1, 1));
  PetscCall(MatFDColoringSetUp(peer->stiff, colours, differences));
  PetscCall(DMCreateGlobalVector(peer->grid, &zero));
  PetscCall(MatFDColoringApply(peer->stiff, differences, zero, NULL));
  PetscCall(VecDestroy(&zero));
  PetscCall(MatFDColoringDestroy(&differences));
  PetscCall(ISColoringDestroy(&colours));
  return MatColoringDestroy(&method);
}

static PetscErrorCode create_grid(Peer *peer) {
  const Workload *workload = peer->workload;
  DMBoundaryType ends[3];
  for (int axis = 0; axis < 3; axis++)
    ends[axis] = axis < workload->dimension ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  PetscCall(DMDACreate(PETSC_COMM_SELF, &peer->grid));
  PetscCall(DMSetDimension(peer->grid, workload->dimension));
  PetscCall(DMDASetSizes(peer->grid, peer->box.points[0], peer->box.points[1], peer->box.points[2]));
  PetscCall(DMDASetBoundaryType(peer->grid, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(peer->grid, workload->fields));
  PetscCall(DMDASetStencilType(peer->grid, workload->halo > 1 ? DMDA_STENCIL_BOX : DMDA_STENCIL_STAR));
  PetscCall(DMDASetStencilWidth(peer->grid, workload->halo));
  return DMSetUp(peer->grid);
}

static PetscErrorCode create_stepper(Peer *peer, TS *ts) {
  PetscBool split;
  PetscCall(TSCreate(PETSC_COMM_SELF, ts));
  PetscCall(TSSetDM(*ts, peer->grid));
  PetscCall(TSSetRHSFunction(*ts, NULL, right_hand_side, peer));
  PetscCall(TSSetMaxTime(*ts, peer->workload->end));
  PetscCall(TSSetMaxSteps(*ts, 100000000));
  PetscCall(TSSetExactFinalTime(*ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(*ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)*ts, TSARKIMEX, &split));
  peer->explicit_part = split ? NONSTIFF : WHOLE;
  if (!split) return PETSC_SUCCESS;
  Mat shifted;
  PetscCall(assemble_stiff_part(peer));
  PetscCall(MatDuplicate(peer->stiff, MAT_COPY_VALUES, &shifted));
  PetscCall(TSSetIFunction(*ts, NULL, residual, peer));
  PetscCall(TSSetIJacobian(*ts, shifted, shifted, jacobian, peer));
  return MatDestroy(&shifted);
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  Peer peer = {.workload = workload_find(argv[1])};
  peer.box = workload_box(peer.workload, atol(argv[2]));
  TS ts;
  Vec u;
  double *values;
  PetscInt steps;
  PetscCall(create_grid(&peer));
  PetscCall(create_stepper(&peer, &ts));
  PetscCall(DMCreateGlobalVector(peer.grid, &u));
  PetscCall(VecGetArray(u, &values));
  workload_start(peer.workload, &peer.box, values);
  PetscCall(VecRestoreArray(u, &values));

  const double start = clock_seconds();
  PetscCall(TSSolve(ts, u));
  const double seconds = clock_seconds() - start;

  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecGetArray(u, &values));
  const bool saved = report_result(argv[3], values, workload_unknowns(peer.workload, &peer.box), seconds, steps);
  PetscCall(VecRestoreArray(u, &values));
  PetscCall(VecDestroy(&u));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&peer.stiff));
  PetscCall(DMDestroy(&peer.grid));
  return PetscFinalize() || !saved;
}
