#include "app/setup/states.h"
#include "app/setup/cautions.h"
#include "app/setup/field_parts.h"
#include "app/setup/field_reader.h"
#include "physics/basics/warning.h"
#include "physics/domain/measure.h"
#include "physics/mesh/means.h"
#include "physics/problem/flow.h"
#include "physics/problem/outright.h"
#include "physics/rewrites/tangents.h"
#include "physics/system/solved_fields.h"

#include <math.h>

// Those of a state, and then the eliminated ones.
static int all_fields(const SwStates *states) { return sw_problem_fields(sw_system_problem(states->system)); }

static PetscErrorCode read_part(const SwStates *states, SwText text, unsigned allowed, SwFieldParts parts, int part,
                                SwObserver *value, SwExpr *typed) {
  const SwProblem *problem = sw_system_problem(states->system);
  SwExpr formula;
  PetscCall(sw_parse_part(problem->scope, text, allowed | SW_USES_REDUCTIONS, parts, part, &formula));
  if (typed) *typed = formula;
  const int where = allowed == SW_INITIAL_DATA ? parts.fields[part] : SW_POINTS;
  return sw_observer_create_for(problem, &(SwObservable){.value = formula, .place = text.place}, where, value);
}

static PetscErrorCode refuse_repeat(SwText name, const char *section) {
  return sw_refuse(name.place, "%s gives the field '%s' twice. Keep one of them.", section, name.text);
}

static PetscErrorCode read_initial_entry(SwStates *states, const SwCaseInitial *entry,
                                         const SwCaseInitial **whole_file) {
  const SwPlace place = entry->file.text ? entry->file.place : entry->field.place;
  SwFieldParts parts;
  if (sw_system_facts(states->system)->members > 1)
    return sw_refuse(place, "%s makes its own initial data. Remove this.", sw_system_facts(states->system)->name);
  if (entry->file.text && !sw_system_dm(states->system))
    return sw_refuse(place, "only fields on a grid can come from a file. Give a number.");
  if (!entry->field.text) {
    *whole_file = entry;
    return PETSC_SUCCESS;
  }
  PetscCall(sw_find_parts(states->settings, states->system, entry->field, "initial", &parts));
  if (parts.is_vector && entry->dataset)
    return sw_refuse(place, "a dataset holds one field. Name one for each component of '%s'.", entry->field.text);
  if (parts.count == 2 && entry->dataset)
    return sw_refuse(place, "a dataset is real. Name one for each of %s and %s.",
                     sw_system_facts(states->system)->fields[parts.fields[0]],
                     sw_system_facts(states->system)->fields[parts.fields[1]]);
  for (int part = 0; part < parts.count; part++) {
    SwFieldSource *source = &states->initial[parts.fields[part]];
    if (source->entry) return refuse_repeat(entry->field, "initial");
    source->entry = entry;
    if (!entry->file.text)
      PetscCall(read_part(states, entry->formula, SW_INITIAL_DATA, parts, part, &source->value, &source->typed));
  }
  return PETSC_SUCCESS;
}

// As w is in lap(psi) = -w, if psi is given. The field then shares the entry of the first that is solved for.
static PetscErrorCode derive_initial(SwStates *states, int field) {
  const SwProblem *problem = sw_system_problem(states->system);
  const SwCaseInitial *origin = NULL;
  SwExpr *values, value;
  PetscCall(SW_POOL_NEW(&states->pool, (size_t)all_fields(states), &values));
  for (int n = 0; n < all_fields(states); n++) {
    const SwFieldSource *source = &states->initial[n];
    values[n] = source->value.formula ? source->typed : -1;
    if (!origin && source->value.formula && sw_is_solved_for(problem, n)) origin = source->entry;
  }
  if (!origin) return PETSC_SUCCESS;
  PetscCall(sw_initial_from_constraint(problem, values, field, &value));
  if (value < 0) return PETSC_SUCCESS;
  states->initial[field] = (SwFieldSource){origin, .typed = value};
  return sw_observer_create_for(problem, &(SwObservable){.value = value, .place = origin->formula.place}, field,
                                &states->initial[field].value);
}

// Unless the case gives it, a sensitivity starts as the derivative of its field's formula, and at 0 for a file.
static PetscErrorCode differentiate_initial(SwStates *states, int field) {
  const SwProblem *problem = sw_system_problem(states->system);
  SwFieldSource *source = &states->initial[field];
  int name;
  const SwFieldSource *own = &states->initial[sw_sensitivity_origin(&problem->sensitivities, field, &name)];
  if (name < 0 || source->entry || !own->entry) return PETSC_SUCCESS;
  source->entry = own->entry;
  PetscCall(sw_warn_of_moving_jumps(problem, name, 1, &own->typed));
  PetscCall(sw_tangents(problem, name, 1, &own->typed, &source->typed));
  return sw_observer_create(problem, &(SwObservable){.value = source->typed, .place = own->entry->formula.place},
                            &source->value);
}

static PetscErrorCode read_initial(SwStates *states) {
  const SwCase *settings = states->settings;
  const SwCaseInitial *whole_file = NULL;
  PetscCall(SW_POOL_NEW(&states->pool, (size_t)all_fields(states), &states->initial));
  if (sw_system_problem(states->system)->loops) return PETSC_SUCCESS;
  for (int i = 0; i < settings->initial_count; i++) {
    bool is_of_definition;
    PetscCall(sw_initial_is_of_definition(sw_system_problem(states->system), &settings->initial[i], &is_of_definition));
    if (!is_of_definition) PetscCall(read_initial_entry(states, &settings->initial[i], &whole_file));
  }
  PetscCall(sw_initial_from_definitions(sw_system_problem(states->system), settings, &states->pool, states->initial));
  for (int field = 0; field < all_fields(states); field++) {
    PetscCall(differentiate_initial(states, field));
    if (!states->initial[field].entry && !sw_is_solved_for(sw_system_problem(states->system), field))
      states->initial[field].entry = whole_file;
    if (!states->initial[field].entry && !sw_is_solved_for(sw_system_problem(states->system), field) &&
        sw_system_dm(states->system))
      PetscCall(derive_initial(states, field));
    if (states->initial[field].entry || sw_system_has_initial(states->system)) continue;
    const SwProblem *problem = sw_system_problem(states->system);
    if (sw_is_solved_for(problem, field) || problem->goal == SW_FIND_STEADY_STATE) continue;
    if (problem->reduction && problem->reduction->fields[field].is_prescribed) {
      problem->reduction->fields[field].lacks_value = true;
      continue;
    }
    const char *name = sw_system_facts(states->system)->fields[field];
    return sw_refuse(settings->initial_place, "the field '%s' has no initial value. Give one, as in initial: {%s: 0}.",
                     name, name);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_exact(SwStates *states) {
  const SwCaseFormulas *given = &states->settings->exact;
  PetscCall(SW_POOL_NEW(&states->pool, (size_t)all_fields(states), &states->exact));
  if (sw_system_problem(states->system)->loops) return PETSC_SUCCESS;
  if (given->count && sw_system_facts(states->system)->members > 1)
    return sw_refuse(given->place, "one formula cannot give all the entries of a field of %s. Remove `exact`.",
                     sw_system_facts(states->system)->name);
  for (int i = 0; i < given->count; i++) {
    SwFieldParts parts;
    PetscCall(sw_find_parts(states->settings, states->system, given->items[i].name, "exact", &parts));
    for (int part = 0; part < parts.count; part++) {
      SwObserver *value = &states->exact[parts.fields[part]];
      if (value->formula) return refuse_repeat(given->items[i].name, "exact");
      PetscCall(read_part(states, given->items[i].value, SW_EXACT_DATA, parts, part, value, NULL));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_tolerances(SwStates *states) {
  const SwCaseTime *time = &states->settings->time;
  if (!time->field_atol.count) return PETSC_SUCCESS;
  double *tolerances, *values;
  PetscInt size;
  PetscCall(SW_POOL_NEW(&states->pool, (size_t)all_fields(states), &tolerances));
  for (int field = 0; field < all_fields(states); field++) tolerances[field] = time->atol;
  for (int i = 0; i < time->field_atol.count; i++) {
    SwFieldParts parts;
    PetscCall(sw_find_parts(states->settings, states->system, time->field_atol.items[i].name, "time.atol", &parts));
    for (int part = 0; part < parts.count; part++) tolerances[parts.fields[part]] = time->field_atol.items[i].value;
  }
  PetscCall(sw_system_create_vector(states->system, &states->atol));
  PetscCall(VecGetLocalSize(states->atol, &size));
  PetscCall(VecGetArray(states->atol, &values));
  for (PetscInt i = 0; i < size; i++) values[i] = tolerances[i % sw_system_facts(states->system)->field_count];
  return VecRestoreArray(states->atol, &values);
}

PetscErrorCode sw_states_create(const SwCase *settings, SwSystem *system, SwStates *states) {
  *states = (SwStates){settings, .system = system};
  PetscCall(read_initial(states));
  PetscCall(read_exact(states));
  return read_tolerances(states);
}

PetscErrorCode sw_states_destroy(SwStates *states) {
  PetscCall(VecDestroy(&states->atol));
  return sw_pool_free(&states->pool);
}

// The first point, in the order of the whole grid, at which a field is not finite; INT64_MAX if there is none.
static PetscErrorCode first_bad_point(const SwSystem *system, Vec state, int field, int64_t *point) {
  const PetscInt *count = sw_system_mesh(system)->count, *first = sw_system_mesh(system)->first;
  const long long *points = sw_system_mesh(system)->grid.points;
  const double *values;
  PetscInt size, at = 0;
  PetscCall(VecGetLocalSize(state, &size));
  size /= sw_system_facts(system)->field_count;
  PetscCall(VecGetArrayRead(state, &values));
  while (at < size && isfinite(values[at * sw_system_facts(system)->field_count + field])) at++;
  PetscCall(VecRestoreArrayRead(state, &values));
  if (at == size) *point = INT64_MAX;
  else if (!sw_system_dm(system)) *point = 0;
  else
    *point = first[0] + at % count[0] +
             points[0] * (first[1] + at / count[0] % count[1] + points[1] * (first[2] + at / count[0] / count[1]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, point, 1, MPI_INT64_T, MPI_MIN, sw_system_comm(system)));
  return PETSC_SUCCESS;
}

static PetscErrorCode check_finite(const SwStates *states, Vec state, int field, int place) {
  const SwMesh *mesh = sw_system_mesh(states->system);
  const SwCaseInitial *entry = states->initial[field].entry;
  char where[160] = "";
  int64_t point;
  PetscCall(first_bad_point(states->system, state, place, &point));
  if (point == INT64_MAX) return PETSC_SUCCESS;
  for (int axis = 0; axis < mesh->grid.dimension; point /= mesh->grid.points[axis++])
    snprintf(where + strlen(where), sizeof where - strlen(where), "%s %s = %g", axis ? "," : " at",
             sw_axis_name(&mesh->grid, axis), sw_point_position(mesh, axis, point % mesh->grid.points[axis]));
  if (entry->file.text)
    return sw_refuse(entry->file.place, "the initial value of %s in '%s' is not finite%s.",
                     sw_system_facts(states->system)->fields[field], entry->file.text, where);
  return sw_refuse(entry->formula.place,
                   "the initial value of %s is not finite%s. Look for a division by 0, or a root "
                   "or logarithm of a negative number.",
                   sw_system_facts(states->system)->fields[field], where);
}

static PetscErrorCode fill_initial(SwStates *states, Vec state) {
  SwSystem *system = states->system;
  const char *notice;
  if (sw_system_has_initial(system)) PetscCall(sw_system_initial(system, state));
  // The first guess for an eliminated field passes through the state's first place, before that is filled.
  for (int n = 0, in_state = sw_system_facts(states->system)->field_count; n < all_fields(states); n++) {
    const int field = (n + in_state) % all_fields(states), place = field < in_state ? field : 0;
    const SwFieldSource source = states->initial[field];
    if (!source.entry && field >= in_state) PetscCall(sw_constraints_guess(sw_system_constraints(system), field, NULL));
    if (!source.entry) continue;
    const char *dataset =
        source.entry->dataset ? source.entry->dataset : sw_system_facts(states->system)->fields[field];
    if (source.value.formula)
      PetscCall(sw_observer_store(&source.value, sw_system_layout(system), states->settings->time.start, NULL, place,
                                  in_state, state));
    else
      PetscCall(sw_read_field(source.entry->file.place, source.entry->file.text, dataset, sw_system_dm(system), place,
                              state));
    PetscCall(sw_clear_outside(sw_system_mesh(system), state));
    PetscCall(check_finite(states, state, field, place));
    if (!source.value.formula)
      PetscCall(sw_system_to_faces(system, states->settings->time.start, field,
                                   sw_is_snapshot_of_flow(source.entry->file.text), state));
    if (field >= in_state) PetscCall(sw_constraints_guess(sw_system_constraints(system), field, state));
  }
  PetscCall(sw_system_prepare_initial(system, state, &notice));
  if (states->has_given_notices) return PETSC_SUCCESS;
  states->has_given_notices = true;
  if (notice && !sw_system_problem(system)->flow) sw_warn("initial_data", "%s", notice);
  return sw_caution_tolerances(states->settings, states->system, states->atol, state);
}

PetscErrorCode sw_states_initial(SwStates *states, Vec *state) {
  PetscCall(sw_system_create_vector(states->system, state));
  const PetscErrorCode code = fill_initial(states, *state);
  if (code) PetscCall(VecDestroy(state));
  return code;
}

static PetscErrorCode fill_exact(const SwStates *states, PetscReal t, int fields, Vec values) {
  const SwLoopedOdes *loops = sw_system_problem(states->system)->loops;
  if (loops) {
    double *entries;
    PetscCall(VecGetArray(values, &entries));
    if (sw_system_mesh(states->system)->count[0]) PetscCall(loops->exact(loops->context, t, entries));
    return VecRestoreArray(values, &entries);
  }
  for (int field = 0; field < fields; field++)
    if (states->exact[field].formula)
      PetscCall(
          sw_observer_store(&states->exact[field], sw_system_layout(states->system), t, NULL, field, fields, values));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_states_exact(const SwStates *states, PetscReal t, Vec state) {
  const int fields = sw_system_facts(states->system)->field_count;
  PetscCall(fill_exact(states, t, fields, state));
  for (int field = 0; field < fields; field++)
    if (states->exact[field].formula) PetscCall(sw_system_to_faces(states->system, t, field, false, state));
  return PETSC_SUCCESS;
}

// Without an open boundary, a flow's pressure is fixed only up to a constant, which is no error.
static PetscErrorCode remove_pressure_level(const SwStates *states, Vec difference) {
  const SwFlow *flow = sw_system_problem(states->system)->flow;
  const SwMesh *mesh = sw_system_mesh(states->system);
  double mean, *values;
  if (!flow) return PETSC_SUCCESS;
  for (int n = 0; n < 2 * mesh->grid.dimension; n++)
    if (flow->boundaries[n / 2][n % 2].is_open) return PETSC_SUCCESS;
  PetscCall(sw_field_mean(mesh, difference, all_fields(states), flow->pressure, &mean));
  PetscCall(VecGetArray(difference, &values));
  for (ptrdiff_t i = 0; i < sw_block_points(mesh); i++)
    if (sw_share(mesh, i) > 0) values[i * all_fields(states) + flow->pressure] -= mean;
  return VecRestoreArray(difference, &values);
}

PetscErrorCode sw_states_error(const SwStates *states, PetscReal t, Vec state, PetscReal *error) {
  Vec all, difference;
  PetscReal sum;
  PetscCall(sw_system_at_points(states->system, t, state, true, &all));
  PetscCall(VecDuplicate(all, &difference));
  PetscCall(VecCopy(all, difference));
  PetscCall(fill_exact(states, t, all_fields(states), difference));
  PetscCall(VecAXPY(difference, -1, all));
  PetscCall(VecDestroy(&all));
  PetscCall(remove_pressure_level(states, difference));
  PetscCall(VecNorm(difference, NORM_INFINITY, error));
  // A maximum over ranks may drop a NaN, which a sum keeps.
  PetscCall(VecSum(difference, &sum));
  if (isnan(sum)) *error = NAN;
  return VecDestroy(&difference);
}
