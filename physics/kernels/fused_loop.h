// A computation on the grid, as a list of operations on rows. All that a stencil system computes is such a program.
//
// A program runs tile by tile. Within a tile a front moves along the last axis, and each operation follows it as
// closely as its inputs allow, so that an intermediate value lives in a ring of a few planes and never leaves the
// cache. What a tile needs from beyond its edges it computes again, from a halo as deep as all its stencils together.
//
//   program.c   builds the list          schedule.c  finds lags, rings, tiles and halo depths
//   rows.c      does rows of one      executor.c  moves the front through the tiles
#pragma once
#include "physics/boundaries/assignment.h"
#include "physics/mesh/halo.h"
#include "physics/plan/weights.h"

typedef enum {
  SW_LOAD,   // the fields of a port
  SW_SEED,   // the program's seed, as a state
  SW_EXTEND, // fills a buffer's ghosts past the two boundaries of an axis. Numbers: t, delta_t
  SW_PASS,   // a model's kernel. Numbers: t, delta_t
  SW_SUM,    // numbers: a weight for each read
  // These write no buffer: they are what the program is run for.
  SW_STORE,   // interleaves its reads into a port
  SW_NORM,    // reads error, before and after. Numbers: atol, rtol
  SW_LARGEST, //
  SW_FINITE
} SwOperationKind;

// One scalar on the tile.
typedef struct {
  int margin[3];    // how far beyond a tile it may be needed; negative if nothing needs it
  int planes;       // in its ring
  bool fleeting;    // each row is used up in the turn that makes it
  bool extended;    // it has ghosts
  ptrdiff_t offset; // in the arena
  int front_reach;  // of any read
  ptrdiff_t *steps; // for each place in the ring, the offsets to the planes within that reach
  SwBox needed;     // in the current tile
} SwBuffer;

typedef struct {
  int buffer, slot; // the slot is its place among the operation's lines or outputs
  SwShape shape;    // of a read
  int shift[3];     // SW_SUM: from the point written to the point read
  // While running:
  int planes, phase; // the ring's length, and the current plane's place in it
  double *ring;      // the operation's first row in the ring's first plane
} SwOperand;

typedef struct {
  SwOperationKind kind;
  int read_count, write_count, line_count;
  SwOperand *operands; // the reads, then the writes
  int port, number;    // `number` is where its numbers start among the program's
  int overhang;        // SW_STORE: how far past the block it writes
  SwKernel *kernel;
  int axis;                     // SW_EXTEND
  const SwBoundary *boundaries; // SW_EXTEND: both sides
  bool variation; // SW_EXTEND: of a variation. SW_PASS: a tangent, whose second half of lines are variations

  int lag, skew;                  // how many planes it stays behind the front, and rows behind the first operation
  SwBox box;                      // where it runs in the current tile
  ptrdiff_t first_turn, end_turn; // its rows in the current plane, plus its skew; none if it skips the plane
  SwLine *lines;                  // the current row of each read
  double **out;                   // and of each write
  SwRow row;
  SwBoundaryValues boundary_values[2];
} SwOperation;

// Memory that a load or a store will soon touch, and which is fetched a little at a time meanwhile.
typedef struct {
  const double *next, *end;
} SwStream;

// An array outside the program: the local part of a state, or any array that a store's reads fill.
typedef struct {
  const double *source;
  double *target;
  SwHalo *halo; // for a port that is loaded
  SwStream stream;
} SwPort;

// The state that is 1 in one field where Σ multiplier · index ≡ colour modulo `colours`, and 0 elsewhere.
typedef struct {
  int field; // negative for none
  int colour, colours, multiplier[3];
} SwSeed;

typedef struct {
  const SwLayout *layout;
  const SwFieldBoundaries *boundaries;
  int operation_count, buffer_count, port_count;
  SwOperation *operations;
  SwBuffer *buffers;

  // Set before each run.
  SwPort *ports;
  const double *numbers;
  SwSeed seed;
  // The results of a run, over this rank's block.
  double sum_of_squares, largest;
  bool finite;

  int front, middle;       // the axis that the front moves along, and the other one that is not x
  int margin[3];           // of the arena around a tile
  ptrdiff_t tile_width[3]; // at most
  ptrdiff_t pitch, plane_size;
  int rows_a_turn;
  ptrdiff_t prefetch_count; // of numbers, after each operation's turn
  double *storage, *arena;
  double *x;            // the coordinates along a row of the arena
  ptrdiff_t *row_steps; // the offsets to the rows within the margin
  SwBox tile;           // that the boxes and coordinates are for
} SwProgram;

// Rows start and end on multiples of this many points, so that vector loops are aligned and have no remainder.
#ifdef __AVX512F__
enum { SW_VECTOR = 8 };
#else
enum { SW_VECTOR = 4 };
#endif

static inline ptrdiff_t sw_whole_vectors(ptrdiff_t count) { return (count + SW_VECTOR - 1) / SW_VECTOR * SW_VECTOR; }

// ---- Building. A state is a buffer for each field, and is known by the first. Nothing here is collective.

PetscErrorCode sw_program_create(const SwLayout *layout, const SwFieldBoundaries *boundaries, int ports,
                                 SwProgram **result);
PetscErrorCode sw_program_destroy(SwProgram **handle);

PetscErrorCode sw_program_load(SwProgram *program, int port, int *state);
PetscErrorCode sw_program_seed(SwProgram *program, int *state);
PetscErrorCode sw_program_sum(SwProgram *program, int count, const int *states, int number, int *sum);
// A recipe's quantity; with variation ≥ 0, its tangent in that direction. Zero if the recipe has no passes.
PetscErrorCode sw_program_apply(SwProgram *program, const SwRecipe *recipe, int state, int variation, int number,
                                int *result);
// A sum, plus a recipe's quantity, whose last pass is taken by its weights. The numbers are t and then, field by field,
// one for each of the weights and one for each of the states.
PetscErrorCode sw_program_stencil_sum(SwProgram *program, const SwRecipe *recipe, const SwPassWeights *weights,
                                      int state, int count, const int *states, int number, int *sum);
// Gives one field of a state ghosts to the reach given.
PetscErrorCode sw_program_extend(SwProgram *program, int state, int field, const int reach[3], bool variation,
                                 int number);
PetscErrorCode sw_program_store(SwProgram *program, int first, int count, int overhang, int port);
// SW_NORM, SW_LARGEST or SW_FINITE, of so many buffers from each of `firsts`.
PetscErrorCode sw_program_reduce(SwProgram *program, SwOperationKind kind, const int *firsts, int count, int number);

// Ends the building. A tile's width that is not positive is chosen to suit the cache.
PetscErrorCode sw_program_schedule(SwProgram *program, const PetscInt tile_width[3]);

// ---- Running

// Collective.
PetscErrorCode sw_program_run(SwProgram *program);

// Runs an operation on so many rows of a plane, from the one that its lines and outputs point at, whose indices are
// given. Leaves them pointing at the next.
PetscErrorCode sw_operate(SwProgram *program, SwOperation *operation, ptrdiff_t row, ptrdiff_t plane, int rows);

static inline void sw_set_position(SwRow *row, int axis, ptrdiff_t index) {
  row->index[axis] = sw_wrapped(&row->setting->grid, axis, index);
  *(axis == 1 ? &row->y : &row->z) = sw_setting_coordinate(row->setting, axis, row->index[axis]);
}
