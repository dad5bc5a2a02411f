#include "physics/basics/warning.h"

#include "schemes/petsc_versions.h"

#include <stdarg.h>
#include <stdbool.h>

typedef struct Entry {
  SwWarning warning;
  struct Entry *next;
  bool printed;
  char texts[];
} Entry;

static Entry *registry;
static bool is_quiet;

// NULL if memory has run out.
static Entry *find_or_add(const char *kind, const char *message) {
  Entry *last = NULL;
  for (Entry *entry = registry; entry; last = entry, entry = entry->next)
    if (!strcmp(entry->warning.message, message)) return entry;
  const size_t kind_size = strlen(kind) + 1, message_size = strlen(message) + 1;
  Entry *entry = calloc(1, sizeof *entry + kind_size + message_size);
  if (!entry) return NULL;
  entry->warning.kind = memcpy(entry->texts, kind, kind_size);
  entry->warning.message = memcpy(entry->texts + kind_size, message, message_size);
  if (last) last->next = entry, last->warning.next = &entry->warning;
  else registry = entry;
  return entry;
}

void sw_warn(const char *kind, const char *format, ...) {
  if (PetscGlobalRank != 0 && !is_quiet) return;
  char message[2048];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  Entry *entry = find_or_add(kind, message);
  if (is_quiet || (entry && entry->printed)) return;
  if (entry) entry->printed = true;
  fflush(stdout);
  fprintf(stderr, "warning: %s\n", message);
}

void sw_warning_recall(const char *kind, const char *message) {
  if (PetscGlobalRank == 0) find_or_add(kind, message);
}

const SwWarning *sw_warnings(void) { return registry ? &registry->warning : NULL; }

void sw_warnings_keep_quiet(bool quiet) { is_quiet = quiet; }

void sw_warnings_clear(void) {
  while (registry) {
    Entry *next = registry->next;
    free(registry);
    registry = next;
  }
}
