#include "physics/kernels/evaluator.h"

#include "physics/kernels/tiling.h"
#include "physics/kernels/wavefront.h"

enum { STATE, DIRECTION, RESULT, PORTS };

static PetscErrorCode build(const SwEvaluator *evaluator, SwLoopUse use, SwFusedLoop **built) {
  const SwEvaluationPlan *plan = evaluator->plan;
  PetscCall(sw_loop_create(evaluator->layout, PORTS, built));
  SwFusedLoop *loop = *built;
  int state, variation = -1, result = -1;
  PetscCall(sw_loop_load(loop, STATE, &state));
  if (use == SW_FOR_TANGENT) PetscCall(sw_loop_load(loop, DIRECTION, &variation));
  if (use == SW_FOR_COLOUR) PetscCall(sw_loop_seed(loop, &variation));
  PetscCall(sw_loop_apply(loop, plan, state, variation, 0, &result));
  if (result >= 0) PetscCall(sw_loop_store(loop, result, evaluator->layout->fields, 0, RESULT));
  return sw_loop_schedule(loop);
}

static PetscErrorCode prepare(SwEvaluator *evaluator, SwLoopUse use) {
  return evaluator->loops[use] ? PETSC_SUCCESS : build(evaluator, use, &evaluator->loops[use]);
}

// The direction may be NULL.
static PetscErrorCode run(SwFusedLoop *loop, double t, double delta_t, Vec u, Vec direction, double *result) {
  const double numbers[] = {t, delta_t};
  SwPort *ports = loop->ports;
  loop->numbers = numbers;
  ports[RESULT].target = result;
  PetscCall(VecGetArrayRead(u, &ports[STATE].source));
  if (direction) PetscCall(VecGetArrayRead(direction, &ports[DIRECTION].source));
  PetscCall(sw_loop_run(loop));
  loop->numbers = NULL;
  if (direction) PetscCall(VecRestoreArrayRead(direction, &ports[DIRECTION].source));
  return VecRestoreArrayRead(u, &ports[STATE].source);
}

static PetscErrorCode fill(SwEvaluator *evaluator, SwLoopUse use, double t, Vec u, Vec direction, Vec result) {
  PetscCheck(result != u && result != direction, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN, "A stencil cannot work in place");
  double *values;
  PetscCall(prepare(evaluator, use));
  PetscCall(VecGetArrayWrite(result, &values));
  PetscCall(run(evaluator->loops[use], t, 0, u, direction, values));
  return VecRestoreArrayWrite(result, &values);
}

PetscErrorCode sw_evaluate(SwEvaluator *evaluator, double t, Vec u, Vec result) {
  return fill(evaluator, SW_FOR_VALUE, t, u, NULL, result);
}

PetscErrorCode sw_evaluate_tangent(SwEvaluator *evaluator, double t, Vec u, Vec v, Vec result) {
  return fill(evaluator, SW_FOR_TANGENT, t, u, v, result);
}

PetscErrorCode sw_evaluate_maximum(SwEvaluator *evaluator, double t, Vec u, double *maximum) {
  const SwPlanStep *step = sw_last_step(evaluator->plan);
  *maximum = step->least;
  if (!step->read_count) return PETSC_SUCCESS;
  PetscCall(prepare(evaluator, SW_FOR_VALUE));
  PetscCall(run(evaluator->loops[SW_FOR_VALUE], t, 0, u, NULL, NULL));
  *maximum = PetscMax(*maximum, evaluator->loops[SW_FOR_VALUE]->largest);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, maximum, 1, MPI_DOUBLE, MPI_MAX, evaluator->layout->mesh->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode sw_evaluate_colour(SwEvaluator *evaluator, double t, Vec u, const SwColour *colour, double delta_t,
                                  double *result) {
  PetscCall(prepare(evaluator, SW_FOR_COLOUR));
  evaluator->loops[SW_FOR_COLOUR]->seed = *colour;
  return run(evaluator->loops[SW_FOR_COLOUR], t, delta_t, u, NULL, result);
}

PetscErrorCode sw_evaluator_destroy(SwEvaluator *evaluator) {
  for (int use = 0; use < SW_EVALUATOR_LOOPS; use++) PetscCall(sw_loop_destroy(&evaluator->loops[use]));
  return PETSC_SUCCESS;
}
