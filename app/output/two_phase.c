// Points are numbered in the file's order. A block is stored in that order too, so its points within any range of the
// file are contiguous in memory, and are sent from where they lie. An aggregator takes its domain in rounds, which
// bounds every buffer, message and write, however large the array is.
#include "app/output/two_phase.h"

enum {
  PAGE = SW_PAGE_BYTES / sizeof(double),
  LEAST_DOMAIN = SW_LARGE_ARRAY_BYTES / sizeof(double),
  ROUND_POINTS = 1 << 17, // smaller writes fill the page cache more slowly
  ROUND_ENTRIES = 1 << 20 // of all fields together
};

typedef struct {
  hsize_t begin, end;
} Range;

typedef struct {
  PetscMPIInt rank;
  SwBlock block;
  const double *entries; // its points of this round
  size_t first, count;   // which of the block's points those are
} Source;

typedef struct {
  SwSharedFile *file;
  const SwBlock *block;
  size_t fields;
  const off_t *offsets;
  const double *entries;
  Range range; // whole pages, if there are several aggregators
  int aggregators;

  MPI_Comm comm;
  PetscMPIInt tag, target_count, source_count;
  size_t round_size;
  Range own;       // this rank's domain, which may be empty
  int *targets;    // the aggregators whose domains this block meets
  Source *sources; // the blocks that meet this rank's domain
  MPI_Request *requests;
  double *received, *ordered;
} Exchange;

// Spread evenly, an aggregator's domain lies near its own block.
static PetscMPIInt rank_of(const Exchange *exchange, int aggregator) {
  return (PetscMPIInt)((long long)aggregator * exchange->file->ranks / exchange->aggregators);
}

static Range domain_of(const Exchange *exchange, int aggregator) {
  const Range all = exchange->range;
  const hsize_t pages = (all.end - all.begin + PAGE - 1) / PAGE, index = (hsize_t)aggregator,
                count = (hsize_t)exchange->aggregators;
  return (Range){all.begin + pages * index / count * PAGE,
                 PetscMin(all.begin + pages * (index + 1) / count * PAGE, all.end)};
}

static Range round_of(const Exchange *exchange, Range domain, hsize_t done) {
  return (Range){PetscMin(domain.begin + done, domain.end),
                 PetscMin(domain.begin + done + exchange->round_size, domain.end)};
}

static size_t points_within(const SwBlock *block, Range range, size_t *first) {
  *first = sw_block_points_before(block, range.begin);
  return sw_block_points_before(block, range.end) - *first;
}

// Each rank tells its block to the aggregators that need it, and to no others.
static PetscErrorCode find_partners(Exchange *exchange) {
  PetscMPIInt *target_ranks, *source_ranks;
  SwBlock *copies, *blocks;
  PetscCall(PetscMalloc1(exchange->aggregators, &exchange->targets));
  for (int aggregator = 0; aggregator < exchange->aggregators; aggregator++) {
    const Range domain = domain_of(exchange, aggregator);
    size_t first;
    if (rank_of(exchange, aggregator) == exchange->file->rank) exchange->own = domain;
    if (points_within(exchange->block, domain, &first)) exchange->targets[exchange->target_count++] = aggregator;
  }
  PetscCall(PetscMalloc2(exchange->target_count, &copies, exchange->target_count, &target_ranks));
  for (int i = 0; i < exchange->target_count; i++) {
    target_ranks[i] = rank_of(exchange, exchange->targets[i]);
    copies[i] = *exchange->block;
  }
  PetscCall(PetscCommBuildTwoSided(exchange->comm, sizeof(SwBlock), MPI_BYTE, exchange->target_count, target_ranks,
                                   copies, &exchange->source_count, &source_ranks, &blocks));
  PetscCall(PetscMalloc1(exchange->source_count, &exchange->sources));
  for (int i = 0; i < exchange->source_count; i++)
    exchange->sources[i] = (Source){.rank = source_ranks[i], .block = blocks[i]};
  PetscCall(PetscFree(source_ranks));
  PetscCall(PetscFree(blocks));
  return PetscFree2(copies, target_ranks);
}

static PetscErrorCode communicate(Exchange *exchange, hsize_t done) {
  const size_t fields = exchange->fields;
  MPI_Request *request = exchange->requests;
  double *room = exchange->received;
  for (int i = 0; i < exchange->source_count; i++) {
    Source *source = &exchange->sources[i];
    source->count = points_within(&source->block, round_of(exchange, exchange->own, done), &source->first);
    const bool is_local = source->rank == exchange->file->rank;
    source->entries = is_local ? exchange->entries + source->first * fields : room;
    if (is_local || !source->count) continue;
    PetscCallMPI(MPI_Irecv(room, (int)(source->count * fields * sizeof *room), MPI_BYTE, source->rank, exchange->tag,
                           exchange->comm, request));
    request++;
    room += source->count * fields;
  }
  for (int i = 0; i < exchange->target_count; i++) {
    const PetscMPIInt rank = rank_of(exchange, exchange->targets[i]);
    const Range range = round_of(exchange, domain_of(exchange, exchange->targets[i]), done);
    size_t first;
    const size_t count = points_within(exchange->block, range, &first);
    if (rank == exchange->file->rank || !count) continue;
    PetscCallMPI(MPI_Isend(exchange->entries + first * fields, (int)(count * fields * sizeof *room), MPI_BYTE, rank,
                           exchange->tag, exchange->comm, request));
    request++;
  }
  const int pending = (int)(request - exchange->requests);
  if (pending) PetscCallMPI(MPI_Waitall(pending, exchange->requests, MPI_STATUSES_IGNORE));
  return PETSC_SUCCESS;
}

static inline void transpose(size_t fields, size_t points, const double *restrict from, size_t stride,
                             double *restrict to) {
  for (size_t i = 0; i < points; i++)
    for (size_t field = 0; field < fields; field++) to[field * stride + i] = from[i * fields + field];
}

// The usual counts are spelt out, so that the compiler turns them into vector shuffles.
static void deinterleave(size_t fields, size_t points, const double *from, size_t stride, double *to) {
  if (fields == 1) memcpy(to, from, points * sizeof *to);
  else if (fields == 2) transpose(2, points, from, stride, to);
  else if (fields == 3) transpose(3, points, from, stride, to);
  else transpose(fields, points, from, stride, to);
}

static void put_in_order(const Exchange *exchange, const Source *source, Range range) {
  const size_t run = sw_block_run_length(&source->block), fields = exchange->fields;
  for (size_t done = 0, count; done < source->count; done += count) {
    const size_t point = source->first + done;
    count = PetscMin(run - point % run, source->count - done);
    deinterleave(fields, count, source->entries + done * fields, range.end - range.begin,
                 exchange->ordered + (sw_block_global_index(&source->block, point) - range.begin));
  }
}

static PetscErrorCode write_round(const Exchange *exchange, Range range) {
  const size_t points = range.end - range.begin;
  const double *values = exchange->ordered;
  size_t covered = 0;
  for (int i = 0; i < exchange->source_count; i++) {
    const Source *source = &exchange->sources[i];
    covered += source->count;
    if (exchange->fields == 1 && source->count == points) values = source->entries;
    else put_in_order(exchange, source, range);
  }
  PetscCheck(covered == points, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the ranks' blocks do not cover the array once");
  for (size_t field = 0; points && field < exchange->fields; field++)
    sw_shared_file_write(exchange->file, exchange->offsets[field] + (off_t)(range.begin * sizeof *values),
                         values + field * points, points * sizeof *values);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_range(Exchange exchange, Range range, int aggregators) {
  if (range.begin == range.end) return PETSC_SUCCESS;
  exchange.range = range;
  exchange.aggregators = aggregators;
  exchange.round_size = PetscClipInterval(ROUND_ENTRIES / exchange.fields, 1, ROUND_POINTS);
  PetscCall(PetscCommDuplicate(exchange.file->comm, &exchange.comm, &exchange.tag));
  PetscCall(find_partners(&exchange));
  const size_t room = PetscMin(exchange.round_size, exchange.own.end - exchange.own.begin) * exchange.fields;
  PetscCall(PetscMalloc3(room, &exchange.received, room, &exchange.ordered,
                         exchange.source_count + exchange.target_count, &exchange.requests));
  const hsize_t longest_domain = (range.end - range.begin) / (hsize_t)aggregators + PAGE;
  for (hsize_t done = 0; done < longest_domain; done += exchange.round_size) {
    PetscCall(communicate(&exchange, done));
    PetscCall(write_round(&exchange, round_of(&exchange, exchange.own, done)));
  }
  PetscCall(PetscFree3(exchange.received, exchange.ordered, exchange.requests));
  PetscCall(PetscFree(exchange.sources));
  PetscCall(PetscFree(exchange.targets));
  return PetscCommDestroy(&exchange.comm);
}

PetscErrorCode sw_two_phase_write(SwSharedFile *file, const SwBlock *block, size_t fields, const off_t offsets[],
                                  const void *entries) {
  const Exchange exchange = {.file = file, .block = block, .fields = fields, .offsets = offsets, .entries = entries};
  const hsize_t points = sw_block_global_size(block),
                aggregators = PetscMin(points / LEAST_DOMAIN, (hsize_t)file->ranks);
  const hsize_t shared = aggregators > 1 ? points / PAGE * PAGE : 0;
  for (size_t field = 0; aggregators > 0 && field < fields; field++) {
    PetscCheck(offsets[field] % SW_PAGE_BYTES == 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "a large array is not aligned");
    if (file->rank == 0) sw_shared_file_reserve(file, offsets[field], points * sizeof(double));
  }
  PetscCall(write_range(exchange, (Range){0, shared}, (int)aggregators));
  return write_range(exchange, (Range){shared, points}, 1);
}
