// (I − γJ) x = b for a Jacobian that is given as entries, on the one rank that holds the state. With intermediate
// values it is the bordered system
//   [I − γE₁₁,  −γE₁₂ ] [x]   [b]
//   [  −E₂₁,   I − E₂₂] [w] = [0].
// A complex system is a real one with the parts interleaved. If it can be ordered into a narrow band, it is factored as
// that; otherwise by PETSc, with KLU (Davis and Palamadai Natarajan 2010) where it has that.
#include "schemes/solvers/backend.h"
#include "schemes/solvers/band_lu.h"

enum { WIDEST_BAND = 24 }; // to either side

typedef struct {
  PetscInt order; // 0 until the first build, and on ranks without unknowns
  double *values;
  SwBand band;
  Mat matrix, factors; // NULL for a band
  Vec side, solution;
  bool is_singular;
} Sparse;

static PetscErrorCode create(SwBackend *backend) {
  Sparse *sparse;
  PetscCall(PetscNew(&sparse));
  backend->data = sparse;
  backend->direct = backend->builds = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode destroy(SwBackend *backend) {
  Sparse *sparse = backend->data;
  PetscCall(sw_band_destroy(&sparse->band));
  PetscCall(MatDestroy(&sparse->matrix));
  PetscCall(MatDestroy(&sparse->factors));
  PetscCall(VecDestroy(&sparse->side));
  PetscCall(VecDestroy(&sparse->solution));
  PetscCall(PetscFree(sparse->values));
  return PetscFree(backend->data);
}

static PetscErrorCode create_matrix(const SwEntries *entries, int width, Sparse *sparse) {
  PetscInt *lengths;
  PetscCall(PetscCalloc1(sparse->order, &lengths));
  for (PetscInt k = 0; k < entries->count; k++)
    for (int part = 0; part < width; part++) lengths[width * entries->rows[k] + part] += width;
  for (PetscInt i = 0; i < sparse->order; i++) lengths[i] = PetscMin(lengths[i] + 1, sparse->order);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, sparse->order, sparse->order, 0, lengths, &sparse->matrix));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, sparse->order, sparse->values, &sparse->solution));
  PetscCall(VecDuplicate(sparse->solution, &sparse->side));
  return PetscFree(lengths);
}

static PetscErrorCode make_room(SwBackend *backend, const SwEntries *entries) {
  Sparse *sparse = backend->data;
  SwBandOrdering *ordering = &backend->jacobian->ordering;
  if (!ordering->positions) PetscCall(sw_band_ordering(entries, ordering));
  sparse->order = backend->width * entries->order;
  PetscCall(PetscMalloc1(sparse->order + 4 * (WIDEST_BAND + 1), &sparse->values));
  if (ordering->reach > WIDEST_BAND) return create_matrix(entries, backend->width, sparse);
  return sw_band_create(sparse->order, backend->width * (int)(ordering->reach + 1) - 1, &sparse->band);
}

// What entry k adds to the matrix: a block of width × width numbers, row by row.
static inline void block_of(const SwBackend *backend, const SwEntries *entries, PetscInt k, double block[4]) {
  const double complex factor = entries->rows[k] < backend->jacobian->problem->size ? backend->gamma : 1;
  block[0] = block[3] = -creal(factor) * entries->values[k];
  block[1] = cimag(factor) * entries->values[k];
  block[2] = -block[1];
}

static void factor_band(const SwBackend *backend, const SwEntries *entries, SwBand *band) {
  const PetscInt *positions = backend->jacobian->ordering.positions;
  sw_band_set_identity(band);
  for (PetscInt k = 0; k < entries->count; k++) {
    const PetscInt row = positions[entries->rows[k]], column = positions[entries->columns[k]];
    double block[4];
    block_of(backend, entries, k, block);
    if (backend->width == 1) *sw_band_entry(band, row, column) += block[0];
    else
      for (int n = 0; n < 4; n++) *sw_band_entry(band, 2 * row + n / 2, 2 * column + n % 2) += block[n];
  }
  sw_band_factor(band);
}

static PetscErrorCode analyse(Sparse *sparse, const MatFactorInfo *settings) {
  PetscBool has_klu;
  IS rows = NULL, columns = NULL;
  PetscCall(MatGetFactorAvailable(sparse->matrix, MATSOLVERKLU, MAT_FACTOR_LU, &has_klu));
  PetscCall(MatGetFactor(sparse->matrix, has_klu ? MATSOLVERKLU : MATSOLVERPETSC, MAT_FACTOR_LU, &sparse->factors));
  if (!has_klu) PetscCall(MatGetOrdering(sparse->matrix, MATORDERINGND, &rows, &columns));
  PetscCall(MatLUFactorSymbolic(sparse->factors, sparse->matrix, rows, columns, settings));
  PetscCall(ISDestroy(&rows));
  return ISDestroy(&columns);
}

static PetscErrorCode factor_matrix(const SwBackend *backend, const SwEntries *entries, Sparse *sparse) {
  const int width = backend->width;
  MatFactorInfo settings;
  if (sparse->factors) PetscCall(MatZeroEntries(sparse->matrix));
  for (PetscInt i = 0; i < sparse->order; i++) PetscCall(MatSetValue(sparse->matrix, i, i, 1, ADD_VALUES));
  for (PetscInt k = 0; k < entries->count; k++) {
    const PetscInt row = width * entries->rows[k], column = width * entries->columns[k];
    double block[4];
    block_of(backend, entries, k, block);
    PetscCall(MatSetValues(sparse->matrix, width, (PetscInt[]){row, row + 1}, width, (PetscInt[]){column, column + 1},
                           block, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(sparse->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(sparse->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatFactorInfoInitialize(&settings));
  settings.fill = 5;
  if (!sparse->factors) PetscCall(analyse(sparse, &settings));
  // PETSc takes a matrix that KLU finds singular for an error. Here it only means that the step must be shorter.
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode code = MatLUFactorNumeric(sparse->factors, sparse->matrix, &settings);
  PetscCall(PetscPopErrorHandler());
  sparse->is_singular = code == PETSC_ERR_LIB;
  return sparse->is_singular ? PETSC_SUCCESS : code;
}

static PetscErrorCode build(SwBackend *backend) {
  Sparse *sparse = backend->data;
  SwEntries entries;
  PetscCall(sw_jacobian_entries(backend->jacobian, &entries));
  if (!entries.order) return PETSC_SUCCESS;
  if (!sparse->order) PetscCall(make_room(backend, &entries));
  if (sparse->matrix) return factor_matrix(backend, &entries, sparse);
  factor_band(backend, &entries, &sparse->band);
  return PETSC_SUCCESS;
}

static PetscErrorCode solve_in_place(Sparse *sparse) {
  if (sparse->is_singular) {
    for (PetscInt i = 0; i < sparse->order; i++) sparse->values[i] = NAN;
  } else if (sparse->matrix) {
    PetscCall(VecCopy(sparse->solution, sparse->side));
    PetscCall(MatSolve(sparse->factors, sparse->side, sparse->solution));
  } else if (sparse->order) {
    sw_band_solve(&sparse->band, sparse->values);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode solve(SwBackend *backend, double complex gamma, double tolerance, const Vec *b, Vec *x,
                            double *effort) {
  Sparse *sparse = backend->data;
  const PetscInt n = backend->jacobian->problem->local_size, width = backend->width;
  const PetscInt *positions = sparse->matrix ? NULL : backend->jacobian->ordering.positions;
  if (sparse->order > width * n) PetscCall(PetscArrayzero(sparse->values, sparse->order));
  for (int part = 0; part < width; part++) {
    const PetscScalar *values;
    PetscCall(VecGetArrayRead(b[part], &values));
    for (PetscInt i = 0; i < n; i++) sparse->values[width * (positions ? positions[i] : i) + part] = values[i];
    PetscCall(VecRestoreArrayRead(b[part], &values));
  }
  PetscCall(solve_in_place(sparse));
  for (int part = 0; part < width; part++) {
    PetscScalar *values;
    PetscCall(VecGetArray(x[part], &values));
    for (PetscInt i = 0; i < n; i++) values[i] = sparse->values[width * (positions ? positions[i] : i) + part];
    PetscCall(VecRestoreArray(x[part], &values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode view(SwBackend *backend, PetscViewer ascii) {
  const Sparse *sparse = backend->data;
  return PetscViewerASCIIPrintf(ascii, "linear solves by %s LU\n", sparse->band.rows ? "banded" : "sparse");
}

const SwBackendType sw_sparse_backend = {
    .create = create, .destroy = destroy, .build = build, .solve = solve, .view = view};
