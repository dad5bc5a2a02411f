#include "physics/kernels/tiling.h"

// What the rings of a tile should fit in. A share of the last cache serves better than the second, whose small tiles
// would be mostly margin.
static const double cache_bytes = 2.5e6;
enum { WIDEST_ROW = 640 };

static SwBuffer *buffer_of(const SwFusedLoop *loop, const SwOperand *operand) {
  return &loop->buffers[operand->buffer];
}

static int operand_count(const SwRowOperation *operation) { return operation->read_count + operation->write_count; }

// How far beyond a tile an operation runs, once its readers' margins are known; negative if it need not run.
static int margin_of(const SwFusedLoop *loop, const SwRowOperation *operation, int axis) {
  if (!operation->write_count) return axis < loop->layout->mesh->grid.dimension ? operation->overhang : 0;
  int margin = -1;
  for (int n = operation->read_count; n < operand_count(operation); n++)
    margin = PetscMax(margin, buffer_of(loop, &operation->operands[n])->margin[axis]);
  return margin;
}

// Works back from the results, and drops the operations that they do not need.
static PetscErrorCode find_margins(SwFusedLoop *loop) {
  for (int n = 0; n < loop->buffer_count; n++)
    for (int axis = 0; axis < 3; axis++) loop->buffers[n].margin[axis] = -1;
  int kept = loop->operation_count;
  for (int n = loop->operation_count - 1; n >= 0; n--) {
    SwRowOperation *operation = &loop->operations[n];
    if (margin_of(loop, operation, 0) < 0) {
      PetscCall(sw_row_operation_destroy(operation));
      continue;
    }
    for (int axis = 0; axis < 3 && operation->kind != SW_EXTEND; axis++) {
      const int margin = margin_of(loop, operation, axis);
      for (const SwOperand *read = operation->operands; read < operation->operands + operation->read_count; read++) {
        int *needed = &buffer_of(loop, read)->margin[axis];
        *needed = PetscMax(*needed, margin + read->shape.reach[axis]);
        loop->margin[axis] = PetscMax(loop->margin[axis], *needed);
      }
    }
    loop->operations[--kept] = *operation;
  }
  loop->operation_count -= kept;
  return PetscArraymove(loop->operations, loop->operations + kept, loop->operation_count);
}

// How many points next to a boundary must be known together.
static int boundary_depth(const SwFusedLoop *loop, int axis) {
  int depth = 0;
  for (int n = 0; n < loop->operation_count; n++) {
    const SwRowOperation *operation = &loop->operations[n];
    if (operation->kind == SW_EXTEND) depth = PetscMax(depth, operation->operands[0].shape.reach[axis]);
  }
  return depth;
}

// What is known of a buffer while operations are being placed, by their numbers.
typedef struct {
  int first_writer, last_writer, last_user;
} Life;

// Lags and skews never fall, so that values are made no sooner than the loop's order asks. Of the plane that is
// being written, a star reads only its own row, unless that is also its own plane.
static void place_behind(const SwFusedLoop *loop, const SwOperand *read, const SwRowOperation *writer,
                         SwRowOperation *operation) {
  const int *reach = read->shape.reach;
  operation->lag = PetscMax(operation->lag, writer->lag + reach[loop->front]);
  if (read->shape.box || operation->lag == writer->lag)
    operation->skew = PetscMax(operation->skew, writer->skew + reach[loop->middle]);
}

static void size_ring(const SwFusedLoop *loop, const SwOperand *operand, const SwRowOperation *maker,
                      const SwRowOperation *user) {
  SwBuffer *buffer = buffer_of(loop, operand);
  const int reach = operand->shape.reach[loop->front];
  buffer->front_reach = PetscMax(buffer->front_reach, reach);
  buffer->planes = PetscMax(buffer->planes, user->lag + reach - maker->lag + 1);
  buffer->fleeting = user->lag == maker->lag && user->skew == maker->skew;
}

static void find_lags(SwFusedLoop *loop, Life *lives) {
  SwRowOperation *operations = loop->operations;
  for (int n = 0; n < loop->operation_count; n++) {
    SwRowOperation *operation = &operations[n];
    operation->lag = n ? operations[n - 1].lag : 0;
    operation->skew = n ? operations[n - 1].skew : 0;
    for (const SwOperand *read = operation->operands; read < operation->operands + operation->read_count; read++)
      place_behind(loop, read, &operations[lives[read->buffer].last_writer], operation);
    for (int k = 0; k < operand_count(operation); k++) {
      Life *life = &lives[operation->operands[k].buffer];
      if (k >= operation->read_count) life->last_writer = n;
      if (k >= operation->read_count && operation->kind != SW_EXTEND) life->first_writer = n;
      life->last_user = n;
      size_ring(loop, &operation->operands[k], &operations[life->first_writer], operation);
    }
  }
}

// The width of equal parts that are no wider than `most`.
static ptrdiff_t even_width(ptrdiff_t total, ptrdiff_t most) {
  const ptrdiff_t parts = (total + most - 1) / most;
  return (total + parts - 1) / parts;
}

static void choose_tiles(SwFusedLoop *loop) {
  const int *asked = loop->layout->tile_width;
  const SwMesh *mesh = loop->layout->mesh;
  const int middle = loop->middle;
  double planes = 1;
  for (int n = 0; n < loop->buffer_count; n++)
    if (loop->buffers[n].margin[0] >= 0 && !loop->buffers[n].fleeting) planes += loop->buffers[n].planes;

  ptrdiff_t most[3];
  most[0] = asked[0] > 0 ? asked[0] : loop->layout->mesh->grid.dimension == 1 ? 2 * WIDEST_ROW : WIDEST_ROW;
  const double rows = cache_bytes / (planes * sizeof(double) * (double)even_width(mesh->count[0], most[0]));
  most[middle] = PetscMax((ptrdiff_t)rows - loop->margin[middle], 8 * loop->margin[middle] + 2);
  most[loop->front] = mesh->count[loop->front];
  for (int axis = 0; axis < 3; axis++)
    loop->tile_width[axis] = even_width(mesh->count[axis], asked[axis] > 0 ? asked[axis] : most[axis]);
  loop->tile_width[0] = sw_whole_vectors(loop->tile_width[0]);
}

// Rings lie one after another. Fleeting buffers follow, and take each other's places so as to stay near at hand.
static PetscErrorCode place_buffers(SwFusedLoop *loop, const Life *lives, ptrdiff_t *size) {
  *size = 0;
  for (SwBuffer *buffer = loop->buffers; buffer < loop->buffers + loop->buffer_count; buffer++) {
    if (buffer->fleeting || buffer->margin[0] < 0) continue;
    buffer->offset = *size;
    *size += buffer->planes * loop->plane_size;
  }
  int *busy_until, places = 0;
  PetscCall(PetscMalloc1(loop->buffer_count, &busy_until));
  for (int n = 0; n < loop->buffer_count; n++) {
    if (!loop->buffers[n].fleeting) continue;
    int place = 0;
    while (place < places && busy_until[place] >= lives[n].first_writer) place++;
    places = PetscMax(places, place + 1);
    busy_until[place] = lives[n].last_user;
    loop->buffers[n].offset = *size + place * loop->plane_size;
  }
  *size += places * loop->plane_size;
  return PetscFree(busy_until);
}

static PetscErrorCode tabulate_ring(const SwFusedLoop *loop, SwBuffer *buffer) {
  const int reach = buffer->front_reach;
  PetscCall(PetscMalloc1(buffer->planes * (2 * reach + 1), &buffer->steps));
  ptrdiff_t *step = buffer->steps;
  for (int phase = 0; phase < buffer->planes; phase++)
    for (int k = -reach; k <= reach; k++) *step++ = (sw_residue(phase + k, buffer->planes) - phase) * loop->plane_size;
  return PETSC_SUCCESS;
}

// Rows are rounded outward to whole vectors, so a kernel may read a margin past either end of the arena.
static PetscErrorCode allocate(SwFusedLoop *loop, const Life *lives) {
  const int rows = loop->margin[loop->middle], slack = (int)sw_whole_vectors(loop->margin[0]) + 8;
  loop->margin[0] = (int)sw_whole_vectors(loop->margin[0]);
  loop->pitch = loop->tile_width[0] + 2 * loop->margin[0];
  loop->plane_size = loop->pitch * (loop->tile_width[loop->middle] + 2 * rows);
  ptrdiff_t size;
  PetscCall(place_buffers(loop, lives, &size));
  PetscCall(PetscCalloc3(size + 2 * slack, &loop->storage, loop->pitch, &loop->x, 2 * rows + 1, &loop->row_steps));
  loop->arena = loop->storage + slack - (uintptr_t)loop->storage / sizeof(double) % 8;
  for (int j = -rows; j <= rows; j++) loop->row_steps[rows + j] = j * loop->pitch;
  for (int n = 0; n < loop->buffer_count; n++) PetscCall(tabulate_ring(loop, &loop->buffers[n]));
  return PETSC_SUCCESS;
}

// Short rows go several at a turn, where they follow each other in a port. What a turn loads and stores is fetched
// over the turn before.
static void choose_turns(SwFusedLoop *loop) {
  const bool whole_rows = loop->tile_width[0] >= loop->layout->mesh->count[0];
  const ptrdiff_t rows = whole_rows ? WIDEST_ROW / loop->pitch : 1;
  loop->rows_a_turn = (int)PetscClipInterval(rows, 1, loop->tile_width[loop->middle]);
  const int turns_a_port = PetscMax(1, loop->operation_count / PetscMax(1, loop->port_count));
  loop->prefetch_count = loop->rows_a_turn * loop->pitch * loop->layout->fields / turns_a_port + 1;
}

// A block narrower than a boundary's depth needs the rest from its neighbour.
static PetscErrorCode create_halo(SwFusedLoop *loop, const SwRowOperation *load) {
  int depth[3];
  for (int axis = 0; axis < 3; axis++) {
    const ptrdiff_t lacking = boundary_depth(loop, axis) - sw_narrowest_block(loop->layout->mesh, axis);
    depth[axis] = margin_of(loop, load, axis) + (int)PetscMax(0, lacking);
  }
  return sw_halo_create(loop->layout->mesh, load->write_count, depth, &loop->ports[load->port].halo);
}

PetscErrorCode sw_loop_schedule(SwFusedLoop *loop) {
  Life *lives;
  PetscCall(find_margins(loop));
  PetscCall(PetscCalloc1(loop->buffer_count, &lives));
  find_lags(loop, lives);
  choose_tiles(loop);
  for (int axis = 0; axis < 3; axis++) loop->margin[axis] += boundary_depth(loop, axis);
  PetscCall(allocate(loop, lives));
  choose_turns(loop);
  for (int n = 0; n < loop->operation_count; n++)
    if (loop->operations[n].kind == SW_LOAD) PetscCall(create_halo(loop, &loop->operations[n]));
  return PetscFree(lives);
}
