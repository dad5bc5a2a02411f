#include "app/studies/sweep/sweep_table.h"

#include "app/output/number_text.h"
#include "app/output/plain_text.h"

#include <ctype.h>

// A spreadsheet would take a cell that starts with = + - or @ for a formula, so such a text gets an apostrophe.
static void put_text(FILE *stream, const char *text) {
  char *end;
  (void)strtod(text, &end);
  const bool is_number = !*end && !isalpha((unsigned char)text[strspn(text, "+-")]);
  const char *quote = strpbrk(text, ",;\"\t") ? "\"" : "";
  fprintf(stream, "%s%s", quote, !is_number && strchr("=+-@", text[strspn(text, " \t\r\n")]) ? "'" : "");
  for (; *text; text++) fprintf(stream, *text == '"' ? "\"%c" : "%c", *text == '\n' || *text == '\r' ? ' ' : *text);
  fputs(quote, stream);
}

static void put_values(FILE *stream, const SwCombinations *all, int number) {
  for (int key = 0; key < all->key_count; key++) {
    put_text(stream, sw_member_value(all, number, key));
    fputc(',', stream);
  }
}

static PetscErrorCode open_text(char **text, size_t *size, FILE **stream) {
  *stream = open_memstream(text, size);
  PetscCheck(*stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "No memory for a row");
  return PETSC_SUCCESS;
}

PetscErrorCode sw_sweep_row(const SwCombinations *all, int number, int count, const SwMember *member, char **row) {
  FILE *stream;
  size_t size;
  PetscCall(open_text(row, &size, &stream));
  put_values(stream, all, number);
  fputs(member->status, stream);
  for (int i = 0; i <= count; i++) {
    const double value = i < count ? member->results[i] : member->time;
    fprintf(stream, ",%s", isnan(value) ? "" : sw_number_text(value).text);
  }
  fprintf(stream, ",%s,", member->warnings);
  put_text(stream, member->message);
  fputc('\n', stream);
  fclose(stream);
  return PETSC_SUCCESS;
}

static PetscErrorCode make_heading(SwSweepTable *table, const SwResultNames *names) {
  FILE *stream;
  size_t size;
  PetscCall(open_text(&table->heading, &size, &stream));
  for (int i = -table->all->key_count; i <= names->count; i++) {
    put_text(stream, i < 0 ? table->all->keys[i + table->all->key_count].name : i ? names->names[i - 1] : "status");
    fputc(',', stream);
  }
  fputs("time,warnings,message\n", stream);
  fclose(stream);
  return PETSC_SUCCESS;
}

// Passes so many cells; NULL if the row has fewer.
static const char *skip_cells(const char *row, int count) {
  for (bool quoted = false; count && *row; row++) {
    quoted ^= *row == '"';
    count -= *row == ',' && !quoted;
  }
  return count ? NULL : row;
}

static int count_commas(const char *row) {
  int count = 0;
  while ((row = skip_cells(row, 1))) count++;
  return count;
}

static void keep(SwSweepTable *table, int number, char *row) {
  table->rows[number] = row;
  table->done++;
  table->failed += strncmp(skip_cells(row, table->all->key_count), "finished,", strlen("finished,")) != 0;
  table->warned += *skip_cells(row, count_commas(row) - 1) != ',';
}

// A row is known by its first cells.
typedef struct {
  char *start;
  int number;
} Key;

static int compare_starts(const void *a, const void *b) {
  const char *one = ((const Key *)a)->start, *other = ((const Key *)b)->start;
  return strncmp(one, other, PetscMin(strlen(one), strlen(other)));
}

static PetscErrorCode recover(SwSweepTable *table, FILE *file) {
  const int members = table->all->members, commas = count_commas(table->heading);
  Key *keys;
  char *line = NULL;
  size_t size;
  PetscCall(PetscCalloc1(members, &keys));
  for (int i = 0; i < members; i++) {
    FILE *stream;
    PetscCall(open_text(&keys[i].start, &size, &stream));
    put_values(stream, table->all, keys[i].number = i);
    fclose(stream);
  }
  qsort(keys, (size_t)members, sizeof *keys, compare_starts);
  for (ssize_t length; (length = getline(&line, &size, file)) > 0;) {
    if (line[length - 1] != '\n' || count_commas(line) != commas) continue;
    const Key *found = bsearch(&(Key){line, 0}, keys, (size_t)members, sizeof *keys, compare_starts);
    if (found && !table->rows[found->number]) keep(table, found->number, strdup(line));
  }
  free(line);
  for (int i = 0; i < members; i++) free(keys[i].start);
  return PetscFree(keys);
}

static PetscErrorCode write_in_order(const SwSweepTable *table, const char *path) {
  FILE *stream;
  PetscCall(sw_atomic_open(path, &stream));
  fputs(table->heading, stream);
  for (int i = 0; i < table->all->members; i++)
    if (table->rows[i]) fputs(table->rows[i], stream);
  return sw_atomic_close(path, true, &stream);
}

PetscErrorCode sw_sweep_table_open(const char *folder, const SwCombinations *all, const SwResultNames *names,
                                   bool goes_on, SwSweepTable *table) {
  const SwPath path = sw_path(folder, SW_SWEEP_NAME);
  *table = (SwSweepTable){.all = all};
  PetscCall(PetscCalloc1(all->members, &table->rows));
  PetscCall(make_heading(table, names));
  if (goes_on) PetscCall(sw_restore_plain_text(path.text));
  FILE *earlier = goes_on ? fopen(path.text, "re") : NULL;
  if (earlier) {
    PetscCall(recover(table, earlier));
    fclose(earlier);
  }
  PetscCall(write_in_order(table, path.text));
  return sw_log_open(path.text, INT64_MAX, &table->log);
}

PetscErrorCode sw_sweep_table_add(SwSweepTable *table, int number, char *row) {
  keep(table, number, row);
  PetscCall(sw_log_append(&table->log, row, strlen(row)));
  return sw_log_flush(&table->log);
}

PetscErrorCode sw_sweep_table_close(SwSweepTable *table) {
  const SwPath path = table->log.path;
  const bool is_open = table->log.buffer;
  PetscCall(sw_log_close(&table->log));
  if (is_open) PetscCall(write_in_order(table, path.text));
  for (int i = 0; table->rows && i < table->all->members; i++) free(table->rows[i]);
  free(table->heading);
  return PetscFree(table->rows);
}
