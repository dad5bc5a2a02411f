#include "app/data/times.h"

#include <ctype.h>
#include <math.h>
#include <time.h>

// For strptime. The empty one is for a clock time with no date.
static const char *const date_formats[] = {"%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y",  "%d/%m/%Y", "%m/%d/%Y",
                                           "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%y", "%d/%m/%y",  "%m/%d/%y", "%d-%b-%Y",
                                           "%d-%b-%y", "%d %b %Y", "%b %d %Y", "%b %d, %Y", "%Y-%m",    ""};

// Whole seconds are kept apart, so that a date's size does not round its fraction away.
typedef struct {
  double seconds, fraction;
} Instant;

// Each reader gives the rest of the text, or NULL.
static const char *read_date(const char *text, const char *format, Instant *instant) {
  struct tm date = {.tm_mday = 1};
  if (!*format) return text;
  text = strptime(text, format, &date);
  const int day = date.tm_mday;
  instant->seconds = (double)timegm(&date);
  if (!text || date.tm_mday != day || date.tm_year + 1900 < 1000 || isdigit((unsigned char)*text)) return NULL;
  return text + strspn(text, " T,_");
}

static const char *read_sixtieths(const char *text, int *value) {
  if (strspn(text, "0123456789") != 2 || *text > '5') return NULL;
  *value = 10 * (text[0] - '0') + text[1] - '0';
  return text + 2;
}

static const char *read_clock(const char *text, Instant *instant) {
  int minutes = 0, seconds = 0;
  const size_t digits = strspn(text, "0123456789");
  if (!digits || digits > 6 || text[digits] != ':') return NULL;
  long hours = strtol(text, NULL, 10);
  text = read_sixtieths(text + digits + 1, &minutes);
  if (text && *text == ':' && (text = read_sixtieths(text + 1, &seconds)) && (*text == '.' || *text == ',')) {
    double numerator = 0, denominator = 1;
    for (text++; isdigit((unsigned char)*text); denominator *= 10) numerator = 10 * numerator + (*text++ - '0');
    instant->fraction = numerator / denominator;
  }
  if (!text) return NULL;
  text += strspn(text, " ");
  const bool afternoon = !strncasecmp(text, "PM", 2);
  if (afternoon || !strncasecmp(text, "AM", 2)) {
    hours = hours % 12 + (afternoon ? 12 : 0);
    text += 2 + strspn(text + 2, " ");
  }
  instant->seconds += (double)(3600 * hours + 60 * minutes + seconds);
  return text;
}

static const char *read_zone(const char *text, Instant *instant) {
  struct tm zone = {0};
  if (!strncmp(text, "UTC", 3) || !strncmp(text, "GMT", 3)) text += 3;
  if (*text) text = strptime(text, "%z", &zone);
  instant->seconds -= (double)zone.tm_gmtoff;
  return text;
}

static bool read_instant(const char *text, const char *format, Instant *instant) {
  *instant = (Instant){0};
  text = read_date(text, format, instant);
  if (text && (*text || !*format)) text = read_clock(text, instant);
  if (text) text = read_zone(text, instant);
  return text && !*text && isfinite(instant->fraction);
}

static bool is_in_order(const double *values, int row, bool allow_repeats) {
  return !row || values[row] > values[row - 1] || (allow_repeats && values[row] == values[row - 1]);
}

// How many rows can be read in a format, and how many of those are in order.
typedef struct {
  int read, ordered;
} Reach;

static Reach read_all(const SwCsv *csv, int column, const char *format, bool allow_repeats, double *values) {
  Reach reach = {0};
  for (Instant first = {0}, instant; reach.read < csv->rows; reach.read++) {
    if (!read_instant(sw_csv_cell(csv, reach.read, column), format, &instant)) break;
    if (!reach.read) first = instant;
    values[reach.read] = (instant.seconds - first.seconds) + (instant.fraction - first.fraction);
    reach.ordered += reach.ordered == reach.read && is_in_order(values, reach.read, allow_repeats);
  }
  return reach;
}

// Takes the format that gets farthest. `rival` is one that reads the whole column too, but otherwise; or NULL.
static Reach read_dates(const SwCsv *csv, int column, bool allow_repeats, double *values, double *trial,
                        const char **rival) {
  Reach best = {0};
  const size_t bytes = (size_t)csv->rows * sizeof *values;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(date_formats); i++) {
    const Reach reach = read_all(csv, column, date_formats[i], allow_repeats, trial);
    if (best.ordered == csv->rows && reach.ordered == csv->rows && memcmp(values, trial, bytes) != 0)
      *rival = date_formats[i];
    if (reach.read < best.read || (reach.read == best.read && reach.ordered <= best.ordered)) continue;
    best = reach;
    memcpy(values, trial, bytes);
  }
  return best;
}

PetscErrorCode sw_csv_times(const SwCsv *csv, int column, char mark, bool allow_repeats, double *values) {
  const char *rival = NULL, *name = csv->names[column];
  double *trial;
  PetscCall(PetscCalloc1(csv->rows, &trial));
  const Reach dates = read_dates(csv, column, allow_repeats, values, trial, &rival);
  PetscCall(PetscFree(trial));
  if (rival)
    return sw_refuse(sw_csv_place(csv, 0),
                     "the dates of the column '%.60s' are ambiguous: in '%.40s' the day may come first, or the month. "
                     "Write them as year-month-day.",
                     name, sw_csv_cell(csv, 0, column));
  if (!dates.read) PetscCall(sw_csv_numbers(csv, column, mark, false, values));
  else if (dates.read < csv->rows)
    return sw_refuse(sw_csv_place(csv, dates.read),
                     "'%.40s' in row %d of the column '%.60s' is not a time like '%.40s'.",
                     sw_csv_cell(csv, dates.read, column), csv->lines[dates.read], name, sw_csv_cell(csv, 0, column));
  for (int row = 1; row < csv->rows; row++)
    if (!is_in_order(values, row, allow_repeats))
      return sw_refuse(sw_csv_place(csv, row),
                       "the column '%.60s' is out of order in row %d: '%.40s' follows '%.40s'. Its values must rise.%s",
                       name, csv->lines[row], sw_csv_cell(csv, row, column), sw_csv_cell(csv, row - 1, column),
                       dates.read ? " Across midnight give dates too, and across a change of the clocks, the zone."
                                  : "");
  return PETSC_SUCCESS;
}
