// A command of the program, and the command line as a command receives it. A command declares its own options,
// which are taken out of argv before PETSc sees it, and from which --help and the shell completion are made.
#pragma once
#include "app/case/arguments.h"
#include "physics/basics/refusal.h"

enum { SW_EXIT_SUCCESS = 0, SW_EXIT_FAILED = 1, SW_EXIT_BAD_INPUT = 2, SW_EXIT_STOPPED = 3, SW_EXIT_WARNED = 4 };

typedef struct SwCommandLine SwCommandLine;

typedef struct {
  const char *name;
  const char *operand; // as --help shows it: "CASE". One is required; "NAME..." takes several; NULL takes none
  const char *summary;
  const SwOption *options; // up to one whose name is NULL
  bool reads_case;         // it accepts dotted keys and -ts_type, which sw_case_load applies
  // Runs between PetscInitialize and PetscFinalize. The status starts as SW_EXIT_SUCCESS. Collective.
  PetscErrorCode (*execute)(const SwCommandLine *line, int *status);
} SwCommand;

struct SwCommandLine {
  const SwCommand *command;
  int operand_count;
  const char **operands;
  SwArguments own; // those that the command declares
  SwCaseArguments for_case;
  double launched; // when the process began, by sw_clock
};

// Ignores letter case, and gives NULL for an unknown name.
const SwOption *sw_command_option(const SwCommand *command, const char *name);

// Whether one of the command's options was given.
bool sw_option_given(const SwCommandLine *line, const char *name);
// Its value, with the option's name as the place. The text is NULL if it was not given.
SwText sw_option_text(const SwCommandLine *line, const char *name);
// Its value as a finite number, which may be a formula. These leave *value alone if the option was not given.
PetscErrorCode sw_option_real(const SwCommandLine *line, const char *name, double *value);
PetscErrorCode sw_option_integer(const SwCommandLine *line, const char *name, int least, int most, int *value);
