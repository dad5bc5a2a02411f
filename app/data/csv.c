#include "app/data/csv.h"

#include "app/case/text_file.h"
#include "physics/basics/nearest.h"

#include <ctype.h>

enum { MOST_TITLE_ROWS = 200, MOST_UNIT_ROWS = 3, LONGEST_HEAD = 1 << 20, LONGEST_NAME = 256 };

// Cuts a text into cells, in place.
typedef struct {
  char *at;
  char separator; // a space stands for any run of spaces and tabs
  int line, row_line;
  int count; // of the latest row's cells
  const char **cells;
  bool first_is_quoted, is_unclosed;
} Splitter;

static bool is_padding(const Splitter *s, char c) { return c == ' ' || (c == '\t' && s->separator != '\t'); }
static bool ends_cell(const Splitter *s, char c) {
  return !c || c == '\n' || c == s->separator || (s->separator == ' ' && c == '\t');
}

// Gives the character that ended the cell.
static char cut_cell(Splitter *s) {
  while (is_padding(s, *s->at)) s->at++;
  char *start = s->at, *end = s->at;
  if (!s->count) s->first_is_quoted = *s->at == '"';
  if (*s->at == '"') {
    for (s->at++; *s->at && (*s->at != '"' || *++s->at == '"'); *end++ = *s->at++) s->line += *s->at == '\n';
    s->is_unclosed |= !*s->at && s->at[-1] != '"';
  }
  while (!ends_cell(s, *s->at)) *end++ = *s->at++;
  if (s->separator == ' ' && is_padding(s, *s->at)) s->at += strspn(s->at, " \t") - 1;
  const char ending = *s->at;
  s->at += ending != 0;
  while (end > start && isspace((unsigned char)end[-1])) end--;
  *end = 0;
  if (s->count <= SW_MOST_CSV_COLUMNS) s->cells[s->count++] = start + strspn(start, " ");
  return ending;
}

// Passes empty rows, and drops a row's trailing empty cells. False at the end of the text.
static bool next_row(Splitter *s) {
  for (s->count = 0; !s->count && *s->at;) {
    s->row_line = ++s->line;
    for (char ending = ','; ending && ending != '\n';) ending = cut_cell(s);
    while (s->count && !*s->cells[s->count - 1]) s->count--;
  }
  return s->count;
}

// In lower case, with letters and digits only, and up to a unit. So "Air temp (°C)" and R's "Air.temp" are "air_temp".
static void simplify(const char *name, char simple[LONGEST_NAME]) {
  int length = 0;
  for (; *name && length < LONGEST_NAME - 1 && !(length && strchr("([", *name)); name++)
    if (*name & 0x80 || isalnum((unsigned char)*name)) simple[length++] = (char)tolower((unsigned char)*name);
  simple[length] = 0;
}

static int likeness(const char *heading, const char *name) {
  char a[LONGEST_NAME], b[LONGEST_NAME];
  if (!strcmp(heading, name)) return 3;
  if (!strcasecmp(heading, name)) return 2;
  if (strpbrk(name, "([")) return 0;
  simplify(heading, a);
  simplify(name, b);
  return *a && !strcmp(a, b);
}

// The first of the best, or −1; and another that is as good, or −1.
static int best_column(int count, const char *const *names, const char *name, int *rival) {
  int best = -1, most = 0;
  *rival = -1;
  for (int i = 0; i < count; i++) {
    const int score = likeness(names[i], name);
    if (score > most) best = i, most = score, *rival = -1;
    else if (score && score == most) *rival = i;
  }
  return best;
}

PetscErrorCode sw_csv_find(const SwCsv *csv, const char *name, int *column) {
  int rival;
  *column = best_column(csv->columns, csv->names, name, &rival);
  if (rival < 0) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){csv->path, csv->names_line, 1}, "two columns may be '%.60s': '%.60s' and '%.60s'.", name,
                   csv->names[*column], csv->names[rival]);
}

// The row that names the most of the wanted columns, or else the first of several cells.
typedef struct {
  char separator;
  int line, found, columns;
} Heading;

static void offer_rows(Splitter *s, int count, const char *const *wanted, Heading *best) {
  for (int row = 0; row < MOST_TITLE_ROWS && next_row(s); row++) {
    Heading heading = {s->separator, s->row_line, 0, s->count};
    for (int i = 0, rival; i < count; i++) heading.found += best_column(s->count, s->cells, wanted[i], &rival) >= 0;
    // Any sentence can be cut at its spaces, so that counts only if it gives every name and no other separator does.
    if (s->separator == ' ' && heading.found < count) continue;
    // A title may hold the same words as the names below it.
    const bool is_later = heading.found == count && s->separator == best->separator;
    if (heading.found > best->found || is_later || (!best->found && best->columns < 2 && heading.columns > 1))
      *best = heading;
    if (heading.found < count && best->found == count && isdigit((unsigned char)*s->cells[0])) return;
  }
}

static PetscErrorCode find_heading(const char *text, int count, const char *const *wanted, const char **cells,
                                   Heading *best) {
  *best = (Heading){.separator = ','};
  char *head;
  PetscCall(PetscMalloc1(LONGEST_HEAD, &head));
  for (const char *separator = "\t;,| "; *separator; separator++) {
    snprintf(head, LONGEST_HEAD, "%.*s", LONGEST_HEAD - 1, text);
    offer_rows(&(Splitter){head, *separator, .cells = cells}, count, wanted, best);
  }
  return PetscFree(head);
}

static PetscErrorCode refuse_missing_column(const SwCsv *csv, const char *name) {
  char list[400] = "";
  SwNearest nearest = {.wrong = name};
  for (int i = 0; i < csv->columns; i++) {
    sw_nearest_offer(&nearest, csv->names[i]);
    if (i < 12) snprintf(list + strlen(list), sizeof list - strlen(list), "%s'%.25s'", i ? ", " : "", csv->names[i]);
  }
  return sw_refuse((SwPlace){csv->path, csv->names_line, 1}, "no column is named '%.60s'. This row has %s.%s", name,
                   list, sw_nearest_hint(&nearest));
}

// R's write.table puts a name before each row, and no heading above those.
static bool has_row_name(const Splitter *s, const SwCsv *csv) {
  return s->first_is_quoted && s->count == csv->columns + 1 && !strpbrk(s->cells[0], ",.:/-");
}

// A spreadsheet's error values, such as #N/A and #DIV/0!, are not comments.
static bool is_comment(const char *cell) { return *cell == '#' && (cell[1] == ' ' || !strpbrk(cell, "/!?")); }

// No cell of it starts like a number, but that a pure number may have the unit 1.
static bool is_row_of_units(const Splitter *s, int key) {
  for (int i = 0; i < s->count; i++) {
    const char *cell = s->cells[i];
    if (isdigit((unsigned char)cell[strspn(cell, "+-.,")]) && (i == key || (strcmp(cell, "1") != 0 && cell[1] != '/')))
      return false;
  }
  return true;
}

static PetscErrorCode take_rows(Splitter *s, int key, SwPool *pool, SwCsv *csv) {
  size_t most_rows = 1;
  for (const char *end = s->at; (end = strchr(end, '\n')); end++) most_rows += end[1] != '\n';
  if (most_rows * (size_t)csv->columns > SW_MOST_CSV_CELLS)
    return sw_refuse((SwPlace){.source = csv->path}, "this has more than the limit of %d cells.", SW_MOST_CSV_CELLS);
  PetscCall(SW_POOL_NEW(pool, (most_rows + 1) * (size_t)csv->columns, &csv->cells));
  PetscCall(SW_POOL_NEW(pool, most_rows + 1, &csv->lines));
  bool named_rows = false;
  for (int unit_rows = 0; next_row(s);) {
    const SwPlace place = {csv->path, s->row_line, 1};
    if (s->is_unclosed) return sw_refuse(place, "a quotation mark in this row is never closed.");
    if (is_comment(s->cells[0])) continue;
    if (!csv->rows && unit_rows++ < MOST_UNIT_ROWS && is_row_of_units(s, key)) continue;
    if (!csv->rows) named_rows = has_row_name(s, csv);
    const int count = s->count - named_rows;
    if (count > csv->columns)
      return sw_refuse(place, "this row has %d cells, but there are %d column names.%s", count, csv->columns,
                       s->separator == ',' ? " With decimal commas, separate the cells by semicolons." : "");
    if (count < csv->columns && s->separator == ' ')
      return sw_refuse(place, "this row has %d cells for %d columns, and spaces do not show which is empty.", count,
                       csv->columns);
    const char **row = &csv->cells[(size_t)csv->rows * (size_t)csv->columns];
    for (int i = 0; i < csv->columns; i++) row[i] = i < count ? s->cells[i + named_rows] : "";
    csv->lines[csv->rows++] = s->row_line;
  }
  if (csv->rows) return PETSC_SUCCESS;
  return sw_refuse((SwPlace){csv->path, csv->names_line, 1}, "no row of data follows these column names.");
}

PetscErrorCode sw_csv_read(SwText path, int count, const char *const *wanted, SwPool *pool, SwCsv *csv) {
  static const SwTextKind kind = {"CSV", SW_LARGEST_CSV, "Keep only the rows and columns that are needed.", "", true};
  const char *text, **cells;
  Heading heading;
  PetscCall(sw_text_file_read(PETSC_COMM_SELF, path.text, path.place, &kind, pool, &text));
  PetscCall(SW_POOL_NEW(pool, SW_MOST_CSV_COLUMNS + 1, &cells));
  PetscCall(find_heading(text, count, wanted, cells, &heading));

  Splitter s = {(char *)text, heading.separator, .cells = cells};
  while (next_row(&s) && s.row_line < heading.line) continue;
  if (!s.count) return sw_refuse(path.place, "'%s' is empty.", path.text);
  if (s.count > SW_MOST_CSV_COLUMNS)
    return sw_refuse((SwPlace){path.text, s.row_line, 1}, "this has more than the limit of %d columns.",
                     SW_MOST_CSV_COLUMNS);
  *csv = (SwCsv){path.text, s.separator, s.count, .names_line = s.row_line};
  PetscCall(SW_POOL_NEW(pool, (size_t)s.count, &csv->names));
  PetscCall(PetscArraycpy(csv->names, cells, s.count));
  int column = 0;
  for (int i = 0; i < count; i++) {
    PetscCall(sw_csv_find(csv, wanted[i], &column));
    if (column < 0) return refuse_missing_column(csv, wanted[i]);
  }
  return take_rows(&s, column, pool, csv);
}
