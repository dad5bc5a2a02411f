#include "app/output/trajectory.h"

#include "app/hdf5/hdf5_reader.h"
#include "app/output/dimension_scales.h"
#include "app/output/xdmf.h"

#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

static const char version_prefix[] = ".trajectory-";
enum { BATCH_SIZE = 1 << 18 }; // numbers that are in memory at once

// A dataset's entries within a row of the journal.
typedef struct {
  const char *name;
  size_t offset, stride, count;
  const int *entries; // of the state, in place of the offset and the stride; or NULL
} Column;

static size_t members_of(const SwSavedFields *saved) { return (size_t)sw_system_facts(saved->system)->members; }

static size_t row_size(const SwTrajectory *trajectory) {
  return 1 + (size_t)trajectory->saved->count * members_of(trajectory->saved);
}

// Column 0 is the time, and the fields follow.
static Column column_of(const SwSavedFields *saved, int index) {
  if (index == 0) return (Column){.name = "time", .count = 1};
  const SwDataset *datasets = saved->datasets;
  if (datasets)
    return (Column){datasets[index - 1].name, .count = (size_t)datasets[index - 1].count,
                    .entries = datasets[index - 1].entries};
  return (Column){saved->names[index - 1], (size_t)index, (size_t)saved->count, .count = members_of(saved)};
}

// Some rows in both layouts, on their way between the journal and the datasets.
typedef struct {
  size_t capacity, first, count;
  double *rows, *column;
} Batch;

static PetscErrorCode create_batch(const SwTrajectory *trajectory, Batch *batch) {
  *batch = (Batch){.capacity = PetscMax(1, BATCH_SIZE / row_size(trajectory))};
  return PetscMalloc2(batch->capacity * row_size(trajectory), &batch->rows, batch->capacity * row_size(trajectory),
                      &batch->column);
}

static bool next_batch(Batch *batch, size_t rows) {
  batch->first += batch->count;
  batch->count = PetscMin(batch->capacity, rows - batch->first);
  return batch->count > 0;
}

static SwBlock block_of(Column column, size_t rows, const Batch *batch) {
  return (SwBlock){column.count > 1 ? 2 : 1, {rows, column.count}, {batch->first, 0}, {batch->count, column.count}};
}

static void transpose(Batch *batch, size_t width, Column column, bool to_rows) {
  for (size_t i = 0; i < batch->count; i++)
    for (size_t k = 0; k < column.count; k++) {
      double *in_row =
          &batch
               ->rows[i * width + (column.entries ? 1 + (size_t)column.entries[k] : column.offset + k * column.stride)];
      double *in_column = &batch->column[i * column.count + k];
      if (to_rows) *in_row = *in_column;
      else *in_column = *in_row;
    }
}

// Refills the empty journal from trajectory.h5, as far as that can be read.
static PetscErrorCode recover_journal(SwTrajectory *trajectory, size_t rows) {
  const char *reason;
  const hid_t file = sw_hdf5_open(trajectory->path.text, &reason);
  if (file < 0) return PETSC_SUCCESS;
  const size_t present = sw_hdf5_describe(file, "time").shape[0], width = row_size(trajectory);
  Batch batch;
  PetscCall(create_batch(trajectory, &batch));
  for (bool read = true; read && next_batch(&batch, PetscMin(rows, present));) {
    for (int index = 0; read && index <= sw_saved_datasets(trajectory->saved); index++) {
      const Column column = column_of(trajectory->saved, index);
      const SwBlock block = block_of(column, present, &batch);
      read = sw_hdf5_read(file, column.name, H5T_NATIVE_DOUBLE, &block, batch.column);
      transpose(&batch, width, column, true);
    }
    if (read) PetscCall(sw_log_append(&trajectory->journal, batch.rows, batch.count * width * sizeof(double)));
  }
  H5Fclose(file);
  return PetscFree2(batch.rows, batch.column);
}

PetscErrorCode sw_trajectory_open(const char *folder, const SwSavedFields *saved, PetscInt64 rows,
                                  SwTrajectory *trajectory) {
  *trajectory = (SwTrajectory){.saved = saved, .folder = folder, .path = sw_path(folder, SW_TRAJECTORY_NAME)};
  const SwPath journal = sw_path(folder, SW_JOURNAL_NAME);
  const PetscInt64 row_bytes = (PetscInt64)(row_size(trajectory) * sizeof(double));
  struct stat status;
  const bool whole = !stat(journal.text, &status) && status.st_size >= rows * row_bytes;
  PetscCall(sw_log_open(journal.text, whole ? rows * row_bytes : 0, &trajectory->journal));
  if (!whole && rows > 0) PetscCall(recover_journal(trajectory, (size_t)rows));
  trajectory->rows = trajectory->journal.length / row_bytes;
  return PetscMalloc1(row_size(trajectory), &trajectory->row);
}

PetscErrorCode sw_trajectory_append(SwTrajectory *trajectory, double time, Vec values) {
  const double *entries;
  trajectory->row[0] = time;
  PetscCall(VecGetArrayRead(values, &entries));
  memcpy(trajectory->row + 1, entries, (row_size(trajectory) - 1) * sizeof *entries);
  PetscCall(VecRestoreArrayRead(values, &entries));
  trajectory->rows++;
  return sw_log_append(&trajectory->journal, trajectory->row, row_size(trajectory) * sizeof(double));
}

// Members are numbered from 1.
static PetscErrorCode write_members(SwHdf5Writer *writer, const char *name, size_t count) {
  const SwBlock block = sw_block_of_list(count, true);
  int64_t *numbers;
  PetscCall(PetscMalloc1(count, &numbers));
  for (size_t i = 0; i < count; i++) numbers[i] = (int64_t)i + 1;
  PetscCall(sw_hdf5_write(writer, name, H5T_NATIVE_INT64, &block, numbers));
  return PetscFree(numbers);
}

// Datasets of one length share an axis: `member` for the longest, and one such as `member_12` for any other.
static PetscErrorCode name_axes(SwHdf5Writer *writer, const SwSavedFields *saved) {
  const char **names;
  PetscCall(PetscMalloc1(sw_saved_datasets(saved), &names));
  for (size_t above = SIZE_MAX, length; above > 1; above = length) {
    char axis[32] = "member";
    int count = 0;
    length = 0;
    for (int index = 1; index <= sw_saved_datasets(saved); index++) {
      const Column column = column_of(saved, index);
      if (column.count < above && column.count > length) length = column.count, count = 0;
      if (column.count == length) names[count++] = column.name;
    }
    if (above != SIZE_MAX) snprintf(axis, sizeof axis, "member_%zu", length);
    if (length > 1) PetscCall(write_members(writer, axis, length));
    if (length)
      PetscCall(sw_hdf5_name_axes(writer, length > 1 ? 2 : 1, (const char *[]){"time", axis}, NULL, count, names));
  }
  return PetscFree(names);
}

static PetscErrorCode write_file(SwTrajectory *trajectory, const char *path, bool durable) {
  const int columns = 1 + sw_saved_datasets(trajectory->saved);
  const size_t rows = (size_t)trajectory->rows, width = row_size(trajectory), row_bytes = width * sizeof(double);
  SwHdf5Writer writer;
  Batch batch;
  off_t *offsets;
  PetscCall(sw_log_flush(&trajectory->journal));
  PetscCall(create_batch(trajectory, &batch));
  PetscCall(PetscMalloc1(columns, &offsets));
  PetscCall(sw_hdf5_create(PETSC_COMM_SELF, path, SW_TRAJECTORY_FORMAT, &writer));
  for (int index = 0; index < columns; index++) {
    const Column column = column_of(trajectory->saved, index);
    const SwBlock block = block_of(column, rows, &batch);
    PetscCall(sw_hdf5_add_dataset(&writer, column.name, H5T_NATIVE_DOUBLE, &block, &offsets[index]));
  }
  while (next_batch(&batch, rows)) {
    const size_t size = batch.count * row_bytes;
    PetscCheck(pread(trajectory->journal.file, batch.rows, size, (off_t)(batch.first * row_bytes)) == (ssize_t)size,
               PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "cannot read '%s' back", trajectory->journal.path.text);
    for (int index = 0; index < columns; index++) {
      const Column column = column_of(trajectory->saved, index);
      const size_t entry_bytes = column.count * sizeof(double);
      transpose(&batch, width, column, false);
      sw_shared_file_write(&writer.file, offsets[index] + (off_t)(batch.first * entry_bytes), batch.column,
                           batch.count * entry_bytes);
    }
  }
  PetscCall(PetscFree(offsets));
  PetscCall(name_axes(&writer, trajectory->saved));
  PetscCall(PetscFree2(batch.rows, batch.column));
  return sw_hdf5_finish(&writer, durable);
}

PetscErrorCode sw_trajectory_remove_versions(const char *folder, const char *kept) {
  DIR *listing = opendir(folder);
  if (!listing) return PETSC_SUCCESS;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    const char *name = entry->d_name;
    if (strncmp(name, version_prefix, strlen(version_prefix)) != 0 || (kept && !strcmp(name, kept))) continue;
    const char *suffix = name + strlen(version_prefix) + strspn(name + strlen(version_prefix), "0123456789");
    if (!strcmp(suffix, ".h5") || !strcmp(suffix, ".h5" SW_TEMPORARY_SUFFIX))
      PetscCall(sw_file_remove(sw_path(folder, name).text));
  }
  closedir(listing);
  return PETSC_SUCCESS;
}

static PetscErrorCode write_index(const SwTrajectory *trajectory, const char *file) {
  return sw_xdmf_write_trajectory(sw_path(trajectory->folder, SW_INDEX_NAME).text, trajectory->saved, file,
                                  trajectory->rows);
}

static PetscErrorCode publish(SwTrajectory *trajectory, bool durable) {
  char name[64];
  snprintf(name, sizeof name, "%s%lld.h5", version_prefix, (long long)trajectory->rows);
  const SwPath version = sw_path(trajectory->folder, name), temporary = sw_temporary_path(trajectory->path.text);
  PetscCall(write_file(trajectory, version.text, durable));
  PetscCall(write_index(trajectory, name));
  PetscCall(sw_file_remove(temporary.text));
  if (link(version.text, temporary.text)) PetscCall(sw_file_copy(version.text, trajectory->path.text));
  else PetscCall(sw_file_publish(trajectory->path.text, durable));
  return sw_trajectory_remove_versions(trajectory->folder, name);
}

PetscErrorCode sw_trajectory_publish(SwTrajectory *trajectory) { return publish(trajectory, false); }

PetscErrorCode sw_trajectory_close(SwTrajectory *trajectory) {
  PetscCall(publish(trajectory, true));
  PetscCall(write_index(trajectory, SW_TRAJECTORY_NAME));
  PetscCall(sw_trajectory_remove_versions(trajectory->folder, NULL));
  PetscCall(PetscFree(trajectory->row));
  PetscCall(sw_log_close(&trajectory->journal));
  return sw_file_remove(trajectory->journal.path.text);
}
