#include "app/output/summary.h"

#include "app/basics/version.h"
#include "app/output/folder.h"
#include "physics/basics/warning.h"

#include <fcntl.h>
#include <jansson.h>
#include <unistd.h>

// JSON has no infinities and only UTF-8, so what jansson declines becomes null.
static void put(json_t *object, const char *key, json_t *value) {
  json_object_set_new(object, key, value ? value : json_null());
}

// A path in a message need not be UTF-8.
static json_t *message_as_json(const char *message) {
  json_t *string = json_string(message);
  if (string) return string;
  char ascii[2048];
  snprintf(ascii, sizeof ascii, "%s", message);
  for (char *letter = ascii; *letter; letter++)
    if ((unsigned char)*letter > 127) *letter = '?';
  return json_string(ascii);
}

static json_t *warnings_as_json(void) {
  json_t *list = json_array();
  for (const SwWarning *warning = sw_warnings(); warning; warning = warning->next)
    json_array_append_new(list,
                          json_pack("{ss so}", "kind", warning->kind, "message", message_as_json(warning->message)));
  return list;
}

static json_t *as_json(const SwSummary *summary) {
  const SwWork *work = &summary->work;
  json_t *object = json_object();
  put(object, "format_version", json_integer(SW_SUMMARY_FORMAT));
  put(object, "version", json_string(sw_version()));
  put(object, "status", json_string(summary->status));
  put(object, "reason", json_string(summary->reason));
  if (summary->message) put(object, "message", json_string(summary->message));
  put(object, "scheme", json_string(summary->scheme));
  put(object, "time", json_real(summary->time));
  put(object, "end", json_real(summary->end));
  if (summary->is_steady) {
    put(object, "residual", json_real(summary->residual));
    put(object, "growth_rate", json_real(summary->growth_rate));
    put(object, "stable", isnan(summary->growth_rate) ? NULL : json_boolean(summary->growth_rate <= 0));
  }
  if (summary->has_error) put(object, "error", json_real(summary->error));
  put(object, "error_estimate", json_real(summary->error_estimate));
  put(object, "warnings", warnings_as_json());
  put(object, "steps", json_integer(work->steps));
  put(object, "rejected", json_integer(work->rejected));
  put(object, "rhs_evaluations", json_integer(work->rhs_evaluations));
  put(object, "nonlinear_iterations", json_integer(work->nonlinear_iterations));
  put(object, "linear_iterations", json_integer(work->linear_iterations));
  put(object, "constraint_iterations", json_integer(work->constraint_iterations));
  put(object, "jacobians", json_integer(work->jacobians));
  put(object, "factorisations", json_integer(work->factorisations));
  put(object, "ranks", json_integer(summary->ranks));
  put(object, "solve_seconds", json_real(work->solve_seconds));
  put(object, "estimate_seconds", json_real(summary->estimate_seconds));
  put(object, "planning_seconds", json_real(summary->planning_seconds));
  put(object, "compile_seconds", json_real(summary->compile_seconds));
  put(object, "output_seconds", json_real(summary->output_seconds));
  put(object, "diagnostics_seconds", json_real(summary->diagnostics_seconds));
  put(object, "checkpoint_seconds", json_real(summary->checkpoint_seconds));
  put(object, "wall_seconds", json_real(summary->wall_seconds));
  return object;
}

// The old file's last block has room to spare, which is nearly always enough.
static bool overwrite(const char *path, const char *text) {
  const ssize_t size = (ssize_t)strlen(text);
  const int file = open(path, O_WRONLY | O_CLOEXEC);
  if (file < 0) return false;
  const bool written = write(file, text, (size_t)size) == size && !ftruncate(file, size);
  return !close(file) && written;
}

PetscErrorCode sw_summary_write(const char *folder, const SwSummary *summary) {
  const SwPath path = sw_path(folder, SW_SUMMARY_NAME);
  json_t *object = as_json(summary);
  const size_t size = json_dumpb(object, NULL, 0, JSON_INDENT(2));
  char *text = size ? calloc(size + 2, 1) : NULL;
  if (text) text[json_dumpb(object, text, size, JSON_INDENT(2))] = '\n';
  json_decref(object);
  PetscCheck(text, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the summary cannot be put as JSON");
  const PetscErrorCode code = sw_file_write_text(path.text, text, false);
  const bool rescued = code && overwrite(path.text, text);
  free(text);
  return rescued ? PETSC_SUCCESS : code;
}

void sw_summary_recall_warnings(const char *folder) {
  json_t *summary = json_load_file(sw_path(folder, SW_SUMMARY_NAME).text, 0, NULL);
  const json_t *warnings = json_object_get(summary, "warnings");
  for (size_t i = 0; i < json_array_size(warnings); i++) {
    const char *kind, *message;
    if (!json_unpack(json_array_get(warnings, i), "{ss ss}", "kind", &kind, "message", &message))
      sw_warning_recall(kind, message);
  }
  json_decref(summary);
}
