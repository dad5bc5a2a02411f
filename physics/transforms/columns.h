// The transpose between ranks. Each rank writes its rows of every column, and then reads whole columns, of which it
// owns a share. A column holds one line for each field.
#pragma once
#include "physics/mesh/mesh.h"
#include "physics/transforms/shared_array.h"

#include <stdbool.h>

typedef struct {
  MPI_Comm comm;
  PetscMPIInt rank, ranks;
  int fields, parts;     // parts: the numbers in an entry
  PetscInt *row_cuts;    // rank r has the rows [row_cuts[r], row_cuts[r + 1])
  PetscInt first, count; // the columns that this rank owns

  // This rank's rows of line l = column · fields + field start at spread.own[l · pitch].
  SwSharedArray spread;
  ptrdiff_t pitch;

  double *gathered;            // the rows of this rank's columns that come from other machines
  double **pieces;             // by rank, where its rows of this rank's columns are
  int *counts[2], *offsets[2]; // of the messages from `spread` and into `gathered`
} SwColumns;

// `total` counts the columns of all ranks. This and the next function are collective.
PetscErrorCode sw_columns_create(const SwMesh *mesh, PetscInt total, int fields, int parts, const PetscInt *row_cuts,
                                 SwColumns *columns);
PetscErrorCode sw_columns_destroy(SwColumns *columns);

// Hands every rank's rows to the columns' owners or, with `back`, returns them. The two must alternate, since the ranks
// of a machine work in each other's memory; if the contents do not matter, `send` may be false. Collective.
PetscErrorCode sw_columns_exchange(SwColumns *columns, bool back, bool send);

// Copy one of this rank's lines, counted from its first column, to and from a contiguous one. If there are `twiddles`,
// complex entries are multiplied by them on reading, and by their conjugates on writing.
void sw_columns_read(const SwColumns *columns, PetscInt line, const double *twiddles, double *whole);
void sw_columns_write(const SwColumns *columns, PetscInt line, const double *twiddles, const double *whole);
