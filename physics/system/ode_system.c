#include "physics/system/ode_system.h"

#include "physics/operators/solver_defaults.h"

// Beyond this many unknowns, factoring a dense Jacobian takes seconds.
enum { LARGEST_DENSE_SYSTEM = 3000 };

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  const SwSystem *system = context;
  const double *state;
  double *rate;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(VecGetArrayWrite(f, &rate));
  if (system->count[0]) system->model->ode->rate(&system->setting, (SwQuantity)part, t, state, rate);
  PetscCall(VecRestoreArrayWrite(f, &rate));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode tangent(const SwSystem *system, SwPart part, double t, Vec u, const double *delta, double delta_t,
                              Vec result) {
  const double *state;
  double *out;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(VecGetArrayWrite(result, &out));
  if (system->count[0]) system->model->ode->tangent(&system->setting, (SwQuantity)part, t, state, delta, delta_t, out);
  PetscCall(VecRestoreArrayWrite(result, &out));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode jacobian_times(void *system, SwPart part, PetscReal t, Vec u, Vec v, Vec product) {
  const double *delta;
  PetscCall(VecGetArrayRead(v, &delta));
  PetscCall(tangent(system, part, t, u, delta, 0, product));
  return VecRestoreArrayRead(v, &delta);
}

static PetscErrorCode time_derivative(void *context, SwPart part, PetscReal t, Vec u, Vec derivative) {
  const SwSystem *system = context;
  double *zeros;
  PetscCall(PetscCalloc1(system->size, &zeros));
  PetscCall(tangent(system, part, t, u, zeros, 1, derivative));
  return PetscFree(zeros);
}

static PetscErrorCode create_matrix(void *context, SwPart part, Mat *jacobian) {
  const SwSystem *system = context;
  const PetscInt rows = system->count[0] * system->field_count;
  PetscCall(MatCreateDense(system->comm, rows, rows, system->size, system->size, NULL, jacobian));
  PetscCall(MatAssemblyBegin(*jacobian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*jacobian, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode fill_columns(const SwSystem *system, SwQuantity part, double t, const double *u, double *matrix) {
  const SwOdeModel *ode = system->model->ode;
  const size_t size = system->size;
  if (ode->jacobian) {
    PetscCall(PetscArrayzero(matrix, size * size));
    ode->jacobian(&system->setting, part, t, u, matrix);
    return PETSC_SUCCESS;
  }
  double *unit;
  PetscCall(PetscCalloc1(size, &unit));
  for (size_t column = 0; column < size; column++) {
    unit[column] = 1;
    ode->tangent(&system->setting, part, t, u, unit, 0, matrix + column * size);
    unit[column] = 0;
  }
  return PetscFree(unit);
}

// A dense matrix stays assembled when its array is written.
static PetscErrorCode jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat matrix) {
  const SwSystem *system = context;
  const double *state;
  double *columns;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(MatDenseGetArrayWrite(matrix, &columns));
  if (system->count[0]) PetscCall(fill_columns(system, (SwQuantity)part, t, state, columns));
  PetscCall(MatDenseRestoreArrayWrite(matrix, &columns));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode choose_solver(void *context, SwPart part, KSP solver) {
  return sw_choose_solver(NULL, NULL, solver);
}

typedef double Measure(const SwSetting *setting, double t, const double *u);

static PetscErrorCode tell_all_ranks(const SwSystem *system, Measure *measure, double t, Vec u, double *value) {
  const double *state;
  PetscCall(VecGetArrayRead(u, &state));
  if (system->count[0]) *value = measure(&system->setting, t, state);
  PetscCall(VecRestoreArrayRead(u, &state));
  PetscCallMPI(MPI_Bcast(value, 1, MPI_DOUBLE, 0, system->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode step_rule(void *context, PetscReal t, Vec u, PetscReal *step) {
  const SwSystem *system = context;
  return tell_all_ranks(system, system->model->ode->step_rule, t, u, step);
}

PetscErrorCode sw_ode_system_fill(SwSystem *system) {
  const SwOdeModel *ode = system->model->ode;
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(system->comm, &rank));
  if (ode->members) system->members = ode->members(&system->setting);
  system->size = (PetscInt)system->members * system->field_count;
  system->count[0] = rank ? 0 : system->members;
  system->count[1] = system->count[2] = 1;

  SwCapabilities *offers = &system->capabilities;
  offers->prefers_no_matrix = system->size > LARGEST_DENSE_SYSTEM;
  offers->evaluate = evaluate;
  offers->jacobian_times = jacobian_times;
  offers->time_derivative = time_derivative;
  if (!offers->prefers_no_matrix) {
    offers->create_matrix = create_matrix;
    offers->jacobian = jacobian;
    offers->choose_solver = choose_solver;
  }
  if (ode->step_rule) offers->step_rule = step_rule;
  return PETSC_SUCCESS;
}

bool sw_system_has_initial(const SwSystem *system) { return system->model->ode && system->model->ode->initial; }

PetscErrorCode sw_system_initial(const SwSystem *system, Vec u) {
  double *state;
  PetscCall(VecGetArray(u, &state));
  if (system->count[0]) system->model->ode->initial(&system->setting, state);
  return VecRestoreArray(u, &state);
}

bool sw_system_has_stop(const SwSystem *system) { return system->model->ode && system->model->ode->stop; }

PetscErrorCode sw_system_stop(const SwSystem *system, double t, Vec u, double *value) {
  return tell_all_ranks(system, system->model->ode->stop, t, u, value);
}
