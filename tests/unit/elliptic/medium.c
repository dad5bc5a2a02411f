#include "tests/unit/elliptic/medium.h"

#include <math.h>

static void locate(const SwBox *box, ptrdiff_t number, ptrdiff_t at[3]) {
  for (int d = 0; d < 3; number /= sw_box_width(box, d++)) at[d] = box->low[d] + number % sw_box_width(box, d);
}

static ptrdiff_t volume(const SwBox *box) { return sw_box_width(box, 0) * sw_box_width(box, 1) * sw_box_width(box, 2); }

static void centre(const SwGrid *grid, const ptrdiff_t at[3], double x[3]) {
  for (int d = 0; d < 3; d++) x[d] = ((double)sw_wrapped(grid, d, at[d]) + 0.5) / (double)grid->points[d];
}

// Of the face below a point.
static double face_value(const Diffusion *problem, int axis, const ptrdiff_t at[3]) {
  const Medium *medium = &problem->medium;
  const SwGrid *grid = &problem->mesh.grid;
  double x[3], below[3];
  centre(grid, at, x);
  centre(grid, (ptrdiff_t[]){at[0] - (axis == 0), at[1] - (axis == 1), at[2] - (axis == 2)}, below);
  if (medium->inside && !(medium->inside(x) && medium->inside(below))) return 0;
  x[axis] -= 0.5 / (double)grid->points[axis];
  const bool outer = !grid->periodic[axis] && at[axis] % grid->points[axis] == 0;
  return (medium->a ? medium->a(axis, x) : 1) * (outer ? medium->boundary[axis] : 1);
}

void set_medium(Diffusion *problem) {
  const SwEllipticCoefficients to = sw_elliptic_change_coefficients(problem->solver);
  for (int axis = 0; axis < problem->mesh.grid.dimension; axis++) {
    SwBox faces = sw_mesh_block(&problem->mesh);
    faces.high[axis]++;
    for (ptrdiff_t n = 0, at[3]; n < volume(&faces); n++) {
      locate(&faces, n, at);
      to.faces[axis][n] = face_value(problem, axis, at);
    }
  }
  for (PetscInt n = 0; to.diagonal && n < sw_block_points(&problem->mesh); n++) to.diagonal[n] = problem->medium.c;
}

void open_diffusion(const Medium *medium, Diffusion *problem) {
  SwGrid grid = {.order = 2};
  for (int d = 0; d < 3 && medium->points[d]; d++, grid.dimension++) {
    grid.points[d] = medium->points[d];
    grid.upper[d] = medium->sides[d] > 0 ? medium->sides[d] : 1;
    grid.periodic[d] = medium->boundary[d] == PERIODIC;
  }
  problem->medium = *medium;
  assert_ok(sw_mesh_create(PETSC_COMM_WORLD, &grid, 1, (SwPlace){0}, &problem->mesh));
  assert_ok(sw_elliptic_create(&problem->mesh, medium->c != 0, NULL, &problem->solver));
  assert_ok(VecCreateMPI(PETSC_COMM_WORLD, sw_block_points(&problem->mesh), PETSC_DETERMINE, &problem->b));
  assert_ok(VecDuplicate(problem->b, &problem->p));
  set_medium(problem);
}

void close_diffusion(Diffusion *problem) {
  assert_ok(VecDestroy(&problem->b));
  assert_ok(VecDestroy(&problem->p));
  assert_ok(sw_elliptic_destroy(&problem->solver));
  assert_ok(sw_mesh_destroy(&problem->mesh));
}

void set_at_points(const Diffusion *problem, double (*f)(const double x[3]), Vec values) {
  const SwBox block = sw_mesh_block(&problem->mesh);
  double *array, x[3];
  assert_ok(VecGetArrayWrite(values, &array));
  for (ptrdiff_t n = 0, at[3]; n < volume(&block); n++) {
    locate(&block, n, at);
    centre(&problem->mesh.grid, at, x);
    array[n] = f(x);
  }
  assert_ok(VecRestoreArrayWrite(values, &array));
}

SwEllipticReport solve_diffusion(Diffusion *problem, double error) {
  SwEllipticReport report;
  assert_ok(sw_elliptic_solve(problem->solver, problem->b, (SwEllipticRequest){.error = error}, problem->p, &report));
  return report;
}

// c − div(a grad), face by face, whole on one rank.
static Mat whole_matrix(const Diffusion *problem) {
  const SwMesh *mesh = &problem->mesh;
  const SwBox box = {{0}, {mesh->grid.points[0], mesh->grid.points[1], mesh->grid.points[2]}};
  Mat A;
  assert_ok(MatCreateSeqAIJ(PETSC_COMM_SELF, volume(&box), volume(&box), PetscMin(7, volume(&box)), NULL, &A));
  for (ptrdiff_t n = 0, at[3]; n < volume(&box); n++) {
    locate(&box, n, at);
    const PetscInt row = sw_mesh_point_number(mesh, at);
    assert_ok(MatSetValue(A, row, row, problem->medium.c, ADD_VALUES));
    for (int face = 0; face < 2 * mesh->grid.dimension; face++) {
      const int axis = face / 2;
      ptrdiff_t other[3] = {at[0], at[1], at[2]};
      other[axis] += face % 2;
      const double conductance = face_value(problem, axis, other) / pow(mesh->spacing[axis], 2);
      other[axis] = sw_wrapped(&mesh->grid, axis, at[axis] + (face % 2 ? 1 : -1));
      assert_ok(MatSetValue(A, row, row, conductance, ADD_VALUES));
      if (other[axis] >= 0 && other[axis] < box.high[axis])
        assert_ok(MatSetValue(A, row, sw_mesh_point_number(mesh, other), -conductance, ADD_VALUES));
    }
  }
  assert_ok(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  assert_ok(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  return A;
}

static Vec on_rank_0(Vec spread) {
  VecScatter scatter;
  Vec whole;
  assert_ok(VecScatterCreateToZero(spread, &scatter, &whole));
  assert_ok(VecScatterBegin(scatter, spread, whole, INSERT_VALUES, SCATTER_FORWARD));
  assert_ok(VecScatterEnd(scatter, spread, whole, INSERT_VALUES, SCATTER_FORWARD));
  assert_ok(VecScatterDestroy(&scatter));
  return whole;
}

// The residual r = b + A p gives the error's energy as r·A⁻¹r. A slight shift makes a singular matrix regular.
static double relative_error(Mat A, Vec b, Vec p) {
  Vec r, z;
  PC lu;
  double error, energy;
  assert_ok(VecDuplicate(b, &r));
  assert_ok(VecDuplicate(b, &z));
  assert_ok(MatMultAdd(A, p, b, r));
  assert_ok(MatShift(A, 1e-6));
  assert_ok(PCCreate(PETSC_COMM_SELF, &lu));
  assert_ok(PCSetType(lu, PCLU));
  assert_ok(PCSetOperators(lu, A, A));
  assert_ok(PCApply(lu, r, z));
  assert_ok(VecDot(r, z, &error));
  assert_ok(PCApply(lu, b, z));
  assert_ok(VecDot(b, z, &energy));
  assert_ok(PCDestroy(&lu));
  assert_ok(VecDestroy(&r));
  assert_ok(VecDestroy(&z));
  return sqrt(error / energy);
}

double error_against_lu(const Diffusion *problem) {
  Vec b = on_rank_0(problem->b), p = on_rank_0(problem->p);
  double error = 0;
  if (sw_mesh_rank(&problem->mesh, problem->mesh.place) == 0) {
    Mat A = whole_matrix(problem);
    error = relative_error(A, b, p);
    assert_ok(MatDestroy(&A));
  }
  MPI_Bcast(&error, 1, MPI_DOUBLE, 0, PETSC_COMM_WORLD);
  assert_ok(VecDestroy(&b));
  assert_ok(VecDestroy(&p));
  return error;
}
