// A table that an editor has saved again gets back the bytes that it was written with. Not collective.
#pragma once
#include "app/output/files.h"

// Undoes CR and CRLF line endings, a byte-order mark, and UTF-16. It leaves alone a file that has none of these, or is
// missing.
PetscErrorCode sw_restore_plain_text(const char *path);
