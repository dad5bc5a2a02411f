#include "tests/unit/stepping/shelf.h"

#include "tests/unit/support/harness.h"

#include <stdlib.h>

struct Shelf {
  Shelf *next;
  char name[256];
  size_t size;
  char bytes[];
};

static PetscErrorCode transfer(SwArchive *archive, const char *name, size_t size, void *bytes) {
  Shelf *entry = archive->context;
  while (entry && strcmp(entry->name, name) != 0) entry = entry->next;
  PetscCheck(!entry != archive->restoring, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s is missing or repeated", name);
  if (entry) {
    assert_int_equal(entry->size, size);
    return PetscMemcpy(bytes, entry->bytes, size);
  }
  entry = malloc(sizeof *entry + size);
  *entry = (Shelf){.next = archive->context, .size = size};
  archive->context = entry;
  PetscCall(PetscStrncpy(entry->name, name, sizeof entry->name));
  return PetscMemcpy(entry->bytes, bytes, size);
}

static PetscErrorCode reals(SwArchive *archive, const char *name, PetscInt count, PetscReal *values) {
  return transfer(archive, name, count * sizeof *values, values);
}

static PetscErrorCode integers(SwArchive *archive, const char *name, PetscInt count, PetscInt64 *values) {
  return transfer(archive, name, count * sizeof *values, values);
}

// Saving only reads, since a write would make the scheme start afresh.
static PetscErrorCode vector(SwArchive *archive, const char *name, Vec values) {
  PetscInt count;
  PetscScalar *array;
  PetscCall(VecGetLocalSize(values, &count));
  PetscCall(archive->restoring ? VecGetArray(values, &array) : VecGetArrayRead(values, (const PetscScalar **)&array));
  PetscCall(reals(archive, name, count, array));
  return archive->restoring ? VecRestoreArray(values, &array)
                            : VecRestoreArrayRead(values, (const PetscScalar **)&array);
}

static Shelf *visit(Shelf *shelf, TS ts) {
  SwArchive archive = {shelf, shelf != NULL, true, reals, integers, vector, reals};
  Vec u;
  assert_ok(TSGetSolution(ts, &u));
  assert_ok(vector(&archive, "solution", u));
  assert_ok(sw_ts_archive(ts, &archive));
  return archive.context;
}

Shelf *shelf_save(TS ts) { return visit(NULL, ts); }

void shelf_restore(Shelf *shelf, TS ts) {
  visit(shelf, ts);
  while (shelf) {
    Shelf *next = shelf->next;
    free(shelf);
    shelf = next;
  }
}
