#include "app/trust/hyperbolicity.h"

#include "physics/problem/conservation_law.h"
#include "physics/problem/elimination.h"

#include <petscblaslapack.h>

enum { SAMPLES = 251 };

// A triple eigenvalue without its eigenvectors moves by the cube root of round-off.
#define NOTABLE 1e-3

typedef struct {
  double time, x[3];
  const double *variables;
} Point;

static double value_at(const void *context, const SwNode *leaf) {
  const Point *point = context;
  if (leaf->op == SW_OP_FIELD) return point->variables[leaf->index];
  return leaf->op == SW_OP_TIME ? point->time : leaf->op == SW_OP_COORDINATE ? point->x[leaf->index] : NAN;
}

// The largest imaginary part of a speed, as a share of the largest speed.
static PetscErrorCode measure(SwGraph *graph, const SwWaveSystem *system, Point point, double *share) {
  double variables[SW_MOST_VARIABLES], matrix[SW_MOST_WAVES * SW_MOST_WAVES], work[4 * SW_MOST_WAVES];
  double real[SW_MOST_WAVES], imaginary[SW_MOST_WAVES], largest = 0;
  PetscBLASInt n = system->count, room = 4 * n, failed;
  for (int row = 0; row < n; row++) variables[row] = point.variables[system->fields[row]];
  PetscCall(
      sw_graph_values(graph, system->coefficients.count, system->coefficients.items, value_at, &point, variables + n));
  point.variables = variables;
  PetscCall(sw_graph_values(graph, n * n, system->jacobian, value_at, &point, matrix));
  *share = 0;
  for (int k = 0; k < n * n; k++)
    if (!isfinite(matrix[k])) return PETSC_SUCCESS;
  LAPACKgeev_("N", "N", &n, matrix, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  for (int k = 0; k < n && !failed; k++) largest = fmax(largest, hypot(real[k], imaginary[k]));
  for (int k = 0; k < n && largest > 0; k++) *share = fmax(*share, imaginary[k] / largest);
  return PETSC_SUCCESS;
}

static PetscErrorCode sample(const SwSetup *setup, const SwWaveSystem *system, double time, PetscInt64 steps, Vec state,
                             double *share) {
  const SwMesh *mesh = sw_system_mesh(setup->system);
  const PetscInt points = sw_block_points(mesh), stride = (points / SAMPLES) | 1;
  const double *values;
  PetscCall(VecGetArrayRead(state, &values));
  for (PetscInt i = (PetscInt)(steps % stride); i < points; i += stride) {
    Point point = {time, .variables = values + (ptrdiff_t)i * setup->problem->law->field_count};
    double own = 0;
    for (PetscInt axis = 0, rest = i; axis < 3; rest /= mesh->count[axis++])
      point.x[axis] = sw_coordinate(mesh, (int)axis, mesh->first[axis] + rest % mesh->count[axis]);
    PetscCall(measure(sw_problem_graph(setup->problem), system, point, &own));
    *share = fmax(*share, own);
  }
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, share, 1, MPI_DOUBLE, MPI_MAX, mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_hyperbolicity(const SwSetup *setup, double time, PetscInt64 steps, Vec state,
                                      SwMessages *messages, bool *has_told) {
  const SwProblem *problem = setup->problem;
  for (int n = 0; problem->law && n < problem->law->system_count && !*has_told; n++) {
    const SwWaveSystem *system = &problem->law->systems[n];
    double share = 0;
    bool needs_solve;
    PetscCall(sw_holds_fields(sw_problem_graph(problem), system->coefficients.count, system->coefficients.items,
                              problem->law->field_count, sw_problem_fields(problem), &needs_solve));
    if (system->count == 1 || needs_solve) continue;
    PetscCall(sample(setup, system, time, steps, state, &share));
    *has_told = share > NOTABLE;
    if (!*has_told) continue;
    SwMessage m;
    snprintf(
        m.text, sizeof m.text,
        "the system of '%s' is not hyperbolic at t = %g: along %s its wave speeds are complex, so short waves grow "
        "and the result depends on the grid. Check the fluxes' signs. If a pressure or a depth has fallen below "
        "0, list it under `positive`.",
        sw_system_facts(setup->system)->fields[system->fields[0]], sw_case_time(setup->settings, time),
        sw_axis_name(&problem->grid, system->axis));
    sw_messages_warn(messages, "not_hyperbolic", m.text);
  }
  return PETSC_SUCCESS;
}
