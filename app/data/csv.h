// A CSV file (RFC 4180) as spreadsheets, loggers and R save it, split into cells under a row of column names.
// The separator is the one under which some row names the wanted columns; rows above that one are a title.
// Nothing here communicates.
#pragma once
#include "app/case/pool.h"
#include "physics/basics/refusal.h"

enum { SW_LARGEST_CSV = 128 << 20, SW_MOST_CSV_CELLS = 30000000, SW_MOST_CSV_COLUMNS = 20000 };

typedef struct {
  const char *path;
  char separator;
  int columns, rows; // empty rows, comments and rows of units are left out
  const char **names;
  const char **cells; // by row and then column; unquoted and trimmed
  int *lines;         // of each row in the file
  int names_line;
} SwCsv;

// The file must have the `count` wanted columns. The last of them is one in which every row has a number or a time.
// All lives in the pool.
PetscErrorCode sw_csv_read(SwText path, int count, const char *const *wanted, SwPool *pool, SwCsv *csv);

// The column that has this name, or else has it but for letter case, punctuation or a unit in brackets; −1 if none has.
// Two that fit equally are refused.
PetscErrorCode sw_csv_find(const SwCsv *csv, const char *name, int *column);

static inline const char *sw_csv_cell(const SwCsv *csv, int row, int column) {
  return csv->cells[(size_t)row * (size_t)csv->columns + (size_t)column];
}
static inline SwPlace sw_csv_place(const SwCsv *csv, int row) { return (SwPlace){csv->path, csv->lines[row], 1}; }
