#include "physics/coupling/irk.h"

#include "schemes/petsc_internals.h"

static const char key[] = "stepwell_irk";

typedef struct {
  SwCoupling *coupling;
  Mat jacobian;        // as the problem lays it out
  Vec flat;            // the state with a block size of 1
  SwTSMethods methods; // PETSc's
} Irk;

// Unlike a conversion, this keeps the entries that happen to be zero.
static PetscErrorCode copy_entries(Mat from, Mat to) {
  PetscInt size, length;
  const PetscInt *columns;
  const PetscScalar *values;
  PetscCall(MatGetSize(from, &size, NULL));
  for (PetscInt row = 0; row < size; row++) {
    PetscCall(MatGetRow(from, row, &length, &columns, &values));
    PetscCall(MatSetValues(to, 1, &row, length, columns, values, INSERT_VALUES));
    PetscCall(MatRestoreRow(from, row, &length, &columns, &values));
  }
  PetscCall(MatAssemblyBegin(to, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(to, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode implicit_jacobian(TS ts, PetscReal t, Vec u, Vec u_t, PetscReal shift, Mat matrix, Mat same,
                                        void *context) {
  Irk *irk = context;
  const SwCapabilities *problem = irk->coupling->problem;
  irk->coupling->counters->jacobians++;
  PetscCall(problem->jacobian(problem->context, SW_WHOLE, t, u, irk->jacobian));
  PetscCall(copy_entries(irk->jacobian, matrix));
  PetscCall(MatScale(matrix, -1));
  return MatShift(matrix, shift);
}

static PetscErrorCode stages_jacobian(SNES snes, Vec stages, Mat product, Mat expanded, void *context) {
  Irk *irk;
  PetscCall(sw_find_memory(context, key, &irk));
  irk->coupling->counters->factorisations++;
  PetscCall(SNESTSFormJacobian(snes, stages, product, product, context));
  return MatConvert(product, MATAIJ, MAT_REUSE_MATRIX, &expanded);
}

static PetscErrorCode call_on_flat_state(TS ts, Irk *irk, PetscErrorCode (*method)(TS)) {
  Vec state;
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecCopy(state, irk->flat));
  sw_ts_replace_solution(ts, irk->flat);
  const PetscErrorCode code = method(ts);
  sw_ts_replace_solution(ts, state);
  PetscCall(code);
  return VecCopy(irk->flat, state);
}

static PetscErrorCode setup(TS ts) {
  Irk *irk;
  SNES snes;
  Mat product, expanded;
  PetscCall(sw_find_memory(ts, key, &irk));
  PetscCall(call_on_flat_state(ts, irk, irk->methods.setup));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetJacobian(snes, &product, NULL, NULL, NULL));
  PetscCall(MatConvert(product, MATAIJ, MAT_INITIAL_MATRIX, &expanded));
  PetscCall(SNESSetJacobian(snes, product, expanded, stages_jacobian, ts));
  return MatDestroy(&expanded);
}

static PetscErrorCode step(TS ts) {
  Irk *irk;
  PetscCall(sw_find_memory(ts, key, &irk));
  return call_on_flat_state(ts, irk, irk->methods.step);
}

static PetscErrorCode create_sparse(Irk *irk, TS ts, Vec state, Mat *sparse) {
  const SwCapabilities *problem = irk->coupling->problem;
  PetscInt size, *lengths;
  PetscReal t;
  PetscCall(TSGetTime(ts, &t));
  PetscCall(problem->create_matrix(problem->context, SW_WHOLE, &irk->jacobian));
  PetscCall(sw_leave_to_ts(ts, "stepwell_irk_jacobian", (PetscObject)irk->jacobian));
  PetscCall(problem->jacobian(problem->context, SW_WHOLE, t, state, irk->jacobian));
  PetscCall(MatGetSize(irk->jacobian, &size, NULL));
  PetscCall(PetscMalloc1(size, &lengths));
  for (PetscInt row = 0; row < size; row++) {
    PetscInt length;
    PetscCall(MatGetRow(irk->jacobian, row, &length, NULL, NULL));
    lengths[row] = length;
    PetscCall(MatRestoreRow(irk->jacobian, row, &length, NULL, NULL));
  }
  PetscCall(MatCreateSeqAIJ(PetscObjectComm((PetscObject)ts), size, size, 0, lengths, sparse));
  PetscCall(PetscFree(lengths));
  return copy_entries(irk->jacobian, *sparse);
}

PetscErrorCode sw_irk_couple(SwCoupling *coupling, TS ts) {
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  PetscMPIInt ranks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCheck(
      ranks == 1 && coupling->problem->create_matrix && !coupling->problem->prefers_no_matrix, comm,
      PETSC_ERR_USER_INPUT,
      "PETSc's irk needs an assembled Jacobian on one rank: gauss1 to gauss5 are the same schemes, and run anywhere");
  Irk *irk;
  PetscCall(PetscNew(&irk));
  PetscCall(sw_compose_memory((PetscObject)ts, key, irk));
  *irk = (Irk){.coupling = coupling, .methods = sw_ts_replace_methods(ts, (SwTSMethods){setup, step})};

  PetscInt size;
  Mat sparse;
  Vec state;
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecGetSize(state, &size));
  PetscCall(VecCreateSeq(comm, size, &irk->flat));
  PetscCall(sw_leave_to_ts(ts, "stepwell_irk_state", (PetscObject)irk->flat));
  PetscCall(create_sparse(irk, ts, state, &sparse));
  PetscCall(TSSetIJacobian(ts, sparse, sparse, implicit_jacobian, irk));
  PetscCall(MatDestroy(&sparse));

  // The Jacobian of the last stage stands for all, so the iteration converges only linearly.
  SNES snes;
  KSP ksp;
  PC pc;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-13, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(ksp, &pc));
  return PCSetType(pc, PCLU);
}
