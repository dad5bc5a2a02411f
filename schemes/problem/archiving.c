#include "schemes/problem/archiving.h"

typedef struct {
  char text[256];
} Name;

static SwArchive *whole_of(SwArchive *view, const char *name, Name *full) {
  const SwPrefixedArchive *prefixed = view->context;
  snprintf(full->text, sizeof full->text, "%s_%s", prefixed->prefix, name);
  return prefixed->whole;
}

static PetscErrorCode reals(SwArchive *view, const char *name, PetscInt count, PetscReal *values) {
  Name full;
  SwArchive *whole = whole_of(view, name, &full);
  return whole->reals(whole, full.text, count, values);
}

static PetscErrorCode integers(SwArchive *view, const char *name, PetscInt count, PetscInt64 *values) {
  Name full;
  SwArchive *whole = whole_of(view, name, &full);
  return whole->integers(whole, full.text, count, values);
}

static PetscErrorCode vector(SwArchive *view, const char *name, Vec values) {
  Name full;
  SwArchive *whole = whole_of(view, name, &full);
  return whole->vector(whole, full.text, values);
}

static PetscErrorCode local(SwArchive *view, const char *name, PetscInt count, PetscReal *values) {
  Name full;
  SwArchive *whole = whole_of(view, name, &full);
  return whole->local(whole, full.text, count, values);
}

SwArchive *sw_archive_prefixed(SwArchive *archive, const char *prefix, SwPrefixedArchive *storage) {
  *storage = (SwPrefixedArchive){.view = *archive, .whole = archive, .prefix = prefix};
  storage->view.context = storage;
  storage->view.reals = reals;
  storage->view.integers = integers;
  storage->view.vector = vector;
  storage->view.local = local;
  return &storage->view;
}

PetscErrorCode sw_archive_int(SwArchive *archive, const char *name, int *value) {
  PetscInt64 wide = *value;
  PetscCall(archive->integers(archive, name, 1, &wide));
  *value = (int)wide;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_archive_flag(SwArchive *archive, const char *name, bool *flag) {
  int value = *flag;
  PetscCall(sw_archive_int(archive, name, &value));
  *flag = value != 0;
  return PETSC_SUCCESS;
}
