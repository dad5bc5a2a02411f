// Files that are either whole or absent: written under a temporary name, then renamed. Nothing here is collective,
// and errors name the file and the system's reason.
#pragma once
#include "schemes/petsc_versions.h"

#include <stdbool.h>
#include <sys/types.h>

#define SW_TEMPORARY_SUFFIX ".part"

// A path by value. One that does not fit is cut short, so check the length of a folder before building on it.
typedef struct {
  char text[PETSC_MAX_PATH_LEN];
} SwPath;

SwPath sw_path(const char *folder, const char *name);
// The temporary name of a file.
SwPath sw_temporary_path(const char *path);
bool sw_file_exists(const char *path);
bool sw_is_same_file(const char *one, const char *other);

// Raises PETSC_ERR_FILE_WRITE, for the caller to return. A NULL reason stands for that of errno.
PetscErrorCode sw_cannot_write(const char *path, const char *reason);

// Renames the temporary file. If `durable`, it is on disk before, and the new name after.
PetscErrorCode sw_file_publish(const char *path, bool durable);
// Waits until a file, or a folder's listing, is on disk.
PetscErrorCode sw_file_sync(const char *path);
// A missing file is no error.
PetscErrorCode sw_file_remove(const char *path);

// Writes all the bytes, in as many calls as that takes. Gives an errno, or 0.
int sw_write_at(int descriptor, off_t offset, const void *bytes, size_t size);

// A stream to the temporary file. Closing it publishes the file, or removes it if a write has failed.
PetscErrorCode sw_atomic_open(const char *path, FILE **stream);
PetscErrorCode sw_atomic_close(const char *path, bool durable, FILE **stream);

PetscErrorCode sw_file_write_text(const char *path, const char *text, bool durable);
PetscErrorCode sw_file_copy(const char *from, const char *to);
