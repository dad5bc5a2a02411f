// Ranks: 1 2 3 4
// Transform solves against the stencil that they invert, applied point by point.
#include "physics/basics/events.h"
#include "physics/mesh/dmda.h"
#include "physics/operators/fourier_symbol.h"
#include "tests/unit/support/harness.h"

#include <complex.h>
#include <math.h>

// L u_f = (f + 1) Σ_axis (δ² − δ⁴/10) u_f + drift · (δ_x + δ_xy) u_f + coupling · (δ²_x − 1) u_(f+1), on a unit
// spacing.
typedef struct {
  int dimension, fields;
  PetscInt points[3];
  const char *boundaries[2]; // for even and odd fields; two letters an axis: pp periodic, e even, o odd, r neither
  double drift, coupling;
  bool split_first_axis;
  SwMesh mesh;
  DM dm;
} Operator;

static double value_at(const Operator *op, const double *u, int field, const PetscInt point[3], int axis, int shift,
                       int y_shift) {
  PetscInt at[3] = {point[0], point[1] + y_shift, point[2]};
  double factor = 1;
  at[axis] += shift;
  for (int a = 0; a < op->dimension; a++) {
    const PetscInt n = op->points[a];
    while (at[a] < 0 || at[a] >= n) {
      const int side = at[a] >= n;
      const char boundary = op->boundaries[op->boundaries[1] ? field % 2 : 0][2 * a + side];
      at[a] = boundary == 'p' ? (at[a] + 2 * n) % n : 2 * side * n - 1 - at[a];
      factor *= boundary == 'o' ? -1 : boundary == 'r' ? 0.999 : 1;
    }
  }
  return factor * u[((at[2] * op->points[1] + at[1]) * op->points[0] + at[0]) * op->fields + field];
}

static double stencil(const Operator *op, const double *u, int f, const PetscInt p[3]) {
  static const double weights[] = {-0.1, 1.4, -2.6, 1.4, -0.1};
  double sum = 0;
  for (int axis = 0; axis < op->dimension; axis++)
    for (int s = -2; s <= 2; s++) sum += (f + 1) * weights[s + 2] * value_at(op, u, f, p, axis, s, 0);
  sum += op->drift * (value_at(op, u, f, p, 0, 1, 0) - value_at(op, u, f, p, 0, -1, op->dimension > 1));
  for (int s = -1; s <= 1; s++) sum += op->coupling * (s ? 1 : -3) * value_at(op, u, (f + 1) % op->fields, p, 0, s, 0);
  return sum;
}

static PetscErrorCode apply(void *context, Vec v, Vec product) {
  const Operator *op = context;
  Vec natural, whole;
  VecScatter scatter;
  PetscCall(DMDACreateNaturalVector(op->dm, &natural));
  PetscCall(DMDAGlobalToNaturalBegin(op->dm, v, INSERT_VALUES, natural));
  PetscCall(DMDAGlobalToNaturalEnd(op->dm, v, INSERT_VALUES, natural));
  PetscCall(VecScatterCreateToAll(natural, &scatter, &whole));
  PetscCall(VecScatterBegin(scatter, natural, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, natural, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscInt first[3], count[3], p[3], next = 0;
  const double *u;
  double *out;
  PetscCall(DMDAGetCorners(op->dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2]));
  PetscCall(VecGetArrayRead(whole, &u));
  PetscCall(VecGetArray(product, &out));
  for (p[2] = first[2]; p[2] < first[2] + count[2]; p[2]++)
    for (p[1] = first[1]; p[1] < first[1] + count[1]; p[1]++)
      for (p[0] = first[0]; p[0] < first[0] + count[0]; p[0]++)
        for (int f = 0; f < op->fields; f++) out[next++] = stencil(op, u, f, p);
  PetscCall(VecRestoreArray(product, &out));
  PetscCall(VecRestoreArrayRead(whole, &u));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&whole));
  return VecDestroy(&natural);
}

enum { MOST_FIELDS = 3, REACH = 2, WIDTH = 2 * REACH + 1, CUBE = WIDTH * WIDTH * WIDTH };

// The stencil's weights, as it acts on single points of an unbounded grid.
static void list_weights(const Operator *op, SwWeights *weights) {
  Operator wide = *op;
  wide.boundaries[0] = "pppppp";
  wide.boundaries[1] = NULL;
  PetscInt centre[3];
  int count = 1;
  for (int axis = 0; axis < 3; axis++) {
    wide.points[axis] = axis < op->dimension ? WIDTH : 1;
    centre[axis] = wide.points[axis] / 2;
    count *= (int)wide.points[axis];
  }
  double u[MOST_FIELDS * CUBE] = {0};
  for (int f = 0, next = 0; f < op->fields; weights->starts[++f] = next)
    for (int n = 0; n < count * op->fields; n++) {
      SwWeight weight = {.slot = n % op->fields};
      for (int axis = 0, rest = n / op->fields; axis < op->dimension; axis++, rest /= WIDTH)
        weight.offset[axis] = rest % WIDTH - REACH;
      u[n] = 1;
      weight.value = stencil(&wide, u, f, centre);
      u[n] = 0;
      if (weight.value != 0) weights->at[next++] = weight;
    }
}

static void open_grid(Operator *op) {
  SwGrid grid = {op->dimension, 2, .upper = {1, 1, 1}};
  SwMesh *mesh = &op->mesh;
  PetscMPIInt rank, ranks;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (int axis = 0; axis < 3; axis++) {
    if (axis >= op->dimension) op->points[axis] = 1;
    else grid.periodic[axis] = op->boundaries[0][2 * axis] == 'p';
    grid.points[axis] = op->points[axis];
  }
  assert_ok(sw_mesh_create(PETSC_COMM_WORLD, &grid, op->fields, (SwPlace){.source = "test"}, mesh));
  for (int axis = 0; axis < 3 && op->split_first_axis; axis++) {
    mesh->ranks[axis] = axis ? 1 : ranks;
    mesh->place[axis] = axis ? 0 : rank;
    mesh->first[axis] = (PetscInt)sw_mesh_start(mesh, axis, mesh->place[axis]);
    mesh->count[axis] = (PetscInt)sw_mesh_start(mesh, axis, mesh->place[axis] + 1) - mesh->first[axis];
  }
  assert_ok(sw_mesh_create_dmda(mesh, op->fields, &op->dm));
  assert_ok(DMSetUp(op->dm));
}

static void close_grid(Operator *op) {
  assert_ok(DMDestroy(&op->dm));
  assert_ok(sw_mesh_destroy(&op->mesh));
}

static SwTransform *open_transform(Operator *op, int sharing) {
  SwFieldBoundaries boundaries[MOST_FIELDS] = {0};
  SwWeights weights = {(int[MOST_FIELDS + 1]){0}, (SwWeight[MOST_FIELDS * CUBE]){{0}}};
  SwTransform *transform;
  open_grid(op);
  op->mesh.sharing = sharing;
  for (int f = 0; f < op->fields; f++)
    for (int n = 0; n < 2 * op->dimension; n++) {
      const char kind = op->boundaries[op->boundaries[1] ? f % 2 : 0][n];
      boundaries[f].at[n / 2][n % 2].parity = kind == 'e' ? SW_EVEN : kind == 'o' ? SW_ODD : SW_NO_PARITY;
    }
  list_weights(op, &weights);
  assert_ok(sw_events_register());
  assert_ok(sw_stencil_transform_create(&op->mesh, op->fields, &weights, boundaries, &transform));
  return transform;
}

// The largest entry of re · x + im · y − L x − b.
static double residual(Operator *op, double re, Vec x, double im, Vec y, Vec b) {
  Vec r;
  PetscReal norm;
  assert_ok(VecDuplicate(x, &r));
  assert_ok(apply(op, x, r));
  assert_ok(VecAXPY(r, -re, x));
  assert_ok(VecAXPY(r, -im, y));
  assert_ok(VecAXPY(r, 1, b));
  assert_ok(VecNorm(r, NORM_INFINITY, &norm));
  assert_ok(VecDestroy(&r));
  return norm;
}

static void check_solves_once(Operator op, int sharing) {
  SwTransform *transform = open_transform(&op, sharing);
  assert_non_null(transform);
  assert_int_equal(transform->symbol.block, op.coupling ? op.fields : 1);
  assert_int_equal(transform->symbol.real, op.drift == 0);
  Vec b[2], x[2];
  PetscRandom random;
  assert_ok(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  for (int i = 0; i < 2; i++) {
    assert_ok(DMCreateGlobalVector(op.dm, &b[i]));
    assert_ok(VecDuplicate(b[i], &x[i]));
    assert_ok(VecSetRandom(b[i], random));
  }
  assert_ok(VecCopy(b[0], x[0]));
  assert_ok(transform->solve(transform->context, 2.5, x[0], x[0]));
  assert_near(residual(&op, 2.5, x[0], 0, x[1], b[0]), 0, 1e-13);
  assert_ok(transform->solve(transform->context, 1e15, b[0], x[0])); // a solution far smaller than the right-hand side
  assert_near(residual(&op, 1e15, x[0], 0, x[1], b[0]), 0, 1e-13);
  assert_ok(transform->solve_complex(transform->context, 2.5, 0.7, b, x));
  assert_near(residual(&op, 2.5, x[0], -0.7, x[1], b[0]), 0, 1e-13);
  assert_near(residual(&op, 2.5, x[1], 0.7, x[0], b[1]), 0, 1e-13);
  for (int i = 0; i < 2; i++) {
    assert_ok(VecDestroy(&b[i]));
    assert_ok(VecDestroy(&x[i]));
  }
  assert_ok(PetscRandomDestroy(&random));
  assert_ok(sw_transform_destroy(&transform));
  close_grid(&op);
}

// Through shared memory, through messages, and as on machines of two ranks each.
static void check_solves(Operator op) {
  static const int sharing[] = {4, 1, 2};
  PetscMPIInt ranks;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (int i = 0; i < PetscMin(ranks, 3); i++) check_solves_once(op, sharing[i]);
}

static void solves_on_periodic_lines_whole_and_folded(void **state) {
  static const PetscInt sizes[] = {4, 7, 64, 4096, 4099 /* prime */, 67 * 71, 9 * 521};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sizes); i++)
    check_solves((Operator){1, 1 + (int)i / 5, {sizes[i]}, {"pp"}, .drift = i % 2 ? 0.3 : 0});
}

static void solves_on_periodic_boxes_of_awkward_sizes(void **state) {
  check_solves((Operator){2, 1, {32, 16}, {"pppp"}, .drift = 0});
  check_solves((Operator){2, 2, {13, 21}, {"pppp"}, .drift = 0.3});
  check_solves((Operator){2, 3, {6, 700}, {"pppp"}, .drift = 0.3});
  check_solves((Operator){3, 1, {9, 10, 11}, {"pppppp"}, .drift = 0.3});
  check_solves((Operator){3, 2, {4, 17, 6}, {"pppppp"}, .split_first_axis = true});
}

static void solves_where_ranks_are_left_without_rows_or_columns(void **state) {
  check_solves((Operator){2, 2, {19, 2}, {"pppp"}, .drift = 0.3, .split_first_axis = true});
  check_solves((Operator){2, 1, {2, 19}, {"pppp"}, .drift = 0});
  check_solves((Operator){3, 1, {8, 3, 1}, {"pppppp"}, .split_first_axis = true});
}

static void solves_between_boundaries_of_either_parity(void **state) {
  static const char *const lines[] = {"ee", "eo", "oe", "oo"}, *const planes[] = {"eoee", "ppoe", "oopp"};
  static const char *const boxes[] = {"eeooeo", "ppoeoo", "oeppee", "eeeopp", "ppoopp"};
  for (int i = 0; i < 4; i++) check_solves((Operator){1, 2, {11 + i}, {lines[i], lines[3 - i]}, .drift = 0});
  for (int i = 0; i < 3; i++) check_solves((Operator){2, 2, {9 + i, 13}, {planes[i]}, .drift = 0});
  for (int i = 0; i < 5; i++) check_solves((Operator){3, 1 + i % 2, {7, 9, 10 + i}, {boxes[i]}, .drift = 0});
}

static void solves_for_coupled_fields(void **state) {
  check_solves((Operator){1, 2, {4160}, {"pp"}, .drift = 0.3, .coupling = 0.4});
  check_solves((Operator){2, 3, {10, 9}, {"pppp"}, .drift = 0.3, .coupling = 0.4});
  check_solves((Operator){2, 2, {10, 9}, {"oeee"}, .coupling = 0.4});
}

static void declines_what_it_does_not_diagonalise(void **state) {
  Operator operators[] = {{1, 1, {20}, {"er"}, .drift = 0},
                          {1, 1, {20}, {"ee"}, .drift = 0.3},

                          {1, 2, {20}, {"ee", "oo"}, .coupling = 0.4}};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(operators); i++) {
    assert_null(open_transform(&operators[i], 0));
    close_grid(&operators[i]);
  }
}

static void lists_each_value_once_and_conserves_exactly(void **state) {
  Operator op = {1, 1, {64}, {"pp"}, .drift = 0};
  SwTransform *transform = open_transform(&op, 0);
  assert_true(transform->symbol.growth == 0);
  if (transform->panels) assert_true(transform->symbol.values[transform->symbol.index[0]] == 0);
  assert_ok(sw_transform_destroy(&transform));
  close_grid(&op);

  op = (Operator){2, 1, {16, 64}, {"pppp"}, .drift = 0};
  transform = open_transform(&op, 0);
  assert_true(transform->symbol.count <= transform->panels * transform->panel_modes / 64 * 33);
  assert_ok(sw_transform_destroy(&transform));
  close_grid(&op);
}

int main(int argc, char **argv) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(solves_on_periodic_lines_whole_and_folded),
                                     cmocka_unit_test(solves_on_periodic_boxes_of_awkward_sizes),
                                     cmocka_unit_test(solves_where_ranks_are_left_without_rows_or_columns),
                                     cmocka_unit_test(solves_between_boundaries_of_either_parity),
                                     cmocka_unit_test(solves_for_coupled_fields),
                                     cmocka_unit_test(declines_what_it_does_not_diagonalise),
                                     cmocka_unit_test(lists_each_value_once_and_conserves_exactly)};
  return run_in_petsc(argc, argv, tests);
}
