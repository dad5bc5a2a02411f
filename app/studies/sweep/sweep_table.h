// sweep.csv. Rows are added as they come, so that a killed sweep loses none, and are put in order at the end.
// One rank keeps the table, and nothing here communicates.
#pragma once
#include "app/output/log_file.h"
#include "app/studies/sweep/member.h"

#define SW_SWEEP_NAME "sweep.csv"

// A member's row, with its line's end, to be freed with free().
PetscErrorCode sw_sweep_row(const SwCombinations *all, int number, int result_count, const SwMember *member,
                            char **row);

typedef struct {
  const SwCombinations *all;
  char *heading;
  char **rows; // by member; NULL for one that has not run
  int done, failed, warned;
  SwLogFile log;
} SwSweepTable;

// With `goes_on`, the whole rows of an earlier table stay. Close the table after an error too.
PetscErrorCode sw_sweep_table_open(const char *folder, const SwCombinations *all, const SwResultNames *names,
                                   bool goes_on, SwSweepTable *table);
// The table takes the row over.
PetscErrorCode sw_sweep_table_add(SwSweepTable *table, int number, char *row);
PetscErrorCode sw_sweep_table_close(SwSweepTable *table);
