// A file that grows by whole records, through a buffer. Not collective.
#pragma once
#include "app/output/files.h"

// A zeroed one is closed. Flushing, syncing or closing it then does nothing.
typedef struct {
  SwPath path;
  int file;
  PetscInt64 length; // in bytes, what is buffered included
  char *buffer;
  size_t buffered;
} SwLogFile;

// Creates the file, or goes on from its first `length` bytes, or from its end if it is shorter.
PetscErrorCode sw_log_open(const char *path, PetscInt64 length, SwLogFile *log);
// For a text that has just been opened.
PetscErrorCode sw_log_drop_partial_line(SwLogFile *log);
PetscErrorCode sw_log_append(SwLogFile *log, const void *record, size_t size);
// Hands the buffer to the system. If that fails, no part of a record is left in the file.
PetscErrorCode sw_log_flush(SwLogFile *log);
// The same, and waits until the file is on disk.
PetscErrorCode sw_log_sync(SwLogFile *log);
PetscErrorCode sw_log_close(SwLogFile *log);
