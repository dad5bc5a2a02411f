#include "physics/operators/line_weights.h"

enum { SAMPLES = 4 }; // along each of the other axes

static PetscErrorCode list_entries(const SwGrid *grid, int fields, int axis, const int reach[3], SwLineWeights *line) {
  int width[3];
  line->count = fields * fields;
  for (int a = 0; a < 3; a++) {
    width[a] = 2 * reach[a] + 1;
    if (grid->periodic[a]) width[a] = (int)PetscMin(width[a], grid->points[a]);
    line->count *= width[a];
  }
  PetscCall(PetscCalloc2(line->count, &line->entries, line->count * grid->points[axis], &line->storage));
  for (int n = 0; n < line->count; n++) {
    SwLineEntry *entry = &line->entries[n];
    *entry = (SwLineEntry){n % fields, n / fields % fields, .weights = line->storage + n * grid->points[axis]};
    for (int a = 0, rest = n / (fields * fields); a < 3; rest /= width[a++])
      entry->offset[a] = rest % width[a] - width[a] / 2;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode add_row(const SwMesh *mesh, int fields, int axis, const ptrdiff_t point[3], double share,
                              Mat matrix, SwLineWeights *line) {
  const PetscInt first_row = fields * sw_mesh_point_number(mesh, point);
  for (int n = 0; n < line->count; n++) {
    const SwLineEntry *entry = &line->entries[n];
    ptrdiff_t other[3];
    bool inside = true;
    double value = 0;
    for (int a = 0; a < 3; a++) {
      other[a] = sw_wrapped(&mesh->grid, a, point[a] + entry->offset[a]);
      inside &= other[a] >= 0 && other[a] < mesh->grid.points[a];
    }
    if (inside)
      PetscCall(MatGetValue(matrix, first_row + entry->written,
                            fields * sw_mesh_point_number(mesh, other) + entry->read, &value));
    line->storage[n * mesh->grid.points[axis] + point[axis]] += share * value;
  }
  return PETSC_SUCCESS;
}

static ptrdiff_t sample(const SwGrid *grid, int axis, int reach, int number) {
  const ptrdiff_t margin = grid->periodic[axis] ? 0 : PetscMin(reach, grid->points[axis] / 2);
  return margin + (grid->points[axis] - 2 * margin) * (2 * number + 1) / (2 * SAMPLES);
}

PetscErrorCode sw_line_weights_read(const SwMesh *mesh, int fields, int axis, const int reach[3], Mat matrix,
                                    SwLineWeights *line) {
  const SwGrid *grid = &mesh->grid;
  const SwBox block = sw_mesh_block(mesh);
  const int others[2] = {axis == 0, axis == 2 ? 1 : 2}, lines = grid->dimension == 3 ? SAMPLES * SAMPLES : SAMPLES;
  PetscCall(list_entries(grid, fields, axis, reach, line));
  for (int n = 0; n < lines; n++) {
    ptrdiff_t point[3];
    bool is_own = true;
    for (int k = 0; k < 2; k++) {
      const int a = others[k];
      point[a] = sample(grid, a, reach[a], k ? n / SAMPLES : n % SAMPLES);
      is_own &= point[a] >= block.low[a] && point[a] < block.high[a];
    }
    for (point[axis] = block.low[axis]; is_own && point[axis] < block.high[axis]; point[axis]++)
      PetscCall(add_row(mesh, fields, axis, point, 1.0 / lines, matrix, line));
  }
  const int all = line->count;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, line->storage, (int)(all * grid->points[axis]), MPI_DOUBLE, MPI_SUM, mesh->comm));
  line->count = 0;
  for (int n = 0; n < all; n++) {
    long long i = 0;
    while (i < grid->points[axis] && line->entries[n].weights[i] == 0) i++;
    if (i < grid->points[axis]) line->entries[line->count++] = line->entries[n];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_line_weights_destroy(SwLineWeights *line) { return PetscFree2(line->entries, line->storage); }
