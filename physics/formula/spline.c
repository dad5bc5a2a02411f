#include "physics/formula/spline.h"

#include <petscblaslapack.h>

BLAS_EXTERN void PETSCBLAS(gtsv, GTSV)(const PetscBLASInt *, const PetscBLASInt *, double *, double *, double *,
                                       double *, const PetscBLASInt *, PetscBLASInt *);

typedef struct {
  PetscBLASInt size;
  double *below, *diagonal, *above; // by row
} Tridiagonal;

static PetscErrorCode solve(Tridiagonal *m, PetscBLASInt columns, double *right) {
  PetscBLASInt info;
  PETSCBLAS(gtsv, GTSV)(&m->size, &columns, m->below + 1, m->diagonal, m->above, right, &m->size, &info);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "The spline's equations are singular");
  return PETSC_SUCCESS;
}

static double width(const double *x, int piece) { return x[piece + 1] - x[piece]; }
static double secant(const double *x, const double *y, int piece) {
  return (y[piece + 1] - y[piece]) / width(x, piece);
}

// The second derivative is continuous where two pieces meet.
static double join(Tridiagonal *m, int row, const double *x, const double *y, int left, int right) {
  m->below[row] = width(x, right);
  m->diagonal[row] = 2 * (width(x, left) + width(x, right));
  m->above[row] = width(x, left);
  return 3 * (width(x, right) * secant(x, y, left) + width(x, left) * secant(x, y, right));
}

// The end piece and the next are one cubic; if there are only two, a parabola.
static double not_a_knot(int count, const double *x, const double *y, int end, int next, double *own, double *other) {
  const double a = width(x, end), b = width(x, next);
  *own = count == 3 ? 1 : b;
  *other = count == 3 ? 1 : a + b;
  return count == 3 ? 2 * secant(x, y, end)
                    : ((3 * a + 2 * b) * b * secant(x, y, end) + a * a * secant(x, y, next)) / (a + b);
}

// The inner slopes are p + s q, where s is that at both ends; the ends' own equation then gives s.
static PetscErrorCode solve_periodic(Tridiagonal *m, int count, const double *x, const double *y, double *slopes) {
  const int inner = count - 2;
  double *p;
  PetscCall(PetscCalloc1(2 * inner, &p));
  double *q = p + inner;
  PetscCall(PetscArraycpy(p, slopes + 1, inner));
  q[0] -= m->below[1];
  q[inner - 1] -= m->above[inner];
  PetscCall(solve(&(Tridiagonal){inner, m->below + 1, m->diagonal + 1, m->above + 1}, 2, p));
  const double right = join(m, 0, x, y, inner, 0);
  slopes[0] = slopes[count - 1] = (right - m->below[0] * p[inner - 1] - m->above[0] * p[0]) /
                                  (m->diagonal[0] + m->below[0] * q[inner - 1] + m->above[0] * q[0]);
  for (int i = 0; i < inner; i++) slopes[i + 1] = p[i] + slopes[0] * q[i];
  return PetscFree(p);
}

PetscErrorCode sw_spline_slopes(int count, const double *x, const double *y, bool periodic, double *slopes) {
  const int last = count - 1;
  slopes[0] = slopes[last] = secant(x, y, 0);
  if (count == 2) return PETSC_SUCCESS;
  Tridiagonal m = {.size = count};
  PetscCall(PetscCalloc3(count, &m.below, count, &m.diagonal, count, &m.above));
  for (int i = 1; i < last; i++) slopes[i] = join(&m, i, x, y, i - 1, i);
  if (periodic) {
    PetscCall(solve_periodic(&m, count, x, y, slopes));
  } else {
    slopes[0] = not_a_knot(count, x, y, 0, 1, &m.diagonal[0], &m.above[0]);
    slopes[last] = not_a_knot(count, x, y, last - 1, last - 2, &m.diagonal[last], &m.below[last]);
    PetscCall(solve(&m, 1, slopes));
  }
  return PetscFree3(m.below, m.diagonal, m.above);
}
