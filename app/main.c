#include "app/basics/clock.h"
#include "app/case/petsc_options.h"
#include "app/cli/command_line.h"
#include "app/cli/errors.h"
#include "app/cli/help.h"
#include "app/cli/illegal_instruction.h"
#include "app/output/hdf5_writer.h"
#include "physics/basics/warning.h"
#include "schemes/stepwell.h"

#include <petscds.h>
#include <petscsf.h>

// A run that has failed or can be resumed keeps the status that says so.
static PetscErrorCode apply_strictness(const SwCommandLine *line, int *status) {
  if (*status != SW_EXIT_SUCCESS || !sw_option_given(line, "-strict")) return PETSC_SUCCESS;
  if (sw_warnings()) {
    *status = SW_EXIT_WARNED;
    fflush(stdout);
    fputs("-strict: exit status 4, for these kinds of warning:", stderr);
    for (const SwWarning *warning = sw_warnings(); warning; warning = warning->next)
      fprintf(stderr, " %s", warning->kind);
    fputs("\n", stderr);
  }
  PetscCallMPI(MPI_Bcast(status, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

// PETSc would otherwise start each with its first object, and a millisecond of that would count as solving.
static PetscErrorCode start_packages(void) {
  PetscErrorCode (*const starts[])(void) = {
      VecInitializePackage,     MatInitializePackage,     DMInitializePackage,
      PetscSFInitializePackage, PetscDSInitializePackage, PCInitializePackage,
      KSPInitializePackage,     SNESInitializePackage,    TSAdaptInitializePackage};
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(starts); n++) PetscCall(starts[n]());
  return PETSC_SUCCESS;
}

static PetscErrorCode execute(const SwInvocation *invocation, int *status) {
  PetscCall(sw_register_all());
  PetscCall(start_packages());
  PetscCall(sw_invocation_check(invocation));
  PetscCall(invocation->line.command->execute(&invocation->line, status));
  // Many options are read only at the first step, which `check` never takes.
  if (*status != SW_EXIT_BAD_INPUT && invocation->line.command != &sw_check_command)
    PetscCall(sw_warn_of_unused_options());
  return apply_strictness(&invocation->line, status);
}

static int execute_in_petsc(SwInvocation *invocation) {
  SwErrorTrap trap;
  int status = SW_EXIT_SUCCESS;
  sw_explain_illegal_instructions();
  PetscErrorCode code = sw_start_petsc(&trap, &invocation->petsc_argc, &invocation->petsc_argv);
  sw_explain_illegal_instructions();
  if (!code) code = execute(invocation, &status);
  return sw_finish_petsc(&trap, code, status);
}

int main(int argc, char **argv) {
  SwInvocation invocation;
  const double launched = sw_clock();
  sw_hdf5_prepare_process();
  if (!sw_invocation_read(argc, argv, &invocation)) {
    perror("stepwell");
    return SW_EXIT_FAILED;
  }
  invocation.line.launched = launched;
  const int status = invocation.request == SW_EXECUTE ? execute_in_petsc(&invocation) : sw_answer(&invocation);
  sw_invocation_free(&invocation);
  sw_warnings_clear();
  return status;
}
