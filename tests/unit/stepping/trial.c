#include "tests/unit/stepping/trial.h"

#include <math.h>

enum { N = TRIAL_SIZE };

static MPI_Comm communicator = MPI_COMM_NULL;
void trial_use_communicator(MPI_Comm comm) { communicator = comm; }

// The ring's solution, and its derivatives in time.
static double exact(int i, double t, int derivative) {
  const double frequency = 3 + i;
  return pow(frequency, derivative) * cos(frequency * t + i + derivative * PETSC_PI / 2);
}

static double linear_entry(const Trial *trial, int i, int j) {
  if (trial->equation == TRIAL_DECAY) return i == j ? -trial->rate : 0;
  return i == j ? -1 - 0.25 * i : j == (i + 1) % N ? 0.5 : i == (j + 1) % N ? -0.75 : 0;
}

static double stiff(const Trial *trial, int i, double t, const double *u) {
  double sum = trial->equation == TRIAL_DECAY ? trial->rate * sin(2 * PETSC_PI * t) : sin(2 * t + i);
  for (int j = 0; j < N; j++) sum += linear_entry(trial, i, j) * u[j];
  return sum;
}

// The product of neighbours, and the source that makes `exact` the solution.
static double nonstiff(const Trial *trial, int i, double t, const double *u) {
  if (trial->equation == TRIAL_DECAY) return 0;
  double v[N];
  for (int j = 0; j < N; j++) v[j] = exact(j, t, 0);
  return cos(t) * (u[i] * u[(i + 1) % N] - v[i] * v[(i + 1) % N]) + exact(i, t, 1) - stiff(trial, i, t, v);
}

static double nonstiff_entry(const Trial *trial, int i, int j, double t, const double *u) {
  if (trial->equation == TRIAL_DECAY) return 0;
  return j == i ? cos(t) * u[(i + 1) % N] : j == (i + 1) % N ? cos(t) * u[i] : 0;
}

void trial_gather(Vec vector, double values[TRIAL_SIZE]) {
  const PetscScalar *own;
  PetscInt first, end;
  assert_ok(VecGetOwnershipRange(vector, &first, &end));
  assert_ok(VecGetArrayRead(vector, &own));
  for (int i = 0; i < N; i++) values[i] = i >= first && i < end ? own[i - first] : 0;
  assert_ok(VecRestoreArrayRead(vector, &own));
  MPI_Allreduce(MPI_IN_PLACE, values, N, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)vector));
}

static SwPart implicit_part(const Trial *trial) {
  return trial->form == TRIAL_SPLIT ? SW_STIFF : trial->form == TRIAL_IFUNCTION_ONLY ? SW_WHOLE : 0;
}

static PetscErrorCode evaluate(const Trial *trial, SwPart part, double t, Vec state, Vec f) {
  double u[N];
  PetscScalar *own;
  PetscInt first, end;
  trial_gather(state, u);
  PetscCall(VecGetOwnershipRange(f, &first, &end));
  PetscCall(VecGetArray(f, &own));
  for (int i = (int)first; i < end; i++)
    own[i - first] =
        (part & SW_STIFF ? stiff(trial, i, t, u) : 0) + (part & SW_NONSTIFF ? nonstiff(trial, i, t, u) : 0);
  return VecRestoreArray(f, &own);
}

// shift I + sign ∂part/∂u
static PetscErrorCode fill(const Trial *trial, SwPart part, double t, Vec state, double shift, double sign,
                           Mat matrix) {
  double u[N];
  PetscInt first, end;
  trial_gather(state, u);
  PetscCall(MatGetOwnershipRange(matrix, &first, &end));
  for (int i = (int)first; i < end; i++)
    for (int j = 0; j < N; j++) {
      const double entry = (part & SW_STIFF ? linear_entry(trial, i, j) : 0) +
                           (part & SW_NONSTIFF ? nonstiff_entry(trial, i, j, t, u) : 0);
      PetscCall(MatSetValue(matrix, i, j, sign * entry + (i == j ? shift : 0), INSERT_VALUES));
    }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode rhs_function(TS ts, PetscReal t, Vec u, Vec f, void *trial) {
  return evaluate(trial, SW_WHOLE ^ implicit_part(trial), t, u, f);
}

static PetscErrorCode rhs_jacobian(TS ts, PetscReal t, Vec u, Mat matrix, Mat same, void *trial) {
  return fill(trial, SW_WHOLE ^ implicit_part(trial), t, u, 0, 1, matrix);
}

static PetscErrorCode ifunction(TS ts, PetscReal t, Vec u, Vec u_t, Vec residual, void *trial) {
  PetscCall(evaluate(trial, implicit_part(trial), t, u, residual));
  return VecAYPX(residual, -1, u_t);
}

static PetscErrorCode ijacobian(TS ts, PetscReal t, Vec u, Vec u_t, PetscReal shift, Mat matrix, Mat same,
                                void *trial) {
  return fill(trial, implicit_part(trial), t, u, shift, -1, matrix);
}

static void set_exact(Vec vector, double t) {
  PetscScalar *own;
  PetscInt first, end;
  assert_ok(VecGetOwnershipRange(vector, &first, &end));
  assert_ok(VecGetArray(vector, &own));
  for (int i = (int)first; i < end; i++) own[i - first] = exact(i, t, 0);
  assert_ok(VecRestoreArray(vector, &own));
}

static double whole(const Trial *trial, int i, double t, const double *u) {
  return stiff(trial, i, t, u) + nonstiff(trial, i, t, u);
}

// ∂f/∂t. With v the solution, the ring's f is L (u − v) + cos t (u_i u_next − v_i v_next) + v'.
static double time_derivative(const Trial *trial, int i, double t, const double *u) {
  if (trial->equation == TRIAL_DECAY) return 2 * PETSC_PI * trial->rate * cos(2 * PETSC_PI * t);
  const int next = (i + 1) % N;
  double sum = exact(i, t, 2) - sin(t) * (u[i] * u[next] - exact(i, t, 0) * exact(next, t, 0)) -
               cos(t) * (exact(i, t, 1) * exact(next, t, 0) + exact(i, t, 0) * exact(next, t, 1));
  for (int j = 0; j < N; j++) sum -= linear_entry(trial, i, j) * exact(j, t, 1);
  return sum;
}

// ∂f/∂t + J f, at the state that the scheme hands over.
static PetscErrorCode second_derivative(void *trial, PetscReal t, Vec state, Vec u_tt) {
  double u[N];
  PetscScalar *own;
  PetscInt first, end;
  trial_gather(state, u);
  PetscCall(VecGetOwnershipRange(u_tt, &first, &end));
  PetscCall(VecGetArray(u_tt, &own));
  for (int i = (int)first; i < end; i++) {
    own[i - first] = time_derivative(trial, i, t, u);
    for (int j = 0; j < N; j++)
      own[i - first] += (linear_entry(trial, i, j) + nonstiff_entry(trial, i, j, t, u)) * whole(trial, j, t, u);
  }
  return VecRestoreArray(u_tt, &own);
}

void trial_flow(const Trial *trial, double from, double to, double u[TRIAL_SIZE]) {
  static const double nodes[] = {0, 0.5, 0.5, 1}, weights[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
  const int steps = (int)ceil((to - from) / 1e-3);
  const double h = (to - from) / steps;
  for (int n = 0; n < steps; n++) {
    double start[N], stage[N], rate[N] = {0};
    memcpy(start, u, sizeof start);
    for (int s = 0; s < 4; s++) {
      for (int i = 0; i < N; i++) stage[i] = start[i] + nodes[s] * h * rate[i];
      for (int i = 0; i < N; i++) {
        rate[i] = whole(trial, i, from + (n + nodes[s]) * h, stage);
        u[i] += h * weights[s] * rate[i];
      }
    }
  }
}

static void set_jacobian(Trial *trial, MPI_Comm comm, bool implicit) {
  Mat matrix;
  assert_ok(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, N, N, N, NULL, N, NULL, &matrix));
  assert_ok(fill(trial, SW_WHOLE, 0, trial->u, 0, 0, matrix));
  if (implicit) assert_ok(TSSetIJacobian(trial->ts, matrix, matrix, ijacobian, trial));
  else assert_ok(TSSetRHSJacobian(trial->ts, matrix, matrix, rhs_jacobian, trial));
  assert_ok(MatDestroy(&matrix));
}

static void pose(Trial *trial, MPI_Comm comm) {
  const bool implicit = trial->form != TRIAL_RHS_ONLY, rhs = trial->form != TRIAL_IFUNCTION_ONLY;
  if (implicit) assert_ok(TSSetIFunction(trial->ts, NULL, ifunction, trial));
  if (rhs) assert_ok(TSSetRHSFunction(trial->ts, NULL, rhs_function, trial));
  if (implicit && !trial->no_jacobians) set_jacobian(trial, comm, true);
  if (rhs && !trial->no_jacobians) set_jacobian(trial, comm, false);
  trial->offers = (SwCapabilities){.context = trial,
                                   .stiff_is_linear = trial->form == TRIAL_SPLIT || trial->equation == TRIAL_DECAY,
                                   .stiff_is_forced = true,
                                   .second_derivative = second_derivative};
  assert_ok(sw_capabilities_attach(trial->ts, &trial->offers));
}

void trial_begin(Trial *trial) {
  MPI_Comm comm = communicator == MPI_COMM_NULL ? PETSC_COMM_WORLD : communicator;
  TSAdapt adapt;
  assert_ok(sw_register_all());
  assert_ok(PetscOptionsClear(NULL));
  if (trial->options) assert_ok(PetscOptionsInsertString(NULL, trial->options));
  assert_ok(VecCreate(comm, &trial->u));
  assert_ok(VecSetSizes(trial->u, PETSC_DECIDE, N));
  assert_ok(VecSetType(trial->u, VECSTANDARD));
  set_exact(trial->u, 0);
  assert_ok(TSCreate(comm, &trial->ts));
  TS ts = trial->ts;
  pose(trial, comm);
  assert_ok(TSSetType(ts, trial->type));
  assert_ok(TSSetSolution(ts, trial->u));
  assert_ok(TSSetMaxTime(ts, 1));
  assert_ok(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  assert_ok(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  assert_ok(TSGetAdapt(ts, &adapt));
  assert_ok(TSAdaptSetType(adapt, trial->tolerance > 0 ? TSADAPTBASIC : TSADAPTNONE));
  if (trial->tolerance > 0) assert_ok(TSSetTolerances(ts, trial->tolerance, NULL, trial->tolerance, NULL));
  assert_ok(TSSetFromOptions(ts));
  PetscReal step = trial->step;
  if (step == 0) assert_ok(sw_ts_first_step(ts, 0, &step));
  assert_ok(TSSetTimeStep(ts, step));
}

void trial_end(Trial *trial) {
  assert_ok(TSDestroy(&trial->ts));
  assert_ok(VecDestroy(&trial->u));
  assert_ok(PetscOptionsClear(NULL));
}

double trial_time(const Trial *trial) {
  PetscReal t;
  assert_ok(TSGetTime(trial->ts, &t));
  return t;
}

bool trial_running(const Trial *trial) {
  PetscReal end;
  assert_ok(TSGetMaxTime(trial->ts, &end));
  return trial_time(trial) < end - 1e-12;
}

void trial_step(Trial *trial) {
  assert_ok(TSStep(trial->ts));
  assert_scheme(trial->type, !sw_ts_failure(trial->ts), "at t = %g: %s", trial_time(trial), sw_ts_failure(trial->ts));
}

void trial_step_by(Trial *trial, double h) {
  assert_ok(TSSetTimeStep(trial->ts, h));
  trial_step(trial);
}

double trial_finish(Trial *trial) {
  double largest = 0;
  while (trial_running(trial)) {
    trial_step(trial);
    largest = fmax(largest, trial_error(trial));
  }
  return largest;
}

double trial_error_of(Vec u, double t) {
  double values[N], largest = 0;
  trial_gather(u, values);
  for (int i = 0; i < N; i++) largest = isnan(values[i]) ? INFINITY : fmax(largest, fabs(values[i] - exact(i, t, 0)));
  return largest;
}

double trial_error(const Trial *trial) { return trial_error_of(trial->u, trial_time(trial)); }

double trial_distance(Vec a, Vec b) {
  double x[N], y[N], largest = 0;
  trial_gather(a, x);
  trial_gather(b, y);
  for (int i = 0; i < N; i++) largest = isnan(x[i] - y[i]) ? INFINITY : fmax(largest, fabs(x[i] - y[i]));
  return largest;
}
