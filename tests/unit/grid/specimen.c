#include "tests/unit/grid/specimen.h"

#include "physics/presets/models.h"

#include <petscblaslapack.h>

const Specimen assorted_specimens[] = {
    {"advection_diffusion", {1, 0.02, 1e-3, 1e-4}, 8, {8}, {{0}}},
    {"advection_diffusion", {1, 0.02, 1e-3}, 4, {19}, {{"t0", "t01"}}},
    {"advection_diffusion", {1, 0.02, 1e-3}, 2, {5, 6}, {{"0", "01"}, {"1", "r"}}},
    {"advection_diffusion", {1, 0.02}, 2, {7, 5, 9}, {{0}}},
    {"advection_diffusion", {1, 0.02}, 4, {5, 6, 5}, {{"t0", "tr"}, {"t1", "0"}, {"r", "t0"}}},
    {"advection_diffusion", {1}, 6, {9, 11}, {{"t0", "o"}, {"0", "o"}}},
    {"advection_diffusion", {0, 0.1}, 2, {13, 4}, {{"vr", "1"}, {"vr", "v0"}}},
    {"advection_diffusion", {1, 0, 0, 1e-4}, 2, {4, 5, 4}, {{"01", "23"}, {0}, {"t02", "t01"}}},
    {"advection_diffusion", {1, 0.02}, 4, {6, 21, 7}, {{"0", "r"}, {"1", "o"}, {"r", "0"}}},
    {"kuramoto_sivashinsky", {0}, 6, {23}, {{0}}},
    {"kuramoto_sivashinsky", {0}, 4, {9}, {{"t23", "03"}}},
    {"kuramoto_sivashinsky", {0}, 2, {7}, {{"t01", "02"}}},
    {"gray_scott", {0.01, 0.02, 0.03, 0.06}, 4, {2, 2}, {{0}}},
    {"gray_scott", {0.01, 0.02, 0.03, 0.06}, 2, {3, 7, 5}, {{0}, {"1", "t0"}}},
    {"cahn_hilliard", {0.01}, 2, {11, 13}, {{0}}},
    {"cahn_hilliard", {0.01}, 4, {6, 9}, {{"13", "13"}, {"t13", "01"}}},
    {"porous_medium", {3}, 2, {37, 3}, {{0}}},
    {"porous_medium", {2.5}, 8, {5, 6}, {{"1", "1"}}},
    {"wave", {0}, 4, {10}, {{0}}},
    {"wave", {0}, 2, {9}, {{"t0", "0"}}},
    {"level_set", {-1}, 2, {7, 6}, {{"o", "o"}}},
    {"level_set", {0.5}, 2, {5, 4, 6}, {{0}}},
    {0}};

static double ripple(void *context, double t, const double x[3]) { return 2 + sin(3 * t + x[0] + 2 * x[1] - x[2]); }
static double ripple_rate(void *context, double t, const double x[3]) {
  return 3 * cos(3 * t + x[0] + 2 * x[1] - x[2]);
}
static const SwFunction rippling = {0, ripple, ripple_rate, NULL, true, true};

static void add_conditions(Description *description, int field, int axis, int side, const char *letters) {
  const bool varying = letters[0] == 'v', forced = varying || letters[0] == 't';
  for (letters += forced; *letters; letters++) {
    assert_true(description->condition_count < MOST_CONDITIONS);
    SwCondition *condition = &description->conditions[description->condition_count++];
    *condition = (SwCondition){field, axis, side, .outflow = *letters == 'o', .place = {"boundaries", 0, 0}};
    if (forced) condition->value = rippling;
    if (*letters == 'r') {
      condition->coefficient[0] = varying ? rippling : (SwFunction){.constant = 2};
      condition->coefficient[1].constant = side ? 1 : -1;
    } else if (*letters != 'o') {
      condition->coefficient[*letters - '0'].constant = 1;
    }
  }
}

void describe(const Specimen *specimen, Description *description) {
  *description = (Description){sw_model_find(specimen->model), .grid.order = specimen->order};
  for (int n = 0; n < 4; n++) {
    const double value = specimen->parameters[n];
    description->parameters[n] = (SwParameterValue){.value = value, .along = {value, value / 2, -value / 4}};
  }
  const int bounded_fields = strcmp(specimen->model, "wave") ? description->model->field_count : 1;
  for (int axis = 0; axis < 3 && specimen->points[axis]; axis++) {
    description->grid.dimension++;
    description->grid.points[axis] = specimen->points[axis];
    description->grid.upper[axis] = 1 + 0.5 * axis;
    description->grid.periodic[axis] = !specimen->boundaries[axis][0];
    for (int n = 0; n < 2 * bounded_fields && specimen->boundaries[axis][0]; n++)
      add_conditions(description, n / 2, axis, n % 2, specimen->boundaries[axis][n % 2]);
  }
}

PetscErrorCode build_system(MPI_Comm comm, const Description *description, SwSystem **system) {
  SwProblem *problem;
  assert_ok(sw_problem_create(&description->grid, &problem));
  problem->grid_place = problem->boundary_place = (SwPlace){"specimen", 0, 0};
  for (int n = 0; n < description->condition_count; n++)
    assert_ok(sw_problem_add_condition(problem, &description->conditions[n]));
  PetscErrorCode refusal = sw_model_declare(description->model, problem->grid_place, problem);
  if (!refusal) refusal = sw_model_pose(description->model, description->parameters, sw_built_in_kernels, problem);
  if (!refusal) refusal = sw_system_create(comm, problem, &description->tuning, system);
  if (refusal) assert_ok(sw_problem_destroy(&problem));
  return refusal;
}

PetscErrorCode destroy_system(SwSystem **system) {
  SwProblem *problem = (SwProblem *)sw_system_problem(*system);
  PetscCall(sw_system_destroy(system));
  return sw_problem_destroy(&problem);
}

SwSystem *create_specimen(MPI_Comm comm, const Specimen *specimen) {
  Description description;
  SwSystem *system;
  describe(specimen, &description);
  assert_ok(build_system(comm, &description, &system));
  return system;
}

static PetscInt local_points(const SwSystem *system) {
  return sw_system_mesh(system)->count[0] * sw_system_mesh(system)->count[1] * sw_system_mesh(system)->count[2];
}

static void locate(const SwSystem *system, PetscInt n, PetscInt index[3]) {
  for (int axis = 0; axis < 3; n /= sw_system_mesh(system)->count[axis++])
    index[axis] = sw_system_mesh(system)->first[axis] + n % sw_system_mesh(system)->count[axis];
}

Vec sample(const SwSystem *system, Profile *profile, const void *context) {
  Vec u;
  double *values, x[3];
  assert_ok(sw_system_create_vector(system, &u));
  assert_ok(VecGetArray(u, &values));
  for (PetscInt n = 0, index[3]; n < local_points(system); n++) {
    locate(system, n, index);
    for (int axis = 0; axis < 3; axis++) x[axis] = sw_coordinate(sw_system_mesh(system), axis, index[axis]);
    for (int field = 0; field < sw_system_facts(system)->field_count; field++)
      values[n * sw_system_facts(system)->field_count + field] = profile(context, field, x);
  }
  assert_ok(VecRestoreArray(u, &values));
  return u;
}

static double scrambled(const void *seed, int field, const double x[3]) {
  const double large = 4375.85 * sin(*(const int *)seed + 3.1 * field + 129.8 * x[0] + 782.3 * x[1] + 377.1 * x[2]);
  return 0.5 + large - floor(large);
}

Vec noise(const SwSystem *system, int seed) { return sample(system, scrambled, &seed); }

double mismatch(const SwSystem *system, Vec a, const SwSystem *whole, Vec b) {
  const int fields = sw_system_facts(system)->field_count;
  const double *first, *second;
  double size, largest = 0;
  assert_ok(VecNorm(b, NORM_INFINITY, &size));
  assert_ok(VecGetArrayRead(a, &first));
  assert_ok(VecGetArrayRead(b, &second));
  for (PetscInt n = 0, index[3]; n < local_points(system); n++) {
    locate(system, n, index);
    const PetscInt m = whole == system ? n
                                       : index[0] + sw_system_mesh(whole)->count[0] *
                                                        (index[1] + sw_system_mesh(whole)->count[1] * index[2]);
    for (int field = 0; field < fields; field++) {
      const double difference = fabs(first[n * fields + field] - second[m * fields + field]);
      largest = isnan(difference) ? INFINITY : fmax(largest, difference);
    }
  }
  assert_ok(VecRestoreArrayRead(a, &first));
  assert_ok(VecRestoreArrayRead(b, &second));
  return size > 0 ? largest / size : largest;
}

Spectrum spectrum_of(SwSystem *system, Vec u) {
  Mat jacobian;
  double *entries, *real, *imaginary, *work;
  PetscBLASInt n = (PetscBLASInt)sw_system_size(system), room = 8 * n, failed;
  assert_ok(sw_system_capabilities(system)->create_matrix(context_of(system), SW_WHOLE, &jacobian));
  assert_ok(sw_system_capabilities(system)->jacobian(context_of(system), SW_WHOLE, 0, u, jacobian));
  assert_ok(MatConvert(jacobian, MATDENSE, MAT_INPLACE_MATRIX, &jacobian));
  assert_ok(MatDenseGetArray(jacobian, &entries));
  assert_ok(PetscMalloc3(n, &real, n, &imaginary, room, &work));
  LAPACKgeev_("N", "N", &n, entries, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  assert_ok(failed);
  Spectrum spectrum = {-INFINITY, 0};
  for (int k = 0; k < n; k++)
    spectrum = (Spectrum){fmax(spectrum.growth, real[k]), fmax(spectrum.radius, hypot(real[k], imaginary[k]))};
  assert_ok(PetscFree3(real, imaginary, work));
  assert_ok(MatDenseRestoreArray(jacobian, &entries));
  assert_ok(MatDestroy(&jacobian));
  return spectrum;
}
