#include "physics/kernels/wavefront.h"

#include "physics/basics/events.h"
#include "physics/kernels/denormals.h"
#include "physics/kernels/row_operations.h"

// ---- What each operation must cover for a tile

static const SwBox nowhere = {{PTRDIFF_MAX, PTRDIFF_MAX, PTRDIFF_MAX}, {PTRDIFF_MIN, PTRDIFF_MIN, PTRDIFF_MIN}};

static void cover(SwBox *box, const SwBox *part, const int reach[3]) {
  for (int axis = 0; axis < 3; axis++) {
    box->low[axis] = PetscMin(box->low[axis], part->low[axis] - reach[axis]);
    box->high[axis] = PetscMax(box->high[axis], part->high[axis] + reach[axis]);
  }
}

// Trades a box's ghosts for the points inside that decide them.
static void fold_at_boundaries(const SwRowOperation *extend, SwBox *box) {
  const int axis = extend->axis;
  const ptrdiff_t points = extend->boundaries->mesh->grid.points[axis], low = box->low[axis], high = box->high[axis];
  box->low[axis] =
      PetscMax(0, PetscMin(low, points - sw_boundary_depth(&extend->boundaries[1], (int)PetscMax(0, high - points))));
  box->high[axis] = PetscMin(points, PetscMax(high, sw_boundary_depth(&extend->boundaries[0], (int)PetscMax(0, -low))));
}

static void find_boxes(SwFusedLoop *loop) {
  const int dimension = loop->layout->mesh->grid.dimension;
  for (int n = 0; n < loop->buffer_count; n++) loop->buffers[n].needed = nowhere;
  for (int n = loop->operation_count - 1; n >= 0; n--) {
    SwRowOperation *operation = &loop->operations[n];
    const SwOperand *reads = operation->operands, *writes = reads + operation->read_count;
    const int overhang[3] = {operation->overhang, dimension > 1 ? operation->overhang : 0,
                             dimension > 2 ? operation->overhang : 0};
    operation->box = nowhere;
    if (!operation->write_count) cover(&operation->box, &loop->tile, overhang);
    for (int k = 0; k < operation->write_count; k++)
      cover(&operation->box, &loop->buffers[writes[k].buffer].needed, writes[k].shape.reach);
    if (operation->kind == SW_EXTEND) fold_at_boundaries(operation, &loop->buffers[reads->buffer].needed);
    else
      for (const SwOperand *read = reads; read < writes; read++)
        cover(&loop->buffers[read->buffer].needed, &operation->box, read->shape.reach);
  }
}

static ptrdiff_t arena_start(const SwFusedLoop *loop, int axis) { return loop->tile.low[axis] - loop->margin[axis]; }

static void find_coordinates(SwFusedLoop *loop) {
  const SwMesh *mesh = loop->layout->mesh;
  const double lower = mesh->grid.lower[0], h = mesh->spacing[0], shift = mesh->grid.periodic[0] ? 0 : 0.5;
  for (ptrdiff_t done = 0, run; done < loop->pitch; done += run) {
    const ptrdiff_t index = sw_wrapped(&mesh->grid, 0, arena_start(loop, 0) + done);
    run = loop->pitch - done;
    if (mesh->grid.periodic[0]) run = PetscMin(run, mesh->grid.points[0] - index);
    double *x = loop->x + done;
    for (int i = 0; i < (int)run; i++) x[i] = lower + ((double)index + shift + i) * h;
  }
}

// Kernels and sums run on whole vectors. What they compute outside their box is never used.
static void shape_rows(SwFusedLoop *loop, SwRowOperation *operation) {
  ptrdiff_t start = operation->box.low[0] - arena_start(loop, 0), count = sw_box_width(&operation->box, 0);
  if (operation->kind == SW_KERNEL_CALL || operation->kind == SW_SUM) {
    count = sw_whole_vectors(count + start % SW_VECTOR);
    start -= start % SW_VECTOR;
  }
  operation->box.low[0] = arena_start(loop, 0) + start;
  operation->row.count = (int)count;
  operation->row.x = loop->x + start;
  operation->row.index[0] = sw_wrapped(&loop->layout->mesh->grid, 0, operation->box.low[0]);
}

static void point_at_rings(const SwFusedLoop *loop, SwRowOperation *operation) {
  ptrdiff_t corner[3];
  for (int axis = 0; axis < 3; axis++) corner[axis] = operation->box.low[axis] - arena_start(loop, axis);
  for (int n = 0; n < operation->read_count + operation->write_count; n++) {
    SwOperand *operand = &operation->operands[n];
    const SwBuffer *buffer = &loop->buffers[operand->buffer];
    const int *shift = operand->shift;
    operand->planes = buffer->planes;
    operand->phase = (int)sw_residue(corner[loop->front] + shift[loop->front], buffer->planes);
    operand->ring = loop->arena + buffer->offset + corner[0] + shift[0] +
                    (corner[loop->middle] + shift[loop->middle]) * loop->pitch;
  }
}

static void enter_tile(SwFusedLoop *loop, const SwBox *tile) {
  if (!memcmp(tile, &loop->tile, sizeof *tile)) return;
  loop->tile = *tile;
  find_boxes(loop);
  find_coordinates(loop);
  for (int n = 0; n < loop->operation_count; n++) shape_rows(loop, &loop->operations[n]);
}

// ---- The front

// Gives the first row in an operand's current plane, and moves on to the next plane.
static inline double *take_plane(SwOperand *operand, ptrdiff_t plane_size) {
  const int phase = operand->phase;
  operand->phase = phase + 1 == operand->planes ? 0 : phase + 1;
  return operand->ring + phase * plane_size;
}

static inline void find_neighbours(const SwFusedLoop *loop, const SwOperand *read, SwLine *line) {
  const SwBuffer *buffer = &loop->buffers[read->buffer];
  const ptrdiff_t *rows = loop->row_steps + loop->margin[loop->middle];
  const ptrdiff_t *planes = buffer->steps + read->phase * (2 * buffer->front_reach + 1) + buffer->front_reach;
  line->y = loop->front == 1 ? planes : rows;
  line->z = loop->front == 1 ? rows : planes;
}

// Points an operation at its first row in a plane, if it has one.
static inline void enter_plane(const SwFusedLoop *loop, SwRowOperation *operation, ptrdiff_t k) {
  const SwBox *box = &operation->box;
  operation->first_turn = operation->end_turn = box->low[loop->middle] + operation->skew;
  if (k < box->low[loop->front] || k >= box->high[loop->front]) return;
  operation->end_turn += sw_box_width(box, loop->middle);
  SwOperand *reads = operation->operands, *writes = reads + operation->read_count;
  if (operation->kind <= SW_KERNEL_CALL) {
    sw_set_position(loop->layout->mesh, &operation->row, loop->front, k);
    for (SwOperand *read = reads; read < writes; read++) find_neighbours(loop, read, &operation->lines[read->slot]);
  }
  const ptrdiff_t size = loop->plane_size;
  for (SwOperand *read = reads; read < writes; read++) operation->lines[read->slot].at = take_plane(read, size);
  for (int n = 0; n < operation->write_count; n++) operation->out[n] = take_plane(&writes[n], size);
}

static inline void prefetch(SwStream *stream, ptrdiff_t count) {
  const double *next = stream->next, *end = stream->end - next > count ? next + count : stream->end;
  for (; next < end; next += 8) __builtin_prefetch(next, 0, 2);
  stream->next = next;
}

// The operations take turns, a few rows each, so that a row is read soon after it is made.
static PetscErrorCode run_plane(SwFusedLoop *loop, ptrdiff_t front) {
  SwRowOperation *operations = loop->operations, *end = operations + loop->operation_count;
  ptrdiff_t first = PTRDIFF_MAX, last = PTRDIFF_MIN;
  for (SwRowOperation *operation = operations; operation < end; operation++) {
    enter_plane(loop, operation, front - operation->lag);
    first = PetscMin(first, operation->first_turn);
    last = PetscMax(last, operation->end_turn);
  }
  int port = 0;
  for (ptrdiff_t turn = first; turn < last; turn += loop->rows_a_turn) {
    for (SwRowOperation *operation = operations; operation < end; operation++) {
      const ptrdiff_t start = PetscMax(turn, operation->first_turn);
      const ptrdiff_t rows = PetscMin(turn + loop->rows_a_turn, operation->end_turn) - start;
      if (rows <= 0) continue;
      PetscCall(sw_operate(loop, operation, start - operation->skew, front - operation->lag, (int)rows));
      prefetch(&loop->ports[port].stream, loop->prefetch_count);
      if (++port == loop->port_count) port = 0;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode run_tile(SwFusedLoop *loop, const SwBox *tile) {
  SwRowOperation *operations = loop->operations, *end = operations + loop->operation_count;
  ptrdiff_t first = PTRDIFF_MAX, last = PTRDIFF_MIN;
  enter_tile(loop, tile);
  for (SwRowOperation *operation = operations; operation < end; operation++) {
    point_at_rings(loop, operation);
    first = PetscMin(first, operation->box.low[loop->front] + operation->lag);
    last = PetscMax(last, operation->box.high[loop->front] + operation->lag);
  }
  for (ptrdiff_t front = first; front < last; front++) {
    PetscCall(run_plane(loop, front));
    for (int n = 0; n < loop->port_count; n++)
      if (loop->ports[n].halo) PetscCall(sw_halo_poll(loop->ports[n].halo));
  }
  return PETSC_SUCCESS;
}

// The tiles at a lower edge come last, by which time their halo has arrived.
static PetscErrorCode run_tiles(SwFusedLoop *loop, const SwBox *region) {
  ptrdiff_t count[3];
  for (int axis = 0; axis < 3; axis++)
    count[axis] = (sw_box_width(region, axis) + loop->tile_width[axis] - 1) / loop->tile_width[axis];
  for (ptrdiff_t n = 0; n < count[0] * count[1] * count[2]; n++) {
    SwBox tile;
    for (ptrdiff_t axis = 0, rest = n; axis < 3; rest /= count[axis++]) {
      tile.low[axis] = region->low[axis] + (rest + 1) % count[axis] * loop->tile_width[axis];
      tile.high[axis] = PetscMin(tile.low[axis] + loop->tile_width[axis], region->high[axis]);
    }
    PetscCall(run_tile(loop, &tile));
  }
  return PETSC_SUCCESS;
}

// In a block thick enough to pay for one more edge, the front starts where it needs no halo, while messages travel.
static PetscErrorCode run_block(SwFusedLoop *loop) {
  const int front = loop->front, margin = loop->margin[front];
  SwBox inner = loop->region ? *loop->region : sw_mesh_block(loop->layout->mesh), edge = inner;
  for (int axis = 0; axis < 3; axis++)
    if (sw_box_width(&inner, axis) <= 0) return PETSC_SUCCESS;
  if (loop->layout->mesh->ranks[front] == 1 || sw_box_width(&inner, front) < 32 * margin)
    return run_tiles(loop, &inner);
  edge.high[front] = inner.low[front] += margin;
  PetscCall(run_tiles(loop, &inner));
  return run_tiles(loop, &edge);
}

static void set_time(const SwFusedLoop *loop, SwRowOperation *operation) {
  SwRow *row = &operation->row;
  row->setting = &operation->setting;
  row->in = operation->lines;
  row->out = operation->out;
  row->t = loop->numbers[operation->number];
  row->delta_t = operation->variation ? loop->numbers[operation->number + 1] : 0;
  if (operation->kind == SW_KERNEL_CALL && operation->variation)
    row->delta = operation->lines + operation->line_count / 2;
  for (int side = 0; side < 2 && operation->kind == SW_EXTEND; side++)
    operation->boundary_values[side] =
        sw_boundary_values(&operation->boundaries[side], row->t, operation->variation, row->delta_t);
}

PetscErrorCode sw_loop_run(SwFusedLoop *loop) {
  const SwPort *ports = loop->ports;
  PetscCall(sw_event_begin(SW_EVENT_KERNELS));
  for (int n = 0; n < loop->port_count; n++)
    if (ports[n].halo && ports[n].source) PetscCall(sw_halo_start(ports[n].halo, ports[n].source));
  for (SwRowOperation *operation = loop->operations; operation < loop->operations + loop->operation_count;
       operation++) {
    if (operation->kind == SW_KERNEL_CALL || operation->kind == SW_EXTEND) set_time(loop, operation);
    if (operation->kept) operation->kept->next = 0;
  }
  loop->sum_of_squares = loop->largest = 0;
  loop->finite = true;

  const unsigned long mode = sw_flush_denormals();
  const PetscErrorCode failure = run_block(loop);
  sw_set_float_mode(mode);
  PetscCall(failure);
  for (int n = 0; n < loop->port_count; n++)
    if (ports[n].halo) PetscCall(sw_halo_finish(ports[n].halo));
  return sw_event_end(SW_EVENT_KERNELS);
}
