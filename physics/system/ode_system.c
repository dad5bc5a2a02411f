#include "physics/system/ode_system.h"

#include "physics/basics/events.h"
#include "physics/compiler/dae_source.h"
#include "physics/compiler/ode_source.h"
#include "physics/operators/solver_defaults.h"
#include "physics/system/dae.h"
#include "physics/system/ode_jacobian.h"

struct SwOdeSystem {
  const SwMesh *mesh;
  SwSetting setting;
  PetscInt size;
  const SwOdeModel *ode;
  SwOdeJacobian jacobian;
  SwLoadedCode code; // the rest is for equations in symbols
  SwParameterValue *constants;
  SwOdeFunction *const *functions;
  SwDae *dae;      // if the problem has a reduction
  SwDae *implicit; // the same, if it stands in for `ode`
  SwDaeVerdict verdict;
  const SwPlace *places;
};

static PetscErrorCode evaluate(void *context, SwPart part, PetscReal t, Vec u, Vec f) {
  const SwOdeSystem *system = context;
  const double *state;
  double *rate;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(VecGetArrayWrite(f, &rate));
  PetscCall(sw_event_begin(SW_EVENT_KERNELS));
  if (system->mesh->count[0] && system->implicit) sw_dae_rate(system->implicit, part, t, state, rate);
  else if (system->mesh->count[0]) system->ode->rate(&system->setting, (SwQuantity)part, t, state, rate);
  PetscCall(sw_event_end(SW_EVENT_KERNELS));
  PetscCall(VecRestoreArrayWrite(f, &rate));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode tangent(const SwOdeSystem *system, SwPart part, double t, Vec u, const double *delta,
                              double delta_t, Vec result) {
  const double *state;
  double *out;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(VecGetArrayWrite(result, &out));
  if (system->mesh->count[0] && system->implicit) sw_dae_tangent(system->implicit, part, t, state, delta, delta_t, out);
  else if (system->mesh->count[0])
    system->ode->tangent(&system->setting, (SwQuantity)part, t, state, delta, delta_t, out);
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
  const SwOdeSystem *system = context;
  double *zeros;
  PetscCall(PetscCalloc1(system->size, &zeros));
  PetscCall(tangent(system, part, t, u, zeros, 1, derivative));
  return PetscFree(zeros);
}

static PetscErrorCode create_matrix(void *system, SwPart part, Mat *matrix) {
  return sw_ode_jacobian_create_matrix(&((SwOdeSystem *)system)->jacobian, part, matrix);
}

static PetscErrorCode jacobian(void *context, SwPart part, PetscReal t, Vec u, Mat matrix) {
  SwOdeSystem *system = context;
  const double *state;
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(sw_ode_jacobian_fill(&system->jacobian, part, t, state, matrix));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode jacobian_entries(void *context, SwPart part, PetscReal t, Vec u, SwEntries *entries) {
  SwOdeSystem *system = context;
  const double *state;
  *entries = (SwEntries){0};
  PetscCall(VecGetArrayRead(u, &state));
  if (system->mesh->count[0]) PetscCall(sw_ode_jacobian_entries(&system->jacobian, part, t, state, entries));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode choose_solver(void *context, SwPart part, KSP solver) {
  return sw_choose_solver(((SwOdeSystem *)context)->mesh, 1, solver);
}

typedef double Measure(const SwSetting *setting, double t, const double *u);

static PetscErrorCode tell_all_ranks(const SwOdeSystem *system, Measure *measure, double t, Vec u, double *value) {
  const double *state;
  PetscCall(VecGetArrayRead(u, &state));
  if (system->mesh->count[0]) *value = measure(&system->setting, t, state);
  PetscCall(VecRestoreArrayRead(u, &state));
  PetscCallMPI(MPI_Bcast(value, 1, MPI_DOUBLE, 0, system->mesh->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode step_rule(void *context, PetscReal t, Vec u, PetscReal *step) {
  const SwOdeSystem *system = context;
  return tell_all_ranks(system, system->ode->step_rule, t, u, step);
}

// `v` may be NULL.
static PetscErrorCode apply(const SwOdeSystem *system, SwDaeFunction function, double t, Vec u, Vec v, Vec result) {
  const double *state, *delta = NULL;
  double *out;
  PetscCall(VecGetArrayRead(u, &state));
  if (v) PetscCall(VecGetArrayRead(v, &delta));
  PetscCall(VecGetArrayWrite(result, &out));
  if (system->mesh->count[0]) system->functions[function](system->constants, t, state, delta, 0, out);
  PetscCall(VecRestoreArrayWrite(result, &out));
  if (v) PetscCall(VecRestoreArrayRead(v, &delta));
  return VecRestoreArrayRead(u, &state);
}

static PetscErrorCode mass_times(void *system, PetscReal t, Vec u, Vec v, Vec product) {
  return apply(system, SW_MASS_TIMES, t, u, v, product);
}

static PetscErrorCode unconserved_times(void *system, PetscReal t, Vec u, Vec v, Vec product) {
  return apply(system, SW_UNCONSERVED_TIMES, t, u, v, product);
}

static PetscErrorCode conserved(void *system, PetscReal t, Vec u, Vec theta) {
  return apply(system, SW_CONSERVED, t, u, NULL, theta);
}

static PetscErrorCode mass_matrix(void *context, PetscReal t, Vec u, Mat mass) {
  const SwOdeSystem *system = context;
  const double *state;
  double *columns, *unit;
  PetscCall(PetscCalloc1(system->size, &unit));
  PetscCall(VecGetArrayRead(u, &state));
  PetscCall(MatDenseGetArrayWrite(mass, &columns));
  for (PetscInt column = 0; system->mesh->count[0] && column < system->size; column++) {
    unit[column] = 1;
    system->functions[SW_MASS_TIMES](system->constants, t, state, unit, 0, columns + (size_t)column * system->size);
    unit[column] = 0;
  }
  PetscCall(MatDenseRestoreArrayWrite(mass, &columns));
  PetscCall(VecRestoreArrayRead(u, &state));
  return PetscFree(unit);
}

static PetscErrorCode project(void *context, PetscReal t, Vec u, bool *done) {
  const SwOdeSystem *system = context;
  double *state;
  PetscCall(VecGetArray(u, &state));
  if (system->mesh->count[0]) *done = sw_dae_project(system->dae, t, state);
  PetscCall(VecRestoreArray(u, &state));
  PetscCallMPI(MPI_Bcast(done, 1, MPI_C_BOOL, 0, system->mesh->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode offer_constraints(const SwProblem *problem, const SwFacts *facts, SwOdeSystem *system,
                                        SwCapabilities *offers) {
  if (facts->has_mass) {
    offers->mass_times = mass_times;
    offers->mass_is_constant = facts->mass_is_constant;
    if (offers->create_matrix) offers->mass_matrix = mass_matrix;
    if (system->functions[SW_CONSERVED]) offers->conserved = conserved;
    if (system->functions[SW_UNCONSERVED_TIMES]) offers->unconserved_times = unconserved_times;
  }
  if (!problem->reduction) return PETSC_SUCCESS;
  system->places = problem->places;
  PetscCall(sw_dae_create(problem, system->functions, system->constants, &system->dae));
  if (sw_has_implicit_rates(problem->reduction)) system->jacobian.implicit = system->implicit = system->dae;
  if (!problem->reduction->keeps_mass && problem->reduction->index) offers->project = project;
  return PETSC_SUCCESS;
}

static PetscErrorCode compile(const SwProblem *problem, const SwFacts *facts, SwOdeSystem *system) {
  SwSource source = {0};
  PetscErrorCode refusal = sw_write_odes(problem, facts, &source);
  if (!refusal) refusal = sw_source_load(&source, system->mesh->comm, problem->equations_place, &system->code);
  const SwGeneratedOdes *generated = system->code.generated;
  if (!refusal) system->ode = &generated->model, system->functions = generated->functions;
  system->setting.parameters = system->constants = source.parameters;
  source.parameters = NULL;
  PetscCall(sw_source_destroy(&source));
  return refusal;
}

PetscErrorCode sw_ode_system_create(const SwProblem *problem, const SwFacts *facts, const SwLayout *layout,
                                    SwOdeSystem **created, SwCapabilities *offers) {
  PetscCall(PetscNew(created));
  SwOdeSystem *system = *created;
  *system = (SwOdeSystem){layout->mesh, layout->setting, .size = (PetscInt)facts->members * facts->field_count};
  if (problem->model) system->ode = problem->model->ode;
  else PetscCall(compile(problem, facts, system));
  const SwLoopedRates *loops = sw_looped_rates(problem);
  if (loops) PetscCall(loops->compile(loops->odes.context, system->mesh->comm));
  system->jacobian = (SwOdeJacobian){system->mesh, &system->setting, system->ode, loops, .size = system->size};
  system->jacobian.keeps_matrix_dense = problem->goal == SW_FIND_STEADY_STATE; // whose search meets singular ones
  PetscCall(sw_ode_jacobian_set_up(&system->jacobian, system->code.generated));

  offers->context = system;
  offers->prefers_no_matrix = !sw_ode_jacobian_has_matrix(&system->jacobian);
  offers->evaluate = evaluate;
  offers->jacobian_times = jacobian_times;
  offers->time_derivative = time_derivative;
  if (!offers->prefers_no_matrix) {
    offers->create_matrix = create_matrix;
    offers->jacobian = jacobian;
    offers->choose_solver = choose_solver;
  }
  if (system->jacobian.has_few_entries) offers->jacobian_entries = jacobian_entries;
  if (system->ode->step_rule) offers->step_rule = step_rule;
  return problem->model ? PETSC_SUCCESS : offer_constraints(problem, facts, system, offers);
}

PetscErrorCode sw_ode_system_destroy(SwOdeSystem **handle) {
  if (!*handle) return PETSC_SUCCESS;
  PetscCall(sw_dae_destroy(&(*handle)->dae));
  PetscCall(sw_ode_jacobian_destroy(&(*handle)->jacobian));
  sw_source_unload(&(*handle)->code);
  PetscCall(PetscFree((*handle)->constants));
  return PetscFree(*handle);
}

PetscErrorCode sw_ode_system_initial(const SwOdeSystem *system, Vec u) {
  double *state;
  PetscCall(VecGetArray(u, &state));
  if (system->mesh->count[0]) system->ode->initial(&system->setting, state);
  return VecRestoreArray(u, &state);
}

PetscErrorCode sw_ode_system_make_consistent(SwOdeSystem *system, double t, Vec u, bool *done) {
  return system->dae ? project(system, t, u, done) : PETSC_SUCCESS;
}

PetscErrorCode sw_ode_system_prepare_initial(SwOdeSystem *system, Vec u, const char **notice) {
  if (!system->dae) return PETSC_SUCCESS;
  SwDaeVerdict *verdict = &system->verdict;
  double *state;
  PetscCall(VecGetArray(u, &state));
  if (system->mesh->count[0]) sw_dae_start(system->dae, state, verdict);
  PetscCall(VecRestoreArray(u, &state));
  PetscCallMPI(MPI_Bcast(verdict, sizeof *verdict, MPI_BYTE, 0, system->mesh->comm));
  if (verdict->refused_field >= 0) return sw_refuse(system->places[verdict->refused_field], "%s", verdict->text);
  if (*verdict->text) *notice = verdict->text;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_ode_system_stop(const SwOdeSystem *system, double t, Vec u, double *value) {
  return tell_all_ranks(system, system->ode->stop, t, u, value);
}

void sw_ode_system_hold(SwOdeSystem *system, int count, const double *modes) {
  for (int k = 0; k < count; k++) system->constants[k].value = modes ? modes[k] : NAN;
}
