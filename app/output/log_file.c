#include "app/output/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { BUFFER_SIZE = 1 << 16 };

PetscErrorCode sw_log_open(const char *path, PetscInt64 length, SwLogFile *log) {
  *log = (SwLogFile){.file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666)};
  snprintf(log->path.text, sizeof log->path.text, "%s", path);
  if (log->file < 0) return sw_cannot_write(path, NULL);
  const off_t present = lseek(log->file, 0, SEEK_END);
  log->length = PetscMin(present, length);
  if (ftruncate(log->file, log->length)) return sw_cannot_write(path, NULL);
  return PetscMalloc1(BUFFER_SIZE, &log->buffer);
}

PetscErrorCode sw_log_drop_partial_line(SwLogFile *log) {
  for (char last; log->length > 0 && (pread(log->file, &last, 1, log->length - 1) != 1 || last != '\n');) log->length--;
  return ftruncate(log->file, log->length) ? sw_cannot_write(log->path.text, NULL) : PETSC_SUCCESS;
}

static PetscErrorCode write_at(const SwLogFile *log, off_t offset, const char *bytes, size_t size) {
  const int error = sw_write_at(log->file, offset, bytes, size);
  return error ? sw_cannot_write(log->path.text, strerror(ftruncate(log->file, offset) ? errno : error))
               : PETSC_SUCCESS;
}

PetscErrorCode sw_log_flush(SwLogFile *log) {
  const size_t size = log->buffered;
  log->buffered = 0;
  return write_at(log, log->length - (off_t)size, log->buffer, size);
}

PetscErrorCode sw_log_append(SwLogFile *log, const void *record, size_t size) {
  if (log->buffered + size > BUFFER_SIZE) PetscCall(sw_log_flush(log));
  if (size > BUFFER_SIZE) PetscCall(write_at(log, log->length, record, size));
  else {
    memcpy(log->buffer + log->buffered, record, size);
    log->buffered += size;
  }
  log->length += (PetscInt64)size;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_log_sync(SwLogFile *log) {
  PetscCall(sw_log_flush(log));
  return log->buffer && fdatasync(log->file) ? sw_cannot_write(log->path.text, NULL) : PETSC_SUCCESS;
}

PetscErrorCode sw_log_close(SwLogFile *log) {
  if (!log->buffer) return PETSC_SUCCESS;
  PetscCall(sw_log_flush(log));
  PetscCall(PetscFree(log->buffer));
  return close(log->file) ? sw_cannot_write(log->path.text, NULL) : PETSC_SUCCESS;
}
