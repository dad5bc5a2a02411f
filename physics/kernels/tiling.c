#include "physics/kernels/fused_loop.h"

// What the rings of a tile should fit in. A share of the last cache serves better than the second, whose small tiles
// would be mostly margin.
static const double cache_bytes = 2.5e6;
enum { WIDEST_ROW = 640 };

static SwBuffer *buffer_of(const SwProgram *program, const SwOperand *operand) {
  return &program->buffers[operand->buffer];
}

static int operand_count(const SwOperation *operation) { return operation->read_count + operation->write_count; }

// How far beyond a tile an operation runs, once its readers' margins are known; negative if it need not run.
static int margin_of(const SwProgram *program, const SwOperation *operation, int axis) {
  if (!operation->write_count) return axis < program->layout->setting->grid.dimension ? operation->overhang : 0;
  int margin = -1;
  for (int n = operation->read_count; n < operand_count(operation); n++)
    margin = PetscMax(margin, buffer_of(program, &operation->operands[n])->margin[axis]);
  return margin;
}

// Works back from the results, and drops the operations that they do not need.
static PetscErrorCode find_margins(SwProgram *program) {
  for (int n = 0; n < program->buffer_count; n++)
    for (int axis = 0; axis < 3; axis++) program->buffers[n].margin[axis] = -1;
  int kept = program->operation_count;
  for (int n = program->operation_count - 1; n >= 0; n--) {
    SwOperation *operation = &program->operations[n];
    if (margin_of(program, operation, 0) < 0) {
      PetscCall(PetscFree3(operation->operands, operation->lines, operation->out));
      continue;
    }
    for (int axis = 0; axis < 3 && operation->kind != SW_EXTEND; axis++) {
      const int margin = margin_of(program, operation, axis);
      for (const SwOperand *read = operation->operands; read < operation->operands + operation->read_count; read++) {
        int *needed = &buffer_of(program, read)->margin[axis];
        *needed = PetscMax(*needed, margin + read->shape.reach[axis]);
        program->margin[axis] = PetscMax(program->margin[axis], *needed);
      }
    }
    program->operations[--kept] = *operation;
  }
  program->operation_count -= kept;
  return PetscArraymove(program->operations, program->operations + kept, program->operation_count);
}

// How many points next to a boundary must be known together.
static int boundary_depth(const SwProgram *program, int axis) {
  int depth = 0;
  for (int n = 0; n < program->operation_count; n++) {
    const SwOperation *operation = &program->operations[n];
    if (operation->kind == SW_EXTEND) depth = PetscMax(depth, operation->operands[0].shape.reach[axis]);
  }
  return depth;
}

// What is known of a buffer while operations are being placed, by their numbers.
typedef struct {
  int first_writer, last_writer, last_user;
} Life;

// Lags and skews never fall, so that values are made no sooner than the program's order asks. Of the plane that is
// being written, a star reads only its own row, unless that is also its own plane.
static void place_behind(const SwProgram *program, const SwOperand *read, const SwOperation *writer,
                         SwOperation *operation) {
  const int *reach = read->shape.reach;
  operation->lag = PetscMax(operation->lag, writer->lag + reach[program->front]);
  if (read->shape.box || operation->lag == writer->lag)
    operation->skew = PetscMax(operation->skew, writer->skew + reach[program->middle]);
}

static void size_ring(const SwProgram *program, const SwOperand *operand, const SwOperation *maker,
                      const SwOperation *user) {
  SwBuffer *buffer = buffer_of(program, operand);
  const int reach = operand->shape.reach[program->front];
  buffer->front_reach = PetscMax(buffer->front_reach, reach);
  buffer->planes = PetscMax(buffer->planes, user->lag + reach - maker->lag + 1);
  buffer->fleeting = user->lag == maker->lag && user->skew == maker->skew;
}

static void find_lags(SwProgram *program, Life *lives) {
  SwOperation *operations = program->operations;
  for (int n = 0; n < program->operation_count; n++) {
    SwOperation *operation = &operations[n];
    operation->lag = n ? operations[n - 1].lag : 0;
    operation->skew = n ? operations[n - 1].skew : 0;
    for (const SwOperand *read = operation->operands; read < operation->operands + operation->read_count; read++)
      place_behind(program, read, &operations[lives[read->buffer].last_writer], operation);
    for (int k = 0; k < operand_count(operation); k++) {
      Life *life = &lives[operation->operands[k].buffer];
      if (k >= operation->read_count) life->last_writer = n;
      if (k >= operation->read_count && operation->kind != SW_EXTEND) life->first_writer = n;
      life->last_user = n;
      size_ring(program, &operation->operands[k], &operations[life->first_writer], operation);
    }
  }
}

// The width of equal parts that are no wider than `most`.
static ptrdiff_t even_width(ptrdiff_t total, ptrdiff_t most) {
  const ptrdiff_t parts = (total + most - 1) / most;
  return (total + parts - 1) / parts;
}

static void choose_tiles(SwProgram *program, const PetscInt asked[3]) {
  const SwBox *block = &program->layout->block;
  const int middle = program->middle;
  double planes = 1;
  for (int n = 0; n < program->buffer_count; n++)
    if (program->buffers[n].margin[0] >= 0 && !program->buffers[n].fleeting) planes += program->buffers[n].planes;

  ptrdiff_t most[3];
  most[0] = asked[0] > 0 ? asked[0] : program->layout->setting->grid.dimension == 1 ? 2 * WIDEST_ROW : WIDEST_ROW;
  const double rows = cache_bytes / (planes * sizeof(double) * (double)even_width(sw_box_width(block, 0), most[0]));
  most[middle] = PetscMax((ptrdiff_t)rows - program->margin[middle], 8 * program->margin[middle] + 2);
  most[program->front] = sw_box_width(block, program->front);
  for (int axis = 0; axis < 3; axis++)
    program->tile_width[axis] = even_width(sw_box_width(block, axis), asked[axis] > 0 ? asked[axis] : most[axis]);
  program->tile_width[0] = sw_whole_vectors(program->tile_width[0]);
}

// Rings lie one after another. Fleeting buffers follow, and take each other's places so as to stay near at hand.
static PetscErrorCode place_buffers(SwProgram *program, const Life *lives, ptrdiff_t *size) {
  *size = 0;
  for (SwBuffer *buffer = program->buffers; buffer < program->buffers + program->buffer_count; buffer++) {
    if (buffer->fleeting || buffer->margin[0] < 0) continue;
    buffer->offset = *size;
    *size += buffer->planes * program->plane_size;
  }
  int *busy_until, places = 0;
  PetscCall(PetscMalloc1(program->buffer_count, &busy_until));
  for (int n = 0; n < program->buffer_count; n++) {
    if (!program->buffers[n].fleeting) continue;
    int place = 0;
    while (place < places && busy_until[place] >= lives[n].first_writer) place++;
    places = PetscMax(places, place + 1);
    busy_until[place] = lives[n].last_user;
    program->buffers[n].offset = *size + place * program->plane_size;
  }
  *size += places * program->plane_size;
  return PetscFree(busy_until);
}

static PetscErrorCode tabulate_ring(const SwProgram *program, SwBuffer *buffer) {
  const int reach = buffer->front_reach;
  PetscCall(PetscMalloc1(buffer->planes * (2 * reach + 1), &buffer->steps));
  ptrdiff_t *step = buffer->steps;
  for (int phase = 0; phase < buffer->planes; phase++)
    for (int k = -reach; k <= reach; k++)
      *step++ = (sw_modulo(phase + k, buffer->planes) - phase) * program->plane_size;
  return PETSC_SUCCESS;
}

// Rows are rounded outward to whole vectors, so a kernel may read a margin past either end of the arena.
static PetscErrorCode allocate(SwProgram *program, const Life *lives) {
  const int rows = program->margin[program->middle], slack = (int)sw_whole_vectors(program->margin[0]) + 8;
  program->margin[0] = (int)sw_whole_vectors(program->margin[0]);
  program->pitch = program->tile_width[0] + 2 * program->margin[0];
  program->plane_size = program->pitch * (program->tile_width[program->middle] + 2 * rows);
  ptrdiff_t size;
  PetscCall(place_buffers(program, lives, &size));
  PetscCall(PetscCalloc3(size + 2 * slack, &program->storage, program->pitch, &program->x, 2 * rows + 1,
                         &program->row_steps));
  program->arena = program->storage + slack - (uintptr_t)program->storage / sizeof(double) % 8;
  for (int j = -rows; j <= rows; j++) program->row_steps[rows + j] = j * program->pitch;
  for (int n = 0; n < program->buffer_count; n++) PetscCall(tabulate_ring(program, &program->buffers[n]));
  return PETSC_SUCCESS;
}

// Short rows go several at a turn, where they follow each other in a port. What a turn loads and stores is fetched
// over the turn before.
static void choose_turns(SwProgram *program) {
  const bool whole_rows = program->tile_width[0] >= sw_box_width(&program->layout->block, 0);
  const ptrdiff_t rows = whole_rows ? WIDEST_ROW / program->pitch : 1;
  program->rows_a_turn = (int)PetscClipInterval(rows, 1, program->tile_width[program->middle]);
  const int turns_a_port = PetscMax(1, program->operation_count / PetscMax(1, program->port_count));
  program->prefetch_count = program->rows_a_turn * program->pitch * program->layout->fields / turns_a_port + 1;
}

// A block narrower than a boundary's depth needs the rest from its neighbour.
static PetscErrorCode create_halo(SwProgram *program, const SwOperation *load) {
  int depth[3];
  for (int axis = 0; axis < 3; axis++) {
    const ptrdiff_t lacking = boundary_depth(program, axis) - sw_narrowest_block(program->layout, axis);
    depth[axis] = margin_of(program, load, axis) + (int)PetscMax(0, lacking);
  }
  return sw_halo_create(program->layout, depth, &program->ports[load->port].halo);
}

PetscErrorCode sw_program_schedule(SwProgram *program, const PetscInt tile_width[3]) {
  Life *lives;
  PetscCall(find_margins(program));
  PetscCall(PetscCalloc1(program->buffer_count, &lives));
  find_lags(program, lives);
  choose_tiles(program, tile_width);
  for (int axis = 0; axis < 3; axis++) program->margin[axis] += boundary_depth(program, axis);
  PetscCall(allocate(program, lives));
  choose_turns(program);
  for (int n = 0; n < program->operation_count; n++)
    if (program->operations[n].kind == SW_LOAD) PetscCall(create_halo(program, &program->operations[n]));
  return PetscFree(lives);
}
