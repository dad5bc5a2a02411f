// Every warning that the program prints passes through here, and is kept in a registry for the run's summary. Only
// rank 0 prints and keeps them. Nothing here is collective.
#pragma once
#include <stdbool.h>

typedef struct SwWarning {
  const char *kind; // a snake_case word that scripts rely on; docs/trust.md lists them all
  const char *message;
  const struct SwWarning *next;
} SwWarning;

// Writes "warning: " and the message as a line of standard error, unless this process has written that line before.
void sw_warn(const char *kind, const char *format, ...) __attribute__((format(printf, 2, 3)));
// Registers, without printing it, a warning that an earlier launch of the same run has given.
void sw_warning_recall(const char *kind, const char *message);

// The oldest warning, or NULL. No two have the same message.
const SwWarning *sw_warnings(void);
void sw_warnings_clear(void);
// While this is set, each rank keeps its own warnings, and prints none.
void sw_warnings_keep_quiet(bool quiet);
