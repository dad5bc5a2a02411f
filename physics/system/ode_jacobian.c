#include "physics/system/ode_jacobian.h"

enum { LARGEST_DENSE_SYSTEM = 3000 }; // beyond it, factoring takes seconds
enum { LONGEST_SPARSE_ROW = 100, FULLEST_SHARE = 20 };

bool sw_is_sparse(double count, double size) {
  return count < size * fmin(LONGEST_SPARSE_ROW, fmax(size / FULLEST_SHARE, FULLEST_SHARE));
}

PetscErrorCode sw_ode_jacobian_entries(SwOdeJacobian *jacobian, SwPart part, double t, const double *u,
                                       SwEntries *entries) {
  const struct SwListedEntries *listed = &jacobian->listed[part];
  if (jacobian->loops) return jacobian->loops->entries(jacobian->loops->odes.context, part, t, u, entries);
  listed->function(jacobian->setting->parameters, t, u, NULL, 0, listed->values);
  *entries = (SwEntries){jacobian->size, listed->count, listed->rows, listed->columns, listed->values};
  return PETSC_SUCCESS;
}

// Entries of which only the places mean anything.
static PetscErrorCode find_places(SwOdeJacobian *jacobian, SwPart part, SwEntries *entries) {
  double *zeros;
  PetscCall(PetscCalloc1(jacobian->size, &zeros));
  PetscCall(sw_ode_jacobian_entries(jacobian, part, 0, zeros, entries));
  return PetscFree(zeros);
}

// An intermediate value's entries come before any that read it. `lengths` may be NULL, or gets a bound for each row.
static PetscErrorCode count_paths(const SwEntries *entries, PetscInt size, double *paths, PetscInt *lengths) {
  double *by_row;
  PetscCall(PetscCalloc1(entries->order, &by_row));
  for (PetscInt k = 0; k < entries->count; k++)
    by_row[entries->rows[k]] += entries->columns[k] < size ? 1 : by_row[entries->columns[k]];
  *paths = 0;
  for (PetscInt i = 0; i < PetscMin(size, entries->order); i++) {
    *paths += by_row[i];
    if (lengths) lengths[i] = (PetscInt)fmin(by_row[i] + 1, size);
  }
  return PetscFree(by_row);
}

static PetscErrorCode list_entries(SwOdeFunction *function, const int *places, struct SwListedEntries *listed) {
  *listed = (struct SwListedEntries){function, .count = *places++};
  PetscCall(
      PetscMalloc3(listed->count, &listed->values, listed->count, &listed->rows, listed->count, &listed->columns));
  for (PetscInt k = 0; k < listed->count; k++) listed->rows[k] = *places++, listed->columns[k] = *places++;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ode_jacobian_set_up(SwOdeJacobian *jacobian, const SwGeneratedOdes *code) {
  const bool is_listed = code && code->listed[SW_WHOLE].values;
  SwEntries entries;
  for (SwPart part = SW_STIFF; is_listed && part <= SW_WHOLE; part++)
    PetscCall(list_entries(code->listed[part].values, code->listed[part].places, &jacobian->listed[part]));
  jacobian->has_entries = is_listed || jacobian->loops;
  jacobian->has_few_entries = jacobian->loops
                                  ? jacobian->loops->is_sparse
                                  : is_listed && sw_is_sparse(jacobian->listed[SW_WHOLE].count, jacobian->size);
  if (!jacobian->has_few_entries) return PETSC_SUCCESS;
  PetscCall(find_places(jacobian, SW_WHOLE, &entries));
  return count_paths(&entries, jacobian->size, &jacobian->paths, NULL);
}

PetscErrorCode sw_ode_jacobian_destroy(SwOdeJacobian *jacobian) {
  for (struct SwListedEntries *listed = jacobian->listed; listed <= &jacobian->listed[SW_WHOLE]; listed++)
    PetscCall(PetscFree3(listed->values, listed->rows, listed->columns));
  return PETSC_SUCCESS;
}

static bool has_sparse_matrix(const SwOdeJacobian *jacobian) {
  return !jacobian->keeps_matrix_dense && jacobian->has_few_entries && sw_is_sparse(jacobian->paths, jacobian->size);
}

bool sw_ode_jacobian_has_matrix(const SwOdeJacobian *jacobian) {
  return jacobian->size <= LARGEST_DENSE_SYSTEM || has_sparse_matrix(jacobian);
}

// The entries of a row are chained: from first[row], by next[k], until −1.
typedef struct {
  const SwEntries *entries;
  PetscInt size, *first, *next;
  Mat matrix;
} Chains;

// One entry of a path, and the product of the values before it.
typedef struct {
  PetscInt entry;
  double factor;
} Link;

static PetscErrorCode add_row(const Chains *chains, PetscInt row, Link *path) {
  path[0] = (Link){chains->first[row], 1};
  for (PetscInt depth = 0; depth >= 0;) {
    const PetscInt k = path[depth].entry;
    if (k < 0) {
      depth--;
      continue;
    }
    const PetscInt column = chains->entries->columns[k];
    const double value = path[depth].factor * chains->entries->values[k];
    path[depth].entry = chains->next[k];
    if (column < chains->size) PetscCall(MatSetValue(chains->matrix, row, column, value, ADD_VALUES));
    else path[++depth] = (Link){chains->first[column], value};
  }
  return MatSetValue(chains->matrix, row, row, 0, ADD_VALUES);
}

static PetscErrorCode add_entries(const SwEntries *entries, PetscInt size, Mat matrix) {
  Chains chains = {entries, size, .matrix = matrix};
  Link *path;
  PetscCall(
      PetscMalloc3(entries->order - size + 1, &path, entries->order, &chains.first, entries->count, &chains.next));
  for (PetscInt i = 0; i < entries->order; i++) chains.first[i] = -1;
  for (PetscInt k = entries->count - 1; k >= 0; k--) {
    chains.next[k] = chains.first[entries->rows[k]];
    chains.first[entries->rows[k]] = k;
  }
  for (PetscInt row = 0; row < size; row++) PetscCall(add_row(&chains, row, path));
  return PetscFree3(path, chains.first, chains.next);
}

static PetscErrorCode assemble(Mat matrix) {
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode sw_ode_jacobian_create_matrix(SwOdeJacobian *jacobian, SwPart part, Mat *matrix) {
  const PetscInt size = jacobian->size, rows = jacobian->mesh->count[0] ? size : 0;
  SwEntries entries = {0};
  PetscInt *lengths;
  double paths;
  if (!has_sparse_matrix(jacobian)) {
    PetscCall(MatCreateDense(jacobian->mesh->comm, rows, rows, size, size, NULL, matrix));
    return assemble(*matrix);
  }
  PetscCall(PetscMalloc1(rows, &lengths));
  if (rows) PetscCall(find_places(jacobian, part, &entries));
  if (rows) PetscCall(count_paths(&entries, size, &paths, lengths));
  PetscCall(MatCreateAIJ(jacobian->mesh->comm, rows, rows, size, size, 0, lengths, 0, NULL, matrix));
  if (rows) PetscCall(add_entries(&entries, size, *matrix));
  PetscCall(assemble(*matrix));
  PetscCall(MatZeroEntries(*matrix));
  return PetscFree(lengths);
}

static PetscErrorCode fill_columns(const SwOdeJacobian *jacobian, SwPart part, double t, const double *u,
                                   double *matrix) {
  const SwOdeModel *ode = jacobian->ode;
  const size_t size = jacobian->size;
  if (ode->jacobian || jacobian->implicit) {
    PetscCall(PetscArrayzero(matrix, size * size));
    if (jacobian->implicit) sw_dae_jacobian(jacobian->implicit, part, t, u, matrix);
    else ode->jacobian(jacobian->setting, (SwQuantity)part, t, u, matrix);
    return PETSC_SUCCESS;
  }
  double *unit;
  PetscCall(PetscCalloc1(size, &unit));
  for (size_t column = 0; column < size; column++) {
    unit[column] = 1;
    ode->tangent(jacobian->setting, (SwQuantity)part, t, u, unit, 0, matrix + column * size);
    unit[column] = 0;
  }
  return PetscFree(unit);
}

PetscErrorCode sw_ode_jacobian_fill(SwOdeJacobian *jacobian, SwPart part, double t, const double *u, Mat matrix) {
  const bool holds_rows = jacobian->mesh->count[0];
  SwEntries entries = {0};
  double *columns, paths = INFINITY;
  if (jacobian->has_entries && holds_rows) {
    PetscCall(sw_ode_jacobian_entries(jacobian, part, t, u, &entries));
    PetscCall(count_paths(&entries, jacobian->size, &paths, NULL));
  }
  // Chains of definitions can have more paths than a tangent for each column has operations.
  const bool by_paths = holds_rows && (has_sparse_matrix(jacobian) || paths <= (double)jacobian->size * entries.count);
  if (jacobian->has_entries) PetscCall(MatZeroEntries(matrix));
  if (by_paths) PetscCall(add_entries(&entries, jacobian->size, matrix));
  if (jacobian->has_entries) PetscCall(assemble(matrix));
  if (has_sparse_matrix(jacobian)) return PETSC_SUCCESS;
  PetscCall(MatDenseGetArray(matrix, &columns)); // a dense matrix stays assembled when its array is written
  if (holds_rows && !by_paths) PetscCall(fill_columns(jacobian, part, t, u, columns));
  return MatDenseRestoreArray(matrix, &columns);
}
