// Along each axis the block and its halo fall into spans, each within one rank's block. A span from each axis makes
// a piece, which is either part of this rank's block or one message.
#include "physics/mesh/halo.h"

#include "physics/basics/events.h"

typedef struct {
  ptrdiff_t start, length; // start is not wrapped
  ptrdiff_t offset;        // of the start within the owner's block
  int owner, reader;       // places along the axis
} Span;

typedef struct {
  int count;
  Span *at;
} Spans;

typedef struct {
  double *received;  // NULL for a piece of this rank's block
  ptrdiff_t offset;  // otherwise, where it starts in the block
  ptrdiff_t size[3]; // of the array that holds it
  PetscMPIInt owner;
} Piece;

typedef struct {
  ptrdiff_t offset;
  MPI_Datatype type;
  PetscMPIInt reader;
} Parcel;

struct SwHalo {
  const SwMesh *mesh;
  int fields;
  Spans spans[3];
  int piece_count, parcel_count, pending;
  Piece *pieces;
  Parcel *parcels;
  MPI_Request *requests;
  const double *array;
};

// Appends the spans that a place reads: all of them, or with owner ≥ 0 those which that place owns.
// An axis that is not cut is one span, which is read round and round.
static PetscErrorCode add_spans(const SwMesh *mesh, int axis, int depth, int reader, int owner, Spans *spans) {
  const SwGrid *grid = &mesh->grid;
  ptrdiff_t start = sw_mesh_start(mesh, axis, reader) - depth;
  ptrdiff_t end = sw_mesh_start(mesh, axis, reader + 1) + depth;
  if (!grid->periodic[axis] || mesh->ranks[axis] == 1) {
    start = PetscMax(start, 0);
    end = PetscMin(end, grid->points[axis]);
  }
  while (start < end) {
    const ptrdiff_t index = sw_wrapped(grid, axis, start);
    Span span = {.start = start, .owner = sw_mesh_owner(mesh, axis, index), .reader = reader};
    span.offset = index - sw_mesh_start(mesh, axis, span.owner);
    span.length = PetscMin(end - start, sw_mesh_start(mesh, axis, span.owner + 1) - index);
    start += span.length;
    if (owner >= 0 && span.owner != owner) continue;
    PetscCall(PetscRealloc((spans->count + 1) * sizeof span, &spans->at));
    spans->at[spans->count++] = span;
  }
  return PETSC_SUCCESS;
}

// The n-th choice of a span from each axis, x fastest. Sender and receiver both post their messages in this order.
static void choose(const Spans *spans, int n, Span chosen[3]) {
  for (int axis = 0; axis < 3; axis++) {
    chosen[axis] = spans[axis].at[n % spans[axis].count];
    n /= spans[axis].count;
  }
}

static ptrdiff_t offset_in_block(const SwHalo *halo, const Span span[3]) {
  const SwMesh *mesh = halo->mesh;
  const ptrdiff_t row = span[1].offset + mesh->count[1] * span[2].offset;
  return halo->fields * (span[0].offset + mesh->count[0] * row);
}

static PetscErrorCode plan_pieces(SwHalo *halo) {
  const SwMesh *mesh = halo->mesh;
  halo->piece_count = halo->spans[0].count * halo->spans[1].count * halo->spans[2].count;
  PetscCall(PetscCalloc1(halo->piece_count, &halo->pieces));
  for (int n = 0; n < halo->piece_count; n++) {
    Piece *piece = &halo->pieces[n];
    Span span[3];
    choose(halo->spans, n, span);
    piece->owner = sw_mesh_rank(mesh, (int[]){span[0].owner, span[1].owner, span[2].owner});
    const bool own = piece->owner == sw_mesh_rank(mesh, mesh->place);
    for (int axis = 0; axis < 3; axis++) piece->size[axis] = own ? mesh->count[axis] : span[axis].length;
    if (own) piece->offset = offset_in_block(halo, span);
    else PetscCall(PetscMalloc1(halo->fields * piece->size[0] * piece->size[1] * piece->size[2], &piece->received));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_parcels(SwHalo *halo, const Spans wanted[3]) {
  const SwMesh *mesh = halo->mesh;
  const MPI_Aint row_bytes = (MPI_Aint)sizeof(double) * halo->fields * mesh->count[0];
  const int count = wanted[0].count * wanted[1].count * wanted[2].count;
  PetscCall(PetscMalloc1(count, &halo->parcels));
  for (int n = 0; n < count; n++) {
    Span span[3];
    choose(wanted, n, span);
    Parcel parcel = {.offset = offset_in_block(halo, span)};
    parcel.reader = sw_mesh_rank(mesh, (int[]){span[0].reader, span[1].reader, span[2].reader});
    if (parcel.reader == sw_mesh_rank(mesh, mesh->place)) continue;
    MPI_Datatype plane;
    PetscCallMPI(MPI_Type_create_hvector((int)span[1].length, (int)span[0].length * halo->fields, row_bytes, MPI_DOUBLE,
                                         &plane));
    PetscCallMPI(MPI_Type_create_hvector((int)span[2].length, 1, row_bytes * mesh->count[1], plane, &parcel.type));
    PetscCallMPI(MPI_Type_commit(&parcel.type));
    PetscCallMPI(MPI_Type_free(&plane));
    halo->parcels[halo->parcel_count++] = parcel;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_halo_create(const SwMesh *mesh, int fields, const int depth[3], SwHalo **result) {
  SwHalo *halo;
  PetscCall(PetscNew(&halo));
  *result = halo;
  halo->mesh = mesh;
  halo->fields = fields;
  Spans wanted[3] = {{0}};
  for (int axis = 0; axis < 3; axis++) {
    PetscCall(add_spans(mesh, axis, depth[axis], mesh->place[axis], -1, &halo->spans[axis]));
    for (int reader = 0; reader < mesh->ranks[axis]; reader++)
      PetscCall(add_spans(mesh, axis, depth[axis], reader, mesh->place[axis], &wanted[axis]));
  }
  PetscCall(plan_pieces(halo));
  PetscCall(plan_parcels(halo, wanted));
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(wanted[axis].at));
  return PetscMalloc1(halo->piece_count + halo->parcel_count, &halo->requests);
}

PetscErrorCode sw_halo_destroy(SwHalo **handle) {
  SwHalo *halo = *handle;
  if (!halo) return PETSC_SUCCESS;
  for (int n = 0; n < halo->piece_count; n++) PetscCall(PetscFree(halo->pieces[n].received));
  for (int n = 0; n < halo->parcel_count; n++) PetscCallMPI(MPI_Type_free(&halo->parcels[n].type));
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(halo->spans[axis].at));
  PetscCall(PetscFree(halo->pieces));
  PetscCall(PetscFree(halo->parcels));
  PetscCall(PetscFree(halo->requests));
  return PetscFree(*handle);
}

PetscErrorCode sw_halo_start(SwHalo *halo, const double *array) {
  const SwMesh *mesh = halo->mesh;
  MPI_Request *request = halo->requests;
  halo->array = array;
  if (!halo->parcel_count) return PETSC_SUCCESS;
  PetscCall(sw_event_begin(SW_EVENT_EXCHANGE));
  for (const Piece *piece = halo->pieces; piece < halo->pieces + halo->piece_count; piece++) {
    if (!piece->received) continue;
    const int count = (int)(halo->fields * piece->size[0] * piece->size[1] * piece->size[2]);
    PetscCallMPI(MPI_Irecv(piece->received, count, MPI_DOUBLE, piece->owner, 0, mesh->halo_comm, request));
    request++;
  }
  for (const Parcel *parcel = halo->parcels; parcel < halo->parcels + halo->parcel_count; parcel++, request++)
    PetscCallMPI(MPI_Isend(array + parcel->offset, 1, parcel->type, parcel->reader, 0, mesh->halo_comm, request));
  halo->pending = (int)(request - halo->requests);
  return sw_event_end(SW_EVENT_EXCHANGE);
}

PetscErrorCode sw_halo_poll(SwHalo *halo) {
  int done = 0;
  if (halo->pending) PetscCallMPI(MPI_Testall(halo->pending, halo->requests, &done, MPI_STATUSES_IGNORE));
  if (done) halo->pending = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_halo_finish(SwHalo *halo) {
  if (!halo->pending) return PETSC_SUCCESS;
  PetscCall(sw_event_begin(SW_EVENT_EXCHANGE));
  PetscCallMPI(MPI_Waitall(halo->pending, halo->requests, MPI_STATUSES_IGNORE));
  halo->pending = 0;
  return sw_event_end(SW_EVENT_EXCHANGE);
}

PetscErrorCode sw_halo_find(SwHalo *halo, const ptrdiff_t point[3], const double **values, ptrdiff_t *run) {
  const SwMesh *mesh = halo->mesh;
  ptrdiff_t within[3];
  int n = 0;
  for (int axis = 2; axis >= 0; axis--) {
    const Span *span = halo->spans[axis].at;
    const ptrdiff_t index = mesh->ranks[axis] == 1 ? sw_residue(point[axis], span->length) : point[axis];
    while (index >= span->start + span->length) span++;
    n = n * halo->spans[axis].count + (int)(span - halo->spans[axis].at);
    within[axis] = index - span->start;
    *run = span->length - within[axis];
  }
  const Piece *piece = &halo->pieces[n];
  if (piece->received) PetscCall(sw_halo_finish(halo));
  const double *first = piece->received ? piece->received : halo->array + piece->offset;
  *values = first + halo->fields * (within[0] + piece->size[0] * (within[1] + piece->size[1] * within[2]));
  return PETSC_SUCCESS;
}
