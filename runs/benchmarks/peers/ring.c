// ring.yaml on SUNDIALS CVODE: BDF, with the exact sparse Jacobian factored by KLU. peer_ring MEMBERS RESULT TOLERANCE
#include "runs/benchmarks/peers/fast_vectors.h"
#include "runs/benchmarks/peers/workloads.h"

#include <cvode/cvode.h>
#include <sunlinsol/sunlinsol_klu.h>

#include <stdlib.h>

static double rate_of(double left, double u, double right) { return 1000 * (left - 2 * u + right) + u - u * u * u; }

static int rate(double t, N_Vector state, N_Vector slope, void *context) {
  const long n = NV_LENGTH_S(state);
  const double *restrict u = NV_DATA_S(state);
  double *restrict f = NV_DATA_S(slope);
  for (long i = 1; i < n - 1; i++) f[i] = rate_of(u[i - 1], u[i], u[i + 1]);
  f[0] = rate_of(u[n - 1], u[0], u[1]);
  f[n - 1] = rate_of(u[n - 2], u[n - 1], u[0]);
  return 0;
}

// I − γJ, formed here since the library's matrix operations are slow, for the reason that fast_vectors.h gives.
static int fill_system(double t, N_Vector state, N_Vector slope, SUNMatrix matrix, booleantype may_reuse,
                       booleantype *is_current, double gamma, void *context, N_Vector a, N_Vector b, N_Vector c) {
  const long n = NV_LENGTH_S(state);
  const double *u = NV_DATA_S(state);
  sunindextype *starts = SM_INDEXPTRS_S(matrix), *rows = SM_INDEXVALS_S(matrix);
  double *values = SM_DATA_S(matrix);
  for (long i = 0; i < n; i++) {
    starts[i + 1] = 3 * (i + 1);
    rows[3 * i] = i ? i - 1 : n - 1, rows[3 * i + 1] = i, rows[3 * i + 2] = i < n - 1 ? i + 1 : 0;
    values[3 * i] = values[3 * i + 2] = -1000 * gamma;
    values[3 * i + 1] = 1 + gamma * (1999 + 3 * u[i] * u[i]);
  }
  *is_current = SUNTRUE;
  return 0;
}

int main(int argc, char **argv) {
  SUNContext context;
  if (argc < 4 || SUNContext_Create(0, &context)) return 2;
  const long n = atol(argv[1]);
  const double tolerance = atof(argv[3]), end = 10;
  N_Vector u = N_VNew_Serial(n, context);
  for (long i = 1; i <= n; i++)
    NV_DATA_S(u)[i - 1] = 0.1 + 0.5 * cos(2 * M_PI * (double)i / 1000) + 0.1 * sin((double)i);
  use_fast_operations(u->ops);

  const double start = clock_seconds();
  long steps = 0;
  double t;
  void *cvode = CVodeCreate(CV_BDF, context);
  SUNMatrix matrix = SUNSparseMatrix(n, n, 3 * n, CSC_MAT, context);
  SUNLinearSolver solver = SUNLinSol_KLU(u, matrix, context);
  const bool failed = CVodeInit(cvode, rate, 0, u) || CVodeSStolerances(cvode, tolerance, tolerance) ||
                      CVodeSetLinearSolver(cvode, solver, matrix) || CVodeSetLinSysFn(cvode, fill_system) ||
                      CVodeSetMaxNumSteps(cvode, 100000) || CVodeSetStopTime(cvode, end) ||
                      CVode(cvode, end, u, &t, CV_NORMAL) < 0 || CVodeGetNumSteps(cvode, &steps);
  const bool reported = !failed && report_result(argv[2], NV_DATA_S(u), n, clock_seconds() - start, steps);
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(u);
  SUNContext_Free(&context);
  return !reported;
}
