// A command of the program, and the command line as a command receives it. A command declares its own options,
// which are taken out of argv before PETSc sees it, and from which --help and the shell completion are made.
#pragma once
#include "physics/basics/refusal.h"

enum { SW_EXIT_SUCCESS = 0, SW_EXIT_FAILED = 1, SW_EXIT_BAD_INPUT = 2, SW_EXIT_STOPPED = 3 };

typedef struct {
  const char *name;  // with one dash: "-wall_time"
  const char *value; // what follows it, as --help shows it: "DURATION"; NULL for a switch
  const char *help;  // a few words
} SwOption;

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

extern const SwCommand sw_run_command, sw_resume_command, sw_check_command, sw_list_command, sw_scheme_command,
    sw_spectrum_command, sw_converge_command, sw_compare_command, sw_plot_command;

// An option as it was given. The name has one dash; the value is NULL if none followed.
typedef struct {
  const char *name, *value;
} SwArgument;

typedef struct {
  int count;
  SwArgument *items;
} SwArguments;

// The last argument of that name, in any letter case, or NULL.
const SwArgument *sw_arguments_find(const SwArguments *arguments, const char *name);

struct SwCommandLine {
  const SwCommand *command;
  int operand_count;
  const char **operands;
  SwArguments own;       // those that the command declares
  SwArguments overrides; // case keys, and the PETSc options that stand for one, such as -ts_type and -ts_rtol
  SwArguments petsc;     // the rest
};

// Whether one of the command's options was given.
bool sw_option_given(const SwCommandLine *line, const char *name);
// Its value, with the option's name as the place. The text is NULL if it was not given.
SwText sw_option_text(const SwCommandLine *line, const char *name);
// Its value as a finite number, which may be a formula. These leave *value alone if the option was not given.
PetscErrorCode sw_option_real(const SwCommandLine *line, const char *name, double *value);
PetscErrorCode sw_option_integer(const SwCommandLine *line, const char *name, int least, int most, int *value);
