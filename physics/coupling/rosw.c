#include "physics/coupling/rosw.h"

enum { MOST_STAGES = 32 };
static const char key[] = "stepwell_time_term";

typedef struct SwTimeTerm {
  PetscReal gamma[MOST_STAGES]; // the row sums of the tableau's Γ
  PetscInt stages;              // 0 until they are found
  PetscInt stage, rejections;   // the next stage, unless a rejection has come since
  Vec derivative;
} SwTimeTerm;

// PETSc keeps its tableaux private. But its stage i of one unit step on the equation t' = 1 is γ_i.
static PetscErrorCode clock_function(TS clock, PetscReal t, Vec u, Vec u_t, Vec residual, void *context) {
  PetscCall(VecCopy(u_t, residual));
  return VecShift(residual, -1);
}

static PetscErrorCode clock_jacobian(TS clock, PetscReal t, Vec u, Vec u_t, PetscReal shift, Mat matrix, Mat same,
                                     void *context) {
  PetscCall(MatZeroEntries(matrix));
  return MatShift(matrix, shift);
}

static PetscErrorCode note_gamma(TS clock, PetscReal t, PetscInt stage, Vec *stages) {
  SwTimeTerm *term;
  PetscCall(TSGetApplicationContext(clock, &term));
  PetscCheck(stage < MOST_STAGES, PETSC_COMM_SELF, PETSC_ERR_SUP, "This Rosenbrock tableau has too many stages");
  term->stages = stage + 1;
  return VecSum(stages[stage], &term->gamma[stage]);
}

static PetscErrorCode find_gammas(TS ts, SwTimeTerm *term) {
  TSRosWType tableau;
  TS clock;
  TSAdapt adapt;
  Vec time;
  Mat matrix;
  PetscCall(TSRosWGetType(ts, &tableau));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 1, &time));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, 1, 1, NULL, &matrix));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(TSCreate(PETSC_COMM_SELF, &clock));
  PetscCall(TSSetOptionsPrefix(clock, "stepwell_clock_"));
  PetscCall(TSSetType(clock, TSROSW));
  PetscCall(TSRosWSetType(clock, tableau));
  PetscCall(TSSetSolution(clock, time));
  PetscCall(TSSetIFunction(clock, NULL, clock_function, NULL));
  PetscCall(TSSetIJacobian(clock, matrix, matrix, clock_jacobian, NULL));
  PetscCall(TSSetApplicationContext(clock, term));
  PetscCall(TSSetPostStage(clock, note_gamma));
  PetscCall(TSGetAdapt(clock, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSSetTimeStep(clock, 1));
  PetscCall(TSSetMaxSteps(clock, 1));
  PetscCall(TSSetExactFinalTime(clock, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSStep(clock));
  PetscCall(TSDestroy(&clock));
  PetscCall(MatDestroy(&matrix));
  return VecDestroy(&time);
}

static PetscErrorCode end_stage(TS ts, PetscReal t, PetscInt stage, Vec *stages) {
  SwTimeTerm *term;
  PetscCall(sw_find_memory(ts, key, &term));
  term->stage = (stage + 1) % term->stages;
  return TSGetStepRejections(ts, &term->rejections);
}

PetscErrorCode sw_rosw_add_time_term(SwCoupling *coupling, TS ts, Vec f) {
  SwTimeTerm *term = coupling->time_term;
  const SwCapabilities *problem = coupling->problem;
  PetscInt rejections;
  PetscReal t, h;
  Vec start;
  if (!term->stages) PetscCall(find_gammas(ts, term));
  PetscCall(TSGetStepRejections(ts, &rejections));
  PetscCall(TSGetTime(ts, &t));
  PetscCall(TSGetTimeStep(ts, &h));
  PetscCall(TSGetSolution(ts, &start));
  if (rejections != term->rejections) term->stage = 0;
  if (term->stage == 0) PetscCall(problem->time_derivative(problem->context, SW_WHOLE, t, start, term->derivative));
  return VecAXPY(f, h * term->gamma[term->stage], term->derivative);
}

PetscErrorCode sw_rosw_couple(SwCoupling *coupling, TS ts) {
  Vec state;
  PetscCheck(coupling->problem->time_derivative, PetscObjectComm((PetscObject)ts), PETSC_ERR_USER_INPUT,
             "PETSc's rosw would lose its order, since this model depends on time and does not give the "
             "time derivative of its right-hand side: use rodas4");
  PetscCall(PetscNew(&coupling->time_term));
  PetscCall(sw_compose_memory((PetscObject)ts, key, coupling->time_term));
  PetscCall(TSGetSolution(ts, &state));
  PetscCall(VecDuplicate(state, &coupling->time_term->derivative));
  PetscCall(sw_leave_to_ts(ts, "stepwell_time_derivative", (PetscObject)coupling->time_term->derivative));
  return TSSetPostStage(ts, end_stage);
}
