#include "schemes/solvers/splitting.h"

#include "schemes/solvers/stack.h"

#include <petscblaslapack.h>

#include <math.h>

// PETSc does not declare it. The last two arguments are the lengths of the first two.
extern void dgees_(const char *vectors, const char *sort, void *select, const PetscBLASInt *n, double *a,
                   const PetscBLASInt *lda, PetscBLASInt *selected, double *re, double *im, double *q,
                   const PetscBLASInt *ldq, double *work, const PetscBLASInt *work_size, PetscBLASInt *flags,
                   PetscBLASInt *status, size_t, size_t);

static PetscErrorCode decompose(const double *a, SwSplitting *splitting) {
  const PetscBLASInt s = splitting->count, work_size = 8 * s;
  double schur[s * s], q[s * s], re[s], im[s], work[work_size], scale[s];
  PetscBLASInt selected, status;
  for (int i = 0; i < s; i++)
    for (int j = 0; j < s; j++) schur[i + j * s] = a[i * s + j];
  dgees_("V", "N", NULL, &s, schur, &s, &selected, re, im, q, &s, work, &work_size, NULL, &status, 1, 1);
  PetscCheck(!status, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no Schur form for the tableau");
  // LAPACK's blocks are [a b; c a] with bc < 0. Scaling the second basis vector makes b = −c.
  for (int i = 0; i < s; i++) scale[i] = im[i] < 0 ? sqrt(-schur[i + (i - 1) * s] / schur[i - 1 + i * s]) : 1;
  for (int i = 0; i < s; i++) {
    for (int j = 0; j < s; j++) {
      splitting->t[i * s + j] = q[i + j * s] * scale[j];
      splitting->t_inverse[i * s + j] = q[j + i * s] / scale[i];
      splitting->r[i * s + j] = schur[i + j * s] * scale[j] / scale[i];
    }
    if (im[i] == 0 && fabs(re[i]) < 1e-12) splitting->r[i * s + i] = 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_splitting_create(SwIvp *problem, SwPart part, int count, const double *a, SwSplitting *splitting) {
  const int entries = count * count;
  *splitting = (SwSplitting){.problem = problem, .count = count};
  PetscCall(PetscMalloc3(entries, &splitting->t, entries, &splitting->r, entries, &splitting->t_inverse));
  PetscCall(decompose(a, splitting));
  PetscCall(sw_shifted_create(problem, part, count, &splitting->shifted));
  if (count == 1) return PETSC_SUCCESS;
  Vec state;
  PetscCall(TSGetSolution(problem->ts, &state));
  PetscCall(VecDuplicateVecs(state, count, &splitting->sides));
  return VecDuplicateVecs(state, count, &splitting->solutions);
}

PetscErrorCode sw_splitting_destroy(SwSplitting *splitting) {
  PetscCall(sw_shifted_destroy(&splitting->shifted));
  PetscCall(VecDestroyVecs(splitting->count, &splitting->sides));
  PetscCall(VecDestroyVecs(splitting->count, &splitting->solutions));
  return PetscFree3(splitting->t, splitting->r, splitting->t_inverse);
}

// Solves (I − hλJ) x = b for the block of R that starts at a row. Rows above it need hJx, which is left in place of b:
// the equation itself gives it as (Mx − b)/λ.
static PetscErrorCode solve_block(SwSplitting *splitting, int row, int width, double h, double tolerance,
                                  bool *solved) {
  const int s = splitting->count;
  const double *r = splitting->r;
  const double complex lambda = r[row * s + row] + I * (width == 2 ? r[(row + 1) * s + row] : 0);
  Vec *b = splitting->sides + row, *x = splitting->solutions + row;
  if (lambda == 0) {
    PetscCall(VecCopy(*b, *x));
    PetscCall(sw_jacobian_times(sw_shifted_jacobian(splitting->shifted), *x, *b));
    return VecScale(*b, h);
  }
  PetscCall(sw_shifted_solve(splitting->shifted, (SwShift){row, h * lambda}, tolerance, b, x, solved));
  if (row == 0) return PETSC_SUCCESS;
  Vec product = NULL;
  if (splitting->problem->has_mass) PetscCall(sw_ivp_borrow(splitting->problem, &product));
  for (int part = 0; part < width; part++) {
    if (product) PetscCall(sw_jacobian_mass_times(sw_shifted_jacobian(splitting->shifted), x[part], product));
    PetscCall(sw_combine(b[part], 2, (double[]){1, -1}, (Vec[]){product ? product : x[part], b[part]}));
  }
  if (product) PetscCall(sw_ivp_give_back(splitting->problem, &product));
  return sw_scale_pair(width, 1 / lambda, b);
}

PetscErrorCode sw_splitting_solve(SwSplitting *splitting, double h, double tolerance, Vec *values, bool *solved) {
  const int s = splitting->count;
  const double *r = splitting->r;
  *solved = true;
  if (s == 1) return sw_shifted_solve(splitting->shifted, (SwShift){0, h * r[0]}, tolerance, values, values, solved);
  double weights[2 * s];
  Vec terms[2 * s];
  for (int j = 0; j < s; j++) terms[j] = values[j], terms[s + j] = splitting->sides[j];
  for (int end = s; end > 0 && *solved;) {
    const int width = end > 1 && r[(end - 1) * s + end - 2] != 0 ? 2 : 1, row = end - width;
    for (int i = row; i < end; i++) {
      for (int j = 0; j < s; j++) {
        weights[j] = splitting->t_inverse[i * s + j];
        weights[s + j] = j >= end ? r[i * s + j] : 0;
      }
      PetscCall(sw_combine(splitting->sides[i], 2 * s, weights, terms));
    }
    PetscCall(solve_block(splitting, row, width, h, tolerance, solved));
    end = row;
  }
  for (int i = 0; i < s && *solved; i++)
    PetscCall(sw_combine(values[i], s, splitting->t + i * s, splitting->solutions));
  return PETSC_SUCCESS;
}

SwShift sw_splitting_real_shift(const SwSplitting *splitting, double h) {
  const int s = splitting->count;
  const double *r = splitting->r;
  SwShift shift = {0, 0};
  for (int i = 0; i < s; i++) {
    const bool paired = (i > 0 && r[i * s + i - 1] != 0) || (i + 1 < s && r[(i + 1) * s + i] != 0);
    if (!paired && h * r[i * s + i] > creal(shift.gamma)) shift = (SwShift){i, h * r[i * s + i]};
  }
  return shift;
}
