// An entry is a shared object and then a seal: the format's version and a hash of the entry's name and bytes.
// It is put in place by renaming. One that is cut short or damaged is compiled again.
#include "physics/compiler/cache.h"

#include "physics/basics/warning.h"
#include "physics/compiler/hash.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SEAL_FORMAT "stepwell cache 1 %s\n"
enum { DIGITS = SW_HASH_DIGITS, SEAL_LENGTH = sizeof SEAL_FORMAT - 3 + DIGITS };

typedef struct {
  char key[DIGITS + 1];
  char folder[PETSC_MAX_PATH_LEN], path[PETSC_MAX_PATH_LEN + 64];
} Entry;

static const char *variable(const char *name) {
  const char *value = getenv(name);
  return value && *value ? value : NULL;
}

// The folder is empty if the environment names none.
static void locate(const SwSource *source, Entry *entry) {
  char target[400];
  sw_compiler_describe(source, target, sizeof target);
  sw_hash(target, source->text, source->length, entry->key);
  const char *own = variable("STEPWELL_CACHE"), *caches = variable("XDG_CACHE_HOME"), *home = variable("HOME");
  snprintf(entry->folder, sizeof entry->folder, "%s%s",
           own      ? own
           : caches ? caches
           : home   ? home
                    : "",
           own      ? ""
           : caches ? "/stepwell"
           : home   ? "/.cache/stepwell"
                    : "");
  snprintf(entry->path, sizeof entry->path, "%s/%s.so", entry->folder, entry->key);
}

static void seal_of(const Entry *entry, const SwObject *object, char seal[SEAL_LENGTH + 1]) {
  char digits[DIGITS + 1];
  sw_hash(entry->key, object->bytes, object->size, digits);
  snprintf(seal, SEAL_LENGTH + 1, SEAL_FORMAT, digits);
}

static PetscErrorCode fetch(const Entry *entry, SwObject *object) {
  char seal[SEAL_LENGTH + 1];
  PetscCall(sw_read_file(entry->path, &object->bytes, &object->size));
  if (object->size > SEAL_LENGTH) {
    object->size -= SEAL_LENGTH;
    seal_of(entry, object, seal);
    if (!memcmp(seal, object->bytes + object->size, SEAL_LENGTH)) return PETSC_SUCCESS;
  }
  return PetscFree(object->bytes);
}

// Returns an errno, or 0.
static int store(Entry *entry, const SwObject *object) {
  char seal[SEAL_LENGTH + 1], draft[sizeof entry->path + 8];
  if (!entry->folder[0]) return ENOENT;
  for (char *slash = entry->path; (slash = strchr(slash + 1, '/'));) {
    *slash = 0;
    mkdir(entry->path, 0755);
    *slash = '/';
  }
  snprintf(draft, sizeof draft, "%s.XXXXXX", entry->path);
  const int descriptor = mkstemp(draft);
  FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "wb");
  if (!file) return errno;
  seal_of(entry, object, seal);
  fchmod(descriptor, 0644);
  const bool written = fwrite(object->bytes, 1, object->size, file) == object->size && fputs(seal, file) >= 0;
  if (!fclose(file) && written && !rename(draft, entry->path)) return 0;
  const int error = errno;
  unlink(draft);
  return error;
}

PetscErrorCode sw_cache_obtain(const SwSource *source, SwObject *object) {
  Entry entry;
  locate(source, &entry);
  if (entry.folder[0]) PetscCall(fetch(&entry, object));
  if (object->bytes) return PETSC_SUCCESS;
  const char *scratch = variable("TMPDIR");
  PetscCall(sw_compile(source, scratch && !access(scratch, W_OK | X_OK) ? scratch : "/tmp", object));
  const int error = object->bytes ? store(&entry, object) : 0;
  if (error)
    sw_warn("no_cache",
            "the cache '%s' cannot be written (%s), so these equations are compiled for each run. "
            "Set STEPWELL_CACHE to a folder that can be written.",
            entry.folder, strerror(error));
  return PETSC_SUCCESS;
}
