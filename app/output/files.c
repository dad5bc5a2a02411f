#include "app/output/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

SwPath sw_path(const char *folder, const char *name) {
  SwPath path;
  const size_t length = strlen(folder);
  snprintf(path.text, sizeof path.text, "%s%s%s", folder, length && folder[length - 1] == '/' ? "" : "/", name);
  return path;
}

SwPath sw_temporary_path(const char *path) {
  SwPath temporary;
  snprintf(temporary.text, sizeof temporary.text, "%s" SW_TEMPORARY_SUFFIX, path);
  return temporary;
}

bool sw_file_exists(const char *path) { return !access(path, F_OK); }

bool sw_is_same_file(const char *one, const char *other) {
  struct stat a, b;
  return !stat(one, &a) && !stat(other, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

PetscErrorCode sw_cannot_write(const char *path, const char *reason) {
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write '%s': %s", path, reason ? reason : strerror(errno));
}

PetscErrorCode sw_file_sync(const char *path) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return errno == ENOENT ? PETSC_SUCCESS : sw_cannot_write(path, NULL);
  const int error = fsync(file) ? errno : 0;
  close(file);
  // Some file systems cannot sync a folder.
  return error && error != EINVAL && error != ENOTSUP ? sw_cannot_write(path, strerror(error)) : PETSC_SUCCESS;
}

PetscErrorCode sw_file_publish(const char *path, bool durable) {
  SwPath temporary = sw_temporary_path(path);
  if (durable) PetscCall(sw_file_sync(temporary.text));
  if (rename(temporary.text, path)) return sw_cannot_write(path, NULL);
  return durable ? sw_file_sync(dirname(temporary.text)) : PETSC_SUCCESS;
}

PetscErrorCode sw_file_remove(const char *path) {
  return unlink(path) && errno != ENOENT ? sw_cannot_write(path, NULL) : PETSC_SUCCESS;
}

int sw_write_at(int descriptor, off_t offset, const void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t written = pwrite(descriptor, (const char *)bytes + done, size - done, offset + (off_t)done);
    if (written > 0) done += (size_t)written;
    else if (written == 0) return ENOSPC;
    else if (errno != EINTR) return errno;
  }
  return 0;
}

PetscErrorCode sw_atomic_open(const char *path, FILE **stream) {
  const SwPath temporary = sw_temporary_path(path);
  unlink(temporary.text); // it may be a link to a file that is not ours
  *stream = fopen(temporary.text, "wxe");
  return *stream ? PETSC_SUCCESS : sw_cannot_write(path, NULL);
}

PetscErrorCode sw_atomic_close(const char *path, bool durable, FILE **stream) {
  const bool failed = ferror(*stream), unclosed = fclose(*stream);
  const int error = errno;
  *stream = NULL;
  if (!failed && !unclosed) return sw_file_publish(path, durable);
  unlink(sw_temporary_path(path).text);
  return sw_cannot_write(path, strerror(error));
}

PetscErrorCode sw_file_write_text(const char *path, const char *text, bool durable) {
  FILE *stream;
  PetscCall(sw_atomic_open(path, &stream));
  fputs(text, stream);
  return sw_atomic_close(path, durable, &stream);
}

PetscErrorCode sw_file_copy(const char *from, const char *to) {
  char buffer[BUFSIZ];
  FILE *target, *source = fopen(from, "re");
  PetscCheck(source, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot read '%s': %s", from, strerror(errno));
  PetscCall(sw_atomic_open(to, &target));
  for (size_t count; (count = fread(buffer, 1, sizeof buffer, source));) fwrite(buffer, 1, count, target);
  const bool failed = ferror(source);
  fclose(source);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "cannot read '%s'", from);
  return sw_atomic_close(to, true, &target);
}
