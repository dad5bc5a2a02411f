#include "app/trust/hyperbolicity.h"

#include "physics/formula/geometry.h"
#include "physics/problem/elimination.h"

#include <petscblaslapack.h>

enum { SAMPLES = 251 };

// A triple eigenvalue without its eigenvectors moves by the cube root of round-off.
#define NOTABLE 1e-3

double sw_value_at_point(const void *context, const SwNode *leaf) {
  const SwStatePoint *point = context;
  if (leaf->op == SW_OP_FIELD) return leaf->index < point->count ? point->variables[leaf->index] : NAN;
  return leaf->op == SW_OP_TIME ? point->time : leaf->op == SW_OP_COORDINATE ? point->x[leaf->index] : NAN;
}

PetscErrorCode sw_speeds_at(const SwMesh *mesh, SwGraph *graph, const SwWaveSystem *system, SwStatePoint point,
                            SwSpeeds *speeds) {
  const SwExpr stretch = sw_position_slope(graph, system->axis);
  double variables[SW_MOST_VARIABLES], matrix[SW_MOST_WAVES * SW_MOST_WAVES], work[4 * SW_MOST_WAVES];
  double real[SW_MOST_WAVES], imaginary[SW_MOST_WAVES], largest = 0, width;
  PetscBLASInt n = system->count, room = 4 * n, failed;
  for (int row = 0; row < n; row++) variables[row] = point.variables[system->fields[row]];
  PetscCall(sw_graph_values(graph, system->coefficients.count, system->coefficients.items, sw_value_at_point, &point,
                            variables + n));
  point.variables = variables;
  point.count = sw_variable_count(system);
  PetscCall(sw_graph_values(graph, n * n, system->jacobian, sw_value_at_point, &point, matrix));
  *speeds = (SwSpeeds){.crossings = -1};
  for (int k = 0; k < n * n; k++)
    if (!isfinite(matrix[k])) return PETSC_SUCCESS;
  LAPACKgeev_("N", "N", &n, matrix, &n, real, imaginary, NULL, &n, NULL, &n, work, &room, &failed);
  for (int k = 0; k < n && !failed; k++) largest = fmax(largest, hypot(real[k], imaginary[k]));
  for (int k = 0; k < n && largest > 0; k++) speeds->imaginary = fmax(speeds->imaginary, imaginary[k] / largest);
  PetscCall(sw_graph_values(graph, 1, &stretch, sw_value_at_point, &point, &width));
  speeds->crossings = largest / (width * mesh->spacing[system->axis]);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_sample_speeds(const SwSetup *setup, const SwWaveSystem *system, double time, PetscInt64 steps,
                                Vec state, SwSpeeds *speeds) {
  const SwMesh *mesh = sw_system_mesh(setup->system);
  const PetscInt points = sw_block_points(mesh), stride = steps == SW_EVERY_POINT ? 1 : (points / SAMPLES) | 1;
  const int fields = setup->problem->law->field_count;
  const double *values;
  double largest[2] = {-1, 0};
  PetscCall(VecGetArrayRead(state, &values));
  for (PetscInt i = (PetscInt)(steps % stride); i < points; i += stride) {
    SwStatePoint point = {time, .variables = values + (ptrdiff_t)i * fields, fields};
    for (PetscInt axis = 0, rest = i; axis < 3; rest /= mesh->count[axis++])
      point.x[axis] = sw_coordinate(mesh, (int)axis, mesh->first[axis] + rest % mesh->count[axis]);
    PetscCall(sw_speeds_at(mesh, sw_problem_graph(setup->problem), system, point, speeds));
    largest[0] = fmax(largest[0], speeds->crossings);
    largest[1] = fmax(largest[1], speeds->imaginary);
  }
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, mesh->comm));
  *speeds = (SwSpeeds){largest[0], largest[1]};
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_hyperbolicity(const SwSetup *setup, double time, PetscInt64 steps, Vec state,
                                      SwMessages *messages, bool *has_told) {
  const SwProblem *problem = setup->problem;
  for (int n = 0; problem->law && n < problem->law->system_count && !*has_told; n++) {
    const SwWaveSystem *system = &problem->law->systems[n];
    SwSpeeds speeds;
    bool needs_solve;
    PetscCall(sw_holds_fields(sw_problem_graph(problem), system->coefficients.count, system->coefficients.items,
                              problem->law->field_count, sw_problem_fields(problem), &needs_solve));
    if (system->count == 1 || needs_solve) continue;
    PetscCall(sw_sample_speeds(setup, system, time, steps, state, &speeds));
    *has_told = speeds.imaginary > NOTABLE;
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
