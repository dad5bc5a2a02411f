// The darcy workload on stock PETSc, on one rank: an explicit TS, and in each stage a warm-started solve for the
// pressure. Usage: peer_darcy POINTS RESULT [PETSc options]
#include "runs/benchmarks/peers/workloads.h"
#include "schemes/petsc_versions.h"

#include <petscdmda.h>
#include <petscts.h>

enum { SOLVES_A_PRECONDITIONER = 30 };
static const double diffusivity = 1e-3, end = 0.025;

typedef struct {
  long n, solves;
  double *permeability, *mobility, *carried;
  Mat matrix;
  Vec source, pressure;
  KSP solver;
} Darcy;

// A point and its neighbours on the periodic grid.
typedef struct {
  long here, east, west, north, south;
} Star;

static inline Star star_at(long n, long i, long j) {
  const long here = j * n + i;
  return (Star){here, i + 1 < n ? here + 1 : here + 1 - n, i ? here - 1 : here - 1 + n, j + 1 < n ? here + n : i,
                j ? here - n : here + (n - 1) * n};
}

static inline double around(const double *a, Star s) { return a[s.east] + a[s.west] + a[s.north] + a[s.south]; }

static inline double exchange(const double *a, const double *p, long here, long there) {
  return (a[here] + a[there]) * (p[there] - p[here]) / 2;
}

// −div(m grad p) = −dx(m), times h². Doubling one diagonal entry pins p there, and leaves its gradient alone.
static PetscErrorCode solve_pressure(Darcy *darcy) {
  const long n = darcy->n;
  const double *m = darcy->mobility;
  const PetscInt *rows, *columns;
  PetscInt count;
  PetscBool done;
  double *entries, *b;
  PetscCall(MatGetRowIJ(darcy->matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows, &columns, &done));
  PetscCall(MatSeqAIJGetArray(darcy->matrix, &entries));
  PetscCall(VecGetArrayWrite(darcy->source, &b));
  for (long j = 0; j < n; j++)
    for (long i = 0; i < n; i++) {
      const Star s = star_at(n, i, j);
      const double diagonal = 2 * m[s.here] + around(m, s) / 2;
      for (long k = rows[s.here]; k < rows[s.here + 1]; k++)
        entries[k] = columns[k] == s.here ? diagonal : -(m[s.here] + m[columns[k]]) / 2;
      b[s.here] = (m[s.west] - m[s.east]) / (2.0 * n);
    }
  entries[0] *= 2;
  PetscCall(VecRestoreArrayWrite(darcy->source, &b));
  PetscCall(MatSeqAIJRestoreArray(darcy->matrix, &entries));
  PetscCall(MatRestoreRowIJ(darcy->matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &rows, &columns, &done));
  PetscCall(KSPSetReusePreconditioner(darcy->solver, darcy->solves++ % SOLVES_A_PRECONDITIONER != 0));
  return KSPSolve(darcy->solver, darcy->source, darcy->pressure);
}

static PetscErrorCode rate(TS ts, PetscReal t, Vec solute, Vec result, void *context) {
  Darcy *darcy = context;
  const long n = darcy->n;
  const double *c, *p, *a = darcy->carried;
  double *f;
  PetscCall(VecGetArrayRead(solute, &c));
  for (long k = 0; k < n * n; k++) {
    darcy->mobility[k] = darcy->permeability[k] * exp(2 * c[k]);
    darcy->carried[k] = c[k] * darcy->mobility[k];
  }
  PetscCall(solve_pressure(darcy));
  PetscCall(VecGetArrayRead(darcy->pressure, &p));
  PetscCall(VecGetArrayWrite(result, &f));
  for (long j = 0; j < n; j++)
    for (long i = 0; i < n; i++) {
      const Star s = star_at(n, i, j);
      const double flow = exchange(a, p, s.here, s.east) + exchange(a, p, s.here, s.west) +
                          exchange(a, p, s.here, s.north) + exchange(a, p, s.here, s.south);
      f[s.here] = (flow + diffusivity * (around(c, s) - 4 * c[s.here])) * n * n - (a[s.east] - a[s.west]) * n / 2;
    }
  PetscCall(VecRestoreArrayWrite(result, &f));
  PetscCall(VecRestoreArrayRead(darcy->pressure, &p));
  return VecRestoreArrayRead(solute, &c);
}

static PetscErrorCode start(Darcy *darcy, Vec solute) {
  const long n = darcy->n;
  double *c;
  PetscCall(VecDuplicate(solute, &darcy->source));
  PetscCall(VecDuplicate(solute, &darcy->pressure));
  PetscCall(PetscMalloc3(n * n, &darcy->permeability, n * n, &darcy->mobility, n * n, &darcy->carried));
  PetscCall(VecGetArray(solute, &c));
  for (long j = 0; j < n; j++)
    for (long i = 0; i < n; i++) {
      const double x = (double)i / n, y = (double)j / n, a = 2 * M_PI * x, b = 2 * M_PI * y;
      darcy->permeability[j * n + i] = exp(sin(2 * a) * cos(3 * b) + 0.5 * sin(5 * a + 7 * b));
      c[j * n + i] = exp(-100 * ((x - 0.5) * (x - 0.5) + (y - 0.5) * (y - 0.5)));
    }
  return VecRestoreArray(solute, &c);
}

static PetscErrorCode create_solver(Darcy *darcy, DM grid) {
  PetscCall(DMCreateMatrix(grid, &darcy->matrix));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &darcy->solver));
  PetscCall(KSPSetDM(darcy->solver, grid));
  PetscCall(KSPSetDMActive(darcy->solver, PETSC_FALSE));
  PetscCall(KSPSetOperators(darcy->solver, darcy->matrix, darcy->matrix));
  PetscCall(KSPSetType(darcy->solver, KSPCG));
  PetscCall(KSPSetInitialGuessNonzero(darcy->solver, PETSC_TRUE));
  PetscCall(KSPSetErrorIfNotConverged(darcy->solver, PETSC_TRUE));
  return KSPSetFromOptions(darcy->solver);
}

static PetscErrorCode integrate(Darcy *darcy, Vec solute, PetscInt *steps) {
  TS ts;
  PetscCall(TSCreate(PETSC_COMM_SELF, &ts));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(TSSetRHSFunction(ts, NULL, rate, darcy));
  PetscCall(TSSetMaxTime(ts, end));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, solute));
  PetscCall(TSGetStepNumber(ts, steps));
  return TSDestroy(&ts);
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  Darcy darcy = {.n = atol(argv[1])};
  DM grid;
  Vec solute;
  PetscInt steps = 0;
  double *c;
  PetscCall(DMDACreate2d(PETSC_COMM_SELF, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC, DMDA_STENCIL_STAR, darcy.n,
                         darcy.n, 1, 1, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateGlobalVector(grid, &solute));
  PetscCall(start(&darcy, solute));

  const double began = clock_seconds();
  PetscCall(create_solver(&darcy, grid));
  PetscCall(integrate(&darcy, solute, &steps));
  const double seconds = clock_seconds() - began;

  PetscCall(VecGetArray(solute, &c));
  const bool saved = report_result(argv[2], c, darcy.n * darcy.n, seconds, steps);
  PetscCall(VecRestoreArray(solute, &c));
  PetscCall(KSPDestroy(&darcy.solver));
  PetscCall(MatDestroy(&darcy.matrix));
  PetscCall(VecDestroy(&darcy.source));
  PetscCall(VecDestroy(&darcy.pressure));
  PetscCall(VecDestroy(&solute));
  PetscCall(PetscFree3(darcy.permeability, darcy.mobility, darcy.carried));
  PetscCall(DMDestroy(&grid));
  return PetscFinalize() || !saved;
}
