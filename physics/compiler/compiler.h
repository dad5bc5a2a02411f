// Runs the system's C compiler, without a shell. Nothing here communicates.
#pragma once
#include "physics/compiler/source.h"

// The bytes of a shared object, or why there are none.
typedef struct {
  char *bytes; // free with PetscFree
  size_t size;
  char fault[1200];
} SwObject;

// All that decides the object besides its source, as one line. It does not name the compiler, which may be absent.
void sw_compiler_describe(const SwSource *source, char *line, size_t size);

// Works in a new folder under `parent`, and removes that again.
PetscErrorCode sw_compile(const SwSource *source, const char *parent, SwObject *object);

// Leaves the bytes NULL if the file cannot be read. They are followed by a 0.
PetscErrorCode sw_read_file(const char *path, char **bytes, size_t *size);
