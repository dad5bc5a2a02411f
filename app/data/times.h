// The column of a CSV file that others are listed against: numbers, dates or clock times.
#pragma once
#include "app/data/numbers.h"

// Fills one value a row. Dates and clock times count seconds from the first row. Refuses values that do not rise (or,
// with `allow_repeats`, that fall), and dates such as 01/02/2024 if the column does not show which part is the day.
PetscErrorCode sw_csv_times(const SwCsv *csv, int column, char mark, bool allow_repeats, double *values);
