// A constraint with no derivative of its own fields: A is a small block at each point.
#include "physics/constraints/method.h"

#include <petscblaslapack.h>

typedef struct {
  SwLinearised *constraint;
  double *columns; // [column][point][row]
  double *block;
  PetscBLASInt *pivots;
} Points;

static PetscErrorCode create(SwLinearised *constraint, void **data) {
  const size_t n = constraint->group.count;
  Points *points;
  if (!constraint->form->pointwise) return PETSC_SUCCESS;
  PetscCall(PetscNew(&points));
  *data = points;
  points->constraint = constraint;
  return PetscMalloc3(n * n * sw_block_points(sw_constraint_mesh(constraint)), &points->columns, n * n, &points->block,
                      n, &points->pivots);
}

static PetscErrorCode destroy(void *data) {
  Points *points = data;
  PetscCall(PetscFree3(points->columns, points->block, points->pivots));
  return PetscFree(points);
}

static PetscErrorCode prepare(void *data, Vec r) {
  Points *points = data;
  SwLinearised *constraint = points->constraint;
  const size_t size = (size_t)constraint->group.count * sw_block_points(sw_constraint_mesh(constraint));
  for (SwColour all = {.colours = 1, .multiplier = {1}}; all.field < constraint->group.count; all.field++)
    PetscCall(sw_evaluate_colour(&constraint->residual, constraint->time, constraint->point, &all, 0,
                                 points->columns + all.field * size));
  return PETSC_SUCCESS;
}

static void solve_blocks(Points *points, ptrdiff_t count, const double *r, double *x) {
  PetscBLASInt n = points->constraint->group.count, one = 1, singular;
  for (ptrdiff_t first = 0; first < count * n; first += n) {
    for (int k = 0; k < n * n; k++) points->block[k] = points->columns[k / n * count * n + first + k % n];
    for (int row = 0; row < n; row++) x[first + row] = -r[first + row];
    LAPACKgesv_(&n, &one, points->block, &n, points->pivots, x + first, &n, &singular);
    if (singular) x[first] = NAN;
  }
}

static PetscErrorCode solve(void *data, Vec r, SwSolveRequest request, Vec x, SwSolveReport *report) {
  Points *points = data;
  const ptrdiff_t count = sw_block_points(sw_constraint_mesh(points->constraint));
  const double *from;
  double *to, size;
  PetscCall(VecGetArrayRead(r, &from));
  PetscCall(VecGetArrayWrite(x, &to));
  if (points->constraint->group.count > 1) solve_blocks(points, count, from, to);
  else
    for (ptrdiff_t i = 0; i < count; i++) to[i] = from[i] == 0 ? 0 : -from[i] / points->columns[i];
  PetscCall(VecRestoreArrayWrite(x, &to));
  PetscCall(VecRestoreArrayRead(r, &from));
  PetscCall(VecNorm(x, NORM_1, &size));
  report->solved = isfinite(size);
  return PETSC_SUCCESS;
}

const SwConstraintMethod sw_by_points = {"point by point", .create = create, .destroy = destroy, .prepare = prepare,
                                         .solve = solve};
