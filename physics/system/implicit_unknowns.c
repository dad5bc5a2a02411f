// Newton's method on each block, damped until the residual falls (Armijo 1966), and run to round-off.
#include "physics/system/implicit_unknowns.h"

#include <math.h>

enum { MOST_ITERATIONS = 400, MOST_HALVINGS = 60 }; // Newton's method descends an exponential by one unit at a time
#define CONVERGED 1e-8                              // a relative correction that leaves an error of about its square

typedef struct {
  int number;
  PetscBLASInt size, *pivots;
  double *values, *matrix, *residuals;
} Block;

// Start from NULL. The block after the last has the size 0.
static Block next_block(const SwImplicitUnknowns *unknowns, const Block *previous) {
  const SwList *ends = &unknowns->reduction->block_ends;
  const int number = previous ? previous->number + 1 : 0, first = number ? ends->items[number - 1] : 0;
  const int size = number < ends->count ? ends->items[number] - first : 0;
  double *matrix = previous ? previous->residuals + previous->size : unknowns->factors;
  return (Block){number,
                 size,
                 unknowns->pivots + first,
                 unknowns->x + unknowns->fields + first,
                 matrix,
                 matrix + (size_t)size * size};
}

PetscErrorCode sw_implicit_unknowns_create(SwImplicitUnknowns *unknowns) {
  const size_t count = unknowns->count = unknowns->reduction->residuals.count;
  PetscCall(PetscCalloc5(unknowns->fields + count + 1, &unknowns->x, count * (count + 1) + 1, &unknowns->factors, count,
                         &unknowns->before, count, &unknowns->step, count + 1, &unknowns->pivots));
  unknowns->x[unknowns->fields + count] = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_implicit_unknowns_destroy(SwImplicitUnknowns *unknowns) {
  return PetscFree5(unknowns->x, unknowns->factors, unknowns->before, unknowns->step, unknowns->pivots);
}

// Gives the sum of the residuals' magnitudes.
static double evaluate(const SwImplicitUnknowns *unknowns, const Block *block, double t) {
  double sum = 0;
  if (block->size == 1) *block->matrix = 0;
  else memset(block->matrix, 0, sizeof(double) * block->size * block->size);
  unknowns->functions[SW_FIRST_BLOCK + block->number](unknowns->constants, t, unknowns->x, NULL, 0, block->matrix);
  for (int i = 0; i < block->size; i++) sum += fabs(block->residuals[i]);
  return sum;
}

static void factor(Block *block) {
  PetscBLASInt singular;
  if (block->size > 1) LAPACKgetrf_(&block->size, &block->size, block->matrix, &block->size, block->pivots, &singular);
}

static void divide(Block *block, PetscBLASInt columns, PetscBLASInt stride, double *sides) {
  PetscBLASInt status;
  if (block->size > 1)
    LAPACKgetrs_("N", &block->size, &columns, block->matrix, &block->size, block->pivots, sides, &stride, &status);
  for (int k = 0; block->size == 1 && k < columns; k++)
    if (sides[(size_t)k * stride] != 0) sides[(size_t)k * stride] /= *block->matrix;
}

// Where round-off keeps the residual from falling, as near a root at 0, the correction is judged against all of x.
static bool is_negligible(const SwImplicitUnknowns *unknowns, const Block *block) {
  double scale = 0;
  for (int i = 0; i < unknowns->fields; i++) scale = fmax(scale, fabs(unknowns->x[i]));
  for (int i = 0; i < block->size; i++)
    if (!(fabs(unknowns->step[i]) <= 1e-6 * fabs(block->values[i]) + 1e-12 * scale)) return false;
  return true;
}

static bool solve_block(const SwImplicitUnknowns *unknowns, Block *block, double t) {
  const bool is_linear = unknowns->reduction->block_is_linear.items[block->number];
  double *before = unknowns->before, *step = unknowns->step, residual = evaluate(unknowns, block, t);
  for (int iteration = 0;; iteration++) {
    bool is_finite = true, is_small = true;
    factor(block);
    if (residual == 0) return true;
    for (int i = 0; i < block->size; i++) step[i] = block->residuals[i];
    divide(block, 1, block->size, step);
    for (int i = 0; i < block->size; i++) {
      before[i] = block->values[i];
      block->values[i] -= step[i];
      is_finite &= isfinite(step[i]);
      is_small &= fabs(step[i]) <= CONVERGED * fabs(block->values[i]);
    }
    if (!is_finite || is_small || is_linear) return is_finite;
    if (iteration == MOST_ITERATIONS) return is_negligible(unknowns, block);
    const double previous = residual;
    for (int halvings = 1; !((residual = evaluate(unknowns, block, t)) < previous); halvings++) {
      if (halvings == 1 && isfinite(residual) && is_negligible(unknowns, block)) return factor(block), true;
      if (halvings == MOST_HALVINGS) return false;
      for (int i = 0; i < block->size; i++) block->values[i] = before[i] - ldexp(step[i], -halvings);
    }
  }
}

bool sw_implicit_solve(SwImplicitUnknowns *unknowns, double t, const double *u) {
  const int *guesses = unknowns->reduction->guesses.items;
  memcpy(unknowns->x, u, sizeof *u * unknowns->fields);
  for (int k = 0; k < unknowns->count; k++) unknowns->x[unknowns->fields + k] = guesses[k] < 0 ? 0 : u[guesses[k]];
  for (Block block = next_block(unknowns, NULL); block.size; block = next_block(unknowns, &block)) {
    unknowns->failed_block = block.number;
    if (!solve_block(unknowns, &block, t)) return false;
  }
  return true;
}

// By block Gaussian elimination.
void sw_implicit_linearise(const SwImplicitUnknowns *unknowns, SwDaeFunction function, double t, int extra_rows,
                           double *matrix) {
  const int rows = unknowns->count + extra_rows, fields = unknowns->fields, time = fields + unknowns->count;
  memset(matrix, 0, sizeof *matrix * rows * (time + 2));
  unknowns->functions[function](unknowns->constants, t, unknowns->x, NULL, 0, matrix);
  int first = 0;
  for (Block block = next_block(unknowns, NULL); block.size; block = next_block(unknowns, &block)) {
    const int end = first + block.size;
    divide(&block, fields, rows, matrix + first);
    divide(&block, 1, rows, matrix + (size_t)time * rows + first);
    for (int column = 0; column <= fields; column++) {
      double *target = matrix + (size_t)(column < fields ? column : time) * rows;
      for (int k = first; k < end; k++) {
        const double *source = matrix + (size_t)(fields + k) * rows, factor = target[k];
        for (int row = end; factor != 0 && row < rows; row++) target[row] -= factor * source[row];
      }
    }
    first = end;
  }
}
