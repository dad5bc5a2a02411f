// A text file, however it was saved, as UTF-8 on every rank.
#pragma once
#include "app/case/pool.h"
#include "physics/basics/refusal.h"

enum { SW_LARGEST_TEXT_FILE = 8 << 20 };

// Stands for each byte that is not UTF-8, so that a comment in a legacy code page does no harm.
#define SW_UNDECODED "\xEF\xBF\xBD"

typedef struct {
  const char *name;
  int most_bytes;
  const char *size_hint, *folder_hint; // the ends of those refusals
  bool may_be_latin_1;                 // bytes that are not UTF-8 are read so
} SwTextKind;
extern const SwTextKind sw_yaml_text;

// Rank 0 reads. UTF-16 and UTF-32 are converted, a byte-order mark is dropped, lines come to end in LF, and no-break
// spaces become spaces. `named_at` is where the path was given. Collective.
PetscErrorCode sw_text_file_read(MPI_Comm comm, const char *path, SwPlace named_at, const SwTextKind *kind,
                                 SwPool *pool, const char **text);
// JSON escapes a character beyond U+FFFF as a surrogate pair, which libyaml refuses. This puts YAML's escape there.
PetscErrorCode sw_join_surrogates(SwPool *pool, const char **text);
