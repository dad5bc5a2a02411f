#include "physics/kernels/denormals.h"
#include "physics/kernels/fused_loop.h"

// ---- What each operation must cover for a tile

static const SwBox nowhere = {{PTRDIFF_MAX, PTRDIFF_MAX, PTRDIFF_MAX}, {PTRDIFF_MIN, PTRDIFF_MIN, PTRDIFF_MIN}};

static void cover(SwBox *box, const SwBox *part, const int reach[3]) {
  for (int axis = 0; axis < 3; axis++) {
    box->low[axis] = PetscMin(box->low[axis], part->low[axis] - reach[axis]);
    box->high[axis] = PetscMax(box->high[axis], part->high[axis] + reach[axis]);
  }
}

// Trades a box's ghosts for the points inside that decide them.
static void fold_at_boundaries(const SwOperation *extend, SwBox *box) {
  const int axis = extend->axis;
  const ptrdiff_t points = extend->boundaries->setting->grid.points[axis], low = box->low[axis], high = box->high[axis];
  box->low[axis] =
      PetscMax(0, PetscMin(low, points - sw_boundary_depth(&extend->boundaries[1], (int)PetscMax(0, high - points))));
  box->high[axis] = PetscMin(points, PetscMax(high, sw_boundary_depth(&extend->boundaries[0], (int)PetscMax(0, -low))));
}

static void find_boxes(SwProgram *program) {
  const int dimension = program->layout->setting->grid.dimension;
  for (int n = 0; n < program->buffer_count; n++) program->buffers[n].needed = nowhere;
  for (int n = program->operation_count - 1; n >= 0; n--) {
    SwOperation *operation = &program->operations[n];
    const SwOperand *reads = operation->operands, *writes = reads + operation->read_count;
    const int overhang[3] = {operation->overhang, dimension > 1 ? operation->overhang : 0,
                             dimension > 2 ? operation->overhang : 0};
    operation->box = nowhere;
    if (!operation->write_count) cover(&operation->box, &program->tile, overhang);
    for (int k = 0; k < operation->write_count; k++)
      cover(&operation->box, &program->buffers[writes[k].buffer].needed, writes[k].shape.reach);
    if (operation->kind == SW_EXTEND) fold_at_boundaries(operation, &program->buffers[reads->buffer].needed);
    else
      for (const SwOperand *read = reads; read < writes; read++)
        cover(&program->buffers[read->buffer].needed, &operation->box, read->shape.reach);
  }
}

static ptrdiff_t arena_start(const SwProgram *program, int axis) {
  return program->tile.low[axis] - program->margin[axis];
}

static void find_coordinates(SwProgram *program) {
  const SwSetting *setting = program->layout->setting;
  const double lower = setting->grid.lower[0], h = setting->spacing[0], shift = setting->grid.periodic[0] ? 0 : 0.5;
  for (ptrdiff_t done = 0, run; done < program->pitch; done += run) {
    const ptrdiff_t index = sw_wrapped(&setting->grid, 0, arena_start(program, 0) + done);
    run = program->pitch - done;
    if (setting->grid.periodic[0]) run = PetscMin(run, setting->grid.points[0] - index);
    double *x = program->x + done;
    for (int i = 0; i < (int)run; i++) x[i] = lower + ((double)index + shift + i) * h;
  }
}

// Kernels and sums run on whole vectors. What they compute outside their box is never used.
static void shape_rows(SwProgram *program, SwOperation *operation) {
  ptrdiff_t start = operation->box.low[0] - arena_start(program, 0), count = sw_box_width(&operation->box, 0);
  if (operation->kind == SW_PASS || operation->kind == SW_SUM) {
    count = sw_whole_vectors(count + start % SW_VECTOR);
    start -= start % SW_VECTOR;
  }
  operation->box.low[0] = arena_start(program, 0) + start;
  operation->row.count = (int)count;
  operation->row.x = program->x + start;
  operation->row.index[0] = sw_wrapped(&program->layout->setting->grid, 0, operation->box.low[0]);
}

static void point_at_rings(const SwProgram *program, SwOperation *operation) {
  ptrdiff_t corner[3];
  for (int axis = 0; axis < 3; axis++) corner[axis] = operation->box.low[axis] - arena_start(program, axis);
  for (int n = 0; n < operation->read_count + operation->write_count; n++) {
    SwOperand *operand = &operation->operands[n];
    const SwBuffer *buffer = &program->buffers[operand->buffer];
    const int *shift = operand->shift;
    operand->planes = buffer->planes;
    operand->phase = (int)sw_modulo(corner[program->front] + shift[program->front], buffer->planes);
    operand->ring = program->arena + buffer->offset + corner[0] + shift[0] +
                    (corner[program->middle] + shift[program->middle]) * program->pitch;
  }
}

static void enter_tile(SwProgram *program, const SwBox *tile) {
  if (!memcmp(tile, &program->tile, sizeof *tile)) return;
  program->tile = *tile;
  find_boxes(program);
  find_coordinates(program);
  for (int n = 0; n < program->operation_count; n++) shape_rows(program, &program->operations[n]);
}

// ---- The front

// Gives the first row in an operand's current plane, and moves on to the next plane.
static inline double *take_plane(SwOperand *operand, ptrdiff_t plane_size) {
  const int phase = operand->phase;
  operand->phase = phase + 1 == operand->planes ? 0 : phase + 1;
  return operand->ring + phase * plane_size;
}

static inline void find_neighbours(const SwProgram *program, const SwOperand *read, SwLine *line) {
  const SwBuffer *buffer = &program->buffers[read->buffer];
  const ptrdiff_t *rows = program->row_steps + program->margin[program->middle];
  const ptrdiff_t *planes = buffer->steps + read->phase * (2 * buffer->front_reach + 1) + buffer->front_reach;
  line->y = program->front == 1 ? planes : rows;
  line->z = program->front == 1 ? rows : planes;
}

// Points an operation at its first row in a plane, if it has one.
static inline void enter_plane(const SwProgram *program, SwOperation *operation, ptrdiff_t k) {
  const SwBox *box = &operation->box;
  operation->first_turn = operation->end_turn = box->low[program->middle] + operation->skew;
  if (k < box->low[program->front] || k >= box->high[program->front]) return;
  operation->end_turn += sw_box_width(box, program->middle);
  SwOperand *reads = operation->operands, *writes = reads + operation->read_count;
  if (operation->kind <= SW_PASS) {
    sw_set_position(&operation->row, program->front, k);
    for (SwOperand *read = reads; read < writes; read++) find_neighbours(program, read, &operation->lines[read->slot]);
  }
  const ptrdiff_t size = program->plane_size;
  for (SwOperand *read = reads; read < writes; read++) operation->lines[read->slot].at = take_plane(read, size);
  for (int n = 0; n < operation->write_count; n++) operation->out[n] = take_plane(&writes[n], size);
}

static inline void prefetch(SwStream *stream, ptrdiff_t count) {
  const double *next = stream->next, *end = stream->end - next > count ? next + count : stream->end;
  for (; next < end; next += 8) __builtin_prefetch(next, 0, 2);
  stream->next = next;
}

// The operations take turns, a few rows each, so that a row is read soon after it is made.
static PetscErrorCode run_plane(SwProgram *program, ptrdiff_t front) {
  SwOperation *operations = program->operations, *end = operations + program->operation_count;
  ptrdiff_t first = PTRDIFF_MAX, last = PTRDIFF_MIN;
  for (SwOperation *operation = operations; operation < end; operation++) {
    enter_plane(program, operation, front - operation->lag);
    first = PetscMin(first, operation->first_turn);
    last = PetscMax(last, operation->end_turn);
  }
  int port = 0;
  for (ptrdiff_t turn = first; turn < last; turn += program->rows_a_turn) {
    for (SwOperation *operation = operations; operation < end; operation++) {
      const ptrdiff_t start = PetscMax(turn, operation->first_turn);
      const ptrdiff_t rows = PetscMin(turn + program->rows_a_turn, operation->end_turn) - start;
      if (rows <= 0) continue;
      PetscCall(sw_operate(program, operation, start - operation->skew, front - operation->lag, (int)rows));
      prefetch(&program->ports[port].stream, program->prefetch_count);
      if (++port == program->port_count) port = 0;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode run_tile(SwProgram *program, const SwBox *tile) {
  SwOperation *operations = program->operations, *end = operations + program->operation_count;
  ptrdiff_t first = PTRDIFF_MAX, last = PTRDIFF_MIN;
  enter_tile(program, tile);
  for (SwOperation *operation = operations; operation < end; operation++) {
    point_at_rings(program, operation);
    first = PetscMin(first, operation->box.low[program->front] + operation->lag);
    last = PetscMax(last, operation->box.high[program->front] + operation->lag);
  }
  for (ptrdiff_t front = first; front < last; front++) {
    PetscCall(run_plane(program, front));
    for (int n = 0; n < program->port_count; n++)
      if (program->ports[n].halo) PetscCall(sw_halo_poll(program->ports[n].halo));
  }
  return PETSC_SUCCESS;
}

// The tiles at a lower edge come last, by which time their halo has arrived.
static PetscErrorCode run_tiles(SwProgram *program, const SwBox *region) {
  ptrdiff_t count[3];
  for (int axis = 0; axis < 3; axis++)
    count[axis] = (sw_box_width(region, axis) + program->tile_width[axis] - 1) / program->tile_width[axis];
  for (ptrdiff_t n = 0; n < count[0] * count[1] * count[2]; n++) {
    SwBox tile;
    for (ptrdiff_t axis = 0, rest = n; axis < 3; rest /= count[axis++]) {
      tile.low[axis] = region->low[axis] + (rest + 1) % count[axis] * program->tile_width[axis];
      tile.high[axis] = PetscMin(tile.low[axis] + program->tile_width[axis], region->high[axis]);
    }
    PetscCall(run_tile(program, &tile));
  }
  return PETSC_SUCCESS;
}

// In a block thick enough to pay for one more edge, the front starts where it needs no halo, while messages travel.
static PetscErrorCode run_block(SwProgram *program) {
  const int front = program->front, margin = program->margin[front];
  SwBox inner = program->layout->block, edge = inner;
  if (program->layout->ranks[front] == 1 || sw_box_width(&inner, front) < 32 * margin)
    return run_tiles(program, &inner);
  edge.high[front] = inner.low[front] += margin;
  PetscCall(run_tiles(program, &inner));
  return run_tiles(program, &edge);
}

static void set_time(const SwProgram *program, SwOperation *operation) {
  SwRow *row = &operation->row;
  row->in = operation->lines;
  row->out = operation->out;
  row->t = program->numbers[operation->number];
  row->delta_t = operation->variation ? program->numbers[operation->number + 1] : 0;
  if (operation->kind == SW_PASS && operation->variation) row->delta = operation->lines + operation->line_count / 2;
  for (int side = 0; side < 2 && operation->kind == SW_EXTEND; side++)
    operation->boundary_values[side] =
        sw_boundary_values(&operation->boundaries[side], row->t, operation->variation, row->delta_t);
}

PetscErrorCode sw_program_run(SwProgram *program) {
  const SwPort *ports = program->ports;
  for (int n = 0; n < program->port_count; n++)
    if (ports[n].halo) PetscCall(sw_halo_start(ports[n].halo, ports[n].source));
  for (SwOperation *operation = program->operations; operation < program->operations + program->operation_count;
       operation++)
    if (operation->kind == SW_PASS || operation->kind == SW_EXTEND) set_time(program, operation);
  program->sum_of_squares = program->largest = 0;
  program->finite = true;

  const unsigned long mode = sw_flush_denormals();
  const PetscErrorCode failure = run_block(program);
  sw_set_float_mode(mode);
  PetscCall(failure);
  for (int n = 0; n < program->port_count; n++)
    if (ports[n].halo) PetscCall(sw_halo_finish(ports[n].halo));
  return PETSC_SUCCESS;
}
