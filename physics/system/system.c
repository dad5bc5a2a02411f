#include "physics/system/system.h"

#include "physics/basics/events.h"
#include "physics/domain/measure.h"
#include "physics/mesh/dmda.h"
#include "physics/plan/metric.h"
#include "physics/problem/discontinuities.h"
#include "physics/problem/elimination.h"
#include "physics/problem/flow.h"
#include "physics/problem/surface_conditions.h"
#include "physics/rewrites/rewrites.h"
#include "physics/system/face_values.h"
#include "physics/system/noise_source.h"
#include "physics/system/observer.h"
#include "physics/system/ode_system.h"
#include "physics/system/solved_fields.h"
#include "physics/system/stencil_system.h"
#include "physics/system/vector_model.h"

struct SwSystem {
  const SwProblem *problem;
  SwFacts facts, state_facts; // the second count only the fields of a state
  SwMesh mesh;
  SwLayout layout;
  DM dm;
  SwCapabilities capabilities;
  // One of these serves them.
  SwOdeSystem *ode;
  SwStencilSystem *stencil;
  const SwVectorModel *vector;

  SwObserver *diagnostics, stop, strict_stop;
  double compile_seconds, planning_seconds;
};

// Gives the widest halo that any of them needs.
static PetscErrorCode create_observers(SwSystem *system, int *halo) {
  const SwProblem *problem = system->problem;
  if (problem->has_stop) {
    PetscCall(sw_observer_create(problem, &problem->stop_margin, &system->stop));
    PetscCall(sw_observer_create(problem, &problem->strict_stop_margin, &system->strict_stop));
  }
  *halo = system->stop.halo;
  PetscCall(sw_observer_widen_halo(problem, halo));
  PetscCall(PetscMalloc1(problem->diagnostic_count, &system->diagnostics));
  for (int n = 0; n < problem->diagnostic_count; n++) {
    PetscCall(sw_observer_create_for(problem, &problem->diagnostics[n], SW_INTEGRAND, &system->diagnostics[n]));
    *halo = PetscMax(*halo, system->diagnostics[n].halo);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_capabilities(SwSystem *system, const SwTuning *tuning) {
  const SwProblem *problem = system->problem;
  SwCapabilities *offers = &system->capabilities;
  int halo = 0;
  PetscCall(create_observers(system, &halo));
  if (!system->dm) return sw_ode_system_create(problem, &system->facts, &system->layout, &system->ode, offers);
  if (system->facts.finite_differences) {
    const SwStencilInputs inputs = {problem, &system->facts,       &system->layout,          system->dm,
                                    halo,    tuning->sweep_stages, &system->planning_seconds};
    return sw_stencil_system_create(&inputs, &system->stencil, offers);
  }
  system->vector = problem->model->vector;
  PetscCall(DMSetUp(system->dm));
  return system->vector->create(&(SwVectorInputs){&system->mesh, &system->layout.setting, system->dm,
                                                  problem->grid_place, &system->planning_seconds},
                                offers);
}

static PetscErrorCode check_events(const SwProblem *problem, const SwFacts *facts) {
  for (const SwStateEvent *event = problem->events; event < problem->events + problem->event_count; event++)
    for (int i = 0; i < event->assignment_count; i++)
      if (event->assignments[i].field >= facts->field_count - facts->eliminated_count ||
          (problem->reduction && problem->reduction->fields[event->assignments[i].field].how == SW_BY_FORMULA &&
           sw_is_solved_for(problem, event->assignments[i].field)))
        return sw_refuse(event->place,
                         "'%s' is solved for, so an event cannot set it. Set the fields that it depends on.",
                         facts->fields[event->assignments[i].field]);
  return PETSC_SUCCESS;
}

static PetscErrorCode build(MPI_Comm comm, SwProblem *problem, const SwTuning *tuning, SwSystem *system) {
  SwLayout *layout = &system->layout;
  PetscCall(sw_rewrite(problem));
  PetscCall(sw_check_domain(problem));
  PetscCall(sw_problem_find_switches(problem));
  *layout = (SwLayout){&system->mesh, sw_grid_setting(&problem->grid), .fields = sw_problem_fields(problem)};
  layout->setting.parameters = problem->parameters;
  memcpy(layout->tile_width, tuning->sweep_tile, sizeof layout->tile_width);
  if (problem->grid.dimension) {
    PetscCall(sw_mesh_create(comm, &problem->grid, layout->fields, problem->grid_place, &system->mesh));
    PetscCall(sw_cut_mesh(problem->domain, &system->mesh));
    system->mesh.boundary_order = problem->boundary_order;
    PetscCall(sw_mesh_tabulate_metric(sw_problem_graph(problem), &system->mesh));
    int eliminated;
    PetscCall(sw_count_eliminated(problem, &eliminated));
    PetscCall(sw_mesh_create_dmda(&system->mesh, layout->fields - eliminated, &system->dm));
    system->mesh.sharing = tuning->transform_sharing;
  }
  PetscCall(sw_facts_create(problem, &layout->setting, &system->facts));
  PetscCall(check_events(problem, &system->facts));
  if (!system->dm) PetscCall(sw_mesh_create_for_odes(comm, system->facts.members, &system->mesh));
  PetscCall(create_capabilities(system, tuning));
  PetscCall(sw_noise_source_create(problem, &system->mesh, &system->capabilities));

  system->state_facts = system->facts;
  system->state_facts.field_count -= system->facts.eliminated_count;
  const SwTraits *traits = &system->facts.traits;
  system->capabilities.stiff_is_linear = traits->stiff_is_linear;
  system->capabilities.stiff_is_forced = traits->stiff_is_forced;
  system->capabilities.nonstiff_is_zero = traits->nonstiff_is_zero;
  system->capabilities.autonomous = !traits->depends_on_time;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_system_create(MPI_Comm comm, SwProblem *problem, const SwTuning *tuning, SwSystem **system) {
  const double start = MPI_Wtime();
  PetscCall(sw_events_register());
  PetscCall(PetscNew(system));
  (*system)->problem = problem;
  PetscCall(sw_event_begin(SW_EVENT_COMPILE));
  const PetscErrorCode refusal = build(comm, problem, tuning ? tuning : &(SwTuning){0}, *system);
  PetscCall(sw_event_end(SW_EVENT_COMPILE));
  if (!problem->model) (*system)->compile_seconds = MPI_Wtime() - start;
  if (refusal) PetscCall(sw_system_destroy(system));
  return refusal;
}

PetscErrorCode sw_system_destroy(SwSystem **handle) {
  SwSystem *system = *handle;
  if (!system) return PETSC_SUCCESS;
  if (system->vector && system->capabilities.context) PetscCall(system->vector->destroy(system->capabilities.context));
  PetscCall(sw_stencil_system_destroy(&system->stencil));
  PetscCall(sw_ode_system_destroy(&system->ode));
  PetscCall(sw_noise_source_destroy(&system->capabilities));
  PetscCall(PetscFree(system->diagnostics));
  PetscCall(DMDestroy(&system->dm));
  PetscCall(sw_mesh_destroy(&system->mesh));
  PetscCall(sw_facts_destroy(&system->facts));
  return PetscFree(*handle);
}

const SwProblem *sw_system_problem(const SwSystem *system) { return system->problem; }
const SwMesh *sw_system_mesh(const SwSystem *system) { return &system->mesh; }
const SwLayout *sw_system_layout(const SwSystem *system) { return &system->layout; }
const SwFacts *sw_system_facts(const SwSystem *system) { return &system->state_facts; }
SwCapabilities *sw_system_capabilities(const SwSystem *system) { return (SwCapabilities *)&system->capabilities; }
DM sw_system_dm(const SwSystem *system) { return system->dm; }
double sw_system_compile_seconds(const SwSystem *system) { return system->compile_seconds; }
double sw_system_planning_seconds(const SwSystem *system) { return system->planning_seconds; }

PetscInt sw_system_size(const SwSystem *system) {
  const long long *points = system->mesh.grid.points;
  return (PetscInt)(points[0] * points[1] * points[2]) * system->facts.members *
         (system->facts.field_count - system->facts.eliminated_count);
}

// A stencil system's own buffers are a few tiles a rank. A Jacobian holds a value and an index for each entry, and
// one more value while it is being filled.
SwSystemMemory sw_system_memory(const SwSystem *system) {
  const double size = (double)sw_system_size(system);
  const int *ranks = system->mesh.ranks;
  SwSystemMemory memory = {.state = size * sizeof(double)};
  if (system->vector) memory.workspace = system->vector->state_copies * memory.state;
  if (system->stencil) memory.workspace = 4e6 * ranks[0] * ranks[1] * ranks[2];
  // Multigrid and its first guesses take most.
  memory.workspace += 25 * memory.state * system->facts.eliminated_count / system->state_facts.field_count;
  for (SwPart part = SW_STIFF; part <= SW_WHOLE; part++) {
    if (system->stencil) {
      const double entries = size / system->state_facts.field_count * sw_stencil_system_entries(system->stencil, part);
      memory.jacobian[part] = entries * (2 * sizeof(double) + sizeof(PetscInt)) + 3 * size * sizeof(PetscInt);
    } else if (system->capabilities.create_matrix) {
      memory.jacobian[part] = size * memory.state;
    }
  }
  return memory;
}

PetscErrorCode sw_system_create_vector(const SwSystem *system, Vec *u) {
  if (system->dm) return DMCreateGlobalVector(system->dm, u);
  PetscCall(VecCreate(system->mesh.comm, u));
  PetscCall(VecSetSizes(*u, system->mesh.count[0] * system->facts.field_count, sw_system_size(system)));
  return VecSetType(*u, VECSTANDARD);
}

static const SwOdeModel *ode_in_c(const SwSystem *system) {
  return system->problem->model ? system->problem->model->ode : NULL;
}

bool sw_system_has_initial(const SwSystem *system) { return ode_in_c(system) && ode_in_c(system)->initial; }
PetscErrorCode sw_system_initial(const SwSystem *system, Vec u) { return sw_ode_system_initial(system->ode, u); }

PetscErrorCode sw_system_make_consistent(SwSystem *system, double t, Vec u, bool *done) {
  const char *notice;
  if (system->ode) return sw_ode_system_make_consistent(system->ode, t, u, done);
  if (system->capabilities.project) return system->capabilities.project(system->capabilities.context, t, u, done);
  return sw_system_prepare_initial(system, u, &notice);
}

PetscErrorCode sw_system_prepare_initial(SwSystem *system, Vec u, const char **notice) {
  *notice = NULL;
  if (system->stencil) return sw_stencil_system_start(system->stencil, &system->capabilities, u, notice);
  if (system->ode) return sw_ode_system_prepare_initial(system->ode, u, notice);
  if (!system->vector || !system->vector->prepare_initial) return PETSC_SUCCESS;
  return system->vector->prepare_initial(system->capabilities.context, u, notice);
}

void sw_system_hold_switches(SwSystem *system, const double *modes) {
  sw_ode_system_hold(system->ode, system->problem->state_switches.count, modes);
}

SwConstraints *sw_system_constraints(const SwSystem *system) {
  return system->stencil ? sw_stencil_system_constraints(system->stencil) : NULL;
}

PetscErrorCode sw_system_solve_initial(const SwSystem *system, Vec u) {
  SwConstraints *constraints = sw_system_constraints(system);
  SwPlace place;
  if (!constraints) return PETSC_SUCCESS;
  PetscCall(sw_constraints_solve(constraints, NULL, system->problem->start_time, u));
  const char *failure = sw_constraints_failure(constraints, &place);
  return failure ? sw_refuse(place, "%s.", failure) : PETSC_SUCCESS;
}

PetscErrorCode sw_system_all_fields(const SwSystem *system, double t, Vec u, const SwObserver *reader, Vec *all) {
  SwConstraints *constraints = sw_system_constraints(system);
  *all = u;
  if (!constraints) return PetscObjectReference((PetscObject)u);
  const bool solves = !reader || reader->last_field >= system->state_facts.field_count;
  if (solves && sw_is_projected(system->problem))
    PetscCall(sw_stencil_system_find_pressure(system->stencil, SW_WHOLE, t, u));
  return sw_constraints_gather(constraints, t, u, solves, all);
}

PetscErrorCode sw_system_at_points(const SwSystem *system, double t, Vec u, bool all_fields, Vec *values) {
  if (all_fields) PetscCall(sw_system_all_fields(system, t, u, NULL, values));
  else PetscCall(PetscObjectReference((PetscObject)(*values = u)));
  if (!system->problem->flow) return PETSC_SUCCESS;
  if (*values == u) {
    PetscCall(PetscObjectDereference((PetscObject)u));
    PetscCall(VecDuplicate(u, values));
    PetscCall(VecCopy(u, *values));
  }
  return sw_move_velocity(sw_stencil_system_projection(system->stencil), SW_AT_POINTS, t, u, *values);
}

PetscErrorCode sw_system_to_faces(const SwSystem *system, double t, int field, bool holds_means, Vec u) {
  const int axis = sw_face_axis(system->problem, field), stride = system->state_facts.field_count;
  if (axis < 0) return PETSC_SUCCESS;
  SwProjection *projection = sw_stencil_system_projection(system->stencil);
  const double *from;
  double *to;
  Vec other; // the means of the boundaries' own velocities, or else the values on the faces
  PetscCall(VecDuplicate(u, &other));
  PetscCall(sw_move_velocity(projection, holds_means ? SW_AT_POINTS : SW_AT_FACES, t, holds_means ? NULL : u, other));
  PetscCall(VecGetArrayRead(other, &from));
  PetscCall(VecGetArray(u, &to));
  for (ptrdiff_t i = field; i < (ptrdiff_t)sw_block_points(&system->mesh) * stride; i += stride)
    to[i] = holds_means ? to[i] - from[i] : from[i];
  if (holds_means) PetscCall(sw_faces_from_means(&system->mesh, system->problem->flow, axis, stride, to + field));
  PetscCall(VecRestoreArray(u, &to));
  PetscCall(VecRestoreArrayRead(other, &from));
  return VecDestroy(&other);
}

PetscErrorCode sw_system_maximum(const SwSystem *system, const SwObserver *observer, double t, Vec u, double *value) {
  Vec all;
  PetscCall(sw_system_all_fields(system, t, u, observer, &all));
  PetscCall(sw_observer_maximum(observer, &system->layout, t, all, value));
  return VecDestroy(&all);
}

PetscErrorCode sw_system_value(const SwSystem *system, const SwObserver *observer, double t, Vec u,
                               const int64_t point[3], double *value) {
  Vec all;
  PetscCall(sw_system_all_fields(system, t, u, observer, &all));
  PetscCall(sw_observer_value(observer, &system->layout, t, all, point, value));
  return VecDestroy(&all);
}

PetscErrorCode sw_system_store(const SwSystem *system, const SwObserver *observer, double t, Vec u, int field,
                               Vec target) {
  Vec all;
  PetscCall(sw_system_all_fields(system, t, u, observer, &all));
  PetscCall(sw_observer_store(observer, &system->layout, t, all, field, system->state_facts.field_count, target));
  return VecDestroy(&all);
}

static PetscErrorCode integrate(const SwSystem *system, int n, double t, Vec u, double *value) {
  Vec all;
  PetscCall(sw_system_all_fields(system, t, u, &system->diagnostics[n], &all));
  PetscCall(sw_observer_integral(&system->diagnostics[n], &system->layout, t, all, value));
  return VecDestroy(&all);
}

PetscErrorCode sw_system_diagnostics(const SwSystem *system, double t, Vec u, double *values) {
  const SwLoopedOdes *loops = system->problem->loops;
  if (loops && system->problem->diagnostic_count) {
    const double *state;
    PetscCall(VecGetArrayRead(u, &state));
    if (system->mesh.count[0]) PetscCall(loops->diagnostics(loops->context, t, state, values));
    PetscCallMPI(MPI_Bcast(values, system->problem->diagnostic_count, MPI_DOUBLE, 0, system->mesh.comm));
    return VecRestoreArrayRead(u, &state);
  }
  for (int n = 0; n < system->problem->diagnostic_count; n++) PetscCall(integrate(system, n, t, u, &values[n]));
  return PETSC_SUCCESS;
}

static bool model_has_stop(const SwSystem *system) { return ode_in_c(system) && ode_in_c(system)->stop; }
bool sw_system_has_stop(const SwSystem *system) { return system->problem->has_stop || model_has_stop(system); }

PetscErrorCode sw_system_stop_margin(const SwSystem *system, double t, Vec u, double *margin) {
  const SwObserver *stop = t == system->problem->start_time ? &system->strict_stop : &system->stop;
  double of_problem = -INFINITY, of_model = -INFINITY;
  if (system->problem->has_stop) PetscCall(sw_system_maximum(system, stop, t, u, &of_problem));
  if (model_has_stop(system)) PetscCall(sw_ode_system_stop(system->ode, t, u, &of_model));
  *margin = fmax(of_problem, of_model);
  return PETSC_SUCCESS;
}

const char *const *sw_system_derived_fields(const SwSystem *system) {
  static const char *const none[] = {NULL};
  const SwVectorModel *vector = system->vector;
  return vector && vector->derived_fields ? vector->derived_fields(system->mesh.grid.dimension) : none;
}

PetscErrorCode sw_system_derive(SwSystem *system, int which, Vec u, double *values) {
  return system->vector->derive(system->capabilities.context, which, u, values);
}

PetscErrorCode sw_system_linearised_transform(SwSystem *system, SwQuantity quantity, double t, Vec u,
                                              SwTransform **transform) {
  *transform = NULL;
  return system->stencil ? sw_stencil_system_diagonalise(system->stencil, quantity, t, u, transform) : PETSC_SUCCESS;
}
