#include "app/case/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <sys/stat.h>
#include <utf8proc.h>

const SwTextKind sw_yaml_text = {"YAML", SW_LARGEST_TEXT_FILE, "Large data belongs in an HDF5 file.",
                                 .folder_hint = " A run's folder has its case in case.yaml."};

// Reads at most one byte past the limit, and nothing of a file that is known to be larger. Gives the count, or minus
// errno.
static int read_bytes(const char *path, int most, char *bytes) {
  struct stat status;
  if (!stat(path, &status) && status.st_size > most) return most + 1;
  FILE *file = fopen(path, "rb");
  if (!file) return -errno;
  const int count = (int)fread(bytes, 1, (size_t)most + 1, file);
  const int outcome = ferror(file) ? -errno : count;
  fclose(file);
  return outcome;
}

// By the byte-order mark, or else by the zero bytes of the first character, which in YAML is ASCII. NULL for UTF-8.
static const char *wide_encoding(const unsigned char *b, size_t size) {
  if (size >= 4 && !b[0] && !b[1] && b[3]) return "UTF-32BE";
  if (size >= 4 && b[0] && !b[2] && !b[3]) return "UTF-32LE";
  if (size < 2) return NULL;
  if ((b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1])) return "UTF-16BE";
  if ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1])) return "UTF-16LE";
  return NULL;
}

static PetscErrorCode narrow(const char *path, const char *encoding, SwPool *pool, char **bytes, size_t *size) {
  size_t unread = *size, room = 2 * *size;
  char *from = *bytes, *to;
  PetscCall(SW_POOL_NEW(pool, room + 1, &to));
  *bytes = to;
  iconv_t converter = iconv_open("UTF-8", encoding);
  PetscCheck(converter != (iconv_t)-1, PETSC_COMM_SELF, PETSC_ERR_SYS, "this system cannot convert from %s", encoding);
  const size_t outcome = iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (outcome == (size_t)-1)
    return sw_refuse((SwPlace){.source = path}, "this starts like %s text but does not go on so. Save it as UTF-8.",
                     encoding);
  *size = (size_t)(to - *bytes);
  return PETSC_SUCCESS;
}

static PetscErrorCode normalise(const char *path, const SwTextKind *kind, const char *bytes, size_t size, SwPool *pool,
                                const char **text) {
  enum { END_OF_FILE_MARK = 0x1A, NO_BREAK_SPACE = 0xA0, NARROW_SPACE = 0x202F, ZERO_WIDTH = 0x200B, MARK = 0xFEFF };
  utf8proc_uint8_t *to;
  PetscCall(SW_POOL_NEW(pool, 3 * size + 1, &to));
  *text = (const char *)to;
  for (size_t at = 0; at < size;) {
    utf8proc_int32_t code;
    const utf8proc_ssize_t width =
        utf8proc_iterate((const utf8proc_uint8_t *)bytes + at, (utf8proc_ssize_t)(size - at), &code);
    if (width <= 0) code = kind->may_be_latin_1 ? (unsigned char)bytes[at] : 0xFFFD;
    at += width > 0 ? (size_t)width : 1;
    if (code == 0)
      return sw_refuse((SwPlace){.source = path}, "this is not a text file. A %s file is needed here.", kind->name);
    if (code == MARK || code == ZERO_WIDTH || (code == END_OF_FILE_MARK && at == size)) continue;
    if (code == '\r' && at < size && bytes[at] == '\n') continue;
    if (code == '\r') code = '\n';
    if (code == NO_BREAK_SPACE || code == NARROW_SPACE) code = ' ';
    to += utf8proc_encode_char(code, to);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_text_file_read(MPI_Comm comm, const char *path, SwPlace named_at, const SwTextKind *kind,
                                 SwPool *pool, const char **text) {
  int rank, count = 0;
  char *buffer = NULL, *bytes;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    struct stat file; // a pipe has no size
    const bool is_sized = !stat(path, &file) && S_ISREG(file.st_mode) && file.st_size > 0;
    const int most = is_sized ? (int)PetscMin(file.st_size, kind->most_bytes) : kind->most_bytes;
    PetscCall(PetscMalloc1(most + 1, &buffer));
    count = read_bytes(path, most, buffer);
  }
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  size_t size = count > 0 && count <= kind->most_bytes ? (size_t)count : 0;
  PetscCall(SW_POOL_NEW(pool, size + 1, &bytes));
  if (buffer) memcpy(bytes, buffer, size);
  PetscCall(PetscFree(buffer));
  if (count == -EISDIR)
    return sw_refuse(named_at, "'%s' is a folder, and a file is needed here.%s", path, kind->folder_hint);
  if (count < 0) return sw_refuse(named_at, "cannot read '%s': %s.", path, strerror(-count));
  if (count > kind->most_bytes)
    return sw_refuse(named_at, "'%s' is larger than the limit of %d MB. %s", path, kind->most_bytes >> 20,
                     kind->size_hint);
  PetscCallMPI(MPI_Bcast(bytes, count, MPI_CHAR, 0, comm));
  const char *encoding = wide_encoding((const unsigned char *)bytes, size);
  if (encoding) PetscCall(narrow(path, encoding, pool, &bytes, &size));
  return normalise(path, kind, bytes, size, pool, text);
}

// The half of a UTF-16 surrogate pair that is escaped here, if it lies in the 1024 codes from `first`; or -1.
static long surrogate_at(const char *text, long first) {
  if (strncmp(text, "\\u", 2) != 0 || strspn(text + 2, "0123456789abcdefABCDEF") < 4) return -1;
  const long half = strtol((char[]){text[2], text[3], text[4], text[5], 0}, NULL, 16) - first;
  return half >= 0 && half < 0x400 ? half : -1;
}

PetscErrorCode sw_join_surrogates(SwPool *pool, const char **text) {
  const char *from = *text;
  char *to;
  if (!strstr(from, "\\u")) return PETSC_SUCCESS;
  PetscCall(SW_POOL_NEW(pool, strlen(from) + 1, &to));
  for (*text = to; *from;) {
    const long high = surrogate_at(from, 0xD800), low = high < 0 ? -1 : surrogate_at(from + 6, 0xDC00);
    if (low >= 0) to += sprintf(to, "\\U%08lX", 0x10000 + (high << 10) + low), from += 12;
    else if ((*to++ = *from++) == '\\' && *from) *to++ = *from++;
  }
  return PETSC_SUCCESS;
}
