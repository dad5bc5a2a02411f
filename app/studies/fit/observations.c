#include "app/studies/fit/observations.h"

#include "app/data/times.h"
#include "physics/basics/warning.h"

struct SwObservationFile {
  SwCsv csv;
  int time_column;
};

static void reverse(int count, double *values) {
  for (int low = 0, high = count - 1; low < high; low++, high--) {
    const double first = values[low];
    values[low] = values[high];
    values[high] = first;
  }
}

PetscErrorCode sw_observations_open(SwText path, const SwCase *settings, SwPool *pool, SwObservationFile **file,
                                    SwObservations *data) {
  PetscCall(SW_POOL_NEW(pool, 1, file));
  SwCsv *csv = &(*file)->csv;
  PetscCall(sw_csv_read(path, 1, (const char *[]){"time"}, pool, csv));
  PetscCall(sw_csv_find(csv, "time", &(*file)->time_column));
  *data = (SwObservations){.rows = csv->rows};
  PetscCall(SW_POOL_NEW(pool, (size_t)csv->rows, &data->times));
  PetscCall(sw_csv_times(csv, (*file)->time_column, 0, true, data->times));
  for (int row = 0; row < csv->rows; row++) {
    data->times[row] = sw_case_time(settings, data->times[row]);
    if (data->times[row] < settings->time.start)
      return sw_refuse(sw_csv_place(csv, row), "this time lies before the case starts, at %g.",
                       sw_case_time(settings, settings->time.start));
  }
  if (settings->time.backward) reverse(data->rows, data->times);
  if (data->rows && data->times[data->rows - 1] > settings->time.start) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){.source = path.text}, "no row has a time after the start of the case.");
}

// The variables of ODEs, and then the diagnostics.
static PetscErrorCode list_candidates(const SwProblem *problem, SwPool *pool, int *count, SwObservedColumn **list) {
  const int fields = problem->grid.dimension ? 0 : problem->sensitivities.fields;
  *count = fields + problem->sensitivities.diagnostics;
  PetscCall(SW_POOL_NEW(pool, (size_t)*count, list));
  for (int i = 0; i < *count; i++) {
    SwObservedColumn *item = &(*list)[i];
    *item = (SwObservedColumn){.is_diagnostic = i >= fields, .index = i < fields ? i : i - fields};
    PetscCall(sw_pool_print(pool, &item->name, "%s",
                            i < fields ? sw_scope_field(problem->scope, i)->typed.text
                                       : problem->diagnostics[i - fields].name));
  }
  return PETSC_SUCCESS;
}

// Where two names differ only in letter case, a column goes to the one that it starts with.
static PetscErrorCode assign_columns(const SwCsv *csv, int count, const SwObservedColumn *candidates,
                                     const SwObservedColumn **owners) {
  for (const SwObservedColumn *item = candidates; item < candidates + count; item++) {
    int column;
    PetscCall(sw_csv_find(csv, item->name, &column));
    if (column < 0) continue;
    const SwObservedColumn *rival = owners[column];
    if (!rival || strncmp(csv->names[column], rival->name, strlen(rival->name)) != 0) owners[column] = item;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode sw_observations_match(const SwObservationFile *file, const SwProblem *problem, SwPool *pool,
                                     SwObservations *data) {
  const SwCsv *csv = &file->csv;
  const SwPlace heading = {csv->path, csv->names_line, 1};
  const char *wanted = problem->grid.dimension ? "diagnostic" : "variable or diagnostic";
  const SwObservedColumn **owners;
  SwObservedColumn *candidates = NULL;
  int count = 0;
  PetscCall(list_candidates(problem, pool, &count, &candidates));
  PetscCall(SW_POOL_NEW(pool, (size_t)csv->columns, &owners));
  PetscCall(SW_POOL_NEW(pool, (size_t)csv->columns, &data->items));
  PetscCall(assign_columns(csv, count, candidates, owners));
  for (int column = 0; column < csv->columns; column++) {
    if (column == file->time_column || !*csv->names[column]) continue;
    if (!owners[column]) {
      sw_warn("unused_column", "the column '%.60s' names no %s, and is left out.", csv->names[column], wanted);
      continue;
    }
    SwObservedColumn *item = &data->items[data->columns++];
    *item = *owners[column];
    PetscCall(SW_POOL_NEW(pool, (size_t)csv->rows, &item->values));
    PetscCall(sw_csv_numbers(csv, column, 0, true, item->values));
    if (problem->scope->runs_backward) reverse(csv->rows, item->values);
    for (int row = 0; row < csv->rows; row++) data->count += !isnan(item->values[row]);
  }
  if (!data->columns)
    return sw_refuse(heading, "no column names a %s of the case.%s", wanted,
                     problem->grid.dimension ? " Say what was measured, as in diagnostics: {probe: u(0.5)}." : "");
  if (data->count >= problem->sensitivities.count) return PETSC_SUCCESS;
  return sw_refuse(heading, "%d values cannot fix %d parameters.", data->count, problem->sensitivities.count);
}
