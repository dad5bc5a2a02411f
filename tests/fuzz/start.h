// What libFuzzer calls. The first starts PETSc, and makes any error but a refusal of the input end the program.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdint.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
