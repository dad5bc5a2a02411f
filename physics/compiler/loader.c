// The object is loaded from memory. So it needs no file system that all nodes see, nor one that allows programs.
#include "physics/compiler/loader.h"

#include "physics/compiler/cache.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

typedef char Path[32];

static const char *path_of(int file, Path path) {
  snprintf(path, sizeof(Path), "/proc/self/fd/%d", file);
  return path;
}

// The dynamic linker knows a library by its path, so the file stays open, and its number taken, while it is loaded.
static void load_from_memory(SwObject *object, SwLoadedCode *loaded) {
  Path path;
  loaded->file = memfd_create("stepwell-equations", MFD_CLOEXEC);
  const bool written = loaded->file >= 0 && write(loaded->file, object->bytes, object->size) == (ssize_t)object->size;
  if (written) loaded->library = dlopen(path_of(loaded->file, path), RTLD_NOW | RTLD_LOCAL);
  if (loaded->library) loaded->generated = dlsym(loaded->library, SW_GENERATED_SYMBOL);
  if (loaded->generated) return;
  snprintf(object->fault, sizeof object->fault, "The compiled equations cannot be loaded: %s.",
           written ? dlerror() : strerror(errno));
  if (!loaded->library && loaded->file >= 0) close(loaded->file);
}

void sw_source_unload(SwLoadedCode *loaded) {
  Path path;
  if (!loaded->library) return;
  dlclose(loaded->library);
  if (!dlopen(path_of(loaded->file, path), RTLD_NOW | RTLD_NOLOAD)) close(loaded->file);
  *loaded = (SwLoadedCode){0};
}

// Refuses on all ranks with the fault of the first that has one.
static PetscErrorCode agree(MPI_Comm comm, SwObject *object, SwPlace place) {
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscMPIInt first = object->fault[0] ? rank : PETSC_MPI_INT_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == PETSC_MPI_INT_MAX) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(object->fault, sizeof object->fault, MPI_CHAR, first, comm));
  return sw_refuse(place, "%s", object->fault);
}

static PetscErrorCode load(const SwSource *source, MPI_Comm comm, SwPlace place, SwLoadedCode *loaded) {
  SwObject object = {0};
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) PetscCall(sw_cache_obtain(source, &object));
  PetscCall(agree(comm, &object, place));
  PetscMPIInt size = (PetscMPIInt)object.size;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, comm));
  object.size = size;
  if (rank) PetscCall(PetscMalloc1(size, &object.bytes));
  PetscCallMPI(MPI_Bcast(object.bytes, size, MPI_BYTE, 0, comm));
  load_from_memory(&object, loaded);
  PetscCall(PetscFree(object.bytes));
  return agree(comm, &object, place);
}

// A registry of sources that stay loaded.
enum { MOST_KEPT = 16 };
static struct {
  bool is_open;
  int count;
  char *texts[MOST_KEPT];
  SwLoadedCode codes[MOST_KEPT];
} kept;

void sw_source_keep_loaded(bool keep) {
  kept.is_open = keep;
  for (; !keep && kept.count; kept.count--) {
    free(kept.texts[kept.count - 1]);
    sw_source_unload(&kept.codes[kept.count - 1]);
  }
}

PetscErrorCode sw_source_load(const SwSource *source, MPI_Comm comm, SwPlace place, SwLoadedCode *loaded) {
  int n = 0;
  while (n < kept.count && strcmp(kept.texts[n], source->text) != 0) n++;
  if (!kept.is_open || n == MOST_KEPT) return load(source, comm, place, loaded);
  if (n == kept.count) {
    PetscCall(load(source, comm, place, &kept.codes[n]));
    kept.texts[n] = strdup(source->text);
    PetscCheck(kept.texts[n], PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for the equations' code");
    kept.count++;
  }
  *loaded = (SwLoadedCode){.generated = kept.codes[n].generated};
  return PETSC_SUCCESS;
}
