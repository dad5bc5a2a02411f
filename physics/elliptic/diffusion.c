#include "physics/elliptic/diffusion.h"

#include "physics/kernels/denormals.h"

// ---- Applying

// One row of points with its neighbours and faces, below and above along each axis.
typedef struct {
  ptrdiff_t count;
  const double *x, *beside[3][2], *faces[3][2], *diagonal;
  double weight[3], energy_weight[3]; // 1/h²; the same, but 0 if the face below is a boundary
} Row;

// The values from a point of the block, or next to it, on along x.
static inline PetscErrorCode find(const SwDiffusion *A, const double *x, const ptrdiff_t from[3], int axis,
                                  ptrdiff_t index, const double **values) {
  const SwMesh *mesh = A->mesh;
  const PetscInt *count = mesh->count;
  ptrdiff_t at[3] = {from[0], from[1], from[2]}, run;
  at[axis] = index;
  if (index < 0 || index == count[axis]) {
    *values = A->zeros;
    if (sw_is_boundary_face(mesh, axis, PetscMax(index, 0))) return PETSC_SUCCESS;
    if (mesh->ranks[axis] > 1) {
      for (int d = 0; d < 3; d++) at[d] += mesh->first[d];
      return sw_halo_find(A->halo, at, values, &run);
    }
    at[axis] = index < 0 ? count[axis] - 1 : 0;
  }
  *values = x + at[0] + count[0] * (at[1] + count[1] * at[2]);
  return PETSC_SUCCESS;
}

static PetscErrorCode find_row(const SwDiffusion *A, const double *x, ptrdiff_t j, ptrdiff_t k, Row *row) {
  const SwMesh *mesh = A->mesh;
  const ptrdiff_t at[3] = {0, j, k}, start = mesh->count[0] * (j + mesh->count[1] * k);
  row->count = mesh->count[0];
  row->x = x + start;
  row->diagonal = A->diagonal ? A->diagonal + start : A->zeros;
  for (int axis = 0; axis < 3; axis++) {
    row->weight[axis] = sw_inverse_square(mesh, axis);
    row->energy_weight[axis] = sw_is_boundary_face(mesh, axis, at[axis]) ? 0 : row->weight[axis];
    for (int side = 0; side < 2; side++) {
      row->beside[axis][side] = row->faces[axis][side] = A->zeros;
      if (axis >= mesh->grid.dimension) continue;
      row->faces[axis][side] = sw_face_row(A, axis, j + (side && axis == 1), k + (side && axis == 2));
      const ptrdiff_t index = !side ? at[axis] - 1 : axis ? at[axis] + 1 : row->count;
      PetscCall(find(A, x, at, axis, index, &row->beside[axis][side]));
    }
  }
  return PETSC_SUCCESS;
}

// Sets y[i] = (A x)[i], and gives the energy of the faces below the point.
static inline __attribute__((always_inline)) double apply_at(const Row *row, bool solid, ptrdiff_t i, double west,
                                                             double east, double west_weight, double *y) {
  const double x = row->x[i], from_west = row->faces[0][0][i] * (x - west);
  const double south = x - row->beside[1][0][i], from_south = row->faces[1][0][i] * south;
  double sum = row->diagonal[i] * x + row->weight[0] * (from_west - row->faces[0][0][i + 1] * (east - x)) +
               row->weight[1] * (from_south - row->faces[1][1][i] * (row->beside[1][1][i] - x));
  double energy = west_weight * from_west * (x - west) + row->energy_weight[1] * from_south * south;
  if (solid) {
    const double below = x - row->beside[2][0][i], from_below = row->faces[2][0][i] * below;
    sum += row->weight[2] * (from_below - row->faces[2][1][i] * (row->beside[2][1][i] - x));
    energy += row->energy_weight[2] * from_below * below;
  }
  y[i] = sum;
  return energy;
}

static inline __attribute__((always_inline)) double apply_row(const Row *given, bool solid, double *restrict y) {
  const Row row = *given;
  const ptrdiff_t last = row.count - 1;
  const double *x = row.x, beyond = *row.beside[0][1];
  double energy = apply_at(&row, solid, 0, *row.beside[0][0], last ? x[1] : beyond, row.energy_weight[0], y);
#pragma omp simd reduction(+ : energy)
  for (ptrdiff_t i = 1; i < last; i++) energy += apply_at(&row, solid, i, x[i - 1], x[i + 1], row.weight[0], y);
  return last ? energy + apply_at(&row, solid, last, x[last - 1], beyond, row.weight[0], y) : energy;
}

static void subtract_from_source(ptrdiff_t count, const double *b, double offset, const double *x, double *r,
                                 SwResidualSums *sums) {
  double residual_squares = 0, sum = 0, squares = 0;
#pragma omp simd reduction(+ : residual_squares, sum, squares)
  for (ptrdiff_t i = 0; i < count; i++) {
    r[i] = offset - b[i] - r[i];
    residual_squares += r[i] * r[i];
    sum += x[i];
    squares += x[i] * x[i];
  }
  sums->residual_squares += residual_squares;
  sums->sum += sum;
  sums->squares += squares;
}

// y = A x, or with b, the residual and its sums on this rank.
static PetscErrorCode apply(SwDiffusion *A, Vec input, const double *b, double offset, SwResidualTarget output,
                            SwResidualSums *sums) {
  const PetscInt *count = A->mesh->count;
  const bool solid = A->mesh->grid.dimension == 3;
  const double *x;
  double *whole = NULL;
  PetscCall(VecGetArrayRead(input, &x));
  if (output.vector) PetscCall(VecGetArrayWrite(output.vector, &whole));
  PetscCall(sw_halo_start(A->halo, x));
  const unsigned long mode = sw_flush_denormals();
  for (ptrdiff_t k = 0, start = 0; k < count[2]; k++) {
    for (ptrdiff_t j = 0; j < count[1]; j++, start += count[0]) {
      double *y = whole ? whole + start : A->row;
      Row row;
      PetscCall(find_row(A, x, j, k, &row));
      if (b) {
        sums->energy += solid ? apply_row(&row, true, y) : apply_row(&row, false, y);
        subtract_from_source(count[0], b + start, offset, x + start, y, sums);
      } else if (solid) apply_row(&row, true, y);
      else apply_row(&row, false, y);
      if (output.take_row) output.take_row(output.context, j, k, y);
    }
  }
  sw_set_float_mode(mode);
  PetscCall(sw_halo_finish(A->halo));
  if (output.vector) PetscCall(VecRestoreArrayWrite(output.vector, &whole));
  return VecRestoreArrayRead(input, &x);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  SwDiffusion *A;
  PetscCall(MatShellGetContext(shell, &A));
  return apply(A, x, NULL, 0, (SwResidualTarget){.vector = y}, NULL);
}

PetscErrorCode sw_diffusion_residual(SwDiffusion *A, Vec b, double offset, Vec x, SwResidualTarget r,
                                     SwResidualSums *sums) {
  const double *source;
  *sums = (SwResidualSums){0};
  PetscCall(VecGetArrayRead(b, &source));
  PetscCall(apply(A, x, source, offset, r, sums));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, sizeof *sums / sizeof(double), MPI_DOUBLE, MPI_SUM, A->mesh->comm));
  return VecRestoreArrayRead(b, &source);
}

// ---- Entries

void sw_diffusion_stencil(const SwDiffusion *A, PetscInt point, SwStencil *stencil) {
  const SwMesh *mesh = A->mesh;
  const PetscInt *count = mesh->count, stride[3] = {1, count[0], count[0] * count[1]};
  const ptrdiff_t at[3] = {point % count[0], point / count[0] % count[1], point / stride[2]};
  PetscInt *columns = stencil->columns;
  double *values = stencil->values;
  int n = 1;
  columns[0] = A->first_row + point;
  values[0] = stencil->leak = A->diagonal ? A->diagonal[point] : 0;
  for (int axis = 0; axis < mesh->grid.dimension; axis++) {
    if (mesh->grid.periodic[axis] && mesh->grid.points[axis] == 1) continue;
    for (int side = 0; side < 2; side++) {
      const double *faces = sw_face_row(A, axis, at[1] + (side && axis == 1), at[2] + (side && axis == 2));
      const double conductance = faces[at[0] + (side && axis == 0)] * sw_inverse_square(mesh, axis);
      const int step = side ? 1 : -1;
      values[0] += conductance;
      if (sw_is_boundary_face(mesh, axis, at[axis] + side)) {
        stencil->leak += conductance;
        continue;
      }
      columns[n] = columns[0] + step * stride[axis];
      if (at[axis] + step < 0 || at[axis] + step == count[axis]) {
        ptrdiff_t other[3] = {mesh->first[0] + at[0], mesh->first[1] + at[1], mesh->first[2] + at[2]};
        other[axis] = sw_wrapped(&mesh->grid, axis, other[axis] + step);
        columns[n] = sw_mesh_point_number(mesh, other);
      }
      values[n++] = -conductance;
    }
  }
  stencil->count = n;
}

static PetscErrorCode get_row(Mat shell, PetscInt row, PetscInt *count, PetscInt **columns, PetscScalar **values) {
  SwDiffusion *A;
  PetscCall(MatShellGetContext(shell, &A));
  sw_diffusion_stencil(A, row - A->first_row, &A->stencil);
  *count = A->stencil.count;
  if (columns) *columns = A->stencil.columns;
  if (values) *values = A->stencil.values;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_diffusion_assemble(const SwDiffusion *A, PetscInt pin_count, const PetscInt *pins, Mat *matrix) {
  const PetscInt points = sw_block_points(A->mesh), neighbours = 2 * A->mesh->grid.dimension;
  if (*matrix) PetscCall(MatZeroEntries(*matrix));
  else
    PetscCall(MatCreateAIJ(A->mesh->comm, points, points, PETSC_DETERMINE, PETSC_DETERMINE,
                           PetscMin(neighbours + 1, points), NULL, neighbours, NULL, matrix));
  for (PetscInt point = 0; point < points; point++) {
    SwStencil row;
    PetscInt pin;
    sw_diffusion_stencil(A, point, &row);
    PetscCall(PetscFindInt(row.columns[0], pin_count, pins, &pin));
    if (pin >= 0) row.values[0] *= 2;
    if (row.values[0] == 0) row.values[0] = 1;
    PetscCall(MatSetValues(*matrix, 1, row.columns, row.count, row.columns, row.values, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return MatSetOption(*matrix, MAT_SPD, PETSC_TRUE);
}

// ---- Life cycle

PetscErrorCode sw_diffusion_create(const SwMesh *mesh, bool has_diagonal, SwDiffusion *A) {
  const PetscInt points = sw_block_points(mesh);
  int depth[3] = {0};
  *A = (SwDiffusion){.mesh = mesh};
  for (int axis = 0; axis < mesh->grid.dimension; axis++) {
    PetscCall(PetscCalloc1((size_t)(points / mesh->count[axis]) * (mesh->count[axis] + 1), &A->faces[axis]));
    depth[axis] = 1;
  }
  if (has_diagonal) PetscCall(PetscCalloc1(points, &A->diagonal));
  PetscCall(PetscCalloc2(mesh->count[0], &A->zeros, mesh->count[0], &A->row));
  PetscCall(sw_halo_create(mesh, 1, depth, &A->halo));
  PetscCall(MatCreateShell(mesh->comm, points, points, PETSC_DETERMINE, PETSC_DETERMINE, A, &A->shell));
  PetscCall(MatShellSetOperation(A->shell, MATOP_MULT, (SwShellOperation)multiply));
  PetscCall(MatShellSetOperation(A->shell, MATOP_MULT_TRANSPOSE, (SwShellOperation)multiply));
  PetscCall(MatShellSetOperation(A->shell, MATOP_GET_ROW, (SwShellOperation)get_row));
  return MatGetOwnershipRange(A->shell, &A->first_row, NULL);
}

PetscErrorCode sw_diffusion_destroy(SwDiffusion *A) {
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(A->faces[axis]));
  PetscCall(PetscFree(A->diagonal));
  PetscCall(PetscFree2(A->zeros, A->row));
  PetscCall(sw_halo_destroy(&A->halo));
  return MatDestroy(&A->shell);
}
