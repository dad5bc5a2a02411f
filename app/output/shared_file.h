// A file whose bytes several ranks write with POSIX calls, and which gets its name only when every rank has confirmed
// its part. It needs neither MPI-IO nor file locks. A rank that fails goes on taking part, and writes nothing more, so
// that no other rank waits for it; all learn of the failure in sw_shared_file_publish.
#pragma once
#include "app/output/files.h"

// Without locks, an NFS client may write back a whole page of which it has changed a part. So no two ranks may write
// within one such stretch of the file. This is the largest page of x86-64, AArch64 and POWER.
enum { SW_PAGE_BYTES = 1 << 16 };

typedef struct {
  MPI_Comm comm;
  PetscMPIInt rank, ranks;
  bool on_several_hosts;
  SwPath path;
  int descriptor;    // negative until this rank first writes
  char failure[512]; // this rank's first, or empty
} SwSharedFile;

// Rank 0 must then create sw_temporary_path(path), before any rank writes. Collective.
PetscErrorCode sw_shared_file_begin(MPI_Comm comm, const char *path, SwSharedFile *file);

// These are not collective.
void sw_shared_file_fail(SwSharedFile *file, const char *reason);
// A hint that this stretch will be written.
void sw_shared_file_reserve(SwSharedFile *file, off_t offset, size_t size);
void sw_shared_file_write(SwSharedFile *file, off_t offset, const void *bytes, size_t size);

// Each rank closes the file, after waiting for its bytes to reach the disk if `durable` or on several hosts. If all
// succeed, rank 0 renames it; see sw_file_publish. If not, it is removed, and all ranks raise the error. Collective.
PetscErrorCode sw_shared_file_publish(SwSharedFile *file, bool durable);
