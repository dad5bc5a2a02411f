// How an array of points is cut into one box a rank, and how to move it from one such partition to another.
#pragma once
#include "physics/mesh/mesh.h"

// The first axis runs fastest: in the array, in each box, and among the ranks.
typedef struct {
  int pieces[3];
  PetscInt *cuts[3]; // piece p of an axis is [cuts[p], cuts[p + 1]), and may be empty
} SwPartition;

PetscErrorCode sw_partition_of_mesh(const SwMesh *mesh, SwPartition *partition);
// Cuts one axis of a shape into even pieces.
PetscErrorCode sw_partition_along(const PetscInt shape[3], int axis, int ranks, SwPartition *partition);
PetscErrorCode sw_partition_destroy(SwPartition *partition);

// Where piece p of so many starts, when `count` things are shared out evenly. The first pieces are the larger.
static inline PetscInt sw_even_cut(PetscInt count, int pieces, int p) {
  return count / pieces * p + PetscMin(p, count % pieces);
}

typedef struct SwMove SwMove;

// The partitions must have the same number of points, but may give them different shapes. Not collective.
PetscErrorCode sw_move_create(MPI_Comm comm, int fields, const SwPartition *from, const SwPartition *to,
                              SwMove **created);
PetscErrorCode sw_move_destroy(SwMove **move);
// Moves this rank's box of points, `fields` numbers each, to the other partition or, with `back`, from it. Collective.
PetscErrorCode sw_move(const SwMove *move, bool back, const double *source, double *target);
