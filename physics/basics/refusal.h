// A user's text together with the place where it stands, and how a mistake in it is reported.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>

// For a command-line value, source is the option's name and line is 0. Columns count characters, from 1.
typedef struct {
  const char *source;
  int line, column;
} SwPlace;

typedef struct {
  const char *text; // UTF-8; NULL if the user gave none
  SwPlace place;
} SwText;

// Raises PETSC_ERR_USER_INPUT with "source:line:column: message", for the caller to return. Every rank must do so.
PetscErrorCode sw_refuse(SwPlace place, const char *format, ...) __attribute__((format(printf, 2, 3)));
