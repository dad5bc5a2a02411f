// Preloaded into a run, this stands for a cluster's file system. These variables set what it does:
//   BAD_CALL     fails on rank $BAD_RANK, in files whose path holds $BAD_FILE, once the file $BAD_AFTER exists. It is
//                open, pwrite, fsync or close; or header, for a pwrite of one of HDF5's object headers
//   NO_LOCKS     the file system has no locks of either kind
//   OWN_HOSTS    to the program, though not to MPI, each rank is on a host of its own
//   DISK_TRACE   names a file that gets a line "call rank offset size path" for each call on a temporary HDF5 file
#undef _FORTIFY_SOURCE
#undef _FILE_OFFSET_BITS
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

// NULL in the launcher.
static const char *own_rank(void) {
  const char *rank = getenv("OMPI_COMM_WORLD_RANK");
  return rank ? rank : getenv("PMI_RANK");
}

static bool is_set_to(const char *variable, const char *value) {
  const char *setting = getenv(variable);
  return setting && !strcmp(setting, value);
}

static void trace(const char *call, const char *path, off_t offset, size_t size) {
  const char *name = getenv("DISK_TRACE");
  if (!name || !strstr(path, ".h5.part")) return;
  const int log = (int)syscall(SYS_openat, AT_FDCWD, name, O_WRONLY | O_CREAT | O_APPEND, 0666);
  dprintf(log, "%s %s %lld %zu %s\n", call, own_rank(), (long long)offset, size, path);
  syscall(SYS_close, log);
}

static bool strikes(const char *call, const char *path) {
  const char *rank = own_rank(), *name = getenv("BAD_FILE"), *after = getenv("BAD_AFTER");
  return rank && name && after && is_set_to("BAD_CALL", call) && is_set_to("BAD_RANK", rank) && strstr(path, name) &&
         !access(after, F_OK);
}

static bool fails(const char *call, int file, off_t offset, size_t size) {
  char link[64], path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  if (!own_rank() || readlink(link, path, sizeof path - 1) < 0) return false;
  trace(call, path, offset, size);
  return strikes(call, path);
}

static int fail_with(int error) {
  errno = error;
  return -1;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const unsigned mode = va_arg(rest, unsigned);
  va_end(rest);
  return strikes("open", path) ? fail_with(ENOENT) : (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

int open64(const char *path, int flags, ...) __attribute__((alias("open")));

// It takes only a part of a long write, as the system may.
ssize_t pwrite(int file, const void *bytes, size_t count, off_t offset) {
  enum { MOST_BYTES = 300001 };
  if (count > MOST_BYTES) count = MOST_BYTES;
  const bool is_header = is_set_to("BAD_CALL", "header") && memmem(bytes, count, "OHDR", 4);
  if (fails(is_header ? "header" : "pwrite", file, offset, count)) return fail_with(EIO);
  return syscall(SYS_pwrite64, file, bytes, count, offset);
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset) {
  return pwrite(file, bytes, count, offset);
}

int fsync(int file) { return fails("fsync", file, 0, 0) ? fail_with(EIO) : (int)syscall(SYS_fsync, file); }

int close(int file) {
  const bool failed = fails("close", file, 0, 0);
  const int result = (int)syscall(SYS_close, file);
  return failed ? fail_with(EIO) : result;
}

int rename(const char *from, const char *to) {
  if (own_rank()) trace("rename", from, 0, 0);
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int flock(int file, int operation) {
  return getenv("NO_LOCKS") ? fail_with(ENOSYS) : (int)syscall(SYS_flock, file, operation);
}

int fcntl(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  if (getenv("NO_LOCKS") && (command == F_SETLK || command == F_SETLKW)) return fail_with(ENOLCK);
  return (int)syscall(SYS_fcntl, file, command, argument);
}

int fcntl64(int file, int command, ...) __attribute__((alias("fcntl")));

int gethostname(char *name, size_t size) {
  struct utsname system;
  Dl_info caller;
  const bool pretends = getenv("OWN_HOSTS") && own_rank() && dladdr(__builtin_return_address(0), &caller) &&
                        !strcmp(basename(caller.dli_fname), "stepwell");
  if (uname(&system)) return -1;
  snprintf(name, size, "%s%s", system.nodename, pretends ? own_rank() : "");
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
