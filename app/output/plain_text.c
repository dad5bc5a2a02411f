#include "app/output/plain_text.h"

#include <utf8proc.h>

typedef enum { UTF8, UTF16_LITTLE, UTF16_BIG } Encoding;

// Reads past the byte-order mark, if there is one.
static Encoding read_mark(FILE *file) {
  const int first = getc(file), second = getc(file);
  if (first == 0xFF && second == 0xFE) return UTF16_LITTLE;
  if (first == 0xFE && second == 0xFF) return UTF16_BIG;
  (void)fseek(file, first == 0xEF && second == 0xBB ? 3 : 0, SEEK_SET);
  return UTF8;
}

static int read_unit(FILE *file, Encoding encoding) {
  const int first = getc(file);
  if (encoding == UTF8) return first;
  const int second = getc(file);
  return second == EOF ? EOF : encoding == UTF16_LITTLE ? first | second << 8 : first << 8 | second;
}

// A heading may hold line endings of its own, in quotes.
static bool heading_ends_in_return(FILE *file) {
  bool quoted = false;
  int byte;
  while ((byte = getc(file)) != EOF && (quoted || (byte != '\r' && byte != '\n'))) quoted ^= byte == '"';
  (void)fseek(file, 0, SEEK_SET);
  return byte == '\r';
}

static PetscErrorCode rewrite(const char *path, FILE *file) {
  const Encoding encoding = read_mark(file);
  FILE *plain;
  if (ftell(file) == 0 && !heading_ends_in_return(file)) return PETSC_SUCCESS;
  PetscCall(sw_atomic_open(path, &plain));
  for (int unit, last = 0; (unit = read_unit(file, encoding)) != EOF; last = unit) {
    utf8proc_uint8_t bytes[4] = {(utf8proc_uint8_t)(unit == '\r' ? '\n' : unit)};
    const size_t count = encoding != UTF8 && unit > 0x7F ? (size_t)utf8proc_encode_char(unit, bytes) : 1;
    if (unit != '\n' || last != '\r') fwrite(bytes, 1, count, plain);
  }
  return sw_atomic_close(path, true, &plain);
}

PetscErrorCode sw_restore_plain_text(const char *path) {
  FILE *file = fopen(path, "re");
  if (!file) return PETSC_SUCCESS;
  const PetscErrorCode code = rewrite(path, file);
  fclose(file);
  return code;
}
