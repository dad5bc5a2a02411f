#include "app/output/shared_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <unistd.h>

PetscErrorCode sw_shared_file_begin(MPI_Comm comm, const char *path, SwSharedFile *file) {
  char host[HOST_NAME_MAX + 1] = "", first_host[sizeof host];
  *file = (SwSharedFile){.comm = comm, .descriptor = -1};
  snprintf(file->path.text, sizeof file->path.text, "%s", path);
  PetscCallMPI(MPI_Comm_rank(comm, &file->rank));
  PetscCallMPI(MPI_Comm_size(comm, &file->ranks));
  const bool is_named = !gethostname(host, sizeof host - 1);
  memcpy(first_host, host, sizeof host);
  PetscCallMPI(MPI_Bcast(first_host, sizeof first_host, MPI_CHAR, 0, comm));
  int elsewhere = !is_named || strcmp(host, first_host) != 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &elsewhere, 1, MPI_INT, MPI_MAX, comm));
  file->on_several_hosts = elsewhere;
  if (file->rank == 0) unlink(sw_temporary_path(path).text); // it may be a link to a file that is not ours
  return PETSC_SUCCESS;
}

void sw_shared_file_fail(SwSharedFile *file, const char *reason) {
  if (!*file->failure) snprintf(file->failure, sizeof file->failure, "%s", reason);
}

// Opening the folder makes an NFS client check its cached names (close-to-open consistency; see nfs(5)). Otherwise the
// temporary name of a checkpoint could still stand for the last one.
static bool is_writable(SwSharedFile *file) {
  if (*file->failure || file->descriptor >= 0) return !*file->failure;
  const SwPath path = sw_temporary_path(file->path.text);
  SwPath copy = path;
  const int folder = open(dirname(copy.text), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) close(folder);
  file->descriptor = open(path.text, O_WRONLY | O_CLOEXEC | O_NOFOLLOW);
  if (file->descriptor >= 0) return true;
  sw_shared_file_fail(file, errno == ENOENT && file->rank > 0
                                ? "not every rank sees this folder. Name one on a file system that all nodes share."
                                : strerror(errno));
  return false;
}

// A local file system is quicker to fill blocks that it has allocated at once. A parallel one may write zeros to them.
void sw_shared_file_reserve(SwSharedFile *file, off_t offset, size_t size) {
  if (!file->on_several_hosts && is_writable(file)) (void)!fallocate(file->descriptor, 0, offset, (off_t)size);
}

void sw_shared_file_write(SwSharedFile *file, off_t offset, const void *bytes, size_t size) {
  if (!size || !is_writable(file)) return;
  const int error = sw_write_at(file->descriptor, offset, bytes, size);
  if (error) sw_shared_file_fail(file, strerror(error));
}

// A network file system may tell of a full disk only now. One host's cache can be synced later by rank 0 alone, as it
// is before a checkpoint; the caches of several cannot.
static void close_part(SwSharedFile *file, bool durable) {
  const bool syncs = (durable || file->on_several_hosts) && (file->descriptor >= 0 || file->rank == 0);
  if (syncs && is_writable(file) && fsync(file->descriptor) && errno != EINVAL && errno != ENOTSUP)
    sw_shared_file_fail(file, strerror(errno));
  if (file->descriptor >= 0 && close(file->descriptor)) sw_shared_file_fail(file, strerror(errno));
  file->descriptor = -1;
}

PetscErrorCode sw_shared_file_publish(SwSharedFile *file, bool durable) {
  close_part(file, durable);
  PetscMPIInt first_to_fail = *file->failure ? file->rank : file->ranks;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first_to_fail, 1, MPI_INT, MPI_MIN, file->comm));
  if (first_to_fail == file->ranks) return file->rank == 0 ? sw_file_publish(file->path.text, durable) : PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(file->failure, sizeof file->failure, MPI_CHAR, first_to_fail, file->comm));
  if (file->rank == 0) unlink(sw_temporary_path(file->path.text).text);
  return sw_cannot_write(file->path.text, file->failure);
}
