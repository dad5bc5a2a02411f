#include "app/data/table_file.h"

#include "app/data/times.h"
#include "physics/basics/warning.h"

// `numbers` gets the knots, and then the values.
static PetscErrorCode read_columns(const SwCaseData *given, SwPool *pool, int *rows, double **numbers) {
  SwCsv csv;
  int column, against;
  PetscCall(sw_csv_read(given->file, 2, (const char *[]){given->column, given->against}, pool, &csv));
  PetscCall(sw_csv_find(&csv, given->column, &column));
  PetscCall(sw_csv_find(&csv, given->against, &against));
  PetscCall(SW_POOL_NEW(pool, 2 * (size_t)csv.rows, numbers));
  PetscCall(sw_csv_times(&csv, against, given->decimal_mark, false, *numbers));
  PetscCall(sw_csv_numbers(&csv, column, given->decimal_mark, false, *numbers + csv.rows));
  if (csv.rows < 2)
    return sw_refuse(sw_csv_place(&csv, 0), "a table needs at least two rows, and this is the only one.");
  for (int i = 0; i < 2 * csv.rows; i++) {
    const bool is_crowded = i > 0 && i < csv.rows && (*numbers)[i] - (*numbers)[i - 1] < 1e-60;
    if (fabs((*numbers)[i]) > 1e60 || is_crowded)
      return sw_refuse(
          sw_csv_place(&csv, i % csv.rows),
          "a table's numbers may be up to 1e60 in size, and its rows no closer than 1e-60. Use other units.");
  }
  *rows = csv.rows;
  return PETSC_SUCCESS;
}

static void warn_of_surprises(const SwCaseData *given, const SwTable *table) {
  const int last = table->count - 1;
  const double range = table->most[0] - table->least[0];
  double least = table->values[0], lowest = 0;
  for (int i = 1; table->interpolation == SW_CUBIC && i <= last; i++) {
    least = fmin(least, table->values[i]);
    lowest = fmin(lowest, table->lenient.at(table, (table->knots[i - 1] + table->knots[i]) / 2, 0));
  }
  if (least >= 0 && lowest < -0.01 * range)
    sw_warn("table", "no row of '%s' is negative, but its cubic spline dips to %.3g. Use linear interpolation.",
            given->name.text, lowest);
  if (table->outside == SW_OUTSIDE_PERIODIC && table->interpolation != SW_PREVIOUS &&
      fabs(table->values[last] - table->values[0]) > 0.01 * range)
    sw_warn("table",
            "'%s' repeats with the period %g, from its first row to its last, and jumps there from %g to %g. If the "
            "period is longer, add a last row that repeats the first value.",
            given->name.text, table->knots[last] - table->knots[0], table->values[last], table->values[0]);
}

static PetscErrorCode read_and_share(MPI_Comm comm, const SwCaseData *given, double tolerance, SwPool *pool,
                                     SwTable **table) {
  PetscMPIInt rank;
  int rows = 0;
  double *numbers = NULL;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  const PetscErrorCode refusal = rank ? PETSC_SUCCESS : read_columns(given, pool, &rows, &numbers);
  PetscCallMPI(MPI_Bcast(&rows, 1, MPI_INT, 0, comm));
  if (!rows) return refusal ? refusal : sw_refuse(given->file.place, "cannot read '%s'.", given->file.text);
  if (rank) PetscCall(SW_POOL_NEW(pool, 2 * (size_t)rows, &numbers));
  PetscCallMPI(MPI_Bcast(numbers, 2 * rows, MPI_DOUBLE, 0, comm));
  PetscCall(sw_table_create(rows, numbers, numbers + rows, given->interpolation, given->outside, tolerance, table));
  warn_of_surprises(given, *table);
  return PETSC_SUCCESS;
}

PetscErrorCode sw_table_read(MPI_Comm comm, const SwCaseData *given, double tolerance, SwTable **table) {
  SwPool pool = {0};
  const PetscErrorCode refusal = read_and_share(comm, given, tolerance, &pool, table);
  PetscCall(sw_pool_free(&pool));
  return refusal;
}
