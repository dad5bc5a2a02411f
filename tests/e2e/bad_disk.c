// Preloaded into a run, this makes one rank fail to write HDF5's object headers, which are written as a file closes.
// It strikes rank $BAD_RANK, in files whose path holds $BAD_FILE, once the file $BAD_AFTER exists.
#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static bool strikes(int file) {
  const char *rank = getenv("OMPI_COMM_WORLD_RANK"), *bad_rank = getenv("BAD_RANK");
  const char *name = getenv("BAD_FILE"), *after = getenv("BAD_AFTER");
  char link[64], path[PATH_MAX] = "";
  if (!rank || !bad_rank || !name || !after || strcmp(rank, bad_rank) != 0 || access(after, F_OK)) return false;
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && strstr(path, name);
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
ssize_t pwrite(int file, const void *bytes, size_t count, off_t offset) {
  if (!memmem(bytes, count, "OHDR", 4) || !strikes(file)) return syscall(SYS_pwrite64, file, bytes, count, offset);
  errno = EIO;
  return -1;
}
