#include "app/studies/study.h"
#include "app/basics/clock.h"
#include "app/basics/json_output.h"
#include "app/plot/plot.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

// ---- The folder

static bool holds(const char *folder, const char *name) {
  char path[PETSC_MAX_PATH_LEN];
  snprintf(path, sizeof path, "%s/%s", folder, name);
  return access(path, F_OK) == 0;
}

// Why the folder, or the nearest one above it that exists, cannot be written in; 0 if it can.
static int writing_obstacle(const char *folder) {
  char path[PETSC_MAX_PATH_LEN];
  struct stat status;
  if (strlen(folder) + 32 > sizeof path) return ENAMETOOLONG;
  snprintf(path, sizeof path, "%s%s", folder[0] == '/' ? "/" : "./", folder);
  while (stat(path, &status) != 0) {
    if (errno != ENOENT) return errno;
    *strrchr(path, '/') = '\0';
    if (!path[0]) strcpy(path, "/");
  }
  return !S_ISDIR(status.st_mode) ? ENOTDIR : access(path, W_OK | X_OK) ? errno : 0;
}

static PetscErrorCode check_folder(const SwCommandLine *line) {
  const SwText folder = sw_option_text(line, "-o");
  int found[3] = {0};
  if (!folder.text) return PETSC_SUCCESS;
  if (!folder.text[0]) return sw_refuse(folder.place, "the folder's name is empty");
  if (PetscGlobalRank == 0)
    found[0] = writing_obstacle(folder.text),
    found[1] = holds(folder.text, "case.yaml") && holds(folder.text, "steps.csv"),
    found[2] = holds(folder.text, "study.json");
  PetscCallMPI(MPI_Bcast(found, 3, MPI_INT, 0, PETSC_COMM_WORLD));
  if (found[0]) return sw_refuse(folder.place, "cannot write in '%s': %s", folder.text, strerror(found[0]));
  if (found[1]) return sw_refuse(folder.place, "'%s' holds a run. Give the study a folder of its own.", folder.text);
  if (found[2] && !sw_option_given(line, "-overwrite"))
    return sw_refuse(folder.place, "'%s' holds a study already. Name another folder, or give -overwrite.", folder.text);
  return PETSC_SUCCESS;
}

static int write_findings(const char *folder, const json_t *findings) {
  char path[PETSC_MAX_PATH_LEN], draft[PETSC_MAX_PATH_LEN];
  snprintf(path, sizeof path, "%s/study.json", folder);
  snprintf(draft, sizeof draft, "%s/study.json.part", folder);
  for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
    *slash = '\0';
    if (access(path, F_OK) != 0 && mkdir(path, 0777) != 0) return errno;
  }
  if (json_dump_file(findings, draft, JSON_INDENT(1)) == 0 && rename(draft, path) == 0) return 0;
  const int cause = errno ? errno : EIO;
  unlink(draft);
  return cause;
}

PetscErrorCode sw_study_write(const char *folder, const json_t *findings) {
  const int cause = write_findings(folder, findings);
  PetscCheck(!cause, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot write %s/study.json: %s", folder, strerror(cause));
  return PETSC_SUCCESS;
}

static PetscErrorCode save(const char *folder, const json_t *findings) {
  int code = PetscGlobalRank == 0 ? (int)sw_study_write(folder, findings) : 0, drawing;
  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  if (code) return (PetscErrorCode)code;
  PetscCall(sw_plot(&(SwPlotRequest){.folder = folder}, &drawing));
  if (PetscGlobalRank == 0)
    fprintf(stderr, "Saved study.json%s in %s\n", drawing == SW_EXIT_SUCCESS ? " and plot.png" : "", folder);
  return PETSC_SUCCESS;
}

// ---- A study from start to end

PetscErrorCode sw_study_positive_option(const SwCommandLine *line, const char *name, double *value) {
  PetscCall(sw_option_real(line, name, value));
  if (!sw_option_given(line, name) || *value > 0) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){.source = name}, "the value must be above 0, but is %g", *value);
}

void sw_study_clear_progress(const SwStudy *study) {
  if (study->last_shown > 0 && isatty(STDERR_FILENO)) fputs("\r\033[K", stderr);
}

void sw_study_progress(SwStudy *study, const char *format, ...) {
  const bool terminal = isatty(STDERR_FILENO);
  const double now = sw_clock() - study->began;
  if (PetscGlobalRank != 0 || now < 1 || now < study->last_shown + (terminal ? 0.1 : 5)) return;
  if (sw_option_given(study->line, "-quiet")) return;
  study->last_shown = now;
  sw_study_clear_progress(study);
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%4.0f s  ", now);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  if (!terminal) fputc('\n', stderr);
}

void sw_study_fail(SwStudy *study, const char *format, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  study->failed = true;
  sw_study_clear_progress(study);
  if (PetscGlobalRank == 0) fprintf(stderr, "%s\n", message);
}

static PetscErrorCode conduct(const SwStudyKind *kind, SwStudy *study, int *status) {
  const char *folder = sw_option_text(study->line, "-o").text;
  PetscCall(check_folder(study->line));
  const PetscErrorCode code = kind->investigate(study, status);
  sw_study_clear_progress(study);
  if (study->failed) *status = SW_EXIT_FAILED;
  if (code || *status != SW_EXIT_SUCCESS) return code;
  if (sw_option_given(study->line, "-json")) PetscCall(sw_print_json(json_incref(study->findings)));
  else if (PetscGlobalRank == 0) kind->print(study->findings);
  fflush(stdout);
  return folder ? save(folder, study->findings) : PETSC_SUCCESS;
}

SwStudy sw_study_begin(const SwCommandLine *line) {
  return (SwStudy){line,
                   json_pack("{ss si s[]}", "study", line->command->name, "format_version", SW_STUDY_FORMAT, "skipped"),
                   .began = sw_clock()};
}

PetscErrorCode sw_study_conduct(const SwStudyKind *kind, const SwCommandLine *line, int *status) {
  SwStudy study = sw_study_begin(line);
  const PetscErrorCode code = conduct(kind, &study, status);
  json_decref(study.findings);
  return code;
}

// ---- Going on after a refusal

static PetscErrorCode record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context) {
  SwRefusal *refusal = context;
  if (type == PETSC_ERROR_INITIAL) snprintf(refusal->message, sizeof refusal->message, "%s", message ? message : "");
  if (function && (strstr(function, "PetscOptions") || strstr(function, "SetFromOptions")))
    refusal->from_options = true;
  return code;
}

PetscErrorCode sw_study_expect_refusal(SwRefusal *refusal) {
  *refusal = (SwRefusal){0};
  return PetscPushErrorHandler(record, refusal);
}

PetscErrorCode sw_study_caught(const SwRefusal *refusal, PetscErrorCode code, bool *refused) {
  PetscCall(PetscPopErrorHandler());
  *refused = code == PETSC_ERR_USER_INPUT;
  PetscCheck(!code || *refused, PETSC_COMM_SELF, refusal->from_options ? PETSC_ERR_USER_INPUT : code, "%s",
             refusal->message);
  return PETSC_SUCCESS;
}

void sw_study_skip(SwStudy *study, const char *name, const char *reason) {
  json_array_append_new(json_object_get(study->findings, "skipped"),
                        json_pack("{so? so?}", "name", json_string(name), "reason", json_string(reason)));
  sw_study_clear_progress(study);
  if (PetscGlobalRank == 0) fprintf(stderr, "%s\n", reason);
}

// ---- Findings

json_t *sw_json_number(double value) { return isfinite(value) ? json_real(value) : json_null(); }

double sw_json_real(const json_t *object, const char *key, double otherwise) {
  const json_t *member = json_object_get(object, key);
  return json_is_number(member) ? json_number_value(member) : otherwise;
}

const char *sw_json_text(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

bool sw_json_flag(const json_t *object, const char *key) { return json_is_true(json_object_get(object, key)); }

SwCell sw_cell(const json_t *object, const char *key, const char *format, const char *otherwise) {
  SwCell cell;
  const double value = sw_json_real(object, key, NAN);
  if (isnan(value)) snprintf(cell.text, sizeof cell.text, "%s", otherwise);
  else snprintf(cell.text, sizeof cell.text, format, value);
  return cell;
}
