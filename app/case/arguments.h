// Options, as a command declares them and as a user gives them. Nothing here needs a running PETSc.
#pragma once

typedef struct {
  const char *name;  // with one dash: "-wall_time"
  const char *value; // what follows it, as --help shows it: "DURATION"; NULL for a switch
  const char *help;  // a few words
} SwOption;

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

// What a command line says to a case.
typedef struct {
  SwArguments overrides; // case keys, and the PETSc options that stand for one, such as -ts_type and -ts_rtol
  SwArguments petsc;     // the rest
} SwCaseArguments;
