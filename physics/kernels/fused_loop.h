// A computation on the grid, as a list of operations on rows that are fused into one loop. All that a stencil system
// computes is such a loop.
//
// It runs with temporal blocking, by overlapped tiles and a wavefront (Nguyen, Satish, Chhugani, Kim and Dubey 2010).
// Within a tile a front moves along the last axis, and each operation follows it as closely as its inputs allow, so
// that an intermediate value lives in a ring of a few planes and never leaves the cache. What a tile needs from beyond
// its edges it computes again, from a halo as deep as all its stencils together.
//
// This module builds the list, tiling.h lays it out in memory, and wavefront.h runs it.
#pragma once
#include "physics/kernels/layout.h"
#include "physics/mesh/halo.h"
#include "physics/plan/plan.h"

typedef enum {
  SW_LOAD,        // the fields of a port
  SW_SEED,        // the loop's colour, as a group of fields
  SW_EXTEND,      // fills a buffer's ghosts past the two boundaries of an axis. Numbers: t, delta_t
  SW_KERNEL_CALL, // Numbers: t, delta_t
  SW_SUM,         // numbers: a weight for each read
  // These write no buffer: they are what the loop is run for.
  SW_STORE,   // interleaves its reads into a port
  SW_NORM,    // reads error, before and after. Numbers: atol, rtol
  SW_LARGEST, //
  SW_FINITE
} SwRowOperationKind;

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

// The rows of a fixed step, one after another. Every run of a loop visits them in the same order.
typedef struct {
  double *values;
  ptrdiff_t next, count, room;
} SwKeptRows;

typedef struct {
  SwRowOperationKind kind;
  int read_count, write_count, line_count;
  SwOperand *operands; // the reads, then the writes
  int port, number;    // `number` is where its numbers start among the loop's
  int overhang;        // SW_STORE: how far past the block it writes
  SwKernel *kernel;
  SwKeptRows *kept;             // or NULL
  SwSetting setting;            // with the kernel's own parameters
  double *weights;              // SW_SUM: its own, if it takes no numbers
  int axis;                     // SW_EXTEND
  const SwBoundary *boundaries; // SW_EXTEND: both sides
  bool variation; // SW_EXTEND: of a variation. SW_KERNEL_CALL: a tangent, whose second half of lines are variations

  int lag, skew;                  // how many planes it stays behind the front, and rows behind the first operation
  SwBox box;                      // where it runs in the current tile
  ptrdiff_t first_turn, end_turn; // its rows in the current plane, plus its skew; none if it skips the plane
  SwLine *lines;                  // the current row of each read
  double **out;                   // and of each write
  SwRow row;
  SwBoundaryValues boundary_values[2];
} SwRowOperation;

// Memory that a load or a store will soon touch, and which is fetched a little at a time meanwhile.
typedef struct {
  const double *next, *end;
} SwStream;

// Takes a row of each of a store's reads, whose first point has these indices in the whole grid.
typedef struct {
  void (*take)(void *context, const SwLine *lines, const ptrdiff_t first[3], ptrdiff_t count);
  void *context;
} SwRowConsumer;

// An array outside the loop: the local part of a state, or any array that a store's reads fill.
typedef struct {
  const double *source; // NULL stands for zeros
  double *target;
  SwRowConsumer consumer; // in place of a target
  SwHalo *halo;           // for a port that is loaded
  SwStream stream;
} SwPort;

// The state that is 1 in one field where Σ multiplier · index ≡ colour modulo `colours`, and 0 elsewhere.
typedef struct {
  int field; // its place in the group; negative for none
  int colour, colours, multiplier[3];
} SwColour;

typedef struct {
  const SwLayout *layout;
  int operation_count, buffer_count, port_count;
  SwRowOperation *operations;
  SwBuffer *buffers;

  // Set before each run.
  SwPort *ports;
  const double *numbers;
  SwColour seed;
  const SwBox *region; // the part of this rank's block that is wanted, which may be empty; NULL for all of it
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
} SwFusedLoop;

// Rows start and end on multiples of this many points, so that vector loops are aligned and have no remainder.
#ifdef __AVX512F__
enum { SW_VECTOR = 8 };
#else
enum { SW_VECTOR = 4 };
#endif

static inline ptrdiff_t sw_whole_vectors(ptrdiff_t count) { return (count + SW_VECTOR - 1) / SW_VECTOR * SW_VECTOR; }

// ---- Building. A state is a buffer for each field, and is known by the first. Nothing here is collective.

PetscErrorCode sw_loop_create(const SwLayout *layout, int ports, SwFusedLoop **result);
PetscErrorCode sw_loop_destroy(SwFusedLoop **handle);
PetscErrorCode sw_row_operation_destroy(SwRowOperation *operation);

PetscErrorCode sw_loop_load(SwFusedLoop *loop, int port, int *state);
// A state whose groups come from the ports from `first_port` on; but for the group `seeded`, if that is not negative.
PetscErrorCode sw_loop_load_groups(SwFusedLoop *loop, int first_port, int seeded, int *state);
PetscErrorCode sw_loop_sum(SwFusedLoop *loop, int count, const int *states, int number, int *sum);
// A plan's quantity; with variation ≥ 0, its tangent in that direction. Zero if the plan has no steps. A maximum is
// left in `largest`.
PetscErrorCode sw_loop_apply(SwFusedLoop *loop, const SwEvaluationPlan *plan, int state, int variation, int number,
                             int *result);
// A sum, plus a plan's quantity, whose last step is taken by its weights. The numbers are t and then, field by field,
// one for each of the weights and one for each of the states.
PetscErrorCode sw_loop_stencil_sum(SwFusedLoop *loop, const SwEvaluationPlan *plan, const SwWeights *weights, int state,
                                   int count, const int *states, int number, int *sum);
// Gives one field of a state ghosts to the reach given.
PetscErrorCode sw_loop_extend(SwFusedLoop *loop, int state, int field, const int reach[3], bool variation, int number);
PetscErrorCode sw_loop_store(SwFusedLoop *loop, int first, int count, int overhang, int port);
// SW_NORM, SW_LARGEST or SW_FINITE, of so many buffers from each of `firsts`.
PetscErrorCode sw_loop_reduce(SwFusedLoop *loop, SwRowOperationKind kind, const int *firsts, int count, int number);
