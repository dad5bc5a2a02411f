
// Row loops wait on chains of additions, unless the compiler interleaves several turns of each.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("unroll-loops", "schedule-insns", "sched-pressure")
#endif

#include "physics/kernels/row_operations.h"

#include "physics/stencil.h"

enum { TERMS_AT_ONCE = 11 };

// ---- Between interleaved arrays and rows. Given a constant number of fields, the loops vectorise.

SW_INLINE void separate(const double *restrict from, double *const *rows, ptrdiff_t start, ptrdiff_t count,
                        int fields) {
  for (int field = 0; field < fields; field++) {
    double *restrict to = rows[field] + start;
    for (ptrdiff_t i = 0; i < count; i++) to[i] = from[i * fields + field];
  }
}

// Has what a port's next turn takes fetched meanwhile, given one of this turn's rows.
static void expect_next_turn(const SwFusedLoop *loop, int port, int fields, const double *values, ptrdiff_t count) {
  const SwLayout *layout = loop->layout;
  const ptrdiff_t step = fields * (layout->mesh->grid.dimension == 1 ? count : layout->mesh->count[0]);
  const double *next = values + loop->rows_a_turn * step;
  SwStream *stream = &loop->ports[port].stream;
  if (next != stream->end) stream->next = next;
  stream->end = next + fields * count;
}

static PetscErrorCode load(const SwFusedLoop *loop, const SwRowOperation *operation, const ptrdiff_t first[3]) {
  if (!loop->ports[operation->port].source) {
    for (int field = 0; field < operation->write_count; field++)
      PetscCall(PetscArrayzero(operation->out[field], operation->row.count));
    return PETSC_SUCCESS;
  }
  for (ptrdiff_t done = 0, run; done < operation->row.count; done += run) {
    const double *values;
    const ptrdiff_t point[3] = {first[0] + done, first[1], first[2]};
    PetscCall(sw_halo_find(loop->ports[operation->port].halo, point, &values, &run));
    run = PetscMin(run, operation->row.count - done);
    if (2 * run > operation->row.count) expect_next_turn(loop, operation->port, operation->write_count, values, run);
    switch (operation->write_count) {
    case 1: separate(values, operation->out, done, run, 1); break;
    case 2: separate(values, operation->out, done, run, 2); break;
    case 3: separate(values, operation->out, done, run, 3); break;
    case 4: separate(values, operation->out, done, run, 4); break;
    default: separate(values, operation->out, done, run, operation->write_count);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode recall(const SwRowOperation *operation) {
  SwKeptRows *kept = operation->kept;
  const ptrdiff_t count = operation->row.count, first = kept->next;
  kept->next += count;
  if (kept->next <= kept->count) return PetscArraycpy(operation->out[0], kept->values + first, count);
  if (kept->next > kept->room) {
    kept->room = kept->next + kept->next / 4;
    PetscCall(PetscRealloc(kept->room * sizeof(double), &kept->values));
  }
  kept->count = kept->next;
  operation->kernel(&operation->row);
  return PetscArraycpy(kept->values + first, operation->out[0], count);
}

static void store(const SwFusedLoop *loop, const SwRowOperation *operation, const ptrdiff_t first[3]) {
  const SwMesh *mesh = loop->layout->mesh;
  const int fields = operation->read_count, overhang = operation->overhang;
  const SwRowConsumer *consumer = &loop->ports[operation->port].consumer;
  if (consumer->take) {
    consumer->take(consumer->context, operation->lines, first, operation->row.count);
    return;
  }
  ptrdiff_t offset = 0;
  for (int axis = loop->layout->mesh->grid.dimension - 1; axis >= 0; axis--)
    offset = offset * (mesh->count[axis] + 2 * overhang) + first[axis] - mesh->first[axis] + overhang;
  double *to = loop->ports[operation->port].target + offset * fields;
  const SwLine *lines = operation->lines;
  expect_next_turn(loop, operation->port, fields, to, operation->row.count);
  if (fields == 1) {
    memcpy(to, lines[0].at, operation->row.count * sizeof *to);
  } else if (fields == 2) {
    const double *u = lines[0].at, *v = lines[1].at;
    SW_EACH_POINT(i, &operation->row) {
      to[2 * i] = u[i];
      to[2 * i + 1] = v[i];
    }
  } else if (fields == 3) {
    const double *u = lines[0].at, *v = lines[1].at, *w = lines[2].at;
    SW_EACH_POINT(i, &operation->row) {
      to[3 * i] = u[i];
      to[3 * i + 1] = v[i];
      to[3 * i + 2] = w[i];
    }
  } else {
    for (int field = 0; field < fields; field++)
      for (ptrdiff_t i = 0; i < operation->row.count; i++) to[i * fields + field] = lines[field].at[i];
  }
}

static void sow(const SwColour *seed, const SwRowOperation *operation, const ptrdiff_t first[3]) {
  for (int field = 0; field < operation->write_count; field++)
    memset(operation->out[field], 0, operation->row.count * sizeof(double));
  if (seed->field < 0) return;
  const ptrdiff_t colour = first[0] + seed->multiplier[1] * first[1] + seed->multiplier[2] * first[2];
  for (ptrdiff_t i = sw_residue(seed->colour - colour, seed->colours); i < operation->row.count; i += seed->colours)
    operation->out[seed->field][i] = 1;
}

// ---- Boundaries

// Fills `count` ghosts from the row's i-th point on, which lie `ghost` points past one of the operation's boundaries.
static void fill_ghosts(const SwRowOperation *operation, int side, int ghost, ptrdiff_t i, ptrdiff_t count) {
  const SwBoundary *boundary = &operation->boundaries[side];
  const SwRow *row = &operation->row;
  SwGhostRow ghosts = {ghost, count, .out = operation->out[0] + i, .x = row->x + i, .y = row->y, .z = row->z};
  for (int n = 0; n < boundary->points; n++) {
    const int shift = (side ? -1 : 1) * (ghost + 1 + sw_boundary_first_point(boundary, ghost) + n);
    ghosts.inside[n] = boundary->axis == 0 ? shift : boundary->axis == 1 ? row->in->y[shift] : row->in->z[shift];
  }
  sw_boundary_fill(boundary, &operation->boundary_values[side], &ghosts);
}

static void extend(const SwRowOperation *operation, const ptrdiff_t first[3]) {
  const ptrdiff_t points = operation->boundaries->mesh->grid.points[operation->axis];
  const ptrdiff_t index = first[operation->axis], count = operation->row.count;
  if (operation->axis == 0) {
    for (ptrdiff_t i = index; i < 0; i++) fill_ghosts(operation, 0, (int)(-1 - i), i - index, 1);
    for (ptrdiff_t i = points; i < index + count; i++) fill_ghosts(operation, 1, (int)(i - points), i - index, 1);
  } else if (index < 0) {
    fill_ghosts(operation, 0, (int)(-1 - index), 0, count);
  } else if (index >= points) {
    fill_ghosts(operation, 1, (int)(index - points), 0, count);
  }
}

// ---- Sums

typedef double Vector __attribute__((vector_size(SW_VECTOR * sizeof(double)), aligned(sizeof(double)), may_alias));

// Sets a row of whole vectors to the sum of a constant number of terms. Two partial sums halve the wait for each
// other's results. A plain loop would get a second copy for a remainder, whose registers push the weights out to
// memory.
SW_INLINE void add_terms(ptrdiff_t length, const SwLine *lines, const double *weights, int count, double *out) {
  const Vector *term[TERMS_AT_ONCE];
  double weight[TERMS_AT_ONCE];
  SW_UNROLLED for (int n = 0; n < count; n++) {
    term[n] = (const Vector *)lines[n].at;
    weight[n] = weights[n];
  }
  for (ptrdiff_t i = 0; i < length / SW_VECTOR; i++) {
    const int half = count > 4 ? count / 2 : count;
    Vector total = weight[0] * term[0][i];
    SW_UNROLLED for (int n = 1; n < half; n++) total += weight[n] * term[n][i];
    if (half < count) {
      Vector rest = weight[half] * term[half][i];
      SW_UNROLLED for (int n = half + 1; n < count; n++) rest += weight[n] * term[n][i];
      total += rest;
    }
    ((Vector *)out)[i] = total;
  }
}

// A function for each count, so that its loop has the registers to itself.
#define EACH_COUNT(DO) DO(1) DO(2) DO(3) DO(4) DO(5) DO(6) DO(7) DO(8) DO(9) DO(10) DO(11)
#define DEFINE_ADDER(count)                                                                                            \
  static void add_##count(ptrdiff_t length, const SwLine *lines, const double *weights, double *out) {                 \
    add_terms(length, lines, weights, count, out);                                                                     \
  }
#define NAME_ADDER(count) add_##count,
EACH_COUNT(DEFINE_ADDER)

typedef void Adder(ptrdiff_t length, const SwLine *lines, const double *weights, double *out);
static Adder *const adders[TERMS_AT_ONCE] = {EACH_COUNT(NAME_ADDER)};

// In a long sum, the total so far is the first term of each further round.
static void sum(const SwRowOperation *operation, const double *weights, ptrdiff_t length) {
  double *out = operation->out[0];
  int done = PetscMin(operation->read_count, TERMS_AT_ONCE);
  if (done) adders[done - 1](length, operation->lines, weights, out);
  else memset(out, 0, length * sizeof *out);
  while (done < operation->read_count) {
    SwLine lines[TERMS_AT_ONCE] = {{.at = out}};
    double factors[TERMS_AT_ONCE] = {1};
    int count = 1;
    for (; count < TERMS_AT_ONCE && done < operation->read_count; count++, done++) {
      lines[count] = operation->lines[done];
      factors[count] = weights[done];
    }
    adders[count - 1](length, lines, factors, out);
  }
}

// ---- Reductions

static void measure(SwFusedLoop *loop, const SwRowOperation *operation, double atol, double rtol) {
  const double *error = operation->lines[0].at, *before = operation->lines[1].at, *after = operation->lines[2].at;
  double squares = 0, largest = loop->largest;
#pragma omp simd reduction(+ : squares) reduction(max : largest)
  for (int i = 0; i < operation->row.count; i++) {
    const double allowed = atol + rtol * sw_larger(fabs(before[i]), fabs(after[i]));
    const double ratio = fabs(error[i]) / (error[i] == 0 ? 1 : allowed);
    squares += ratio * ratio;
    largest = sw_larger(largest, ratio);
  }
  loop->sum_of_squares += squares;
  loop->largest = largest;
}

static double largest_of(const double *u, int count, double largest) {
#pragma omp simd reduction(max : largest)
  for (int i = 0; i < count; i++) largest = sw_larger(largest, u[i]);
  return largest;
}

// Adding 1 to an exponent carries into the sign only if the number is infinite or NaN.
static bool all_finite(const double *u, int count) {
  const uint64_t exponent = 0x7ffULL << 52;
  uint64_t carries = 0;
  for (int i = 0; i < count; i++) {
    uint64_t bits;
    memcpy(&bits, &u[i], sizeof bits);
    carries |= (bits & exponent) + (1ULL << 52);
  }
  return !(carries >> 63);
}

static PetscErrorCode operate_on_row(SwFusedLoop *loop, SwRowOperation *operation, const ptrdiff_t first[3]) {
  const double *numbers = loop->numbers + operation->number;
  const int count = operation->row.count;
  switch (operation->kind) {
  case SW_LOAD: return load(loop, operation, first);
  case SW_SEED: sow(&loop->seed, operation, first); break;
  case SW_EXTEND: extend(operation, first); break;
  case SW_KERNEL_CALL:
    if (operation->kept) return recall(operation);
    operation->kernel(&operation->row);
    break;
  case SW_SUM: break;
  case SW_STORE: store(loop, operation, first); break;
  case SW_NORM: measure(loop, operation, numbers[0], numbers[1]); break;
  case SW_LARGEST: loop->largest = largest_of(operation->lines[0].at, count, loop->largest); break;
  case SW_FINITE: loop->finite &= all_finite(operation->lines[0].at, count); break;
  }
  return PETSC_SUCCESS;
}

static inline void move_on(SwRowOperation *operation, ptrdiff_t distance) {
  for (int n = 0; n < operation->read_count; n++) operation->lines[operation->operands[n].slot].at += distance;
  for (int n = 0; n < operation->write_count; n++) operation->out[n] += distance;
}

// A sum takes its rows, and the margins between them, as one.
PetscErrorCode sw_operate(SwFusedLoop *loop, SwRowOperation *operation, ptrdiff_t row, ptrdiff_t plane, int rows) {
  const bool has_more_rows = loop->layout->mesh->grid.dimension == 3;
  if (operation->kind == SW_SUM) {
    sum(operation, operation->weights ? operation->weights : loop->numbers + operation->number,
        (rows - 1) * loop->pitch + operation->row.count);
    if (has_more_rows) move_on(operation, rows * loop->pitch);
    return PETSC_SUCCESS;
  }
  for (; rows--; row++) {
    const ptrdiff_t point[3] = {operation->box.low[0], loop->middle == 1 ? row : plane,
                                loop->middle == 1 ? plane : row};
    if (operation->kind <= SW_KERNEL_CALL) sw_set_position(loop->layout->mesh, &operation->row, loop->middle, row);
    PetscCall(operate_on_row(loop, operation, point));
    if (has_more_rows) move_on(operation, loop->pitch);
  }
  return PETSC_SUCCESS;
}
