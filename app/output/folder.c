#include "app/output/folder.h"

#include "app/case/case_text.h"
#include "app/output/cells.h"
#include "app/output/checkpoint.h"
#include "app/output/data_copies.h"
#include "app/output/trajectory.h"
#include "app/output/xdmf.h"
#include "physics/basics/warning.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char lock_name[] = ".stepwell-lock", scheme_name[] = "case.scheme.yaml", model_name[] = "case.model.so";
static const char case_heading[] = "# Written by stepwell, with every override applied. Running it repeats the run.\n";

// In the order of their removal: no file outlives one that it refers to.
static const char *const result_names[] = {SW_CHECKPOINT_NAME,  SW_INDEX_NAME,   SW_SUMMARY_NAME,
                                           SW_TRAJECTORY_NAME,  SW_JOURNAL_NAME, SW_STEPS_NAME,
                                           SW_DIAGNOSTICS_NAME, SW_EVENTS_NAME,  SW_CELLS_NAME};
static const char *const picture_names[] = {"plot.png", "animation.gif"};

// The number of the snapshot that has this file name, or -1. A temporary file's is larger than any.
static PetscInt64 snapshot_number(const char *name) {
  const size_t digits = strspn(name, "0123456789");
  if (digits < 6 || digits > 10 || (digits > 6 && *name == '0')) return -1;
  if (!strcmp(name + digits, ".h5" SW_TEMPORARY_SUFFIX)) return INT64_MAX;
  return strcmp(name + digits, ".h5") ? -1 : strtoll(name, NULL, 10);
}

static bool holds_results(const char *path) {
  bool found = false;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(result_names); i++)
    found |= sw_file_exists(sw_path(path, result_names[i]).text);
  DIR *snapshots = opendir(sw_path(path, "snapshots").text);
  for (const struct dirent *entry; snapshots && !found && (entry = readdir(snapshots));)
    found = snapshot_number(entry->d_name) >= 0;
  if (snapshots) closedir(snapshots);
  return found;
}

static bool holds_foreign_case(const char *path) {
  char line[sizeof case_heading] = "";
  FILE *file = fopen(sw_path(path, SW_CASE_NAME).text, "re");
  if (!file) return false;
  const bool ours = fgets(line, sizeof line, file) && !strcmp(line, case_heading);
  fclose(file);
  return !ours;
}

// Gives an errno, or 0.
static int make_folders(SwFolder *folder) {
  struct stat status;
  SwPath part = sw_path(folder->path, "");
  for (char *slash = part.text; (slash = strchr(slash + 1, '/')); *slash = '/') {
    *slash = '\0';
    if (!stat(part.text, &status)) {
      if (!S_ISDIR(status.st_mode)) return ENOTDIR;
    } else if (!mkdir(part.text, 0777)) folder->made_levels++;
    else if (errno != EEXIST) return errno;
  }
  return 0;
}

// Gives an errno, or 0. A run that ends removes the file, so the lock counts only if the file is still there.
static int take_lock(SwFolder *folder) {
  const SwPath path = sw_path(folder->path, lock_name);
  for (;;) {
    struct stat held, named;
    const int file = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (file < 0) return errno;
    const int error = flock(file, LOCK_EX | LOCK_NB) ? errno : 0;
    if (error && error != EWOULDBLOCK)
      sw_warn("no_locks", "the file system of '%s' has no locks, so nothing keeps a second run out of it.",
              folder->path);
    if (error != EWOULDBLOCK && !fstat(file, &held) && !stat(path.text, &named) && held.st_ino == named.st_ino) {
      folder->lock = file;
      return 0;
    }
    close(file);
    if (error) return error;
  }
}

typedef struct {
  char refusal[256]; // empty if the folder may be used
  bool has_results, has_checkpoint;
} Status;

static const char *refusal_of_contents(const char *path, SwFolderUse use, const Status *found) {
  if (use == SW_RESUME)
    return found->has_results && !found->has_checkpoint
               ? "there is no " SW_CHECKPOINT_NAME " here. Start a new run with the last snapshot as its initial data."
               : "";
  if (holds_foreign_case(path))
    return "this folder holds a " SW_CASE_NAME " that stepwell did not write, and would replace. Name another with -o.";
  if (use == SW_STUDY && found->has_results) return "this folder holds a run. Give the study a folder of its own.";
  return found->has_results && use == SW_NEW_RUN
             ? "this folder already holds results. Name another with -o, replace them with -overwrite, or go on with "
               "`stepwell resume`."
             : "";
}

static Status claim(SwFolder *folder, SwFolderUse use) {
  // The ranks of a job that has been killed may outlive its launcher by a moment.
  enum { RETRIES = 40, RETRY_MICROSECONDS = 50000, LONGEST_NAME = 64 };
  if (use == SW_RESUME && !sw_file_exists(sw_path(folder->path, SW_CASE_NAME).text))
    return (Status){.refusal = "there is no run to resume here: name a folder that holds a run's " SW_CASE_NAME "."};
  int error = strlen(folder->path) + LONGEST_NAME > PETSC_MAX_PATH_LEN ? ENAMETOOLONG : make_folders(folder);
  if (!error) error = take_lock(folder);
  for (int i = 0; error == EWOULDBLOCK && (use == SW_RESUME || use == SW_STUDY) && i < RETRIES; i++) {
    usleep(RETRY_MICROSECONDS);
    error = take_lock(folder);
  }
  if (error == EWOULDBLOCK)
    return (Status){.refusal = "another run is writing this folder. Wait for it to end, or stop it."};
  Status found = {.has_results = holds_results(folder->path),
                  .has_checkpoint = sw_file_exists(sw_path(folder->path, SW_CHECKPOINT_NAME).text)};
  if (error) snprintf(found.refusal, sizeof found.refusal, "cannot write this folder: %s.", strerror(error));
  else snprintf(found.refusal, sizeof found.refusal, "%s", refusal_of_contents(folder->path, use, &found));
  return found;
}

PetscErrorCode sw_folder_claim(MPI_Comm comm, const char *path, SwFolderUse use, SwFolder *folder) {
  PetscMPIInt rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  *folder = (SwFolder){.path = path, .comm = comm, .writes = rank == 0};
  if (!*path) return sw_refuse((SwPlace){0}, "the output folder's name is empty.");
  Status found = folder->writes ? claim(folder, use) : (Status){0};
  PetscCallMPI(MPI_Bcast(&found, sizeof found, MPI_BYTE, 0, comm));
  folder->has_results = found.has_results;
  folder->has_checkpoint = found.has_checkpoint;
  if (!*found.refusal) return PETSC_SUCCESS;
  sw_folder_release(folder);
  return sw_refuse((SwPlace){.source = path}, "%s", found.refusal);
}

void sw_folder_release(SwFolder *folder) {
  if (folder->lock) {
    unlink(sw_path(folder->path, lock_name).text);
    close(folder->lock);
    folder->lock = 0;
  }
  if (!folder->made_levels) return;
  SwPath level = sw_path(folder->path, "");
  // Where making the path failed midway, its deeper levels do not exist.
  for (char *path = level.text; folder->made_levels > 0 && strcmp(path, ".") != 0 && strcmp(path, "/") != 0;
       path = dirname(path))
    if (sw_file_exists(path)) folder->made_levels = rmdir(path) ? 0 : folder->made_levels - 1;
}

static bool is_own_snapshot(const SwFolder *folder, const char *path) {
  SwPath real;
  if (!realpath(path, real.text)) return false;
  const char *name = strrchr(real.text, '/') + 1;
  return snapshot_number(name) >= 0 &&
         sw_is_same_file(path, sw_path(sw_path(folder->path, "snapshots").text, name).text);
}

PetscErrorCode sw_folder_check_sources(const SwFolder *folder, const SwCase *settings) {
  for (int i = 0; i < settings->initial_count; i++) {
    const SwText file = settings->initial[i].file;
    if (!file.text) continue;
    int inside = folder->writes && is_own_snapshot(folder, file.text);
    PetscCallMPI(MPI_Bcast(&inside, 1, MPI_INT, 0, folder->comm));
    if (inside)
      return sw_refuse(file.place, "-overwrite would remove this file, which holds the initial data. Name another "
                                   "folder with -o, or move the file out of it.");
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_folder_trim(const SwFolder *folder, PetscInt64 first) {
  if (!folder->writes) return PETSC_SUCCESS;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(result_names); i++)
    PetscCall(sw_file_remove(sw_temporary_path(sw_path(folder->path, result_names[i]).text).text));
  const SwPath path = sw_path(folder->path, "snapshots");
  DIR *snapshots = opendir(path.text);
  if (!snapshots) return PETSC_SUCCESS;
  for (const struct dirent *entry; (entry = readdir(snapshots));)
    if (snapshot_number(entry->d_name) >= first) PetscCall(sw_file_remove(sw_path(path.text, entry->d_name).text));
  closedir(snapshots);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_folder_clear(const SwFolder *folder) {
  if (!folder->writes) return PETSC_SUCCESS;
  for (size_t i = 0; folder->has_results && i < PETSC_STATIC_ARRAY_LENGTH(picture_names); i++)
    PetscCall(sw_file_remove(sw_path(folder->path, picture_names[i]).text));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(result_names); i++)
    PetscCall(sw_file_remove(sw_path(folder->path, result_names[i]).text));
  PetscCall(sw_trajectory_remove_versions(folder->path, NULL));
  PetscCall(sw_folder_trim(folder, 0));
  rmdir(sw_path(folder->path, "snapshots").text); // it stays if it holds anything else
  return PETSC_SUCCESS;
}

static PetscErrorCode write_case(const SwFolder *folder, const char *text, const char *scheme_text, const char *model) {
  const SwPath path = sw_path(folder->path, SW_CASE_NAME), scheme_copy = sw_path(folder->path, scheme_name),
               model_copy = sw_path(folder->path, model_name);
  FILE *stream;
  PetscCall(scheme_text ? sw_file_write_text(scheme_copy.text, scheme_text, true) : sw_file_remove(scheme_copy.text));
  PetscCall(model ? sw_file_copy(model, model_copy.text) : sw_file_remove(model_copy.text));
  PetscCall(sw_atomic_open(path.text, &stream));
  fprintf(stream, "%s%s", case_heading, text);
  return sw_atomic_close(path.text, folder->has_checkpoint, &stream);
}

PetscErrorCode sw_folder_store_case(const SwFolder *folder, const SwSetup *setup, const char *scheme_text) {
  const SwCase *settings = setup->settings;
  const char *model = sw_case_model_is_file(settings) ? settings->model.text : NULL, **data;
  SwPool pool = {0};
  char *text;
  PetscCall(sw_data_copies_write(folder->comm, folder->path, setup, &pool, &data));
  PetscCall(
      sw_case_text(settings, (SwCaseCopies){scheme_text ? scheme_name : NULL, model ? model_name : NULL, data}, &text));
  if (folder->writes) PetscCall(write_case(folder, text, scheme_text, model));
  if (folder->writes) PetscCall(sw_data_copies_prune(folder->path, settings, data));
  PetscCall(sw_pool_free(&pool));
  return PetscFree(text);
}

PetscErrorCode sw_folder_remove_case(const SwFolder *folder, const SwCase *settings) {
  const char *const names[] = {SW_CASE_NAME, scheme_name, model_name};
  if (!folder->writes) return PETSC_SUCCESS;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    PetscCall(sw_file_remove(sw_path(folder->path, names[i]).text));
  return sw_data_copies_prune(folder->path, settings, NULL);
}
