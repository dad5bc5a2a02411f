#include "physics/elliptic/level.h"

enum { LINE = 16 }; // floats in a cache line

static PetscErrorCode allocate_axis(int blocks, int place, PetscInt cells, bool periodic, SwLevelAxis *axis) {
  *axis = (SwLevelAxis){.blocks = blocks, .place = place, .periodic = periodic};
  return PetscMalloc2(blocks + 1, &axis->starts, cells, &axis->widths);
}

// The cells that share an index along an axis, as MPI sends them.
static PetscErrorCode describe_layer(SwLevel *level, int axis) {
  const int row = (int)level->stride[1], plane = (int)level->stride[2];
  const int planes = (int)level->count[2], rows = (planes - 1) * plane / row + (int)level->count[1];
  MPI_Datatype *type = &level->layers[axis];
  if (axis == 0) PetscCallMPI(MPI_Type_vector(rows, 1, row, MPI_FLOAT, type));
  else if (axis == 1) PetscCallMPI(MPI_Type_vector(planes, row, plane, MPI_FLOAT, type));
  else PetscCallMPI(MPI_Type_contiguous((int)level->count[1] * row, MPI_FLOAT, type));
  PetscCallMPI(MPI_Type_commit(type));
  return PETSC_SUCCESS;
}

static PetscErrorCode allocate_arrays(SwLevel *level, bool has_diagonal) {
  level->chequered = true;
  for (int d = 0; d < 3; d++) {
    const SwLevelAxis *axis = &level->axes[d];
    if (d < level->dimension && axis->periodic && sw_level_cells(level, d) % 2) level->chequered = false;
    level->first[d] = axis->starts[axis->place];
    level->count[d] = axis->starts[axis->place + 1] - level->first[d];
  }
  const bool solid = level->dimension == 3;
  level->half = (level->count[0] / 2 + 2 + LINE - 1) / LINE * LINE;
  level->stride[1] = 2 * level->half;
  level->stride[2] = level->stride[1] * (level->count[1] + 2);
  level->size = level->stride[2] * (solid ? level->count[2] + 2 : 1);

  float **arrays[6] = {&level->source, &level->solution};
  int count = 2;
  for (int d = 0; d < level->dimension; d++) arrays[count++] = &level->faces[d];
  if (has_diagonal) arrays[count++] = &level->diagonal;
  PetscCall(PetscCalloc1(count * level->size + 3 * level->stride[1] + LINE, &level->memory));
  level->scratch = level->memory + -(uintptr_t)level->memory / sizeof(float) % LINE;
  for (int n = 0; n < count; n++)
    *arrays[n] = level->scratch + 3 * level->stride[1] + n * level->size + sw_level_index(level, 0, 1, solid);
  for (int d = 0; d < 3; d++)
    if (level->axes[d].blocks > 1) PetscCall(describe_layer(level, d));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_level_create_finest(const SwMesh *mesh, bool has_diagonal, SwLevel *level) {
  *level = (SwLevel){.mesh = mesh, .dimension = mesh->grid.dimension};
  for (int d = 0; d < 3; d++) {
    SwLevelAxis *axis = &level->axes[d];
    const PetscInt cells = (PetscInt)mesh->grid.points[d];
    PetscCall(allocate_axis(mesh->ranks[d], mesh->place[d], cells, mesh->grid.periodic[d], axis));
    for (int b = 0; b <= axis->blocks; b++) axis->starts[b] = (PetscInt)sw_mesh_start(mesh, d, b);
    for (PetscInt i = 0; i < cells; i++) axis->widths[i] = 1;
  }
  return allocate_arrays(level, has_diagonal);
}

PetscErrorCode sw_level_create_coarser(const SwLevel *fine, const bool halved[3], SwLevel *level) {
  *level = (SwLevel){.mesh = fine->mesh, .dimension = fine->dimension};
  for (int d = 0; d < 3; d++) {
    const SwLevelAxis *from = &fine->axes[d];
    SwLevelAxis *axis = &level->axes[d];
    PetscCall(allocate_axis(from->blocks, from->place, sw_level_cells(fine, d), from->periodic, axis));
    axis->halved = halved[d];
    PetscInt cells = 0;
    for (int b = 0; b < axis->blocks; b++) {
      axis->starts[b] = cells;
      for (PetscInt i = from->starts[b], end = from->starts[b + 1]; i < end; i += 1 + halved[d])
        axis->widths[cells++] = from->widths[i] + (halved[d] && i + 1 < end ? from->widths[i + 1] : 0);
    }
    axis->starts[axis->blocks] = cells;
  }
  return allocate_arrays(level, fine->diagonal != NULL);
}

PetscErrorCode sw_level_create_gathered(const SwLevel *shared, SwLevel *level) {
  size_t room = 1;
  *level = (SwLevel){.mesh = shared->mesh, .dimension = shared->dimension, .gathered = true};
  for (int d = 0; d < 3; d++) {
    SwLevelAxis *axis = &level->axes[d];
    const PetscInt cells = sw_level_cells(shared, d);
    PetscCall(allocate_axis(1, 0, cells, shared->axes[d].periodic, axis));
    axis->starts[0] = 0;
    axis->starts[1] = cells;
    PetscCall(PetscArraycpy(axis->widths, shared->axes[d].widths, cells));
    room *= cells + (d < level->dimension ? shared->axes[d].blocks : 0);
  }
  PetscCall(PetscMalloc1(room, &level->messages));
  return allocate_arrays(level, shared->diagonal != NULL);
}

PetscErrorCode sw_level_destroy(SwLevel *level) {
  for (int d = 0; d < 3; d++) {
    if (level->axes[d].blocks > 1) PetscCallMPI(MPI_Type_free(&level->layers[d]));
    PetscCall(PetscFree2(level->axes[d].starts, level->axes[d].widths));
  }
  PetscCall(PetscFree(level->messages));
  return PetscFree(level->memory);
}

void sw_level_set_row(const SwLevel *level, ptrdiff_t count, double factor, const double *from, float *to) {
  float *odd = to + level->half;
#pragma omp simd
  for (ptrdiff_t i = 0; i < count / 2; i++) {
    to[i] = (float)(factor * from[2 * i]);
    odd[i] = (float)(factor * from[2 * i + 1]);
  }
  if (count % 2) to[count / 2] = (float)(factor * from[count - 1]);
}

static float *layer_at(const SwLevel *level, int axis, ptrdiff_t index) {
  return level->solution + (axis ? index * level->stride[axis] : sw_level_index(level, index, 0, 0));
}

PetscErrorCode sw_level_exchange(const SwLevel *level) {
  enum { TAG = 700 };
  const SwMesh *mesh = level->mesh;
  for (int d = 0; d < level->dimension; d++) {
    const SwLevelAxis *axis = &level->axes[d];
    float *ghosts[2] = {layer_at(level, d, -1), layer_at(level, d, level->count[d])};
    const float *edges[2] = {layer_at(level, d, 0), layer_at(level, d, level->count[d] - 1)};
    if (axis->blocks == 1) {
      for (int side = 0; side < 2 && axis->periodic && d == level->dimension - 1; side++)
        PetscCall(PetscArraycpy(ghosts[side], edges[!side], level->stride[1] * (d == 2 ? level->count[1] : 1)));
      continue;
    }
    // One axis at a time, since the layers of different axes overlap.
    MPI_Request requests[4];
    for (int side = 0; side < 2; side++) {
      int place[3] = {mesh->place[0], mesh->place[1], mesh->place[2]};
      const int next = place[d] + (side ? 1 : -1);
      place[d] = (int)sw_residue(next, axis->blocks);
      const PetscMPIInt rank = axis->periodic || next == place[d] ? sw_mesh_rank(mesh, place) : MPI_PROC_NULL;
      PetscCallMPI(MPI_Irecv(ghosts[side], 1, level->layers[d], rank, TAG + side, mesh->halo_comm, &requests[side]));
      PetscCallMPI(
          MPI_Isend(edges[side], 1, level->layers[d], rank, TAG + !side, mesh->halo_comm, &requests[2 + side]));
    }
    PetscCallMPI(MPI_Waitall(4, requests, MPI_STATUSES_IGNORE));
  }
  return PETSC_SUCCESS;
}

static SwBox block_of(const SwLevel *level, int rank, int face_axis) {
  SwBox box;
  for (int d = 0; d < 3; rank /= level->axes[d++].blocks) {
    const PetscInt *starts = level->axes[d].starts + rank % level->axes[d].blocks;
    box.low[d] = starts[0];
    box.high[d] = starts[1] + (d == face_axis);
  }
  return box;
}

PetscErrorCode sw_level_gather(const SwLevel *shared, const float *part, int face_axis, const SwLevel *gathered,
                               float *whole) {
  const SwMesh *mesh = shared->mesh;
  const int ranks = mesh->ranks[0] * mesh->ranks[1] * mesh->ranks[2], own = sw_mesh_rank(mesh, mesh->place);
  PetscMPIInt *counts, *starts;
  PetscCall(PetscMalloc2(ranks, &counts, ranks, &starts));
  for (int rank = 0; rank < ranks; rank++) {
    const SwBox box = block_of(shared, rank, face_axis);
    counts[rank] = (PetscMPIInt)(sw_box_width(&box, 0) * sw_box_width(&box, 1) * sw_box_width(&box, 2));
    starts[rank] = rank ? starts[rank - 1] + counts[rank - 1] : 0;
  }
  float *next = gathered->messages + starts[own];
  for (ptrdiff_t k = 0; k < shared->count[2] + (face_axis == 2); k++)
    for (ptrdiff_t j = 0; j < shared->count[1] + (face_axis == 1); j++)
      for (ptrdiff_t i = 0; i < shared->count[0] + (face_axis == 0); i++)
        *next++ = part[sw_level_index(shared, i, j, k)];
  next = gathered->messages;
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, next, counts, starts, MPI_FLOAT, mesh->comm));
  for (int rank = 0; rank < ranks; rank++) {
    const SwBox box = block_of(shared, rank, face_axis);
    for (ptrdiff_t k = box.low[2]; k < box.high[2]; k++)
      for (ptrdiff_t j = box.low[1]; j < box.high[1]; j++)
        for (ptrdiff_t i = box.low[0]; i < box.high[0]; i++) whole[sw_level_index(gathered, i, j, k)] = *next++;
  }
  return PetscFree2(counts, starts);
}
