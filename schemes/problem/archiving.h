// Conveniences over an SwArchive, for those who list their state in it.
#pragma once
#include "schemes/archive.h"

typedef struct {
  SwArchive view, *whole;
  const char *prefix;
} SwPrefixedArchive;

// A view of the archive that puts every name behind `prefix` and an underscore. It lives in `storage`.
SwArchive *sw_archive_prefixed(SwArchive *archive, const char *prefix, SwPrefixedArchive *storage);
PetscErrorCode sw_archive_flag(SwArchive *archive, const char *name, bool *flag);
PetscErrorCode sw_archive_int(SwArchive *archive, const char *name, int *value);
