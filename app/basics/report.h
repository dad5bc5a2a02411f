// What commands print besides their tables. Only rank 0 writes.
#pragma once
#include "schemes/petsc_versions.h"

#include <jansson.h>

// Writes "warning: " and the message as a line of standard error.
void sw_warn(const char *format, ...) __attribute__((format(printf, 1, 2)));
// Writes the value to standard output and releases it.
PetscErrorCode sw_print_json(json_t *value);
