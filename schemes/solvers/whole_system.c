#include "schemes/solvers/whole_system.h"

#include "schemes/solvers/options.h"
#include "schemes/solvers/stack.h"

static const double linear_tolerance = 1e-8;

struct SwWholeSystem {
  SwStageEquations *equations;
  const SwStages *stages; // of the solve in hand
  SNES snes;
  KSP ksp;
  Mat jacobian;
  Vec x, f;               // stacks
  Vec *points, *in, *out; // points: the stage values at which the Jacobian stands
};

static PetscErrorCode residual_of(SNES snes, Vec x, Vec f, void *context) {
  SwWholeSystem *system = context;
  SwStages trial = *system->stages;
  trial.values = system->in;
  PetscCall(sw_stack_unpack(x, system->equations->count, trial.values));
  PetscCall(sw_stage_residual(system->equations, &trial, system->out));
  PetscCall(sw_stack_pack(system->equations->count, system->out, f));
  return VecScale(f, -1);
}

static PetscErrorCode linearise(SNES snes, Vec x, Mat jacobian, Mat preconditioner, void *context) {
  SwWholeSystem *system = context;
  SwStages here = *system->stages;
  here.values = system->points;
  PetscCall(sw_stack_unpack(x, system->equations->count, here.values));
  PetscCall(sw_stage_freeze(system->equations, &here));
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY)); // moves -snes_mf_operator's differences to x
  return MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  SwWholeSystem *system;
  PetscCall(MatShellGetContext(shell, &system));
  const int s = system->equations->count;
  SwStages here = *system->stages;
  here.values = system->points;
  PetscCall(sw_stack_unpack(x, s, system->in));
  PetscCall(sw_stage_jacobian_times(system->equations, &here, system->in, system->out));
  return sw_stack_pack(s, system->in, y);
}

static PetscErrorCode precondition(PC shell, Vec x, Vec y) {
  SwWholeSystem *system;
  PetscCall(PCShellGetContext(shell, &system));
  SwStageEquations *equations = system->equations;
  bool solved;
  PetscCall(sw_stack_unpack(x, equations->count, system->in));
  PetscCall(sw_splitting_solve(&equations->splitting, system->stages->h, linear_tolerance, system->in, &solved));
  PetscCall(sw_stack_pack(equations->count, system->in, y));
  return solved ? PETSC_SUCCESS : VecSet(y, NAN);
}

static PetscErrorCode set_up_linear_solver(SwWholeSystem *system) {
  const SwIvp *problem = system->equations->problem;
  PC pc;
  PetscCall(SNESGetKSP(system->snes, &system->ksp));
  PetscCall(KSPGetPC(system->ksp, &pc));
  PetscCall(sw_share_options(problem, "stage_", (PetscObject)system->ksp));
  PetscCall(sw_share_options(problem, "stage_", (PetscObject)pc));
  PetscCall(KSPSetType(system->ksp, KSPFGMRES));
  PetscCall(KSPSetTolerances(system->ksp, linear_tolerance, 0, PETSC_DEFAULT, 300));
  PetscCall(KSPSetOperators(system->ksp, system->jacobian, system->jacobian));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "stages split by the tableau's eigenvalues"));
  PetscCall(PCShellSetContext(pc, system));
  return PCShellSetApply(pc, precondition);
}

PetscErrorCode sw_whole_system_create(SwStageEquations *equations, SwWholeSystem **result) {
  const SwIvp *problem = equations->problem;
  const int s = equations->count;
  PetscCheck(!sw_ts_option_given(problem, "snes_fd"), problem->comm, PETSC_ERR_USER_INPUT,
             "-snes_fd and -snes_fd_color fill a matrix of all stages, which stepwell's schemes never form: use "
             "-snes_mf_operator, or one of PETSc's types");
  PetscCall(PetscNew(result));
  SwWholeSystem *system = *result;
  system->equations = equations;
  PetscCall(VecDuplicateVecs(equations->rates[0], s, &system->points));
  PetscCall(VecDuplicateVecs(equations->rates[0], s, &system->in));
  PetscCall(VecDuplicateVecs(equations->rates[0], s, &system->out));
  PetscCall(sw_stack_create(problem, s, &system->x));
  PetscCall(VecDuplicate(system->x, &system->f));
  PetscCall(sw_stack_create_operator(problem, s, multiply, system, &system->jacobian));

  SNESLineSearch search;
  PetscCall(SNESCreate(problem->comm, &system->snes));
  PetscCall(sw_share_options(problem, NULL, (PetscObject)system->snes));
  PetscCall(SNESSetFunction(system->snes, system->f, residual_of, system));
  PetscCall(SNESSetJacobian(system->snes, system->jacobian, system->jacobian, linearise, system));
  PetscCall(SNESSetTolerances(system->snes, PETSC_DEFAULT, 1e-13, 1e-9, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(SNESGetLineSearch(system->snes, &search));
  PetscCall(SNESLineSearchSetType(search, SW_FULL_STEP)); // backtracking fails at round-off
  PetscCall(set_up_linear_solver(system));
  return SNESSetFromOptions(system->snes);
}

PetscErrorCode sw_whole_system_destroy(SwWholeSystem **system) {
  if (!*system) return PETSC_SUCCESS;
  const int s = (*system)->equations->count;
  PetscCall(SNESDestroy(&(*system)->snes));
  PetscCall(MatDestroy(&(*system)->jacobian));
  PetscCall(VecDestroy(&(*system)->x));
  PetscCall(VecDestroy(&(*system)->f));
  PetscCall(VecDestroyVecs(s, &(*system)->points));
  PetscCall(VecDestroyVecs(s, &(*system)->in));
  PetscCall(VecDestroyVecs(s, &(*system)->out));
  return PetscFree(*system);
}

static PetscErrorCode begin(SwWholeSystem *system, const SwStages *stages) {
  system->stages = stages;
  PetscCall(sw_stack_pack(system->equations->count, stages->values, system->x));
  return linearise(system->snes, system->x, system->jacobian, system->jacobian, system);
}

PetscErrorCode sw_whole_system_solve(SwWholeSystem *system, const SwStages *stages, bool *solved) {
  SNESConvergedReason reason;
  PetscInt iterations;
  PetscCall(begin(system, stages));
  PetscCall(SNESSolve(system->snes, NULL, system->x));
  PetscCall(SNESGetConvergedReason(system->snes, &reason));
  PetscCall(SNESGetIterationNumber(system->snes, &iterations));
  system->equations->problem->counters->nonlinear_iterations += iterations;
  *solved = reason > 0;
  return sw_stack_unpack(system->x, system->equations->count, stages->values);
}

PetscErrorCode sw_whole_system_correct(SwWholeSystem *system, const SwStages *stages, Vec *residual, bool *solved) {
  KSPConvergedReason reason;
  PetscCall(begin(system, stages));
  PetscCall(sw_stack_pack(system->equations->count, residual, system->f));
  PetscCall(KSPSolve(system->ksp, system->f, system->x));
  PetscCall(KSPGetConvergedReason(system->ksp, &reason));
  *solved = reason > 0;
  return sw_stack_unpack(system->x, system->equations->count, residual);
}

PetscErrorCode sw_whole_system_view(SwWholeSystem *system, PetscViewer ascii) { return SNESView(system->snes, ascii); }
