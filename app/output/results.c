#include "app/output/results.h"

#include "app/basics/clock.h"
#include "app/hdf5/hdf5_reader.h"
#include "app/output/cells.h"
#include "app/output/log_event.h"
#include "app/output/number_text.h"
#include "app/output/plain_text.h"
#include "app/output/snapshot.h"
#include "app/output/xdmf.h"
#include "physics/basics/warning.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

static bool has_grid(const SwResults *results) { return sw_system_dm(results->setup->system) != NULL; }

static double shown(const SwResults *results, double time) { return sw_case_time(results->setup->settings, time); }

static SwPath path_of(const SwResults *results, const char *name) { return sw_path(results->folder->path, name); }

static SwPath snapshot_path(const SwResults *results, PetscInt64 number) {
  char name[64];
  snprintf(name, sizeof name, SW_SNAPSHOT_NAME, (long long)number);
  return path_of(results, name);
}

static PetscErrorCode begin_writing(SwResults *results) {
  results->began = sw_clock();
  return PetscLogEventBegin(results->event, 0, 0, 0, 0);
}

static PetscErrorCode end_writing(SwResults *results) {
  results->seconds += sw_clock() - results->began;
  return PetscLogEventEnd(results->event, 0, 0, 0, 0);
}

PetscErrorCode sw_results_check_case(const SwSetup *setup) {
  const SwCase *settings = setup->settings;
  const SwPlace place = settings->output.fields.count ? settings->output.fields.place
                        : settings->model.text        ? settings->model.place
                                                      : settings->equations.place;
  for (int i = 0; i < setup->saved.count; i++) {
    const char *name = setup->saved.names[i];
    const bool is_axis = sw_axis_named(&setup->problem->grid, name) >= 0;
    if (is_axis || (!settings->grid.dimension && !strcmp(name, "time")))
      return sw_refuse(place, "the output files need the name '%s' for a coordinate. Rename the field.", name);
    if (!*name || !strcmp(name, ".") || strpbrk(name, "/\\:|"))
      return sw_refuse(place, "a field cannot be stored as '%s'. Name it with letters, digits and _.", name);
  }
  const SwCaseOutput *output = &settings->output;
  if (output->diagnostics_every > 0 && !setup->problem->diagnostic_count)
    sw_warn("unused_option", "output.diagnostics_every has nothing to write: the case has no `diagnostics`.");
  if (output->time_count &&
      (output->times[0] < settings->time.start || output->times[output->time_count - 1] > settings->time.end))
    sw_warn("output_times", "output times outside the run, which goes from %g to %g, are left out.",
            sw_case_time(settings, settings->time.start), sw_case_time(settings, settings->time.end));
  return PETSC_SUCCESS;
}

static bool is_trajectory_axis(const char *name) { return !strcmp(name, "time") || !strncmp(name, "member", 6); }

static bool holds_saved_fields(hid_t file, const SwSetup *setup) {
  const SwGrid *grid = &setup->problem->grid;
  H5G_info_t root = {0};
  int surplus = 0;
  for (int n = 0; n < sw_saved_datasets(&setup->saved); n++) {
    const char *name = sw_saved_name(&setup->saved, n);
    if (H5Lexists(file, name, H5P_DEFAULT) <= 0) return false;
    surplus -= !is_trajectory_axis(name);
  }
  // A grid's snapshots may hold more than run.xmf lists, but a trajectory's rows must keep their width.
  if (grid->dimension || H5Gget_info(file, &root) < 0) return true;
  for (hsize_t n = 0; n < root.nlinks; n++) {
    char name[256] = "";
    H5Lget_name_by_idx(file, ".", H5_INDEX_NAME, H5_ITER_NATIVE, n, name, sizeof name, H5P_DEFAULT);
    surplus += !is_trajectory_axis(name);
  }
  return !surplus;
}

PetscErrorCode sw_results_check_stored(const SwResults *results) {
  const SwPath path =
      has_grid(results) ? snapshot_path(results, results->count - 1) : path_of(results, SW_TRAJECTORY_NAME);
  const char *reason;
  const hid_t file = results->count && results->folder->writes ? sw_hdf5_open(path.text, &reason) : -1;
  bool holds = file < 0 || holds_saved_fields(file, results->setup);
  if (file >= 0) H5Fclose(file);
  PetscCall(sw_holds_everywhere(results->folder->comm, &holds));
  if (holds) return PETSC_SUCCESS;
  return sw_refuse(results->setup->settings->output.fields.place,
                   "'%s' holds other fields than the case now saves, and a run cannot change them on the way. Put "
                   "output.fields back as it was.",
                   path.text);
}

static PetscErrorCode make_room(SwResults *results, PetscInt64 count) {
  if (count <= results->room) return PETSC_SUCCESS;
  results->room = 2 * count;
  return PetscRealloc((size_t)results->room * sizeof *results->times, &results->times);
}

PetscErrorCode sw_results_archive(SwResults *results, SwArchive *archive) {
  PetscCall(archive->integers(archive, "output_count", 1, &results->count));
  PetscCall(archive->integers(archive, "output_steps_bytes", 1, &results->steps.length));
  PetscCall(archive->integers(archive, "output_diagnostics_bytes", 1, &results->diagnostics_log.length));
  if (results->setup->problem->event_count)
    PetscCall(archive->integers(archive, "output_events_bytes", 1, &results->events.length));
  PetscCall(archive->reals(archive, "output_last_time", 1, &results->last_time));
  PetscCall(archive->reals(archive, "output_seconds", 1, &results->seconds));
  PetscCall(archive->reals(archive, "diagnostics_seconds", 1, &results->diagnostics_seconds));
  if (!has_grid(results)) return PETSC_SUCCESS;
  PetscCall(make_room(results, results->count));
  return archive->reals(archive, "output_times", (PetscInt)results->count, results->times);
}

static PetscErrorCode append_text(SwLogFile *log, const char *text) { return sw_log_append(log, text, strlen(text)); }

static PetscErrorCode open_table(const SwResults *results, const char *name, SwLogFile *log) {
  const PetscInt64 expected = log->length;
  if (expected) PetscCall(sw_restore_plain_text(path_of(results, name).text));
  PetscCall(sw_log_open(path_of(results, name).text, expected, log));
  PetscCall(sw_log_drop_partial_line(log));
  if (log->length < expected)
    sw_warn("lost_rows", "'%s' has lost rows since the checkpoint. It goes on with a gap.", log->path.text);
  return PETSC_SUCCESS;
}

// Quoted as RFC 4180 has it, if need be.
static PetscErrorCode append_heading(SwLogFile *log, const char *name) {
  const char *quote = strpbrk(name, ",\"\r\n") ? "\"" : "";
  PetscCall(append_text(log, ","));
  PetscCall(append_text(log, quote));
  for (; *name; name++) PetscCall(*name == '"' ? append_text(log, "\"\"") : sw_log_append(log, name, 1));
  return append_text(log, quote);
}

static PetscErrorCode open_tables(SwResults *results) {
  const int diagnostics = results->setup->problem->diagnostic_count;
  SwLogFile *log = &results->diagnostics_log;
  PetscCall(open_table(results, SW_STEPS_NAME, &results->steps));
  if (!results->steps.length) PetscCall(append_text(&results->steps, "step,time,dt\n"));
  if (results->setup->problem->event_count) {
    PetscCall(open_table(results, SW_EVENTS_NAME, &results->events));
    if (!results->events.length) PetscCall(append_text(&results->events, "time,event\n"));
  }
  if (!diagnostics) return PETSC_SUCCESS;
  PetscCall(open_table(results, SW_DIAGNOSTICS_NAME, log));
  if (log->length) return PETSC_SUCCESS;
  PetscCall(append_text(log, "time"));
  for (int i = 0; i < diagnostics; i++) PetscCall(append_heading(log, results->setup->problem->diagnostics[i].name));
  return append_text(log, "\n");
}

static PetscErrorCode open_trajectory(SwResults *results) {
  PetscCall(sw_trajectory_open(results->folder->path, &results->setup->saved, results->count, &results->trajectory));
  if (results->trajectory.rows < results->count)
    sw_warn("lost_rows", "'%s' has lost rows since the checkpoint. It goes on with a gap.",
            results->trajectory.path.text);
  results->count = results->trajectory.rows;
  return PETSC_SUCCESS;
}

static PetscErrorCode update_index(SwResults *results) {
  results->indexed = results->count;
  if (!has_grid(results)) return sw_trajectory_publish(&results->trajectory);
  return sw_xdmf_write_series(path_of(results, SW_INDEX_NAME).text, &results->setup->saved, results->count,
                              results->times);
}

// The index shrinks before the files do, so that it never lists what is not there.
static PetscErrorCode open_snapshots(SwResults *results) {
  const SwPath folder = path_of(results, "snapshots");
  if (mkdir(folder.text, 0777) && errno != EEXIST) return sw_cannot_write(folder.text, NULL);
  for (PetscInt64 i = 0; i < results->count; i++)
    if (!sw_file_exists(snapshot_path(results, i).text)) results->times[i] = NAN;
  results->synced = results->count;
  return update_index(results);
}

PetscErrorCode sw_results_open(SwResults *results) {
  PetscCall(sw_output_event(&results->event));
  if (!results->count) results->last_time = -INFINITY;
  results->last_row_time = -INFINITY;
  const size_t columns = 1 + (size_t)results->setup->problem->diagnostic_count;
  PetscCall(PetscMalloc2(columns, &results->diagnostics, columns * sizeof(SwNumberText), &results->diagnostics_text));
  if (results->folder->writes) {
    PetscCall(has_grid(results) ? open_snapshots(results) : open_trajectory(results));
    PetscCall(sw_folder_trim(results->folder, results->count));
    PetscCall(open_tables(results));
  }
  PetscCallMPI(MPI_Barrier(results->folder->comm));
  return PETSC_SUCCESS;
}

// `row` has room for an SwNumberText a value.
static PetscErrorCode append_row(SwLogFile *log, int count, const double *values, char *row) {
  char *end = row;
  for (int i = 0; i < count; i++) {
    const SwNumberText number = sw_number_text(values[i]);
    end = mempcpy(end, number.text, (size_t)number.length);
    *end++ = i + 1 < count ? ',' : '\n';
  }
  return sw_log_append(log, row, (size_t)(end - row));
}

PetscErrorCode sw_results_add_step(SwResults *results, PetscInt64 step, double time, double length) {
  if (!results->folder->writes) return PETSC_SUCCESS;
  char row[3 * sizeof(SwNumberText)];
  PetscCall(begin_writing(results));
  PetscCall(
      append_row(&results->steps, 3, (double[]){(double)step, shown(results, time), shown(results, length)}, row));
  return end_writing(results);
}

PetscErrorCode sw_results_add_event(SwResults *results, double time, int event) {
  char row[2 * sizeof(SwNumberText)];
  return results->folder->writes ? append_row(&results->events, 2, (double[]){shown(results, time), event}, row)
                                 : PETSC_SUCCESS;
}

PetscErrorCode sw_results_add_diagnostics(SwResults *results, double time, Vec state) {
  const int count = results->setup->problem->diagnostic_count;
  if (!count || time <= results->last_row_time) return PETSC_SUCCESS;
  results->last_row_time = time;
  const double began = sw_clock();
  results->diagnostics[0] = shown(results, time);
  PetscCall(sw_system_diagnostics(results->setup->system, time, state, results->diagnostics + 1));
  if (results->folder->writes)
    PetscCall(append_row(&results->diagnostics_log, 1 + count, results->diagnostics, results->diagnostics_text));
  results->diagnostics_seconds += sw_clock() - began;
  return PETSC_SUCCESS;
}

bool sw_results_keep_step(const SwResults *results, PetscInt64 step) {
  const double bytes_between_halvings = 16e6;
  const double bytes = (double)results->count * sizeof(double) *
                       (1.0 + (double)results->setup->saved.count * sw_system_facts(results->setup->system)->members);
  return step % ((PetscInt64)1 << (int)fmin(bytes / bytes_between_halvings, 20)) == 0;
}

static PetscErrorCode add_to_trajectory(SwResults *results, double time, Vec state) {
  Vec values;
  PetscCall(sw_saved_values(&results->setup->saved, time, state, &values));
  PetscCall(sw_trajectory_append(&results->trajectory, shown(results, time), values));
  return VecDestroy(&values);
}

PetscErrorCode sw_results_add_state(SwResults *results, PetscInt64 step, double time, Vec state,
                                    bool with_diagnostics) {
  if (time <= results->last_time) return PETSC_SUCCESS;
  PetscCall(begin_writing(results));
  if (has_grid(results)) {
    if (!results->count)
      PetscCall(sw_cells_write(sw_system_mesh(results->setup->system), path_of(results, SW_CELLS_NAME).text));
    PetscCall(sw_snapshot_write(&results->setup->saved, snapshot_path(results, results->count).text, time,
                                shown(results, time), step, state));
    PetscCall(make_room(results, results->count + 1));
    results->times[results->count] = shown(results, time);
  } else if (results->folder->writes) PetscCall(add_to_trajectory(results, time, state));
  results->count++;
  results->last_time = time;
  PetscCall(end_writing(results));
  return with_diagnostics ? sw_results_add_diagnostics(results, time, state) : PETSC_SUCCESS;
}

PetscErrorCode sw_results_refresh(SwResults *results, double now) {
  // The index takes ever longer to write, so the pause grows with it, and it costs 1/40 of the run at most.
  const double pause_factor = 40, least_pause = 0.2;
  if (!results->folder->writes || now < results->next_refresh) return PETSC_SUCCESS;
  PetscCall(begin_writing(results));
  PetscCall(sw_log_flush(&results->steps));
  PetscCall(sw_log_flush(&results->events));
  PetscCall(sw_log_flush(&results->diagnostics_log));
  if (results->indexed != results->count) PetscCall(update_index(results));
  results->next_refresh = results->began + fmax(pause_factor * (sw_clock() - results->began), least_pause);
  return end_writing(results);
}

// Any other host has synced its part of a snapshot before it was published.
static PetscErrorCode sync_snapshots(SwResults *results) {
  enum { MANY = 64 }; // beyond which one sync of the whole file system is quicker
  const SwPath folder = path_of(results, "snapshots");
  const int handle = results->count - results->synced > MANY ? open(folder.text, O_RDONLY | O_CLOEXEC) : -1;
  if (handle >= 0) {
    if (!syncfs(handle)) results->synced = results->count;
    close(handle);
  }
  for (; results->synced < results->count; results->synced++)
    PetscCall(sw_file_sync(snapshot_path(results, results->synced).text));
  return sw_file_sync(folder.text);
}

PetscErrorCode sw_results_sync(SwResults *results) {
  if (!results->folder->writes) return PETSC_SUCCESS;
  PetscCall(PetscLogEventBegin(results->event, 0, 0, 0, 0)); // its seconds are the checkpoint's
  PetscCall(sw_file_sync(path_of(results, SW_CASE_NAME).text));
  PetscCall(sw_log_sync(&results->steps));
  PetscCall(sw_log_sync(&results->events));
  PetscCall(sw_log_sync(&results->diagnostics_log));
  PetscCall(has_grid(results) ? sync_snapshots(results) : sw_log_sync(&results->trajectory.journal));
  return PetscLogEventEnd(results->event, 0, 0, 0, 0);
}

PetscErrorCode sw_results_close(SwResults *results) {
  if (!results->steps.buffer) return PETSC_SUCCESS;
  PetscCall(begin_writing(results));
  PetscCall(has_grid(results) ? update_index(results) : sw_trajectory_close(&results->trajectory));
  PetscCall(sw_log_close(&results->steps));
  PetscCall(sw_log_close(&results->events));
  PetscCall(sw_log_close(&results->diagnostics_log));
  return end_writing(results);
}

PetscErrorCode sw_results_free(SwResults *results) {
  PetscCall(PetscFree2(results->diagnostics, results->diagnostics_text));
  return PetscFree(results->times);
}
