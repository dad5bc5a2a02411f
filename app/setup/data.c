#include "app/setup/data.h"

#include "app/data/table_file.h"
#include "app/setup/field_reader.h"
#include "physics/formula/data_names.h"
#include "physics/problem/discontinuities.h"
#include "physics/transforms/shared_array.h"

typedef struct {
  SwTable *table;
  SwFixedField field;
  SwBlock whole;
  SwSharedArray memory; // of the field's values
} Entry;

struct SwData {
  int count;
  Entry *entries;
};

// The ranks of a machine keep one copy of the whole field, where its shared memory has the room.
static PetscErrorCode allocate(MPI_Comm comm, size_t count, SwSharedArray *memory, double **values) {
  MPI_Comm machine;
  PetscMPIInt place, first = 0;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_rank(machine, &place));
  PetscCallMPI(MPI_Comm_free(&machine));
  PetscCall(sw_shared_array_create(comm, 0, place ? 0 : count, memory));
  if (memory->sharing == 1 && place) {
    PetscCall(sw_shared_array_destroy(memory));
    PetscCall(sw_shared_array_create(PETSC_COMM_SELF, 1, count, memory));
  }
  while (!memory->arrays[first]) first++;
  *values = memory->arrays[first];
  return PETSC_SUCCESS;
}

static PetscErrorCode refuse_gaps(const SwCaseData *given, SwBlock whole, const double *values) {
  const size_t count = sw_block_global_size(&whole);
  size_t point = 0;
  hsize_t index[3];
  while (point < count && isfinite(values[point])) point++;
  if (point == count) return PETSC_SUCCESS;
  const double value = values[point];
  for (int axis = whole.axes - 1; axis >= 0; point /= whole.shape[axis--]) index[axis] = point % whole.shape[axis];
  return sw_refuse(given->file.place, "the dataset '%s' of '%s' holds %s at the index %s.", given->dataset,
                   given->file.text, isnan(value) ? "a NaN" : "an infinity", sw_shape_text(whole.axes, index).text);
}

// A part of the whole, cut across its slowest axis. *offset is that of its first value.
static SwBlock slab_of(SwBlock whole, int part, int parts, size_t *offset) {
  whole.first[0] = whole.shape[0] * (hsize_t)part / (hsize_t)parts;
  whole.count[0] = whole.shape[0] * (hsize_t)(part + 1) / (hsize_t)parts - whole.first[0];
  *offset = sw_block_global_size(&whole) / whole.shape[0] * whole.first[0];
  return whole;
}

// Each of the ranks that share a copy reads a slab of it.
static PetscErrorCode read_fixed_field(MPI_Comm comm, const SwCaseData *given, const SwGrid *grid, Entry *entry) {
  SwBlock *whole = &entry->whole;
  PetscMPIInt place = 0;
  size_t offset;
  double *values = NULL;
  whole->axes = grid->dimension;
  for (int axis = 0; axis < whole->axes; axis++)
    whole->shape[axis] = whole->count[axis] = (hsize_t)grid->points[whole->axes - 1 - axis];
  PetscCall(allocate(comm, sw_block_size(whole), &entry->memory, &values));
  if (entry->memory.sharing > 1) PetscCallMPI(MPI_Comm_rank(entry->memory.group, &place));
  const SwBlock slab = slab_of(*whole, place, entry->memory.sharing, &offset);
  PetscCall(sw_read_block(comm, given->file, given->dataset, &slab, values + offset));
  PetscCall(sw_shared_array_synchronise(&entry->memory));
  entry->field = sw_fixed_field(grid, values);
  return refuse_gaps(given, *whole, values);
}

PetscErrorCode sw_data_slab(const SwData *data, int entry, MPI_Comm comm, SwBlock *slab, const double **values) {
  PetscMPIInt rank, ranks;
  size_t offset;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  *slab = slab_of(data->entries[entry].whole, rank, ranks, &offset);
  *values = data->entries[entry].field.values + offset;
  return PETSC_SUCCESS;
}

PetscErrorCode sw_data_create(MPI_Comm comm, const SwCase *settings, SwProblem *problem, SwData **result) {
  PetscCall(PetscNew(result));
  SwData *data = *result;
  PetscCall(PetscCalloc1(settings->data_count, &data->entries));
  for (const SwCaseData *given = settings->data; data->count < settings->data_count; given++) {
    Entry *entry = &data->entries[data->count++];
    if (given->dataset) {
      PetscCall(read_fixed_field(comm, given, &problem->grid, entry));
      PetscCall(sw_scope_add_fixed_field(problem->scope, given->name, &entry->field));
    } else {
      PetscCall(sw_table_read(comm, given, settings->time.rtol, &entry->table));
      PetscCall(sw_scope_add_table(problem->scope, given->name, entry->table));
    }
  }
  return PETSC_SUCCESS;
}

// A table may end at the outermost points, short of the boundaries.
PetscErrorCode sw_data_check_tables(const SwCase *settings, SwProblem *problem) {
  SwRegion run = sw_problem_region(problem, settings->time.start, settings->time.end);
  for (int axis = 0; axis < problem->grid.dimension; axis++) {
    const double spacing = sw_width(run.space[axis]) / (double)problem->grid.points[axis];
    run.space[axis].low += problem->grid.periodic[axis] ? 0 : spacing / 2;
    run.space[axis].high -= problem->grid.periodic[axis] ? spacing : spacing / 2;
  }
  return sw_scope_check_tables(problem->scope, run);
}

PetscErrorCode sw_data_destroy(SwData **handle) {
  SwData *data = *handle;
  if (!data) return PETSC_SUCCESS;
  for (Entry *entry = data->entries; entry < data->entries + data->count; entry++) {
    PetscCall(sw_table_destroy(&entry->table));
    if (entry->memory.sharing) PetscCall(sw_shared_array_destroy(&entry->memory));
  }
  PetscCall(PetscFree(data->entries));
  return PetscFree(*handle);
}
