// akzo_nobel or transistor on SUNDIALS IDA, with a dense Jacobian by differences, and consistent values and slopes
// given. peer_ida CASE RESULT RTOL ATOL
#include "runs/benchmarks/peers/fast_vectors.h"
#include "runs/benchmarks/peers/workloads.h"

#include <ida/ida.h>
#include <sunlinsol/sunlinsol_dense.h>

#include <stdlib.h>

enum { MOST = 8 };

static int akzo_nobel(double t, N_Vector state, N_Vector slope, N_Vector residual, void *context) {
  const double *y = NV_DATA_S(state), *dy = NV_DATA_S(slope);
  double *r = NV_DATA_S(residual);
  if (y[1] < 0) return 1;
  const double root = sqrt(y[1]), r1 = 18.7 * y[0] * y[0] * y[0] * y[0] * root, r2 = 0.58 * y[2] * y[3],
               r3 = 0.58 / 34.4 * y[0] * y[4], r4 = 0.09 * y[0] * y[3] * y[3], r5 = 0.42 * y[5] * y[5] * root;
  r[0] = -2 * r1 + r2 - r3 - r4 - dy[0];
  r[1] = -r1 / 2 - r4 - r5 / 2 + 3.3 * (0.9 / 737 - y[1]) - dy[1];
  r[2] = r1 - r2 + r3 - dy[2];
  r[3] = -r2 + r3 - 2 * r4 - dy[3];
  r[4] = r2 - r3 + r5 - dy[4];
  r[5] = 115.83 * y[0] * y[3] - y[5];
  return 0;
}

static int transistor(double t, N_Vector state, N_Vector slope, N_Vector residual, void *context) {
  const double *y = NV_DATA_S(state), *dy = NV_DATA_S(slope), R = 9000;
  double *r = NV_DATA_S(residual);
  if (fmax(y[1] - y[2], y[4] - y[5]) > 7) return 1;
  const double g1 = 1e-6 * (exp((y[1] - y[2]) / 0.026) - 1), g2 = 1e-6 * (exp((y[4] - y[5]) / 0.026) - 1);
  r[0] = (y[0] - 0.1 * sin(200 * M_PI * t)) / 1000 - 1e-6 * (dy[1] - dy[0]);
  r[1] = (2 * y[1] - 6) / R + 0.01 * g1 - 1e-6 * (dy[0] - dy[1]);
  r[2] = y[2] / R - g1 + 2e-6 * dy[2];
  r[3] = (y[3] - 6) / R + 0.99 * g1 - 3e-6 * (dy[4] - dy[3]);
  r[4] = (2 * y[4] - 6) / R + 0.01 * g2 - 3e-6 * (dy[3] - dy[4]);
  r[5] = y[5] / R - g2 + 4e-6 * dy[5];
  r[6] = (y[6] - 6) / R + 0.99 * g2 - 5e-6 * (dy[7] - dy[6]);
  r[7] = y[7] / R - 5e-6 * (dy[6] - dy[7]);
  return 0;
}

// In place of the library's LU, for the reason that fast_vectors.h gives.
static int pivots[MOST];

static int factor(SUNLinearSolver solver, SUNMatrix matrix) {
  double **a = SM_COLS_D(matrix);
  for (int k = 0, n = (int)SM_ROWS_D(matrix); k < n; k++) {
    int p = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(a[k][i]) > fabs(a[k][p])) p = i;
    if (a[k][pivots[k] = p] == 0) return SUNLS_LUFACT_FAIL;
    for (int j = k; j < n; j++) {
      const double kept = a[j][p];
      a[j][p] = a[j][k];
      a[j][k] = j == k ? 1 / kept : kept;
      for (int i = k + 1; i < n; i++) a[j][i] = j == k ? a[k][i] * a[k][k] : a[j][i] - a[k][i] * kept;
    }
  }
  return 0;
}

static int solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector solution, N_Vector side, double tolerance) {
  double **a = SM_COLS_D(matrix), *x = NV_DATA_S(solution);
  const int n = (int)SM_ROWS_D(matrix);
  scale(1, side, solution);
  for (int k = 0; k < n; k++) {
    const double kept = x[pivots[k]];
    x[pivots[k]] = x[k];
    x[k] = kept;
    for (int i = k + 1; i < n; i++) x[i] -= a[k][i] * kept;
  }
  for (int k = n - 1; k >= 0; k--) {
    x[k] *= a[k][k];
    for (int i = 0; i < k; i++) x[i] -= a[k][i] * x[k];
  }
  return 0;
}

int main(int argc, char **argv) {
  SUNContext context;
  if (argc < 5 || SUNContext_Create(0, &context)) return 2;
  const bool is_akzo = !strcmp(argv[1], "akzo_nobel");
  const int n = is_akzo ? 6 : 8;
  const double end = is_akzo ? 180 : 0.2;
  double values[2][MOST] = {{0, 3, 3, 6, 3, 3, 6, 0}, {0.444, 0.00123, 0, 0.007, 0, 115.83 * 0.444 * 0.007}};
  double slopes[2][MOST] = {
      {51.338775, 51.338775, -166.6666667, -24.975767, -24.975767, -83.3333333, -10.005645, -10.005645}};
  double first[MOST], t;
  N_Vector y = N_VMake_Serial(n, values[is_akzo], context), dy = N_VMake_Serial(n, slopes[is_akzo], context),
           residual = N_VMake_Serial(n, first, context);
  if (is_akzo && !akzo_nobel(0, y, dy, residual, NULL)) scale(1, residual, dy);
  use_fast_operations(y->ops);
  use_fast_operations(dy->ops);

  const double start = clock_seconds();
  long steps = 0;
  void *ida = IDACreate(context);
  SUNMatrix matrix = SUNDenseMatrix(n, n, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  solver->ops->setup = factor;
  solver->ops->solve = solve;
  const bool failed = IDASetErrFile(ida, NULL) || IDAInit(ida, is_akzo ? akzo_nobel : transistor, 0, y, dy) ||
                      IDASStolerances(ida, atof(argv[3]), atof(argv[4])) || IDASetLinearSolver(ida, solver, matrix) ||
                      IDASetMaxNumSteps(ida, 3000000) || IDASetStopTime(ida, end) ||
                      IDASolve(ida, end, &t, y, dy, IDA_NORMAL) < 0 || IDAGetNumSteps(ida, &steps);
  if (failed) fill(0, y); // which is as wrong as can be, so that this tolerance is passed over
  const bool reported = report_result(argv[2], NV_DATA_S(y), n, clock_seconds() - start, steps);
  IDAFree(&ida);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  N_VDestroy(dy);
  N_VDestroy(residual);
  SUNContext_Free(&context);
  return !reported;
}
