// Sorts the words of argv before PETSc sees them. PETSc's own parser would ignore the letter case of a parameter,
// take the value -x for an option, and take the case in `-quiet case.yaml` for a value.
#pragma once
#include "app/command/command.h"

extern const SwCommand sw_run_command, sw_resume_command, sw_steady_command, sw_check_command, sw_list_command,
    sw_scheme_command, sw_spectrum_command, sw_converge_command, sw_compare_command, sw_sweep_command, sw_fit_command,
    sw_plot_command;

// In the order of --help, up to a NULL.
extern const SwCommand *const sw_commands[];

typedef enum { SW_EXECUTE, SW_SHOW_USAGE, SW_SHOW_HELP, SW_SHOW_VERSION, SW_SHOW_WORDS } SwRequest;

typedef struct {
  SwRequest request;
  SwCommandLine line;
  bool names_command; // false where the run command is implied
  int petsc_argc;
  char **petsc_argv;
  char *names; // storage for the names cut from --name=value
} SwInvocation;

// Needs no PETSc and judges nothing. False if there is no memory. The invocation borrows from argv.
bool sw_invocation_read(int argc, char **argv, SwInvocation *invocation);
// Refuses unknown options, missing values, and too few or too many operands.
PetscErrorCode sw_invocation_check(const SwInvocation *invocation);
void sw_invocation_free(SwInvocation *invocation);

// Ignores letter case, and gives NULL for an unknown name.
const SwCommand *sw_command_find(const char *name);
