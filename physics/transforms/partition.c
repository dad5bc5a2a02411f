#include "physics/transforms/partition.h"

#include "physics/basics/events.h"

PetscErrorCode sw_partition_of_mesh(const SwMesh *mesh, SwPartition *partition) {
  for (int axis = 0; axis < 3; axis++) {
    partition->pieces[axis] = mesh->ranks[axis];
    PetscCall(PetscMalloc1(mesh->ranks[axis] + 1, &partition->cuts[axis]));
    for (int p = 0; p <= mesh->ranks[axis]; p++) partition->cuts[axis][p] = (PetscInt)sw_mesh_start(mesh, axis, p);
  }
  return PETSC_SUCCESS;
}

static void find_box(const SwPartition *partition, int rank, PetscInt first[3], PetscInt end[3]) {
  for (int axis = 0; axis < 3; axis++) {
    first[axis] = partition->cuts[axis][rank % partition->pieces[axis]];
    end[axis] = partition->cuts[axis][rank % partition->pieces[axis] + 1];
    rank /= partition->pieces[axis];
  }
}

PetscErrorCode sw_partition_along(const PetscInt shape[3], int axis, int ranks, SwPartition *partition) {
  for (int a = 0; a < 3; a++) {
    partition->pieces[a] = a == axis ? ranks : 1;
    PetscCall(PetscMalloc1(partition->pieces[a] + 1, &partition->cuts[a]));
    for (int p = 0; p <= partition->pieces[a]; p++)
      partition->cuts[a][p] = sw_even_cut(shape[a], partition->pieces[a], p);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_partition_destroy(SwPartition *partition) {
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(partition->cuts[axis]));
  return PETSC_SUCCESS;
}

static PetscInt extent(const SwPartition *partition, int axis) {
  return partition->cuts[axis][partition->pieces[axis]];
}

// The rank that holds a point of the whole array. *run is how many points in a row it holds from there on.
static int owner(const SwPartition *partition, PetscInt point, PetscInt *run) {
  int rank = 0, ranks_below = 1;
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt index = point % extent(partition, axis), *cuts = partition->cuts[axis];
    int low = 0, high = partition->pieces[axis];
    while (high - low > 1) {
      const int middle = (low + high) / 2;
      if (cuts[middle] <= index) low = middle;
      else high = middle;
    }
    if (axis == 0) *run = cuts[high] - index;
    rank += low * ranks_below;
    ranks_below *= partition->pieces[axis];
    point /= extent(partition, axis);
  }
  return rank;
}

// A box as runs of points, sorted by the rank that holds them in the other partition. Both partitions keep the order
// of the whole array, so two ranks list the points that they share in the same order.
typedef struct {
  int *ends; // by rank, where its runs end
  int *starts, *lengths;
} Runs;

// Advances runs->ends for each run, and records the run if there is room for that.
static void list_runs(const SwPartition *own, int rank, const SwPartition *other, Runs *runs) {
  PetscInt first[3], end[3];
  find_box(own, rank, first, end);
  int offset = 0;
  for (PetscInt k = first[2]; k < end[2]; k++)
    for (PetscInt j = first[1]; j < end[1]; j++)
      for (PetscInt i = first[0], length = 0; i < end[0]; i += length) {
        const int slot = runs->ends[owner(other, (k * extent(own, 1) + j) * extent(own, 0) + i, &length)]++;
        length = PetscMin(length, end[0] - i);
        if (runs->starts) {
          runs->starts[slot] = offset;
          runs->lengths[slot] = (int)length;
        }
        offset += (int)length;
      }
}

typedef struct {
  int *counts; // 1 for each rank with which points are shared
  MPI_Datatype *types;
} Side;

struct SwMove {
  MPI_Comm comm;
  PetscMPIInt ranks;
  Side sides[2];
  int *zeros;
};

static PetscErrorCode describe_side(const SwMove *move, MPI_Datatype point, const SwPartition *own,
                                    const SwPartition *other, Side *side) {
  PetscMPIInt rank;
  Runs runs = {0};
  PetscCallMPI(MPI_Comm_rank(move->comm, &rank));
  PetscCall(PetscMalloc2(move->ranks, &side->counts, move->ranks, &side->types));
  PetscCall(PetscCalloc1(move->ranks, &runs.ends));
  list_runs(own, rank, other, &runs);
  int total = 0;
  for (int r = 0; r < move->ranks; r++) {
    side->counts[r] = runs.ends[r] > 0;
    total += runs.ends[r];
    runs.ends[r] = total - runs.ends[r];
  }
  PetscCall(PetscMalloc2(total + 1, &runs.starts, total + 1, &runs.lengths));
  list_runs(own, rank, other, &runs);
  for (int r = 0, first = 0; r < move->ranks; first = runs.ends[r++]) {
    PetscCallMPI(
        MPI_Type_indexed(runs.ends[r] - first, runs.lengths + first, runs.starts + first, point, &side->types[r]));
    PetscCallMPI(MPI_Type_commit(&side->types[r]));
  }
  PetscCall(PetscFree2(runs.starts, runs.lengths));
  return PetscFree(runs.ends);
}

PetscErrorCode sw_move_create(MPI_Comm comm, int fields, const SwPartition *from, const SwPartition *to,
                              SwMove **created) {
  MPI_Datatype point;
  PetscCall(PetscNew(created));
  SwMove *move = *created;
  move->comm = comm;
  PetscCallMPI(MPI_Comm_size(comm, &move->ranks));
  PetscCall(PetscCalloc1(move->ranks, &move->zeros));
  PetscCallMPI(MPI_Type_contiguous(fields, MPI_DOUBLE, &point));
  PetscCall(describe_side(move, point, from, to, &move->sides[0]));
  PetscCall(describe_side(move, point, to, from, &move->sides[1]));
  PetscCallMPI(MPI_Type_free(&point));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_move_destroy(SwMove **move) {
  if (!*move) return PETSC_SUCCESS;
  for (Side *side = (*move)->sides; side < (*move)->sides + 2; side++) {
    for (int r = 0; r < (*move)->ranks; r++) PetscCallMPI(MPI_Type_free(&side->types[r]));
    PetscCall(PetscFree2(side->counts, side->types));
  }
  PetscCall(PetscFree((*move)->zeros));
  return PetscFree(*move);
}

PetscErrorCode sw_move(const SwMove *move, bool back, const double *source, double *target) {
  const Side *from = &move->sides[back], *to = &move->sides[!back];
  PetscCall(sw_event_begin(SW_EVENT_EXCHANGE));
  PetscCallMPI(MPI_Alltoallw(source, from->counts, move->zeros, from->types, target, to->counts, move->zeros, to->types,
                             move->comm));
  return sw_event_end(SW_EVENT_EXCHANGE);
}
