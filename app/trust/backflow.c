#include "app/trust/backflow.h"

#include "physics/problem/flow.h"

#include <math.h>

// Of the largest speed at a boundary.
static const double least_share = 0.02;

enum { INWARD, OUTWARD, ALONG, SPEEDS };

// The largest in this rank's part of the layer of points that stores the faces next to a boundary.
static void measure_speeds(const SwSystem *system, int axis, int side, const double *values, double speeds[SPEEDS]) {
  const SwMesh *mesh = sw_system_mesh(system);
  const int *velocity = sw_system_problem(system)->flow->velocity, fields = sw_system_facts(system)->field_count;
  const ptrdiff_t layer = (side ? mesh->grid.points[axis] - 2 : 0) - mesh->first[axis];
  const ptrdiff_t strides[3] = {1, mesh->count[0], (ptrdiff_t)mesh->count[0] * mesh->count[1]};
  const int a = (axis + 1) % 3, b = (axis + 2) % 3;
  if (layer < 0 || layer >= mesh->count[axis]) return;
  for (ptrdiff_t i = 0; i < mesh->count[a]; i++)
    for (ptrdiff_t j = 0; j < mesh->count[b]; j++) {
      const double *point = values + fields * (layer * strides[axis] + i * strides[a] + j * strides[b]);
      for (int component = 0; component < mesh->grid.dimension; component++) {
        const double u = point[velocity[component]];
        const int which = component != axis ? ALONG : (side ? u : -u) > 0 ? OUTWARD : INWARD;
        speeds[which] = fmax(speeds[which], fabs(u));
      }
    }
}

static PetscErrorCode check_side(const SwSetup *setup, int axis, int side, double time, Vec state,
                                 SwMessages *messages) {
  const SwSystem *system = setup->system;
  double speeds[SPEEDS] = {0};
  const double *values;
  SwMessage message;
  PetscCall(VecGetArrayRead(state, &values));
  measure_speeds(system, axis, side, values, speeds);
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, speeds, SPEEDS, MPI_DOUBLE, MPI_MAX, sw_system_comm(system)));
  const double largest = fmax(speeds[ALONG], fmax(speeds[INWARD], speeds[OUTWARD]));
  if (fmin(speeds[ALONG], fmin(speeds[INWARD], speeds[OUTWARD])) <= least_share * largest) return PETSC_SUCCESS;
  // A fluid at rest, as under a hydrostatic pressure, moves by round-off in all directions.
  if (speeds[INWARD] <= setup->settings->time.atol) return PETSC_SUCCESS;
  char when[40] = "in the steady state";
  if (setup->problem->goal != SW_FIND_STEADY_STATE) snprintf(when, sizeof when, "at t = %.4g", time);
  snprintf(message.text, sizeof message.text,
           "%s an eddy draws fluid in through the open boundary %s, at a speed of %.2g where it leaves at "
           "%.2g. Nothing says what lies beyond, so the flow near there is in doubt, and may blow up. Move that "
           "boundary further from the eddies, or damp them before it with a drag or a larger viscosity.",
           when, sw_boundary_name(&sw_system_mesh(system)->grid, axis, side), speeds[INWARD], speeds[OUTWARD]);
  sw_messages_warn(messages, "backflow", message.text);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_check_backflow(const SwSetup *setup, double time, Vec state, SwMessages *messages) {
  const SwProblem *problem = setup->problem;
  for (int n = 0; problem->flow && n < 2 * problem->grid.dimension; n++)
    if (problem->flow->boundaries[n / 2][n % 2].is_open)
      PetscCall(check_side(setup, n / 2, n % 2, time, state, messages));
  return PETSC_SUCCESS;
}
