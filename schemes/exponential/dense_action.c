#include "schemes/exponential/action.h"

#include <math.h>

enum { KEPT = 15 };                     // up to five fractions of each of three steps
static const double negligible = 1e-40; // what is left of g in a column of L

typedef struct {
  SwIvp *problem;
  int size, highest;
  PetscInt first; // this rank's first row
  PetscMPIInt *counts, *starts;
  double *matrix, *work, *whole; // L by columns, scratch for the φ-functions, and one gathered vector
  bool has_matrix;
  double taus[KEPT], *functions[KEPT];
  int next; // the slot to fill
} Dense;

static PetscErrorCode gather(const Dense *dense, Vec vector, double *whole) {
  const SwIvp *problem = dense->problem;
  const double *own;
  PetscCall(VecGetArrayRead(vector, &own));
  if (problem->ranks == 1) PetscCall(PetscArraycpy(whole, own, dense->size));
  else
    PetscCallMPI(MPI_Allgatherv(own, (int)problem->local_size, MPI_DOUBLE, whole, dense->counts, dense->starts,
                                MPI_DOUBLE, problem->comm));
  return VecRestoreArrayRead(vector, &own);
}

static PetscErrorCode read_matrix(Dense *dense) {
  SwIvp *problem = dense->problem;
  const PetscInt64 evaluations = problem->counters->rhs_evaluations;
  Vec unit, column;
  PetscCall(sw_ivp_borrow(problem, &unit));
  PetscCall(sw_ivp_borrow(problem, &column));
  for (int j = 0; j < dense->size; j++) {
    double *entries;
    PetscCall(VecGetArrayWrite(unit, &entries));
    for (PetscInt i = 0; i < problem->local_size; i++) entries[i] = dense->first + i == j;
    PetscCall(VecRestoreArrayWrite(unit, &entries));
    PetscCall(sw_linear_part_apply(problem, unit, column));
    PetscCall(gather(dense, column, dense->matrix + (size_t)j * dense->size));
  }
  for (int i = 0; i < dense->size * dense->size; i++)
    if (problem->offers->stiff_is_forced && fabs(dense->matrix[i]) < negligible) dense->matrix[i] = 0;
  problem->counters->rhs_evaluations = evaluations; // a resumed run reads L again, and must count the same
  dense->has_matrix = true;
  PetscCall(sw_ivp_give_back(problem, &unit));
  return sw_ivp_give_back(problem, &column);
}

static PetscErrorCode find_functions(Dense *dense, double tau, const double **functions) {
  int slot = 0;
  while (slot < KEPT && dense->taus[slot] != tau) slot++;
  if (slot == KEPT) {
    slot = dense->next;
    dense->next = (slot + 1) % KEPT;
    dense->taus[slot] = tau;
    if (!dense->has_matrix) PetscCall(read_matrix(dense));
    if (!dense->functions[slot])
      PetscCall(PetscMalloc1((size_t)(dense->highest + 1) * dense->size * dense->size, &dense->functions[slot]));
    sw_phi_matrix(dense->size, tau, dense->matrix, dense->highest, dense->functions[slot], dense->work);
  }
  *functions = dense->functions[slot];
  return PETSC_SUCCESS;
}

static PetscErrorCode apply(void *context, double tau, const Vec w[], Vec result, const char **failure) {
  Dense *dense = context;
  const PetscInt n = dense->size, rows = dense->problem->local_size;
  const double *functions = NULL;
  double *sum;
  PetscCall(find_functions(dense, tau, &functions));
  PetscCall(VecGetArrayWrite(result, &sum));
  for (PetscInt i = 0; i < rows; i++) sum[i] = 0;
  for (int k = 0; k <= dense->highest; k++) {
    if (!w[k]) continue;
    PetscCall(gather(dense, w[k], dense->whole));
    for (PetscInt j = 0; j < n; j++) {
      const double *column = functions + (k * n + j) * n + dense->first, weight = dense->whole[j];
      for (PetscInt i = 0; i < rows; i++) sum[i] += weight * column[i];
    }
  }
  return VecRestoreArrayWrite(result, &sum);
}

static PetscErrorCode destroy(void *context) {
  Dense *dense = context;
  for (int slot = 0; slot < KEPT; slot++) PetscCall(PetscFree(dense->functions[slot]));
  PetscCall(PetscFree5(dense->counts, dense->starts, dense->matrix, dense->work, dense->whole));
  return PetscFree(dense);
}

PetscErrorCode sw_dense_action_create(SwIvp *problem, int highest, SwAction *action) {
  const size_t n = problem->size;
  const PetscMPIInt own = (PetscMPIInt)problem->local_size;
  PetscMPIInt rank;
  Dense *dense;
  PetscCall(PetscNew(&dense));
  *dense = (Dense){.problem = problem, .size = (int)n, .highest = highest};
  *action = (SwAction){dense, apply, destroy};
  PetscCall(PetscCalloc5(problem->ranks, &dense->counts, problem->ranks, &dense->starts, n * n, &dense->matrix,
                         3 * n * n, &dense->work, n, &dense->whole));
  PetscCallMPI(MPI_Comm_rank(problem->comm, &rank));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, dense->counts, 1, MPI_INT, problem->comm));
  for (int r = 1; r < problem->ranks; r++) dense->starts[r] = dense->starts[r - 1] + dense->counts[r - 1];
  dense->first = dense->starts[rank];
  return PETSC_SUCCESS;
}
