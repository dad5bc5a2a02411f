#include "physics/transforms/columns.h"

#include "physics/basics/events.h"
#include "physics/transforms/line.h"
#include "physics/transforms/partition.h"

#include <stdlib.h>
#include <string.h>

enum { SPREAD, GATHERED };

// Bundles write rows in pairs.
static ptrdiff_t pitch_on(const SwColumns *columns, int rank) {
  const PetscInt rows = columns->row_cuts[rank + 1] - columns->row_cuts[rank];
  return sw_line_pitch((rows + rows % 2) * columns->parts);
}

static PetscErrorCode lay_out_messages(SwColumns *columns, PetscInt total) {
  const int ranks = columns->ranks;
  double *const *reach = columns->spread.arrays;
  size_t ends[2] = {0, 0};
  PetscCall(PetscMalloc5(ranks, &columns->counts[0], ranks, &columns->counts[1], ranks, &columns->offsets[0], ranks,
                         &columns->offsets[1], ranks, &columns->pieces));
  for (int r = 0; r < ranks; r++) {
    const size_t its_columns = sw_even_cut(total, ranks, r + 1) - sw_even_cut(total, ranks, r);
    const size_t sizes[2] = {its_columns * columns->fields * columns->pitch,
                             reach[r] ? 0 : (size_t)columns->count * columns->fields * pitch_on(columns, r)};
    for (int side = SPREAD; side <= GATHERED; side++) {
      columns->counts[side][r] = reach[r] ? 0 : (int)sizes[side];
      columns->offsets[side][r] = (int)ends[side];
      ends[side] += sizes[side];
      PetscCheck(columns->spread.sharing == ranks || ends[side] <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP,
                 "A rank's share of the transform is too large for MPI's counts: use more ranks");
    }
  }
  PetscCall(sw_aligned_numbers(ends[GATHERED], &columns->gathered));
  for (int r = 0; r < ranks; r++)
    columns->pieces[r] = reach[r] ? reach[r] + (size_t)columns->first * columns->fields * pitch_on(columns, r)
                                  : columns->gathered + columns->offsets[GATHERED][r];
  return PETSC_SUCCESS;
}

PetscErrorCode sw_columns_create(const SwMesh *mesh, PetscInt total, int fields, int parts, const PetscInt *row_cuts,
                                 SwColumns *columns) {
  MPI_Comm comm = mesh->comm;
  *columns = (SwColumns){.comm = comm, .fields = fields, .parts = parts};
  PetscCallMPI(MPI_Comm_rank(comm, &columns->rank));
  PetscCallMPI(MPI_Comm_size(comm, &columns->ranks));
  PetscCall(PetscMalloc1(columns->ranks + 1, &columns->row_cuts));
  PetscCall(PetscArraycpy(columns->row_cuts, row_cuts, columns->ranks + 1));
  columns->first = sw_even_cut(total, columns->ranks, columns->rank);
  columns->count = sw_even_cut(total, columns->ranks, columns->rank + 1) - columns->first;
  columns->pitch = pitch_on(columns, columns->rank);
  PetscCall(sw_shared_array_create(comm, mesh->sharing, (size_t)total * fields * columns->pitch, &columns->spread));
  return lay_out_messages(columns, total);
}

PetscErrorCode sw_columns_destroy(SwColumns *columns) {
  PetscCall(sw_shared_array_destroy(&columns->spread));
  free(columns->gathered);
  PetscCall(PetscFree(columns->row_cuts));
  return PetscFree5(columns->counts[0], columns->counts[1], columns->offsets[0], columns->offsets[1], columns->pieces);
}

PetscErrorCode sw_columns_exchange(SwColumns *columns, bool back, bool send) {
  double *const sides[2] = {columns->spread.own, columns->gathered};
  if (columns->ranks == 1) return PETSC_SUCCESS;
  PetscCall(sw_event_begin(SW_EVENT_EXCHANGE));
  PetscCall(sw_shared_array_synchronise(&columns->spread));
  if (send && columns->spread.sharing < columns->ranks)
    PetscCallMPI(MPI_Alltoallv(sides[back], columns->counts[back], columns->offsets[back], MPI_DOUBLE, sides[!back],
                               columns->counts[!back], columns->offsets[!back], MPI_DOUBLE, columns->comm));
  return sw_event_end(SW_EVENT_EXCHANGE);
}

void sw_columns_read(const SwColumns *columns, PetscInt line, const double *twiddles, double *whole) {
  for (int r = 0; r < columns->ranks; r++) {
    const ptrdiff_t start = columns->row_cuts[r] * columns->parts, end = columns->row_cuts[r + 1] * columns->parts;
    const double *piece = columns->pieces[r] + line * pitch_on(columns, r);
    if (twiddles) sw_rotate(end - start, piece, twiddles + start, 1, whole + start);
    else memcpy(whole + start, piece, (end - start) * sizeof *whole);
  }
}

void sw_columns_write(const SwColumns *columns, PetscInt line, const double *twiddles, const double *whole) {
  for (int r = 0; r < columns->ranks; r++) {
    const ptrdiff_t start = columns->row_cuts[r] * columns->parts, end = columns->row_cuts[r + 1] * columns->parts;
    double *piece = columns->pieces[r] + line * pitch_on(columns, r);
    if (twiddles) sw_rotate(end - start, whole + start, twiddles + start, -1, piece);
    else memcpy(piece, whole + start, (end - start) * sizeof *whole);
  }
}
