// A column of a CSV file as numbers, with a decimal point or comma, and with or without marks between the thousands.
#pragma once
#include "app/data/csv.h"

// Fills one value a row. A cell that is empty, or says NA or the like, gives NaN if gaps are allowed. Any other that is
// not a finite number is refused with its row, and so is one such as 1,234 if the file does not show what it means.
// The decimal mark is '.' or ',', or 0 to have it found.
PetscErrorCode sw_csv_numbers(const SwCsv *csv, int column, char mark, bool allow_gaps, double *values);
