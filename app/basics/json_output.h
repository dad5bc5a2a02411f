// What commands print under -json. Only rank 0 writes.
#pragma once
#include "schemes/petsc_versions.h"

#include <jansson.h>

// Writes the value to standard output and releases it.
PetscErrorCode sw_print_json(json_t *value);
