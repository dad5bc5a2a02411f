// An ordinary PETSc program: u' = Δu + 1 − u² on a periodic line, by finite differences. The state starts uniform at 0
// but for a wave of amplitude -wave; without the wave it is tanh t. It prints what it finds as JSON.
//   -form rhs|ifunction|split   which callbacks hold the equation      -jacobians false   gives none
//   -mass m                     multiplies u' in the IFunction         -event level       empties u when it gets there
//   -pinned                     makes the first point's equation in the IFunction algebraic: u = tanh(t/m)
#include <petscdmda.h>
#include <petscts.h>

enum { POINTS = 601, DIFFUSION = 1, REACTION = 2 };

typedef struct {
  int implicit_terms;
  PetscReal mass, level, event_times[8];
  int events, monitored;
  PetscBool pinned;
} Program;

static PetscErrorCode evaluate(DMDALocalInfo *info, int terms, const PetscScalar *u, PetscScalar *f) {
  for (PetscInt i = info->xs; i < info->xs + info->xm; i++)
    f[i] = (terms & DIFFUSION ? u[i - 1] - 2 * u[i] + u[i + 1] : 0) + (terms & REACTION ? 1 - u[i] * u[i] : 0);
  return 0;
}

// shift I + sign ∂f/∂u
static PetscErrorCode fill(DMDALocalInfo *info, int terms, const PetscScalar *u, double shift, double sign,
                           Mat matrix) {
  for (PetscInt i = info->xs; i < info->xs + info->xm; i++) {
    const MatStencil columns[] = {{.i = i - 1}, {.i = i}, {.i = i + 1}};
    const double side = terms & DIFFUSION ? sign : 0, reaction = terms & REACTION ? -2 * sign * u[i] : 0;
    const PetscScalar values[] = {side, shift - 2 * side + reaction, side};
    PetscCall(MatSetValuesStencil(matrix, 1, &columns[1], 3, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode rhs(DMDALocalInfo *info, PetscReal t, void *u, void *f, void *program) {
  return evaluate(info, ~((Program *)program)->implicit_terms, u, f);
}

static PetscErrorCode rhs_jacobian(DMDALocalInfo *info, PetscReal t, void *u, Mat same, Mat matrix, void *program) {
  return fill(info, ~((Program *)program)->implicit_terms, u, 0, 1, matrix);
}

static PetscErrorCode residual(DMDALocalInfo *info, PetscReal t, void *u, void *u_t, void *result, void *context) {
  const Program *program = context;
  PetscScalar *f = result;
  PetscCall(evaluate(info, program->implicit_terms, u, f));
  for (PetscInt i = info->xs; i < info->xs + info->xm; i++) f[i] = program->mass * ((PetscScalar *)u_t)[i] - f[i];
  if (program->pinned && info->xs == 0) f[0] = ((PetscScalar *)u)[0] - PetscTanhReal(t / program->mass);
  return 0;
}

static PetscErrorCode residual_jacobian(DMDALocalInfo *info, PetscReal t, void *u, void *u_t, PetscReal shift, Mat same,
                                        Mat matrix, void *context) {
  const Program *program = context;
  PetscCall(fill(info, program->implicit_terms, u, shift * program->mass, -1, matrix));
  PetscCall(MatSetOption(matrix, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  return MatZeroRows(matrix, program->pinned && info->xs == 0, (PetscInt[]){0}, 1, NULL, NULL);
}

static PetscErrorCode monitor(TS ts, PetscInt step, PetscReal t, Vec u, void *program) {
  ((Program *)program)->monitored += step >= 0;
  return 0;
}

static PetscErrorCode distance_to_level(TS ts, PetscReal t, Vec u, PetscReal *distance, void *program) {
  PetscCall(VecMax(u, NULL, distance));
  *distance -= ((Program *)program)->level;
  return 0;
}

static PetscErrorCode empty(TS ts, PetscInt count, PetscInt *which, PetscReal t, Vec u, PetscBool forward,
                            void *context) {
  Program *program = context;
  if (program->events < 8) program->event_times[program->events++] = t;
  return VecZeroEntries(u);
}

static PetscErrorCode pose(DM dm, Program *program) {
  const char *const forms[] = {"rhs", "split", "ifunction"};
  PetscInt form = 0;
  PetscBool jacobians = PETSC_TRUE;
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-form", forms, 3, &form, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-jacobians", &jacobians, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-mass", &program->mass, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-pinned", &program->pinned, NULL));
  program->implicit_terms = form == 0 ? 0 : form == 1 ? DIFFUSION : DIFFUSION | REACTION;
  if (form < 2) PetscCall(DMDATSSetRHSFunctionLocal(dm, INSERT_VALUES, rhs, program));
  if (form < 2 && jacobians) PetscCall(DMDATSSetRHSJacobianLocal(dm, rhs_jacobian, program));
  if (form > 0) PetscCall(DMDATSSetIFunctionLocal(dm, INSERT_VALUES, residual, program));
  if (form > 0 && jacobians) PetscCall(DMDATSSetIJacobianLocal(dm, residual_jacobian, program));
  return 0;
}

static PetscErrorCode start(DM dm, Vec u) {
  PetscReal wave = 0;
  PetscScalar *values;
  PetscInt first, count;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-wave", &wave, NULL));
  PetscCall(DMDAGetCorners(dm, &first, NULL, NULL, &count, NULL, NULL));
  PetscCall(DMDAVecGetArray(dm, u, &values));
  for (PetscInt i = first; i < first + count; i++) values[i] = wave * PetscCosReal(100 * PETSC_PI * i / POINTS);
  return DMDAVecRestoreArray(dm, u, &values);
}

static PetscErrorCode report(TS ts, Vec u, const Program *program) {
  PetscReal time, largest;
  PetscInt steps;
  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(VecMax(u, NULL, &largest));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"time\": %.16e, \"largest\": %.16e, \"steps\": %d, \"monitored\": %d, ",
                        time, largest, (int)steps, program->monitored));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\"events\": ["));
  for (int i = 0; i < program->events; i++)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s%.16e", i ? ", " : "", program->event_times[i]));
  return PetscPrintf(PETSC_COMM_WORLD, "]}\n");
}

int main(int argc, char **argv) {
  Program program = {.mass = 1};
  PetscBool has_event;
  DM dm;
  TS ts;
  Vec u;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, POINTS, 1, 1, NULL, &dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(start(dm, u));
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(pose(dm, &program));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetTimeStep(ts, 0.03));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSMonitorSet(ts, monitor, &program, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-event", &program.level, &has_event));
  if (has_event)
    PetscCall(
        TSSetEventHandler(ts, 1, (PetscInt[]){1}, (PetscBool[]){PETSC_FALSE}, distance_to_level, empty, &program));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, u));
  PetscCall(report(ts, u, &program));
  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  return PetscFinalize();
}
