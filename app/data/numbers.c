#include "app/data/numbers.h"

#include <ctype.h>
#include <math.h>

enum { LONGEST_NUMBER = 80 };

// NaN unless the cell is a number with this decimal mark, in which any other marks divide groups of three digits.
static double number_with(const char *cell, char mark) {
  char plain[LONGEST_NUMBER + 2], *to = plain, *end;
  if (strlen(cell) > LONGEST_NUMBER) return NAN;
  if (!strncmp(cell, "−", strlen("−"))) *to++ = '-', cell += strlen("−");
  else if (*cell == '-' || *cell == '+') *to++ = *cell++;
  size_t digits = strspn(cell, "0123456789");
  const bool may_be_grouped = digits && digits <= 3 && *cell != '0';
  for (;; cell++, digits = 3) {
    to = mempcpy(to, cell, digits);
    cell += digits;
    if (!may_be_grouped || !*cell || *cell == mark || !strchr(".,' ", *cell) || strspn(cell + 1, "0123456789") != 3)
      break;
  }
  if (*cell == mark) *to++ = '.', cell++;
  if (cell[strspn(cell, "0123456789eEdD+-")]) return NAN;
  for (; *cell; cell++) *to++ = tolower(*cell) == 'd' ? 'e' : *cell; // as Fortran writes exponents
  *to = 0;
  const double value = strtod(plain, &end);
  return end > plain && !*end && isfinite(value) ? value : NAN;
}

// The mark that the first telling cell of some columns has, or 0.
static char mark_shown(const SwCsv *csv, int first, int last) {
  for (int row = 0; row < csv->rows; row++)
    for (int column = first; column <= last; column++) {
      const char *cell = sw_csv_cell(csv, row, column);
      if (!strpbrk(cell, ".,")) continue;
      const bool by_point = !isnan(number_with(cell, '.')), by_comma = !isnan(number_with(cell, ','));
      if (by_point != by_comma) return by_point ? '.' : ',';
    }
  return 0;
}

static bool is_gap(const char *cell) {
  static const char *const words[] = {"", "NA", "N/A", "#N/A", "#NV", "NaN", "-NaN", "null", "None", "-", "."};
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words); i++)
    if (!strcasecmp(cell, words[i])) return true;
  return false;
}

// Loggers write −9999 for a reading that they lack.
static PetscErrorCode refuse_missing_readings(const SwCsv *csv, int column, const double *values) {
  int marked = -1;
  double least = INFINITY;
  for (int row = csv->rows - 1; row >= 0; row--)
    if (values[row] == -9999 || values[row] == -999 || values[row] == -999.9 || values[row] == -9999.9) marked = row;
    else least = fmin(least, values[row]);
  if (marked < 0 || least < values[marked] / 10) return PETSC_SUCCESS;
  return sw_refuse(sw_csv_place(csv, marked), "%g in the column '%.60s' marks a gap. Fill it in, or remove the row.",
                   values[marked], csv->names[column]);
}

PetscErrorCode sw_csv_numbers(const SwCsv *csv, int column, char mark, bool allow_gaps, double *values) {
  if (!mark) mark = mark_shown(csv, column, column);
  if (!mark) mark = mark_shown(csv, 0, csv->columns - 1);
  for (int row = 0; row < csv->rows; row++) {
    const char *cell = sw_csv_cell(csv, row, column), *name = csv->names[column];
    // Where nothing tells, semicolons go with decimal commas, and other separators with decimal points.
    if (!mark && strchr(cell, csv->separator == ';' ? '.' : ',') && !isnan(number_with(cell, '.')))
      return sw_refuse(sw_csv_place(csv, row),
                       "'%s' in the column '%.60s' is ambiguous: it may have decimals or thousands. Say which mark is "
                       "the decimal one, with `decimal: point` or `decimal: comma`.",
                       cell, name);
    values[row] = number_with(cell, mark ? mark : csv->separator == ';' ? ',' : '.');
    if (!isnan(values[row]) || (allow_gaps && is_gap(cell))) continue;
    if (is_gap(cell))
      return sw_refuse(sw_csv_place(csv, row),
                       "the column '%.60s' has a gap in row %d%s%s. Fill it in, or remove the row.", name,
                       csv->lines[row], *cell ? ": " : "", cell);
    const bool has_other_mark = !isnan(number_with(cell, mark == ',' ? '.' : ','));
    return sw_refuse(sw_csv_place(csv, row), "'%.40s' in row %d of the column '%.60s' is not a finite number%s.", cell,
                     csv->lines[row], name,
                     !has_other_mark ? ""
                     : mark == ','   ? " with a decimal comma, as the others have"
                                     : " with a decimal point, as the others have");
  }
  return refuse_missing_readings(csv, column, values);
}
