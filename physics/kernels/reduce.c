// Integrals are by the midpoint rule, which gives the sums that conservative differences keep. A value at a place is
// that of the Lagrange polynomial through the nearest points along each axis.
#include "physics/kernels/reduce.h"

#include "physics/basics/axes.h"
#include "physics/basics/exact_sum.h"
#include "physics/domain/measure.h"
#include "physics/mesh/measure.h"

#include <math.h>

enum { RUN = 1024, MOST_NODES = 9 };

// The runs of this rank's points that a reduction covers. Start it with its box.
typedef struct {
  SwBox box;
  ptrdiff_t point[3], local[3];
  int count;
} Runs;

static Runs runs_of(const SwMesh *mesh, const SwGridReduction *reduction) {
  Runs runs = {.box = sw_mesh_block(mesh)};
  const int axis = reduction->axis;
  if (axis != SW_NO_BOUNDARY && axis != SW_SURFACE) {
    const ptrdiff_t layer = reduction->side ? mesh->grid.points[axis] - 1 : 0;
    runs.box.low[axis] = PetscMax(runs.box.low[axis], layer);
    runs.box.high[axis] = PetscMin(runs.box.high[axis], layer + 1);
  }
  memcpy(runs.point, runs.box.low, sizeof runs.point);
  return runs;
}

static bool next_run(const SwMesh *mesh, Runs *runs) {
  runs->point[0] += runs->count;
  for (int axis = 0; axis < 2 && runs->point[axis] >= runs->box.high[axis]; axis++) {
    runs->point[axis] = runs->box.low[axis];
    runs->point[axis + 1]++;
  }
  for (int axis = 0; axis < 3; axis++) {
    if (runs->point[axis] >= runs->box.high[axis]) return false;
    runs->local[axis] = runs->point[axis] - mesh->first[axis];
  }
  runs->count = (int)PetscMin(RUN, runs->box.high[0] - runs->point[0]);
  return true;
}

static PetscErrorCode integrate(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand,
                                double *value) {
  SwExactSum sum = {0};
  double values[RUN];
  for (Runs runs = runs_of(mesh, reduction); next_run(mesh, &runs);) {
    operand.fill(operand.context, runs.local, runs.count, values);
    sw_weigh_by_measure(mesh, reduction->axis, reduction->side, runs.point, runs.count, values);
    sw_weigh_by_domain(mesh->domain, reduction->axis, reduction->side, runs.point, runs.count, values);
    sw_exact_sum_add(&sum, runs.count, values);
  }
  PetscCall(sw_exact_sum_total(&sum, mesh->comm, value));
  if (reduction->kind == SW_MEAN)
    *value /= mesh->domain ? sw_domain_measure(mesh->domain, reduction->axis, reduction->side)
                           : sw_total_measure(mesh, reduction->axis, reduction->side);
  return PETSC_SUCCESS;
}

static bool covers(const SwMesh *mesh, const SwGridReduction *reduction, const Runs *runs, int i) {
  return !mesh->domain ||
         sw_domain_covers(mesh->domain, reduction->axis, runs->point[0] + i, runs->point[1], runs->point[2]);
}

static PetscErrorCode find_extreme(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand,
                                   double *value) {
  const double sign = reduction->kind == SW_GREATEST_VALUE ? 1 : -1;
  double values[RUN], largest = -INFINITY;
  int has_nan = 0;
  for (Runs runs = runs_of(mesh, reduction); next_run(mesh, &runs);) {
    operand.fill(operand.context, runs.local, runs.count, values);
    for (int i = 0; i < runs.count; i++) {
      if (!covers(mesh, reduction, &runs, i)) continue;
      largest = sign * values[i] > largest ? sign * values[i] : largest;
      has_nan |= isnan(values[i]);
    }
  }
  double found[] = {largest, has_nan != 0};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_DOUBLE, MPI_MAX, mesh->comm));
  *value = found[1] ? NAN : sign * found[0] + 0.0; // never −0
  return PETSC_SUCCESS;
}

// The points along one axis from which a value is interpolated.
typedef struct {
  int count;
  ptrdiff_t first;
  double weights[MOST_NODES];
} Nodes;

// Near a boundary they all lie inside, and past the last point there is one more of them.
static Nodes nodes_along(const SwMesh *mesh, const SwGridReduction *reduction, int axis) {
  const ptrdiff_t points = mesh->grid.points[axis];
  Nodes nodes = {.count = 1, .weights = {1}};
  if (axis >= mesh->grid.dimension) return nodes;
  if (axis == reduction->axis) {
    nodes.first = reduction->side ? points - 1 : 0;
    return nodes;
  }
  double place = (reduction->position[axis] - sw_coordinate(mesh, axis, 0)) / mesh->spacing[axis]; // in points
  if (mesh->grid.periodic[axis]) place = fmod(place, (double)points);
  nodes.first = lround(place);
  if (fabs(place - round(place)) < 1e-12 * fmax(1, fabs(place))) return nodes;
  nodes.count = mesh->grid.order;
  nodes.first = (ptrdiff_t)floor(place) + 1 - nodes.count / 2;
  if (!mesh->grid.periodic[axis]) {
    nodes.count = (int)PetscMin(points, nodes.count + (place < 0 || place > (double)(points - 1)));
    nodes.first = PetscMax(0, PetscMin(nodes.first, points - nodes.count));
  }
  for (int n = 0; n < nodes.count; n++) {
    nodes.weights[n] = 1;
    for (int m = 0; m < nodes.count; m++)
      if (m != n) nodes.weights[n] *= (place - (double)(nodes.first + m)) / (n - m);
  }
  return nodes;
}

// Each term comes from one rank, so adding them over the ranks rounds nothing.
static PetscErrorCode interpolate(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand,
                                  double *value) {
  Nodes nodes[3];
  enum { MOST = MOST_NODES * MOST_NODES * MOST_NODES };
  double terms[MOST], weights[MOST];
  ptrdiff_t points[MOST][3];
  for (int axis = 0; axis < 3; axis++) nodes[axis] = nodes_along(mesh, reduction, axis);
  int count = nodes[0].count * nodes[1].count * nodes[2].count;
  for (int n = 0; n < count; n++) {
    weights[n] = 1;
    for (int axis = 0, rest = n; axis < 3; rest /= nodes[axis++].count) {
      const int k = rest % nodes[axis].count;
      points[n][axis] = sw_wrapped(&mesh->grid, axis, nodes[axis].first + k);
      weights[n] *= nodes[axis].weights[k];
    }
  }
  sw_interpolate_within(mesh->domain, reduction->position, &count, points, weights);
  for (int n = 0; n < count; n++) {
    ptrdiff_t local[3];
    bool is_own = true;
    for (int axis = 0; axis < 3; axis++) {
      local[axis] = points[n][axis] - mesh->first[axis];
      is_own &= local[axis] >= 0 && local[axis] < mesh->count[axis];
    }
    terms[n] = 0;
    if (is_own) operand.fill(operand.context, local, 1, &terms[n]);
    terms[n] *= weights[n];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, terms, count, MPI_DOUBLE, MPI_SUM, mesh->comm));
  *value = 0;
  for (int n = 0; n < count; n++) *value += terms[n];
  return PETSC_SUCCESS;
}

SwBox sw_reduction_region(const SwMesh *mesh, const SwGridReduction *reduction) {
  if (reduction->kind != SW_AT_PLACE) return runs_of(mesh, reduction).box;
  SwBox box = sw_mesh_block(mesh);
  for (int axis = 0; axis < 3 && !mesh->domain; axis++) {
    const Nodes nodes = nodes_along(mesh, reduction, axis);
    if (nodes.first < 0 || nodes.first + nodes.count > mesh->grid.points[axis]) continue; // they wrap
    box.low[axis] = PetscMax(box.low[axis], nodes.first);
    box.high[axis] = PetscMin(box.high[axis], nodes.first + nodes.count);
  }
  return box;
}

static bool is_extreme(const SwGridReduction *reduction) {
  return reduction->kind == SW_GREATEST_VALUE || reduction->kind == SW_LEAST_VALUE;
}

PetscErrorCode sw_reduce(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand, double *value) {
  if (reduction->kind == SW_AT_PLACE) return interpolate(mesh, reduction, operand, value);
  return (is_extreme(reduction) ? find_extreme : integrate)(mesh, reduction, operand, value);
}

PetscErrorCode sw_reduce_variation(const SwMesh *mesh, const SwGridReduction *reduction, SwRowSource operand,
                                   double value, SwRowSource variation, double *result) {
  if (!is_extreme(reduction)) return sw_reduce(mesh, reduction, variation, result);
  SwExactSum sum = {0};
  double values[RUN], changes[RUN], ties = 0;
  for (Runs runs = runs_of(mesh, reduction); next_run(mesh, &runs);) {
    int count = 0;
    operand.fill(operand.context, runs.local, runs.count, values);
    variation.fill(variation.context, runs.local, runs.count, changes);
    for (int i = 0; i < runs.count; i++)
      if (values[i] == value && covers(mesh, reduction, &runs, i)) changes[count++] = changes[i];
    sw_exact_sum_add(&sum, count, changes);
    ties += count;
  }
  PetscCall(sw_exact_sum_total(&sum, mesh->comm, result));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &ties, 1, MPI_DOUBLE, MPI_SUM, mesh->comm));
  *result /= ties;
  return PETSC_SUCCESS;
}
