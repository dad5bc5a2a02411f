// The states that a case gives by formulas or files: the initial one, the exact one, and that of the tolerances.
#include "app/setup/field_reader.h"
#include "app/setup/setup_parts.h"
#include "physics/basics/warning.h"

#include <math.h>
#include <strings.h>

// The fields of a model written in C are our names, and so ignore letter case.
static PetscErrorCode find_field(const SwSetup *setup, SwText name, const char *section, int *field) {
  *field = sw_scope_find_field(setup->parts->scope, name.text);
  for (int f = 0; *field < 0 && setup->settings->model.text && f < setup->field_count; f++)
    if (!strcasecmp(setup->field_names[f], name.text)) *field = f;
  return *field >= 0 ? PETSC_SUCCESS
                     : sw_refuse_unknown(name, "field", section, setup->field_count, setup->field_names);
}

static PetscErrorCode refuse_repeat(SwText name, const char *section) {
  return sw_refuse(name.place, "%s gives the field '%s' twice. Keep one of them.", section, name.text);
}

static PetscErrorCode read_initial_entry(const SwSetup *setup, const SwCaseInitial *entry,
                                         const SwCaseInitial **whole_file) {
  const SwPlace place = entry->file.text ? entry->file.place : entry->field.place;
  int field;
  if (sw_system_facts(setup->system)->members > 1)
    return sw_refuse(place, "%s makes its own initial data. Remove this.", sw_system_facts(setup->system)->name);
  if (entry->file.text && !sw_system_dm(setup->system))
    return sw_refuse(place, "only fields on a grid can come from a file. Give a number.");
  if (!entry->field.text) {
    *whole_file = entry;
    return PETSC_SUCCESS;
  }
  PetscCall(find_field(setup, entry->field, "initial", &field));
  SwFieldSource *source = &setup->parts->initial[field];
  if (source->entry) return refuse_repeat(entry->field, "initial");
  source->entry = entry;
  if (entry->file.text) return PETSC_SUCCESS;
  return sw_formula_parse(setup->parts->scope, entry->formula, SW_INITIAL_DATA, &source->formula);
}

static PetscErrorCode read_initial(const SwSetup *setup) {
  const SwCase *settings = setup->settings;
  struct SwSetupParts *parts = setup->parts;
  const SwCaseInitial *whole_file = NULL;
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)setup->field_count, &parts->initial));
  for (int i = 0; i < settings->initial_count; i++)
    PetscCall(read_initial_entry(setup, &settings->initial[i], &whole_file));
  for (int field = 0; field < setup->field_count; field++) {
    if (!parts->initial[field].entry) parts->initial[field].entry = whole_file;
    if (parts->initial[field].entry || sw_system_has_initial(setup->system)) continue;
    const char *name = setup->field_names[field];
    return sw_refuse(settings->initial_place, "the field '%s' has no initial value. Give one, as in initial: {%s: 0}.",
                     name, name);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_exact(SwSetup *setup) {
  const SwCaseFormulas *given = &setup->settings->exact;
  struct SwSetupParts *parts = setup->parts;
  PetscCall(SW_POOL_NEW(&parts->pool, (size_t)setup->field_count, &parts->exact));
  setup->has_exact = given->count > 0;
  if (given->count && sw_system_facts(setup->system)->members > 1)
    return sw_refuse(given->place, "one formula cannot give all the entries of a field of %s. Remove `exact`.",
                     sw_system_facts(setup->system)->name);
  for (int i = 0; i < given->count; i++) {
    int field;
    PetscCall(find_field(setup, given->items[i].name, "exact", &field));
    if (parts->exact[field]) return refuse_repeat(given->items[i].name, "exact");
    PetscCall(sw_formula_parse(parts->scope, given->items[i].value, SW_EXACT_DATA, &parts->exact[field]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode read_tolerances(SwSetup *setup) {
  const SwCaseTime *time = &setup->settings->time;
  if (!time->field_atol.count) return PETSC_SUCCESS;
  double *tolerances, *values;
  PetscInt size;
  PetscCall(SW_POOL_NEW(&setup->parts->pool, (size_t)setup->field_count, &tolerances));
  for (int field = 0; field < setup->field_count; field++) tolerances[field] = time->atol;
  for (int i = 0; i < time->field_atol.count; i++) {
    int field;
    PetscCall(find_field(setup, time->field_atol.items[i].name, "time.atol", &field));
    tolerances[field] = time->field_atol.items[i].value;
  }
  PetscCall(sw_system_create_vector(setup->system, &setup->atol));
  PetscCall(VecGetLocalSize(setup->atol, &size));
  PetscCall(VecGetArray(setup->atol, &values));
  for (PetscInt i = 0; i < size; i++) values[i] = tolerances[i % setup->field_count];
  return VecRestoreArray(setup->atol, &values);
}

PetscErrorCode sw_setup_read_states(SwSetup *setup) {
  PetscCall(read_initial(setup));
  PetscCall(read_exact(setup));
  return read_tolerances(setup);
}

static PetscErrorCode fill_field(const SwSystem *system, SwFormula *formula, double t, int field, Vec state) {
  const int64_t row_size = (int64_t)sw_system_mesh(system)->count[0] * sw_system_facts(system)->field_count;
  const PetscInt rows = !row_size              ? 0
                        : sw_system_dm(system) ? sw_system_mesh(system)->count[1] * sw_system_mesh(system)->count[2]
                                               : 1;
  SwPoints row = {.count = sw_system_mesh(system)->count[0], .time = t};
  double *values;
  for (int axis = 0; axis < sw_system_mesh(system)->grid.dimension; axis++) {
    row.origin[axis] = sw_coordinate(sw_system_mesh(system), axis, 0);
    row.spacing[axis] = sw_system_mesh(system)->spacing[axis];
  }
  PetscCall(VecGetArray(state, &values));
  for (PetscInt r = 0; r < rows; r++) {
    if (sw_system_dm(system)) {
      row.first[0] = sw_system_mesh(system)->first[0];
      row.first[1] = sw_system_mesh(system)->first[1] + r % sw_system_mesh(system)->count[1];
      row.first[2] = sw_system_mesh(system)->first[2] + r / sw_system_mesh(system)->count[1];
    }
    sw_formula_evaluate(formula, &row, values + r * row_size + field, sw_system_facts(system)->field_count);
  }
  return VecRestoreArray(state, &values);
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

static PetscErrorCode check_finite(const SwSetup *setup, Vec state, int field) {
  const SwMesh *mesh = sw_system_mesh(setup->system);
  const SwCaseInitial *entry = setup->parts->initial[field].entry;
  char where[160] = "";
  int64_t point;
  PetscCall(first_bad_point(setup->system, state, field, &point));
  if (point == INT64_MAX) return PETSC_SUCCESS;
  for (int axis = 0; axis < mesh->grid.dimension; point /= mesh->grid.points[axis++])
    snprintf(where + strlen(where), sizeof where - strlen(where), "%s %c = %g", axis ? "," : " at", "xyz"[axis],
             sw_coordinate(mesh, axis, point % mesh->grid.points[axis]));
  if (entry->file.text)
    return sw_refuse(entry->file.place, "the initial value of %s in '%s' is not finite%s.", setup->field_names[field],
                     entry->file.text, where);
  return sw_refuse(entry->formula.place,
                   "the initial value of %s is not finite%s. Look for a division by 0, or a root "
                   "or logarithm of a negative number.",
                   setup->field_names[field], where);
}

static PetscErrorCode fill_initial(const SwSetup *setup, Vec state) {
  SwSystem *system = setup->system;
  const char *notice;
  if (sw_system_has_initial(system)) PetscCall(sw_system_initial(system, state));
  for (int field = 0; field < setup->field_count; field++) {
    const SwFieldSource source = setup->parts->initial[field];
    if (!source.entry) continue;
    const char *dataset = source.entry->dataset ? source.entry->dataset : setup->field_names[field];
    if (source.formula) PetscCall(fill_field(system, source.formula, setup->settings->time.start, field, state));
    else
      PetscCall(sw_read_field(source.entry->file.place, source.entry->file.text, dataset, sw_system_dm(system), field,
                              state));
    PetscCall(check_finite(setup, state, field));
  }
  PetscCall(sw_system_prepare_initial(system, state, &notice));
  if (setup->parts->has_given_notices) return PETSC_SUCCESS;
  setup->parts->has_given_notices = true;
  if (notice) sw_warn("initial_data", "%s", notice);
  return sw_setup_caution_tolerances(setup, state);
}

PetscErrorCode sw_setup_initial_state(const SwSetup *setup, Vec *state) {
  PetscCall(sw_system_create_vector(setup->system, state));
  const PetscErrorCode code = fill_initial(setup, *state);
  if (code) PetscCall(VecDestroy(state));
  return code;
}

PetscErrorCode sw_setup_exact_state(const SwSetup *setup, PetscReal t, Vec state) {
  for (int field = 0; field < setup->field_count; field++)
    if (setup->parts->exact[field]) PetscCall(fill_field(setup->system, setup->parts->exact[field], t, field, state));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_setup_error(const SwSetup *setup, PetscReal t, Vec state, PetscReal *error) {
  Vec difference;
  PetscReal sum;
  PetscCall(VecDuplicate(state, &difference));
  PetscCall(VecCopy(state, difference));
  PetscCall(sw_setup_exact_state(setup, t, difference));
  PetscCall(VecAXPY(difference, -1, state));
  PetscCall(VecNorm(difference, NORM_INFINITY, error));
  // A maximum over ranks may drop a NaN, which a sum keeps.
  PetscCall(VecSum(difference, &sum));
  if (isnan(sum)) *error = NAN;
  return VecDestroy(&difference);
}
